//! Traces, data and model files, as people save them.

use proptest::prelude::*;

use crate::{Outcome, arng_in, folder_with, mean};

const MODEL: &str =
    "[[source]]\nname = \"in\"\ntrace = \"t.csv\"\nto = \"café\"\n[[station]]\nname = \"café\"\n";
const TRACE: &str = "0.5 2\n1 1.25\n6 0.5\n";

fn run(model: &[u8], trace: &[u8]) -> Outcome {
    let folder = folder_with(&[("m.toml", model), ("t.csv", trace)]);
    // The program runs in another folder, to check that the trace is found beside its model.
    arng_in(
        crate::repository(),
        &["run", folder.path().join("m.toml").to_str().unwrap(), "--format", "json"],
    )
}

/// Returns `text` in each encoding, and with each kind of line end, that the reader accepts.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
    ]
}

#[test]
fn every_way_to_save_a_trace_gives_the_same_result() {
    let expected = run(MODEL.as_bytes(), TRACE.as_bytes()).result();
    assert_eq!(mean(&expected, "café.wait"), 0.5);
    assert_eq!(mean(&expected, "café.response"), 1.75);
    let traces = [
        "0.5,2\n1,1.25\n6,0.5",
        "0.5, 2\n1, 1.25\n6, 0.5\n",
        "  0.5 \t 2\n\n   1\t1.25\n# a pause\n6    .5\n",
        "0,5;2\n1;1,25\n;\n6;0,5\n",
        "0,5 2\n1 1,25\n6 0,5\n",
        "sep=;\nArrival;Service\n0,5;2\n1;1,25\n6;5,0E-1\n",
        "\"arrival\",\"service\"\n\"0,5\",\"2\"\n\"1\",\"1,25\"\n\"6\",\"0,5\"\n",
        "Désk log, week 12\n\nid,SERVICE,note,Arrival\n1,2,\"a, b\nc\",0.5\n2,1.25,,1\n3,0.5,room 4,6\n",
        "Trace for week 12\n0.5 2\n1 1.25\n6 0.5\n",
        "service time (s)  arrival time (s)\n2 0.5\n1.25 1\n0.5 6\n",
        "# service arrival\n2 0.5\n1.25 1\n0.5 6\n",
        "Service_time\tArrival [s]\ns\ts\n2\t0.5\n1.25\t1\n0.5\t6\n",
        ",service_s,arrival_sec\n0,2,0.5\n1,1.25,1\n2,0.5,6\n",
        "time,duration,job\n0.5,2,7\n1,1.25,8\n6,0.5,9\n",
        ",0.5,2,\n,1,1.25,\n,6,0.5,\n",
        "1 1.25\n6 0.5\n0.5 2\ntotal 3.75\n",
        "id,arrived,duration\n1,0.5,2\n2,1,1.25\n3,6,0.5\n",
        "service,when\n2,0.5\n1.25,1\n0.5,6\n",
        "interarrival,service\n0.5,2\n0.5,1.25\n5,0.5\n",
        "time,left,duration\n0.5,2.5,2\n1,3.75,1.25\n6,6.5,0.5\n",
        "arrival (second),service (millisecond)\n0.5,2000\n1,1250\n6,500\n",
        "\"arrival\" \"service\"\n\"1\" 0.5 2\n\"2\" 1 1.25\n\"3\" 6 0.5\n",
        "# times in minutes, one day\n0.5,2\n1,1.25\n6,0.5\n",
        "# arrival and service time, one row per job\n0.5 2\n1 1.25\n6 0.5\n",
        "Arrival time of job,Service time per customer,Waiting time\n0.5,2,0\n1,1.25,1.5\n6,0.5,0\n",
        "Minute of day,Service (min)\n0.5,2\n1,1.25\n6,0.5\n",
        "time,bytes_received,service\n0.5,9,2\n1,9,1.25\n6,9,0.5\n",
        "arrival,Service,Duration\n0.5,Cut,2\n1,Shave,1.25\n6,Cut,0.5\n",
        "arrival_interval,service\n0.5,2\n0.5,1.25\n5,0.5\n",
        "ticket,arrival,service\n#1,0.5,2\n2,1,1.25\n#A-3,6,0.5\n",
    ];
    for trace in traces {
        assert_eq!(run(MODEL.as_bytes(), trace.as_bytes()).result(), expected, "{trace}");
    }
    let copied = format!("```toml\n{}```\n", MODEL.replace(" =", "\u{a0}="));
    assert_eq!(run(copied.as_bytes(), TRACE.as_bytes()).result(), expected);
    for (model, trace) in encodings(MODEL).into_iter().zip(encodings(traces[7])) {
        assert_eq!(run(&model, &trace).result(), expected);
    }
}

#[test]
fn a_guessed_encoding_gets_a_warning() {
    for model in encodings(MODEL) {
        let is_legacy = std::str::from_utf8(&model).is_err() && !model.contains(&0);
        let outcome = run(&model, TRACE.as_bytes());
        assert_eq!(outcome.stderr.contains("save it as UTF-8"), is_legacy, "{}", outcome.stderr);
    }
}

#[test]
fn a_trace_may_leave_service_to_the_station() {
    let model = format!("{MODEL}service = \"constant(value=1)\"");
    for trace in [
        "0.5\n1\n6\n",
        "0,5\n1\n6\n",
        "arrival\n0,5\n1,0\n6,0\n",
        "0.5,a\n1,b\n6,c\n",
        "job,arrival\n1,0.5\n2,1\n3,6\n",
    ] {
        assert_eq!(
            mean(&run(model.as_bytes(), trace.as_bytes()).result(), "café.wait"),
            0.5 / 3.0,
            "{trace}"
        );
    }
    run(model.as_bytes(), b"0,5\n1,2\n").fails(2, &["t.csv:1:", "decimal comma"]);
    assert_eq!(mean(&run(MODEL.as_bytes(), b"0,5\n1,2\n").result(), "café.wait"), 2.0);
}

#[test]
fn what_is_ambiguous_or_no_number_is_refused_at_its_line() {
    let cases = [
        ("1 1\n2 -1\n", 2, "service time must be"),
        ("1 1\n2 x\n3 1\n", 2, "`x` is not a number"),
        ("x 1\n2 1\n3 1\n", 1, "`x` is not a number"),
        ("arrival,service\n#DIV/0!,1.5\n2.5,1\n", 2, "`#DIV/0!` is not a number"),
        ("1.5,1\n#N/A,1\n2.5,1\n", 2, "`#N/A` is not a number"),
        ("arrival service\n7 10 2\n", 1, "does not line up"),
        ("arrival\tservice\n10\t1 20\n", 2, "`1 20` is not a number"),
        ("job,arrival,service\na,1.5,2\nTotal,4,4\nb,2.5,2\n", 3, "sum up"),
        ("arrival,service,clerk\n0,3,Bob\n1,3,\"\n2,3,\"\n", 3, "takes in the next row"),
        ("who,age,arrival,service,x\nA,30,0,3,x\nB, J,40,1,3,y\nC,20,5,3,z\n", 3, "6 cells"),
        ("Customer,Interarrival,Service\n1,1,3\n2,2,3\n,3,6\n", 4, "sum up"),
        ("2025-03-31 10:00:00,123\n2025-03-31 10:00:01,456\n", 1, "milliseconds"),
        ("id,foo,bar\n1,10,2\n", 1, "headed `arrival`"),
        ("arrival,departure\n1.5,2\n", 1, "headed `service`"),
        ("1 1\nnan 1\n", 2, "not a number"),
        ("1.5,1\n2.5,\n3.5,1\n", 2, "column 2 is empty"),
        ("1.5;1\n2,5;1\n", 2, "point and others a comma"),
        ("999\t1\n1,200\t1\n", 2, "decimals or thousands"),
        ("arrival,service\n999.5,1\n1,200.5,1\n", 3, "3 cells"),
        ("arrival,service,note\n1.5,1,\"open\n2.5,1,x\n", 2, "never closed"),
        ("arrival,arrival\n1.5,2\n", 1, "several columns"),
        ("arrival;service\n900;1\n1.200;1\n", 3, "decimals or thousands"),
    ];
    for (trace, line, help) in cases {
        run(MODEL.as_bytes(), trace.as_bytes()).fails(2, &[&format!("t.csv:{line}:"), help]);
    }
    run(MODEL.as_bytes(), b"arrival,service\n").fails(2, &["has no numbers"]);
}

#[test]
fn a_trace_may_have_ten_million_rows() {
    // Of each pair of jobs, the second waits 1.
    let trace: String =
        (0..10_000_000).map(|job| format!("{},2\n", job / 2 * 5 + job % 2)).collect();
    let result = run(MODEL.as_bytes(), format!("arrival,service\n{trace}").as_bytes()).result();
    assert_eq!(crate::measure(&result, "café.wait")["observations"], 10_000_000);
    assert_eq!(mean(&result, "café.wait"), 0.5);
}

#[test]
fn empirical_data_is_its_only_column_of_numbers_or_a_named_one() {
    let sample = |data: &str, column: &str| {
        let distribution = format!("empirical(file='d.csv'{column})");
        arng_in(
            folder_with(&[("d.csv", data.as_bytes())]).path(),
            &["sample", &distribution, "-n", "30"],
        )
    };
    let expected = sample("1.5\n2.25\n4\n", "");
    let both = "week;Repair\n1;4\n2;1,5\n3;2,25\n";
    for (data, column) in [
        ("Zeit\n1,5\n2,25\n4,0\n", ""),
        ("a,4\nb,1.5\nc,2.25\n", ""),
        ("id,value\n1,4\n2,1.5\n3,2.25\n", ""),
        (both, ", column='repair'"),
        ("1.5,2.25,4", ""),
        ("1.5 min\n2.25 min\n4 min\n", ""),
        ("n\n1.5\n2.25\n4\n", ""),
        ("times\n1,5;2,25;4\n", ""),
        ("repair 1.5 2.25 4\n", ""),
        ("Zeit\n(min)\n１.５\n2.25\u{a0}\n4\n", ""),
        (",0\n0,1.5\n1,2.25\n2,4.0\n", ""),
        ("0\n1.5\n2.25\n4.0\n", ", column='0'"),
    ] {
        assert_eq!(sample(data, column).text(), expected.text(), "{data}");
    }
    for spoilt in ["value\nabout", "Zeit\nn/a", "Zeit\n<0.1", "Zeit\n#VALUE!"] {
        sample(&format!("{spoilt}\n1.5\n2.5\n"), "").fails(2, &["d.csv:2:", "not a number"]);
    }
    assert_eq!(expected.stderr, "");
    assert!(sample("0\n1.5\n2.25\n4.0\n", "").stderr.contains("add column='0'"));
    assert_eq!(sample("0\n2\n0\n1\n", "").stderr, "");
    sample("day,value\n1,5 min\n2,6 s\n", "").fails(2, &["`6 s` is not a number"]);
    sample("id,time\n1,00:05:00\n2,00:06:00\n", "").fails(2, &["which column"]);
    sample(both, "").fails(2, &["d.csv:1:", "column='"]);
    sample(both, ", column='repar'").fails(2, &["did you mean `Repair`?"]);
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn no_trace_panics(trace in r#"([0-9]{1,3}|[ ,;\t"'.#é-]|\n|\r|arrival|service|[:/]|PM|2025-03-31){0,40}"#) {
        let outcome = run(MODEL.as_bytes(), trace.as_bytes());
        prop_assert!([0, 2].contains(&outcome.status), "{}", outcome.stderr);
    }
}

//! Logs as people keep them: which are read, what the summary says, and which are refused.

use std::fs;

use serde_json::Value;

use crate::{Outcome, arng, arng_in, folder_with, mean, measure, repository};

pub const OWN_SERVICE: &str = "service = 'constant(value=10)'";

/// Returns a model in which a source with these `keys` feeds a station with the keys in `station`.
pub fn model(keys: &str, station: &str) -> String {
    format!(
        "[[source]]\nname = 'in'\ntrace = 'log.csv'\nto = 'desk'\n{keys}\n[[station]]\nname = 'desk'\n{station}\n"
    )
}

pub fn run(log: impl AsRef<[u8]>, keys: &str, station: &str) -> Outcome {
    let model = model(keys, station);
    let folder = folder_with(&[("m.toml", model.as_bytes()), ("log.csv", log.as_ref())]);
    arng_in(folder.path(), &["run", "m.toml", "--format", "json"])
}

/// Returns the result for three jobs that arrive at 0, 40 and 130, and take 50, 30 and 45.
fn three_jobs() -> Value {
    let outcome = run("0 50\n40 30\n130 45\n", "", "");
    assert_eq!(outcome.stderr, "");
    let result = outcome.result();
    assert_eq!(mean(&result, "desk.wait"), 10.0 / 3.0);
    result
}

/// Returns a log of the jobs of `three_jobs`, with these cells as their arrival times.
fn arriving(cells: [&str; 3]) -> String {
    format!("arrival;service\n{};50\n{};30\n{};45\n", cells[0], cells[1], cells[2])
}

/// Returns the lines that an error suggests pasting into the model file.
fn suggestions(outcome: &Outcome) -> Vec<&str> {
    outcome
        .stderr
        .lines()
        .filter_map(|line| line.strip_prefix("    "))
        .filter(|line| line.starts_with(char::is_alphabetic))
        .collect()
}

#[test]
fn each_sample_gives_the_answers_in_its_header() {
    for name in ["clock", "dates", "epoch", "gaps", "kind", "load-test", "workload"] {
        let path = format!("cli/tests/logs/{name}.toml");
        let outcome = arng(&format!("run {path} --format json"));
        assert_eq!(outcome.stderr.lines().count(), 1, "{}", outcome.stderr);
        assert!(outcome.stderr.contains("6 rows from time 0 to 300"), "{}", outcome.stderr);
        let text = fs::read_to_string(repository().join(path)).unwrap();
        let answers = text.lines().find_map(|line| line.strip_prefix("# Right: ")).unwrap();
        for (measure, exact) in
            answers.trim_end_matches('.').split(", ").filter_map(|it| it.split_once(' '))
        {
            let found = mean(&outcome.result(), measure);
            assert!((found - exact.parse::<f64>().unwrap()).abs() < 1e-6, "{name} {measure}");
        }
    }
}

#[test]
fn counts_arrive_exactly_and_at_random_in_their_periods() {
    let run = |options: &str| {
        arng(&format!("run cli/tests/logs/counts.toml --format json {options}")).result()
    };
    let arrivals = |options: &str| {
        let result = run(options);
        measure(&result, "desk.loss")["observations"].as_f64().unwrap()
    };
    assert_eq!(arrivals(""), 133.0);
    assert_eq!(arrivals("--until 240 --seed 7"), 133.0 - 55.0);
    assert_eq!(arrivals("--until 300 --replications 10"), 1330.0);
    // A quarter of the last period has a binomial count, whose mean over 4,000 runs has an sd of
    // 0.05.
    let quarter = arrivals("--until 255 --replications 4000") / 4000.0 - 78.0;
    assert!((quarter - 55.0 / 4.0).abs() < 0.2, "{quarter}");
    assert_ne!(run("--seed 1")["digest"], run("--seed 2")["digest"]);
    assert_eq!(run("--partition time-warp --threads 2"), run(""));
}

#[test]
fn counts_may_have_the_starts_of_their_periods() {
    let keys = "columns = { arrival = 1, count = 2 }\nunit = 'min'\ninterval = '1h'\nclose = 179";
    let log = "hour,calls\n2025-03-31 08:00,3\n2025-03-31 11:00,9\n2025-03-31 09:00,4\n";
    assert_eq!(measure(&run(log, keys, OWN_SERVICE).result(), "desk.loss")["observations"], 7);
    run(log, &keys.replace("1h", "2h"), OWN_SERVICE).fails(2, &["m.toml:7:", "overlap"]);
    run(log.replace(",9", ",9.5"), keys, OWN_SERVICE).fails(2, &["log.csv:3:", "not a count"]);
}

#[test]
fn times_are_read_in_every_form() {
    let expected = three_jobs();
    let forms = [
        ["2025-03-31T23:59:00Z", "2025-04-01T01:59:40+02:00", "2025-03-31T16:31:10-0730"],
        [
            "2025-03-31T23:59:00.123456789012",
            "2025-03-31t23:59:40.123456789012",
            "2025-04-01T00:01:10,123456789012",
        ],
        ["20250331T235900Z", "20250401T015940+02:00", "20250401T000110+00"],
        ["2025-W14-1T23:59", "2025-090T23:59:40", "2025-04-01T00:01:10"],
        ["2025-03-30 01:59:00 CET", "2025-03-30 01:59:40 CET", "2025-03-30 03:01:10 CEST"],
        ["2024-02-28 24:00:00", "2024-02-29 00:00:40", "2024-02-29 00:02:10"],
        ["2025-03-31", "2025-03-31 00:00:40", "2025/03/31 00:02:10"],
        ["12/03/2025 23:59", "12/03/2025 23:59:40", "13/03/2025 00:01:10"],
        ["3/12/25 11:59:00 PM", "3/12/25 11:59:40 PM", "3/13/25 12:01:10 AM"],
        ["03.04.2025 23:59:00", "03.04.2025 23:59:40", "04.04.2025 00:01:10"],
        [
            "[31/Mar/2025:23:59:00 -0700]",
            "[31/Mar/2025:23:59:40 -0700]",
            "[01/Apr/2025:00:01:10 -0700]",
        ],
        [
            "Mon, 31 Mar 2025 23:59:00 GMT",
            "Mon, 31 Mar 2025 23:59:40 GMT",
            "Tue, 01 Apr 2025 00:01:10 GMT",
        ],
        ["Wed Dec 31 23:59:00 2025", "Wed Dec 31 23:59:40 2025", "Thu Jan  1 00:01:10 2026"],
        [
            "March 31, 2025 at 11:59 pm",
            "March 31, 2025 11:59:40\u{202f}PM",
            "April 1st, 2025 12:01:10 a.m.",
        ],
        ["11:59 AM", "11:59:40 AM", "12:01:10 PM"],
        ["23:59", "23:59:40", "0:01:10"],
        ["23:59:00", "23:59:40", "24:01:10"],
        ["00:00.0", "00:40.0", "02:10.0"],
        ["0 days 00:00:00", "PT40S", "2m 10s"],
        ["1743465540,25", "1743465580,25", "1743465670,25"],
        ["1.74346554E+09", "1.74346558E+09", "1.74346567E+09"],
    ];
    for cells in forms {
        let outcome = run(arriving(cells), "", "");
        assert_eq!(outcome.result(), expected, "{cells:?}");
        assert_eq!(outcome.stderr.lines().count(), 1, "{cells:?}");
    }
    let with_keys = [
        (["1743465540000", "1743465580000", "1743465670000"], "unit = 's'"),
        (
            ["1743465540000001", "1743465580000001", "1743465670000001"],
            "scale = { arrival = 1e-6 }",
        ),
        (
            ["1743465540000000001", "1743465580000000001", "1743465670000000001"],
            "scale.arrival = 1e-9",
        ),
        (["-10,1", "29,9", "119,9"], "origin = 'first'"),
        (["100", "140", "230"], "origin = 100"),
        (["2359", "39", "209"], "time_format = '%H%M'\nunit = 'min'"),
        (
            ["03/04/2025 23:50", "04/04/2025 00:30", "04/04/2025 02:00"],
            "time_format = '%d/%m/%Y %H:%M'\nunit = 'min'",
        ),
        (
            ["2025年3月31日 23:59:00", "2025年3月31日 23:59:40", "2025年4月1日 00:01:10"],
            "time-format = '%Y年%m月%d日 %H:%M:%S'",
        ),
        (["0:00", "0:40", "2:10"], "time_format = '%M:%S'"),
        (["2025-01-01", "2025-02-10", "2025-05-11"], "unit = 'd'"),
    ];
    for (cells, keys) in with_keys {
        assert_eq!(run(arriving(cells), keys, "").result(), expected, "{cells:?}");
    }
}

#[test]
fn columns_are_found_where_the_log_leaves_no_doubt() {
    let expected = three_jobs();
    let logs = [
        (
            "Date,Time,Duration\n31/03/2025,23:59:00,0:00:50\n31/03/2025,23:59:40,0:00:30\n01/04/2025,00:01:10,0:00:45",
            "`Date` with `Time`",
        ),
        (
            "2025-03-31 11:59:00 PM 50\n2025-03-31 11:59:40 PM 30\n2025-04-01 12:01:10 AM 45",
            "column 2",
        ),
        ("31 Mar 2025 23:59:00,50\n31 Mar 2025 23:59:40,30\n1 Apr 2025 00:01:10,45", "dates"),
        ("Number,Time,Duration\n1,0,50\n2,40,30\n3,130,45", "`Duration`"),
        ("time between arrivals,service\n-,50s\n40,0.5 min\n90,45 s", "gap is"),
        ("t,work\n0,50\n40,30\n130,45", "as the station has no `service`"),
        ("arrival_s,serviceMs\n0,50000\n40,30000\n130,45000", "in ms"),
        ("arrival,service\ns,ms\n0,50000\n40,30000\n130,45000", "in ms"),
        ("Zeit;Dauer\n[s];[ms]\n0;50.000,0\n40;30.000\n130;45.000", "in ms"),
        ("arrival,start,end\n0,0.1,50.1\n40,50.1,80.1\n130,130.3,175.3", "`start`"),
        ("arrival,service\n130,45\n0,50\n40,30", "sorted, as 1 row came"),
        ("arrival,service\n0:01:10,45\n23:59:40,30\n23:59:00,50", "crosses 1 midnight"),
        (
            "job,arrival,service\na,0,50\nb,40,30\njob,arrival,service\nc,130,45\nTotal,170,125",
            "1 repeated header; skipped 1 row of totals",
        ),
        (
            "Site,North\nExported,2025-04-01\nwho,arrival,service\na,0,50\nb,40,30\nc,130,45",
            "2 lines above",
        ),
        (
            " arrival | service\n---------+--------\n 0 | 50\n 40 | 30\n 130 | 45\n(3 rows)",
            "totals",
        ),
        (
            "Date,DOB,Arrival Time,service\n2025-03-31 00:00:00,1980-03-15,9:00:00,50\n2025-03-31 00:00:00,1975-07-21,9:00:40,30\n2025-03-31 00:00:00,1990-01-02,9:02:10,45",
            "`Date` with",
        ),
        (
            "Time,service,Log Date\n23:59:00,50,2025-03-30\n23:59:40,30,2025-03-30\n0:01:10,45,2025-03-31",
            "`Log Date` with",
        ),
        (
            "Time,AM/PM,service\n12:59:00,PM,50\n12:59:40,PM,30\n1:01:10,PM,45",
            "`Time` with `AM/PM`",
        ),
        (
            "Timestamp,Arrival Mode,Service (seconds or so)\n9:00:00,1,50\n9:00:40,1,30\n9:02:10,2,45",
            "`Timestamp`",
        ),
        (
            "#Fields: date time status duration\n2025-03-31 09:00:00 200 50\n2025-03-31 09:00:40 200 30\n2025-03-31 09:02:10 404 45",
            "`duration`",
        ),
        ("arrival,service\n0,50\n# 9,9\n40,30\n130,45", "1 row after a `#`"),
        (",0,1\n0,0,50\n1,40,30\n2,130,45", "`1`"),
    ];
    for (log, said) in logs {
        let outcome = run(log, "", "");
        assert_eq!(outcome.result(), expected, "{log}");
        assert!(outcome.stderr.contains(said), "{log}: {}", outcome.stderr);
    }
}

#[test]
fn the_file_itself_settles_its_thousands() {
    let expected = run("999.5 1\n1200 2\n1200.5 3\n", "", "").result();
    for log in [
        "999.5\t1\n1,200\t2\n1,200.5\t3\n",
        "\"1,200\",2\n\"1,200.50\",3\n999.5,1\n",
        "1.200\t2\n1.200,5\t3\n999,5\t1\n",
        "999,5;1\n1\u{a0}200;2\n1 200,5;3\n",
        "999.5\u{a0}1\n1'200\u{a0}2\n1'200.5\u{a0}3\n",
    ] {
        assert_eq!(run(log, "", "").result(), expected, "{log}");
    }
}

#[test]
fn a_row_far_down_settles_the_order_of_dates() {
    let log = |order: fn(u32) -> String| -> String {
        (0..26_000)
            .map(|job| format!("{} 0{}:00,1\n", order(job / 2000 + 1), job / 200 % 10))
            .collect()
    };
    let expected = run(log(|day| format!("2025-03-{day:02}")), "", "").result();
    assert_eq!(run(log(|day| format!("3/{day}/2025")), "", "").result(), expected);
    assert_eq!(run(log(|day| format!("{day}/3/2025")), "", "").result(), expected);
}

#[test]
fn nanoseconds_are_kept() {
    let log = "1743465480000000001 5\n1743465480000000003 5\n";
    assert_eq!(mean(&run(log, "", "").result(), "desk.wait"), 1.5);
    let log = "2025-03-31T23:58:00.000000001Z,5\n2025-03-31T23:58:00.000000003Z,5\n";
    assert_eq!(mean(&run(log, "unit = 'ns'", "").result(), "desk.wait"), 1.5);
}

#[test]
fn equal_times_keep_the_files_order() {
    let log: String = (0..100).map(|job| format!("{} {job}\n", 10_000 * (1 - job % 2))).collect();
    let sorted =
        |odd: i32| (0..50).map(move |it| format!("{} {}\n", 10_000 * (1 - odd), 2 * it + odd));
    let expected = run(sorted(1).chain(sorted(0)).collect::<String>(), "", "").result();
    assert_eq!(run(log, "columns = { arrival = 1, service = 2 }", "").result(), expected);
}

#[test]
fn an_origin_is_written_as_in_the_file() {
    let expected = run("20 30\n110 45\n", "", "").result();
    let clock = ["23:59:00", "23:59:40", "00:01:10"];
    let dated = ["2025-03-31 23:59:00", "2025-03-31 23:59:40", "2025-04-01 00:01:10"];
    for (cells, origin) in
        [(clock, "'11:59:20 PM'"), (clock, "23:59:20"), (dated, "2025-03-31T23:59:20")]
    {
        let outcome = run(arriving(cells), &format!("origin = {origin}"), "");
        assert_eq!(outcome.result(), expected, "{origin}");
        assert!(outcome.stderr.contains("skipped 1 row before the origin"));
    }
    run(arriving(dated), "origin = '2026-01-01'", "")
        .fails(2, &["m.toml:5:", "every row is before"]);
    run(arriving(dated), "origin = 0", "").fails(2, &["m.toml:5:", "like the log's"]);
}

#[test]
fn logs_that_begin_at_different_times_get_a_note() {
    let model = model("[[source]]\nname = 'b'\ntrace = 'b.csv'\nto = 'desk'", "");
    let files = [("m.toml", model.as_bytes()), ("log.csv", b"9:00,1\n"), ("b.csv", b"11:00,1\n")];
    assert!(
        arng_in(folder_with(&files).path(), &["run", "m.toml"])
            .stderr
            .contains("the same `origin`")
    );
}

#[test]
fn a_workload_skips_what_is_unknown() {
    let record = |(job, submit, run)| {
        format!("{job} {submit} -1 {run} 1 -1 -1 -1 -1 -1 1 -1 -1 -1 0 -1 -1 -1\n")
    };
    let log = [(1, 0, 50), (2, 10, -1), (3, 40, 30), (4, -1, 9), (5, 130, 45)]
        .map(record)
        .join("; remark\n");
    for keys in ["", "columns = { arrival = 2, service = 4 }"] {
        let outcome = run(&log, keys, "");
        assert_eq!(outcome.result(), three_jobs());
        assert!(outcome.stderr.contains("skipped 2 records"), "{}", outcome.stderr);
    }
}

#[test]
fn what_can_be_read_in_two_ways_is_refused_with_the_lines_that_settle_it() {
    let gaps = "7 50\n3 30\n9 45\n1 5\n4 5\n2 5\n";
    let cases: [(&str, &str, &[&str]); 16] = [
        (
            "Timestamp,Tokens,Seconds\n2025-03-31 23:58:00,100,50\n",
            "",
            &[
                "columns = { arrival = \"Timestamp\", service = \"Tokens\" }",
                "columns = { arrival = \"Timestamp\", service = \"Seconds\" }",
            ],
        ),
        (
            "1 0 50\n2 40 30\n3 130 45\n",
            "",
            &["columns = { arrival = 2, service = 3 }", "columns = { arrival = 1, service = 2 }"],
        ),
        (
            "1 0\n2 40\n3 55\n4 130\n",
            OWN_SERVICE,
            &["columns = { arrival = 2 }", "columns = { arrival = 1, service = 2 }"],
        ),
        (
            "0 1 2\n40 3 4\n",
            OWN_SERVICE,
            &[
                "columns = { arrival = 1, service = 2 }",
                "columns = { arrival = 1, service = 3 }",
                "columns = { arrival = 1 }",
            ],
        ),
        (
            gaps,
            "",
            &["columns = { gap = 1, service = 2 }", "columns = { arrival = 1, service = 2 }"],
        ),
        (
            "start,end\n0,50\n40,80\n",
            "",
            &["columns = { arrival = \"start\", start = \"start\", end = \"end\" }"],
        ),
        (
            "arrival,servce\n1.5,2\n",
            OWN_SERVICE,
            &[
                "columns = { arrival = \"arrival\", service = \"servce\" }",
                "columns = { arrival = \"arrival\" }",
            ],
        ),
        (
            "03/04/2025 1:05:00.5 PM,5\n04/04/2025 1:05:00.25 PM,5\n",
            "",
            &[
                "time_format = \"%d/%m/%Y %I:%M:%S%.f %p\"",
                "time_format = \"%m/%d/%Y %I:%M:%S%.f %p\"",
            ],
        ),
        (
            "Came,Went\n09:00:00,09:05:00\n09:02:00,09:08:00\n",
            "",
            &[
                "columns = { arrival = \"Came\", start = \"Came\", end = \"Went\" }",
                "columns = { arrival = \"Came\", service = \"Went\" }",
            ],
        ),
        (
            "1743465480 1743465490\n1743465485 1743465499\n",
            "",
            &[
                "columns = { arrival = 1, start = 1, end = 2 }",
                "columns = { arrival = 1, service = 2 }",
            ],
        ),
        (
            "pickup,dropoff\n2025-03-31 09:00,2025-03-31 09:05\n",
            "",
            &["columns = { arrival = \"pickup\", start = \"pickup\", end = \"dropoff\" }"],
        ),
        (
            "25/03/30 10:00,5\n25/04/01 10:00,5\n",
            "",
            &["time_format = \"%d/%m/%y %H:%M\"", "time_format = \"%y/%m/%d %H:%M\""],
        ),
        (
            "arrival,service\n0,2:30\n",
            "",
            &["duration_format = \"%M:%S\"", "duration_format = \"%H:%M\""],
        ),
        ("1743465540000 50\n1743465580000 30\n", "", &["unit = \"s\"", "unit = \"ms\""]),
        ("arrival,service\n0,5 min\n7,2 min\n", "", &["unit = \"s\"", "unit = \"min\""]),
        ("202503312359 50\n202504010001 30\n", "", &["time_format = \"%Y%m%d%H%M\"", "origin = 0"]),
    ];
    for (log, station, lines) in cases {
        let outcome = run(log, "", station);
        outcome.fails(2, &["log.csv:"]);
        assert_eq!(suggestions(&outcome), lines, "{}", outcome.stderr);
        for line in lines {
            assert!(mean(&run(log, line, station).result(), "desk.response") > 0.0, "{line}");
        }
    }
    for log in [
        "hour,arrivals\n8,3\n9,14\n10,20\n",
        "time,calls\n9:00,3\n9:15,14\n9:30,20\n",
        "day,sold\n1,3\n2,14\n3,20\n",
    ] {
        let outcome = run(log, "", OWN_SERVICE);
        outcome.fails(2, &["seems to count", ",14"]);
        let result = run(log, &suggestions(&outcome).join("\n"), OWN_SERVICE).result();
        assert_eq!(measure(&result, "desk.loss")["observations"], 37);
    }
    let serial = "when,service\n45747.999306,50\n45747.999769,30\n";
    let outcome = run(serial, "", "");
    let wait = mean(&run(serial, &suggestions(&outcome).join("\n"), "").result(), "desk.wait");
    assert!((wait - 5.0).abs() < 0.01);
}

#[test]
fn a_spoilt_time_is_refused_at_its_line() {
    let cases = [
        (["2025-02-28", "2025-02-29", "2025-03-01"], 3, "not a date"),
        (["13/03/2025", "03/14/2025", "03/15/2025"], 3, "order of day and month"),
        (
            ["2025-03-31 10:00Z", "2025-03-31 10:01", "2025-03-31 10:02Z"],
            3,
            "only some times have a zone",
        ),
        (["10:00", "10:61", "11:00"], 3, "not a clock time"),
        (["1743465540", "0", "1743465670"], 3, "not an epoch stamp"),
        (["1743465540", "1743465580", "1743465670000"], 4, "not an epoch stamp"),
        (["9:00", "17:00", "9:30"], 1, "several days"),
        (["11:40", "12:50", "1:10"], 1, "AM and PM"),
        (["5", "-1", "7"], 3, "origin = \"first\""),
    ];
    for (cells, line, help) in cases {
        run(arriving(cells), "", "").fails(2, &[&format!("log.csv:{line}:"), help]);
    }
    let one_day = run(arriving(["9:00", "17:00", "9:30"]), "origin = '9:00'\nunit = 'min'", "");
    assert_eq!(one_day.result(), run("0 50\n30 45\n480 30\n", "", "").result());
    run("arrival,start,end\n1,5,4\n", "", "").fails(2, &["log.csv:2:", "ends before it starts"]);
    run([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3, 0x33], "", "").fails(2, &["cut short or damaged"]);
}

#[test]
fn a_wrong_key_is_refused_at_its_line() {
    let cases = [
        ("columns = { arival = 1 }", "did you mean `arrival`?"),
        ("columns = { arrival = 0 }", "number from 1"),
        ("columns = { service = 2 }", "add `arrival`, `gap` or `count`"),
        ("columns = { arrival = 1, gap = 1 }", "only one"),
        ("columns = { arrival = 1, end = 2 }", "give both"),
        ("columns = { count = 2 }", "interval = 60"),
        ("interval = 60", "log of counts"),
        ("unit = 'weeks'", "there is no unit"),
        ("scale = { arrival = 0 }", "a factor"),
        ("scale = { arrival = 2 }", "give `unit` instead"),
        ("scale = { gap = 2 }", "no column is read as `gap`"),
        ("time_format = '%d/%m %H:%M'", "with its year"),
        ("time_format = '%K'", "no `strptime` pattern"),
    ];
    let log = arriving(["9:00", "9:01", "9:02"]);
    for (key, help) in cases {
        run(&log, key, "").fails(2, &["m.toml:5:", help]);
    }
    run(&log, "columns = { arrival = 'arival' }", "")
        .fails(2, &["log.csv:1:", "did you mean `arrival`?"]);
    run(&log, "columns = { arrival = 3 }", "").fails(2, &["nothing in column 3"]);
    run(&log, "time_format = '%Y-%m-%d'", "").fails(2, &["log.csv:2:", "not a time of the form"]);
}

#[test]
fn a_header_cannot_break_the_note_or_drive_the_terminal() {
    let outcome = run("arrival,service,\"a\u{1b}[2J\nb\"\n0,1,2\n", "", "");
    assert!(outcome.stderr.contains("not read: `a [2J b`"), "{}", outcome.stderr);
}

#[test]
fn ties_outlast_a_change_of_unit() {
    let log: String =
        (0..1000).map(|job| format!("9:{:02}:{:02},0:00:03\n", job / 60, job % 60)).collect();
    for unit in ["s", "min", "h", "d"] {
        let result = run(&log, &format!("unit = '{unit}'"), "servers = 3\ncapacity = 3").result();
        assert_eq!(mean(&result, "desk.loss"), 0.0, "{unit}");
    }
}

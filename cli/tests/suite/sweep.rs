//! `--set` and `arng sweep`.

use std::fs;

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::{arng, arng_at, arng_in, folder_with, seeded};

fn points(result: &Value) -> &[Value] {
    result["points"].as_array().unwrap()
}

#[test]
fn a_setting_gives_the_result_of_the_edited_file() {
    for (example, setting, old, new) in [
        ("mm1", "desk.servers=3", "name = \"desk\"", "name = 'desk'\nservers = 3"),
        ("mm1", "desk.discipline=lifo", "name = \"desk\"", "name = 'desk'\ndiscipline = 'lifo'"),
        ("mm1", "desk.service.mean=.5", "mean=1", "mean=0.5"),
        ("mm1", "arrivals.interarrival.mean=2", "rate=0.9", "mean=2"),
        (
            "mm1",
            "desk.service=uniform(min=0, max=1)",
            "exponential(mean=1)",
            "uniform(min=0, max=1)",
        ),
        (
            "mm1",
            "experiment.seed=18446744073709551615",
            "[[source]]",
            "[experiment]\nseed = 18446744073709551615\n[[source]]",
        ),
        ("call-centre-day", "agents.servers.values.2=9", "[8, 15,", "[8, 9,"),
        ("call-centre-day", "agents.servers.period=800", "12, 6]", "12, 6], period = 800"),
        (
            "call-centre-day",
            "agents.servers=7",
            "{ at = [0, 120, 360, 540], values = [8, 15, 12, 6] }",
            "7",
        ),
        ("call-centre-day", "agents.class.member.patience.mean=1", "mean=6", "mean=1"),
        (
            "call-centre-day",
            "agents.class.public.patience=constant(value=1)",
            "[station.class.member]",
            "[station.class.public]\npatience = 'constant(value=1)'\n[station.class.member]",
        ),
        ("call-centre-day", "member.priority=3", "priority = 1", "priority = 3"),
        ("phold", "phold.entities=16", "entities = 1024", "entities = 16"),
    ] {
        let text = arng(&format!("example {example}")).text().to_owned();
        assert!(text.contains(old), "{old}");
        let folder = folder_with(&[
            ("m.toml", text.as_bytes()),
            ("e.toml", text.replace(old, new).as_bytes()),
        ]);
        let run = |more: &[&str]| {
            arng_in(
                folder.path(),
                &[&["run", "--until", "200", "--replications", "2", "--format", "json"], more]
                    .concat(),
            )
            .result()
        };
        let set = run(&["m.toml", "--set", setting]);
        assert!(set == run(&["e.toml"]) && set != run(&["m.toml"]), "{setting}");
    }
}

#[test]
fn nested_distributions_and_names_with_dots() {
    let model = |service: &str| {
        format!(
            "[[source]]\nname = 'a'\nrate = 1\nto = 'a.b'\n[[station]]\nname = 'a.b'\nservice = '{service}'"
        )
    };
    let folder = folder_with(&[
        ("m.toml", model("truncated(uniform(min=0, max=2), min=0.5)").as_bytes()),
        ("e.toml", model("truncated(uniform(min=0.1, max=2), min=0.5, max=1)").as_bytes()),
    ]);
    let run = |more: &str| arng_at(&folder, &format!("run --until 50 --format json {more}"));
    assert_eq!(
        run("m.toml --set a.b.service.uniform.min=0.1 --set a.b.service.truncated.max=1").result(),
        run("e.toml").result()
    );
    run("m.toml --set a.b.service.min=1").fails(2, &["`uniform.min` or `truncated.min`"]);
}

#[test]
fn a_wrong_path_gets_a_suggestion() {
    for (setting, part) in [
        ("dsk.servers=2", "did you mean `desk`?"),
        ("desk.server=2", "did you mean `servers`?"),
        ("desk.servce.mean=2", "did you mean `service`?"),
        ("desk.service.maen=2", "did you mean `mean`?"),
        ("experiment.sed=2", "did you mean `seed`?"),
        ("servers=2", "`desk.servers`"),
        ("desk.name.x=2", "not a distribution"),
        ("desk.servers", "`=`"),
    ] {
        for command in [
            "run examples/mm1.toml --set",
            "check examples/mm1.toml --set",
            "sweep examples/mm1.toml --vary",
        ] {
            arng(&format!("{command} {setting}")).fails(2, &[part]);
        }
    }
    arng("run examples/two-resource-loss.toml --set loss.resources.nothing=3")
        .fails(2, &["no resource `nothing`"]);
}

#[test]
fn each_point_is_what_run_gives_on_any_threads() {
    for options in ["--quantiles 90", "--until 60 --every 20 --drain", "--until 60 --precision 0.1"]
    {
        let sweep = |threads: u32| {
            let axes =
                "--vary desk.discipline=fifo,ps --vary arrivals.interarrival.rate=0.3:0.7:0.2";
            arng(&format!("sweep examples/mm1.toml {axes} --set desk.capacity=9 --format json --threads {threads} {options}")).result()
        };
        let result = sweep(1);
        assert_eq!((&result["format"], points(&result).len()), (&1.into(), 6));
        assert_eq!(
            points(&result)[4]["set"],
            json!({"desk.discipline": "ps", "arrivals.interarrival.rate": 0.5})
        );
        for point in points(&result) {
            let set = |(path, value): (&String, &Value)| {
                format!(" --set {path}={}", value.to_string().trim_matches('"'))
            };
            let settings: String = point["set"].as_object().unwrap().iter().map(set).collect();
            let run = format!(
                "run examples/mm1.toml --set desk.capacity=9{settings} --format json --threads 2 {options}"
            );
            assert_eq!(point["result"], arng(&run).result());
        }
        assert_eq!(sweep(3), result);
    }
    // Above 8 workers, the default number of engines rises as it does in a run.
    let many =
        arng("sweep examples/mm1.toml --vary desk.servers=2,3 --threads 9 --format json").result();
    assert_eq!(
        points(&many)[1]["result"],
        arng("run examples/mm1.toml --set desk.servers=3 --threads 9 --format json").result()
    );
}

#[test]
fn a_bad_point_is_reported_in_its_row() {
    let line = "sweep examples/mm1.toml --vary desk.service.mean=-1,2,0.5,=x";
    let outcome = arng(&format!("{line} --format json"));
    let result = outcome.result();
    assert!(outcome.status == 0 && outcome.stderr.contains("3 of 4 points"));
    assert!(
        points(&result)[1]["result"].is_null()
            && points(&result)[1]["error"].as_str().unwrap().contains("1.8")
    );
    assert!(
        points(&result)[2]["result"]["stop"] == "precision"
            && points(&result)[2].get("error").is_none()
    );
    assert!(arng(line).text().lines().nth(2).unwrap().contains("1.8"));

    let csv = arng(&format!("{line} --format csv"));
    let rows: Vec<csv::StringRecord> =
        csv::Reader::from_reader(&csv.stdout[..]).records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 3 + 8);
    assert_eq!(
        [&rows[0][0], &rows[3][1], &rows[3][11], &rows[10][0]],
        ["-1", "desk.response", "precision", "'=x"]
    );

    assert_eq!(
        arng("sweep examples/mm1.toml --vary desk.service.mean=0.1,1.1 --max-events 1e6").status,
        3
    );
    arng("sweep examples/mm1.toml --vary desk.service.mean=2,3").fails(2, &["desk.service.mean=2"]);
    arng("sweep examples/mm1.toml --vary desk.servers=2,3 --measures desk.wiat")
        .fails(2, &["`desk.wait`"]);
}

#[test]
fn a_sweep_that_makes_no_sense_is_refused_at_once() {
    for (axes, part) in [
        ("desk.servers=1:1e9", "at most 100000"),
        ("desk.servers=1:1000 --vary desk.capacity=1000:2000", "1001000 points"),
        ("desk.servers=1:50000 --until 1e4 --every 1", "too many to hold"),
        ("desk.servers=1 --vary desk.servers=2", "varied twice"),
        ("experiment.seed=1,2 --seed 3", "would override"),
        ("desk.servers=1,2 --threads 0", "`--threads`"),
    ] {
        arng(&format!("sweep examples/mm1.toml --vary {axes}")).fails(2, &[part]);
    }
}

#[test]
fn the_page_has_curves_and_a_command_that_reproduces_it() {
    let model = arng("example mm1").text().replace("\"desk\"", "\"<i>\"");
    let folder = folder_with(&[("m.toml", model.as_bytes())]);
    let line = "sweep m.toml --vary <i>.servers=1:4 --vary <i>.discipline=fifo,<b> --set <i>.capacity=20 --until 90 --replications 9";
    let result = arng_at(&folder, &format!("{line} --format json --report r.html")).result();
    let page = fs::read_to_string(folder.path().join("r.html")).unwrap();
    assert!(
        page.contains("<polygon") && ["<i>", "<b>", "NaN"].iter().all(|text| !page.contains(text))
    );
    let command = page
        .split_once("<pre>arng ")
        .unwrap()
        .1
        .split_once('<')
        .unwrap()
        .0
        .replace("&lt;", "<")
        .replace("&gt;", ">");
    let words = shlex::split(&format!("{command} --format json")).unwrap();
    assert_eq!(
        arng_in(folder.path(), &words.iter().map(String::as_str).collect::<Vec<_>>()).result(),
        result
    );
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn no_setting_causes_a_panic(
        path in r"(agents|members|member|experiment)(\.(servers|values|class|member|patience|mean|rate|at|[0-3]|to|)){0,4}",
        value in r#"[0-9]|[\[\]{}"'=(),.#\n\\é0-9a-c]{1,5}"#,
    ) {
        let outcome = arng_in(crate::repository(), &["check", "examples/call-centre-day.toml", "--set", &format!("{path}={value}")]);
        prop_assert!(matches!(outcome.status, 0 | 2), "{}", outcome.stderr);
    }
}

#[test]
fn it_says_how_a_later_points_log_was_read() {
    let model = "[[source]]\nname = 'in'\ntrace = 'a.csv'\nto = 's'\n[[station]]\nname = 's'";
    let folder = folder_with(&[
        ("m.toml", model.as_bytes()),
        ("a.csv", b"arrival,service\n0,1\n2,1\n"),
        ("b.csv", b"arrival,service\n5,1\n2,1\n9,1\n"),
    ]);
    let outcome = arng_at(&folder, "sweep m.toml --vary in.trace=a.csv,b.csv");
    // The first log needs no note, and the second has a row out of order.
    assert!(outcome.stderr.contains("`b.csv`: 3 rows"), "{}", outcome.stderr);
}

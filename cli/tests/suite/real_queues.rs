//! Model files with classes, impatience, shifts, blocking, breakdowns, batches and routing rules.

use crate::{Outcome, arng, arng_in, folder_with, measure};

const EXAMPLES: [&str; 4] =
    ["call-centre-day", "emergency-department", "production-line", "load-balancer"];

const CLINIC: &str = r#"
[[class]]
name = "urgent"
priority = -1

[[class]]
name = "routine"

[[source]]
name = "log"
trace = "log.csv"
columns = { arrival = "came", service = "took", class = "kind" }
to = "doctor"

[[station]]
name = "doctor"
preempt = "resume"
"#;

fn run(model: &str, log: &str) -> Outcome {
    let folder = folder_with(&[("m.toml", model.as_bytes()), ("log.csv", log.as_bytes())]);
    arng_in(folder.path(), &["run", "m.toml", "--format", "json"])
}

#[test]
fn a_log_gives_each_job_its_class() {
    // The urgent job interrupts the first one from time 1 to 3. The rows are out of order.
    let result = run(CLINIC, "kind,came,took\nroutine,2,1\n urgent ,1,2\nroutine,0,4\n").result();
    for (name, mean) in [
        ("doctor.urgent.wait", 0.0),
        ("doctor.routine.wait", 3.0),
        ("system.routine.response", 5.5),
    ] {
        assert_eq!(measure(&result, name)["mean"], mean, "{name}");
    }
    run(CLINIC, "kind,came,took\nroutine,0,4\nurgant,1,2\n")
        .fails(2, &["log.csv:3", "did you mean `urgent`?"]);
    run(CLINIC, "kind,came,took\nroutine,0,4\n,1,2\n").fails(2, &["log.csv:3"]);
}

#[test]
fn measures_appear_only_with_their_feature() {
    let names = |example: &str| {
        let result =
            arng(&format!("run examples/{example}.toml --until 100 --format json")).result();
        let measures = result["measures"].as_array().unwrap().iter();
        let plain = ["wait", "response", "queue", "jobs", "utilization", "throughput", "loss"];
        let is_new = |name: &&str| !plain.contains(&name.split_once('.').unwrap().1);
        measures.map(|it| it["name"].as_str().unwrap()).filter(is_new).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names("load-balancer"), "");
    assert_eq!(names("production-line"), "saw.blocked lathe.blocked lathe.down polisher.down");
    assert_eq!(
        names("call-centre-day"),
        "agents.abandonment agents.member.wait agents.member.response agents.member.loss agents.member.abandonment \
         agents.public.wait agents.public.response agents.public.loss agents.public.abandonment \
         system.member.response system.public.response"
    );
}

#[test]
fn the_examples_give_one_result_in_every_mode_and_after_a_resume() {
    for example in EXAMPLES {
        let run = |options: &str| {
            arng(&format!("run examples/{example}.toml --format json {options}")).result()
        };
        let finite = "--until 600 --replications 2";
        for mode in ["window", "null-message", "time-warp"] {
            assert_eq!(
                run(&format!("{finite} --threads 2 --partition {mode}")),
                run(finite),
                "{example}"
            );
        }
        let folder = folder_with(&[]);
        let saved = format!("--checkpoint {}", folder.path().join("run.ckpt").display());
        run(&format!("{saved} --max-events 20011"));
        assert_eq!(run(&format!("{saved} --resume --threads 3")), run("--threads 1"), "{example}");
    }
}

#[test]
fn each_mistake_is_shown_at_its_line_with_its_cure() {
    let with = |source: &str, station: &str| {
        let model = format!(
            "[[source]]\nname = 'in'\n{source}\n[[station]]\nname = 's'\nservice = 'constant(value=1)'\n{station}\n"
        );
        run(&model, "")
    };
    let source = "rate = 0.5\nto = 's'";
    with("rate = 0.5\nto = ['s']", "").fails(2, &["m.toml:4", "route = \"shortest\""]);
    with("rate = 0.5\nto = 's'\nroute = 'shortest'", "")
        .fails(2, &["m.toml:5", "chooses from a list"]);
    with("rate = 0.5\nto = ['s']\nroute = 'shortst'", "").fails(2, &["did you mean `shortest`?"]);
    with("rate = 'fast'\nto = 's'", "").fails(2, &["m.toml:3", "a number, or a schedule"]);
    with("rate = 1\ninterarrival = 'constant(value=2)'\nto = 's'", "")
        .fails(2, &["both `interarrival` and `rate`"]);
    with("rate = 0.5\nto = 's'\nclass = 'vip'", "").fails(2, &["m.toml:5", "[[class]]"]);
    with(source, "servers = { at = [0, 5], values = [1] }")
        .fails(2, &["m.toml:8", "one for each time"]);
    with(source, "servers = { at = [0, 5], values = [1, 2], period = 5 }")
        .fails(2, &["m.toml:8", "longer than"]);
    with(source, "breakdown = { up = 'constant(value=5)' }").fails(2, &["has no `down`"]);
    with(source, "preempt = true").fails(2, &["\"resume\" or \"restart\""]);
    with(source, "class = 'vip'").fails(2, &["[station.class.urgent]"]);
    with(source, "when_full = 'block'").fails(2, &["m.toml:8", "give it a `capacity`"]);
}

#[test]
fn the_reports_diagram_shows_the_features() {
    let shows = |example: &str, parts: &[&str]| {
        let folder = folder_with(&[]);
        let page = folder.path().join("page.html");
        arng(&format!("run examples/{example}.toml --until 100 --report {}", page.display()))
            .text();
        let page = std::fs::read_to_string(page).unwrap();
        for part in parts {
            assert!(page.contains(&format!(">{part}<")), "{example}: {part}");
        }
    };
    shows("call-centre-day", &["· values: [8, 15, 12, 6]", "priority: 1", "class member:"]);
    shows("emergency-department", &["preempt: resume", "· becomes: review", "minor 0.3"]);
    shows("production-line", &["when_full: block", "· up: exponential(mean=120)"]);
    shows("load-balancer", &["shortest"]);
}

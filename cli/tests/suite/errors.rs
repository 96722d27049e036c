//! An error in a model file is shown at its line, with help, and gives exit status 2.

use proptest::prelude::*;

use crate::{Outcome, arng, arng_in, folder_with};

const MODEL: &str = r#"[experiment]
seed = 1

[[source]]
name = "arrivals"
interarrival = "exponential(rate=0.5)"
to = "desk"

[[station]]
name = "desk"
service = "exponential(mean=1)"
"#;

fn run(model: &[u8], options: &[&str]) -> Outcome {
    arng_in(folder_with(&[("m.toml", model)]).path(), &[&["run", "m.toml"], options].concat())
}

#[test]
fn each_error_is_shown_at_its_line_with_help() {
    let service = "service = \"exponential(mean=1)\"";
    let second = |rest: &str| format!("{service}\n[[station]]\n{service}\n{rest}");
    let cases = [
        ("seed = 1", "sead = 1", 2, "did you mean `seed`?"),
        ("seed = 1", "seed = -1", 2, "whole number from 0"),
        ("seed = 1", "seed = \"1\"", 2, "without quotes"),
        ("seed = 1", "seed = 0\ngenerator = \"lehmer\"", 2, "1 to 2147483646"),
        ("seed = 1", "generator = \"mt1993\"", 2, "did you mean `mt19937`?"),
        ("seed = 1", "confidence = 95", 2, "write 95% as 0.95"),
        ("seed = 1", "max-events = 0", 2, "at least 1"),
        ("seed = 1", "measures = [\"desk.respons\"]", 2, "did you mean `desk.response`?"),
        ("[[source]]", "[[sorce]]", 4, "did you mean `source`?"),
        ("[[source]]", "[source]", 4, "double brackets"),
        ("name = \"arrivals\"", "name = arrivals", 5, "in quotes"),
        ("name = \"arrivals\"", "name = “arrivals”", 5, "straight quotes"),
        ("name = \"arrivals\"", "", 4, "has no `name`"),
        ("rate=0.5", "rate=0", 6, "from 1e-100"),
        ("exponential(rate=0.5)", "constant(value=0)", 6, "a mean above 0"),
        ("to = \"desk\"", "to = \"dsk\"", 7, "did you mean `desk`?"),
        ("to = \"desk\"", "to = \"desk\"\nclose = -1", 8, "0 or later"),
        ("to = \"desk\"", "to = \"desk\"\ntrace = \"t.csv\"", 8, "remove one"),
        ("interarrival = \"exponential(rate=0.5)\"", "trace = \"t.csv\"", 6, "check the path"),
        (
            "[[station]]",
            "[[source]]\nname = \"b\"\ninterarrival = \"constant(value=9)\"\nto = \"desk\"\nclose = 50\n[[station]]",
            13,
            "all sources end or none",
        ),
        (service, "", 9, "give it a `service`"),
        (service, "service = 1", 11, "constant(value=1)"),
        ("mean=1", "mean=2", 11, "station `desk` has a load of 1.000"),
        ("exponential(mean=1)", "normal(mean=1, sd=1)", 11, "lognormal or gamma"),
        ("exponential(mean=1)", "normal(mean=1, sd=1)", 11, "truncated(normal("),
        (service, &format!("{service}\nservers = 0"), 12, "at least 1"),
        (service, &format!("{service}\nservers = 1.5"), 12, "whole number"),
        (service, &format!("{service}\nto = \"desk\""), 12, "add up to less than 1"),
        (service, &second("name = \"desk\""), 14, "give each its own"),
        (service, &second("name = \"spare\""), 14, "name it in a `to`"),
        (service, &second("name = \"system\""), 14, "another name"),
        ("\n\n[[station]]", "\nstream = 4\n[[station]]\nstream = 4", 10, "pinned to stream 4"),
    ];
    for (old, new, line, help) in cases {
        assert!(MODEL.contains(old));
        run(MODEL.replace(old, new).as_bytes(), &[]).fails(2, &[&format!("m.toml:{line}:"), help]);
    }
    run(format!("{MODEL}stream = 256").as_bytes(), &["--generator", "lehmer"])
        .fails(2, &["m.toml:12:", "0 to 255"]);
    run(b"", &[]).fails(2, &["add a [[source]]"]);
    run(&[0, 1, 2, 3, 0, 0, 0, 0], &[]).fails(2, &["not a text file"]);
}

/// Returns an example without its comments, in which damage would have no effect.
fn bare_example(name: &str) -> String {
    let text = arng(&format!("example {name}"));
    text.text().split_inclusive('\n').filter(|line| !line.starts_with('#')).collect()
}

#[test]
fn errors_in_every_kind_of_model_are_shown_at_their_lines() {
    let cases = [
        ("rework-line", "machine = 0.2", "machine = 1.2", "from 0 to 1"),
        ("rework-line", "machine = 0.2", "machine = 0.7, inspection = 0.4", "add up to 1.1"),
        ("rework-line", "machine = 0.2", "machin = 0.2", "did you mean `machine`?"),
        ("rework-line", "\"ps\"", "\"lifa\"", "did you mean `lifo`?"),
        ("rework-line", "min=0.5", "min=-0.5", "negative `transit`"),
        ("rework-line", "mean=0.8", "mean=1.2", "`machine` has a load of 1.125"),
        ("call-centre", "capacity = 10", "capacity = 3", "at least the number of servers"),
        ("central-server", "\"infinite\"", "\"many\"", "\"infinite\""),
        ("central-server", "population = 20", "population = 2e9", "at most 10000000"),
        ("two-resource-loss", "{ a = 3 }", "{ c = 3 }", "use one of `a`, `b`"),
        ("two-resource-loss", "{ a = 3 }", "{ a = 'uniform(min=1, max=2)' }", "whole numbers"),
        ("two-resource-loss", "holding = \"exp", "holdin = \"exp", "did you mean `holding`?"),
        ("phold", "entities = 1024", "entities = 1e9", "1 to 1e8"),
        ("phold", "remote = 0.25", "remote = 25", "from 0 to 1"),
        ("phold", "mean = 1.0", "mean = 0.05", "includes the lookahead"),
    ];
    for (name, old, new, help) in cases {
        let model = bare_example(name);
        let line = model[..model.find(old).unwrap()].matches('\n').count() + 1;
        run(model.replace(old, new).as_bytes(), &[]).fails(2, &[&format!("m.toml:{line}:"), help]);
    }
    let instant =
        b"[[station]]\nname = 's'\npopulation = 1\nservice = 'constant(value=0)'\nto = 's'";
    run(instant, &[]).fails(2, &["m.toml:4:", "a cycle that takes no time"]);
}

#[test]
fn a_link_without_lookahead_is_named() {
    let model = bare_example("rework-line").replace("constant(value=1)", "exponential(mean=1)");
    let run = |mode: &str| run(model.as_bytes(), &["--until", "50", "--partition", mode]);
    for mode in ["window", "null-message"] {
        run(mode).fails(
            2,
            &["from station `machine` to station `inspection`", "m.toml:10:", "time-warp"],
        );
    }
    assert!(run("time-warp").text().contains("Partitioned"));
}

#[test]
fn what_exceeds_a_limit_is_refused_at_once() {
    let nested = format!("[experiment]\nmeasures = {}{}", "[".repeat(100_000), "]".repeat(100_000));
    run(nested.as_bytes(), &[]).fails(2, &["m.toml:2:"]);
    let folder = folder_with(&[]);
    std::fs::File::create(folder.path().join("m.toml")).unwrap().set_len(65 << 20).unwrap();
    arng_in(folder.path(), &["run", "m.toml"]).fails(2, &["larger than 64 MiB"]);
    for (flag, limit) in [
        ("--threads 1025", "1 to 1024"),
        ("--engines 100001", "1 to 100000"),
        ("--producers 1 --block 1e9", "block"),
    ] {
        arng(&format!("run examples/mm1.toml {flag}")).fails(2, &[limit]);
    }
}

#[test]
fn a_bad_flag_is_named() {
    arng("run examples/mm1.toml --absolute-precision -1")
        .fails(2, &["`--absolute-precision`", "above 0"]);
    arng("run examples/mm1.toml --producers 1000000").fails(2, &["at most 1024"]);
    arng("run examples/mm1.toml --balance").fails(2, &["`--balance`", "`partition`"]);
    arng("run examples/none.toml").fails(2, &["cannot read `examples/none.toml`"]);
}

#[test]
fn an_overloaded_station_can_be_run_for_a_time() {
    assert!(
        run(MODEL.replace("mean=1", "mean=3").as_bytes(), &["--until", "100"])
            .text()
            .contains("end time")
    );
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn a_damaged_model_never_panics(
        name in prop::sample::select(&["mm1", "rework-line", "central-server", "two-resource-loss", "phold"][..]),
        edits in crate::edits(),
    ) {
        let model = crate::damaged(&bare_example(name), edits);
        let outcome = run(&model, &["--max-events", "2000"]);
        prop_assert!([0, 2, 3].contains(&outcome.status), "{}", outcome.stderr);
    }

    #[test]
    fn a_damaged_distribution_never_panics(
        text in prop::sample::select(&["gamma(shape=2.5, scale=1e3)", "discrete(values=[1, -2], weights=[0.5, 3])", "binomial(n=100, p=0.25)", "shifted(truncated(normal(mean=5, sd=2), min=0, max=9.5), by=1)"][..]),
        edits in crate::edits(),
    ) {
        let text = String::from_utf8_lossy(&crate::damaged(text, edits)).into_owned();
        let outcome = arng_in(crate::repository(), &["sample", "-n", "50", "--", &text]);
        prop_assert!([0, 2].contains(&outcome.status), "{}", outcome.stderr);
    }
}

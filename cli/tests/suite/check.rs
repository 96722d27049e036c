//! `arng check`, and the routes of closed networks.

use crate::{Outcome, arng, arng_in, folder_with, mean};

/// Runs arng with these `arguments` on `model`, beside a data file `d.csv` that holds 1, 2 and 6.
fn on(model: &str, arguments: &[&str]) -> Outcome {
    let folder = folder_with(&[("m.toml", model.as_bytes()), ("d.csv", b"1\n2\n6\n")]);
    arng_in(folder.path(), &[arguments, &["m.toml"]].concat())
}

/// Returns the row of `text` that begins with `name`, with single spaces between its words.
fn row(text: &str, name: &str) -> String {
    let line = text.lines().find(|line| line.starts_with(name)).unwrap_or_else(|| panic!("{text}"));
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn it_shows_each_files_count_mean_and_spread() {
    let outcome = arng("check cli/tests/logs/dates.toml");
    assert!(outcome.text().contains("arrival is `Timestamp` (dates), service is `Seconds`"));
    // The squared deviations add up to 16,800 and 1,150.
    assert_eq!(row(outcome.text(), "gap"), "gap 5 60 64.6142 5 165");
    assert_eq!(row(outcome.text(), "service"), "service 6 30 15.1658 10 50");
    assert_eq!(row(outcome.text(), "desk"), "desk 0.0166667 0.5 0.5");
    assert_eq!(
        row(arng("check cli/tests/logs/counts.toml").text(), "desk"),
        "desk 0.443333 0.221667 0.221667"
    );
}

#[test]
fn it_shows_each_load() {
    assert_eq!(
        row(arng("check examples/rework-line.toml").text(), "machine"),
        "machine 0.9375 0.75 0.75"
    );
    assert_eq!(row(arng("check examples/central-server.toml").text(), "cpu"), "cpu - - -");
    let loss = "[loss]\nresources = { lines = 10 }\n[[loss.class]]\nname = 'a'\nneeds = { lines = 2 }\n\
        interarrival = 'exponential(rate=2)'\nholding = 'empirical(file=\"d.csv\")'";
    let outcome = on(loss, &["check"]);
    assert_eq!(row(outcome.text(), "values"), "values 3 3 2.64575 1 6");
    assert_eq!(row(outcome.text(), "lines"), "lines 2 12 1.2");
}

#[test]
fn it_refuses_what_a_run_would() {
    let outcome = on(&arng("example mm1").text().replace("mean=1", "mean=2"), &["check"]);
    assert_eq!(outcome.status, 2);
    assert!(outcome.stderr.contains("has a load of 1.800"));
    assert!(String::from_utf8_lossy(&outcome.stdout).contains(" 1.8\n"));
}

/// Returns three identical stations with one job each. Every station routes to each of the three
/// with this `probability`.
fn ring(probability: &str) -> String {
    let station = |name| {
        format!(
            "[[station]]\nname = '{name}'\npopulation = 1\nservice = 'exponential(mean=1)'\n\
             to = {{ a = {probability}, b = {probability}, c = {probability} }}\n"
        )
    };
    ["a", "b", "c"].map(station).concat()
}

#[test]
fn rounded_fractions_close_a_network() {
    for probability in ["0.33333", "0.33", "0.334", "0.33333333"] {
        let result =
            on(&ring(probability), &["run", "--format", "json", "--precision", "0.01"]).result();
        // With N jobs among M identical stations, each is busy for N / (N + M - 1) of the time.
        assert!((mean(&result, "a.utilization") - 0.6).abs() < 0.01, "{probability}");
        assert!(result["notes"][0].as_str().unwrap().contains("taken for rounded fractions"));
    }
}

#[test]
fn a_closed_network_drains_only_on_request() {
    for probability in ["0.3", "0.32", "0.3333001"] {
        on(&ring(probability), &["run"]).fails(2, &["m.toml:5:", "drains", "`until`"]);
    }
    for option in ["--until=50", "--replications=1"] {
        assert!(on(&ring("0.3"), &["run", option]).text().contains("never come back"));
    }
    assert!(
        on(&format!("{}capacity = 1", ring("0.33")), &["run", "--until=9"])
            .text()
            .contains("full are lost")
    );
    let batch = "[[station]]\nname = 'a'\npopulation = 5\nservice = 'constant(value=1)'";
    assert!(!on(batch, &["run"]).text().contains("Note"));
}

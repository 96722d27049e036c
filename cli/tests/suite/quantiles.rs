//! Quantiles, and shares over a threshold.

use crate::{
    arng, arng_at, assert_covers, figure, folder_with, has_note, mean, measure, queue, queue_model,
    read_visits,
};

const MARKOV: &str = "service = 'exponential(mean=1)'";
const SURE: &str = "--engines 8 --confidence 0.999";

#[test]
fn a_run_stops_on_them_and_agrees_with_theory() {
    let result = queue(
        0.5,
        MARKOV,
        &format!("{SURE} --precision 0.02 --measures s.response.p99.9,s.wait.over(3)"),
    )
    .result();
    assert_eq!(result["stop"], "precision");
    for (name, exact) in
        [("s.response.p99.9", 2.0 * 1000f64.ln()), ("s.wait.over(3)", 0.5 * (-1.5f64).exp())]
    {
        assert_covers(&result, name, exact);
        assert!(
            measure(&result, name)["required"] == true
                && figure(&result, name, "half_width") <= 0.02 * mean(&result, name)
        );
    }
    assert_eq!(measure(&result, "s.response")["required"], false);
}

#[test]
fn they_change_no_event_and_no_mean() {
    for model in
        ["rework-line.toml", "call-centre-day.toml --replications 5", "two-resource-loss.toml"]
    {
        let run =
            |options: &str| arng(&format!("run examples/{model} --format json {options}")).result();
        let plain = run("");
        let more = run("--quantiles 50,99.5");
        assert_eq!(more["digest"], plain["digest"]);
        for own in plain["measures"].as_array().unwrap() {
            let name = own["name"].as_str().unwrap();
            assert_eq!(measure(&more, name), own);
            let is_tally = ["wait", "response", "loss", "abandonment", "blocked"]
                .iter()
                .any(|end| name.ends_with(end));
            let quantile = more["measures"]
                .as_array()
                .unwrap()
                .iter()
                .find(|it| it["name"] == format!("{name}.p99.5"));
            assert_eq!(
                quantile.map(|it| it["required"] == false),
                is_tally.then_some(true),
                "{name}"
            );
        }
    }
}

#[test]
fn those_of_one_run_are_those_of_its_log() {
    let folder = folder_with(&[("m.toml", queue_model(0.8, MARKOV).as_bytes())]);
    let line = "run m.toml --until 20000 --drain --format json --log v.csv --quantiles 10,50,99.99 --measures s.wait.over(2.5)";
    let result = arng_at(&folder, line).result();
    let mut waits: Vec<f64> =
        read_visits(&folder, "v.csv").iter().map(|it| it.start.unwrap() - it.arrival).collect();
    waits.sort_by(f64::total_cmp);
    for percent in [10.0, 50.0, 99.99] {
        let exact = waits[(percent / 100.0 * waits.len() as f64).ceil() as usize - 1];
        let found = measure(&result, &format!("s.wait.p{percent}"));
        assert!(
            (found["mean"].as_f64().unwrap() - exact).abs() <= exact / 256.0
                && found["low"].is_null(),
            "{found}"
        );
    }
    let over = waits.iter().filter(|wait| **wait > 2.5).count();
    assert_eq!(mean(&result, "s.wait.over(2.5)"), over as f64 / waits.len() as f64);
}

#[test]
fn zeros_and_discrete_values_are_exact() {
    for options in ["", "--until 500 --precision 0.05"] {
        let result = queue(0.3, MARKOV, &format!("--measures s.wait.p50 {options}")).result();
        assert_eq!(result["stop"], "precision");
        assert_eq!(["mean", "low", "high"].map(|key| figure(&result, "s.wait.p50", key)), [0.0; 3]);

        let keys =
            "servers = 'infinite'\nservice = 'discrete(values=[0.3, 7, 1000], weights=[6, 3, 1])'";
        let result = queue(
            1.0,
            keys,
            &format!("--measures s.response.p50,s.response.p80,s.response.over(0.3) {options}"),
        )
        .result();
        for (name, exact) in [("s.response.p50", 0.3), ("s.response.p80", 7.0)] {
            assert_eq!(["mean", "low", "high"].map(|key| figure(&result, name, key)), [exact; 3]);
        }
        // A response of 0.3 is the difference of two readings of the clock, which is often a little more.
        let exact = if options.is_empty() { 0.4 } else { 1.0 / 3.0 };
        assert!((mean(&result, "s.response.over(0.3)") - exact).abs() < 0.02);
    }
}

#[test]
fn the_histograms_error_is_inside_the_interval() {
    let keys = "servers = 'infinite'\nservice = 'uniform(min=1000, max=1001)'";
    for (options, max_half_width) in [("", 4.0), ("--absolute-precision 0.2", 0.2)] {
        let result =
            queue(0.01, keys, &format!("{SURE} --measures s.response.p90 {options}")).result();
        assert_covers(&result, "s.response.p90", 1000.9);
        assert!(figure(&result, "s.response.p90", "half_width") <= max_half_width);
    }
}

#[test]
fn finite_runs_pool_their_values() {
    let keys = format!("servers = 'infinite'\n{MARKOV}");
    // A run has five jobs on average, so the mean of the runs' own quantiles would be about 2.2.
    let result = queue(
        1.0,
        &keys,
        "--until 5 --drain --precision 0.02 --confidence 0.999 --measures s.response.p99",
    )
    .result();
    assert_covers(&result, "s.response.p99", 100f64.ln());
    assert!(result["stop"] == "precision" && figure(&result, "s.response.p99", "half_width") < 0.1);
}

#[test]
fn what_the_run_has_not_seen_gets_no_interval() {
    for options in ["", "--until 100 --replications 50"] {
        let result = queue(0.5, MARKOV, &format!("--quantiles 50,99.99999 {options}")).result();
        assert!(
            measure(&result, "s.response.p99.99999")["low"].is_null()
                && has_note(&result, "too few values beyond")
        );
        assert!(!measure(&result, "s.response.p50")["low"].is_null());
    }
    let outcome = queue(0.5, MARKOV, "--measures s.response.p99.9999 --max-events 1e6");
    assert!(outcome.status == 3 && has_note(&outcome.result(), "too few values beyond it"));

    // One job in a million holds up a tenth of all jobs, so the 99th centile is in the tens of thousands.
    let rare = "service = 'discrete(values=[1, 1e5], weights=[1e6, 1])'";
    for name in ["s.response.p99", "s.response.over(10)"] {
        let outcome = queue(
            0.5,
            rare,
            &format!("--measures {name} --max-events 2e6 --precision 0.5 --engines 4"),
        );
        assert!(outcome.status == 3 && measure(&outcome.result(), name)["low"].is_null());
    }
}

#[test]
fn a_quantile_exists_where_a_variance_does_not() {
    let keys = "servers = 'infinite'\nservice = 'pareto(shape=1.8, scale=1)'";
    let result = queue(1.0, keys, &format!("{SURE} --measures s.response.p90")).result();
    assert_covers(&result, "s.response.p90", 10f64.powf(1.0 / 1.8));
}

#[test]
fn bad_names_are_explained() {
    for (options, part) in [
        ("--measures s.response.p999", "p99.9"),
        ("--measures s.response.p0", "above 0"),
        ("--measures s.response.pnan", "above 0"),
        ("--measures s.queue.p99", "name a tally"),
        ("--measures s.wait.over()", "over(20)"),
        ("--measures s.wait.over(inf)", "over(20)"),
        ("--measures s.wait.median", "p99"),
        ("--measures s.respons.p99", "did you mean `s.response`"),
        ("--quantiles 50,100", "`--quantiles` must"),
        ("--quantiles nan", "`--quantiles` must"),
    ] {
        queue(0.5, MARKOV, options).fails(2, &[part]);
    }
}

//! `arng compare`.

use std::fs;

use crate::{
    Outcome, arng, arng_at, assert_covers, figure, folder_with, mean, measure, queue_model,
};

const MARKOV: &str = "service = 'exponential(mean=1)'";

fn compare(a: &str, b: &str, options: &str) -> Outcome {
    arng_at(
        &folder_with(&[("a.toml", a.as_bytes()), ("b.toml", b.as_bytes())]),
        &format!("compare a.toml b.toml {options}"),
    )
}

/// The limit of n times the variance of the mean wait of M/M/1 (Daley), which that of the response exceeds.
fn variance(load: f64, service: f64) -> f64 {
    service * service * load * (2.0 + 5.0 * load - 4.0 * load * load + load.powi(3))
        / (1.0 - load).powi(4)
}

#[test]
fn pairing_takes_a_tenth_of_the_observations_of_independent_runs() {
    let exact: f64 = 1.0 / 0.22 - 1.0 / 0.2;
    let independent =
        (variance(0.8, 1.0) + variance(0.8 / 1.02, 1.0 / 1.02)) * (1.96 / (0.05 * exact)).powi(2);
    let faster = queue_model(0.8, "service = 'exponential(rate=1.02)'");
    // A general station takes twice the events for a job, which must not spoil the pairing.
    for b in [faster.clone(), format!("{faster}[[class]]\nname = 'unused'")] {
        let result = compare(&queue_model(0.8, MARKOV), &b, "--format json --engines 8").result();
        let observations = figure(&result, "s.response", "observations")
            + figure(&result, "s.response", "discarded");
        assert!(
            result["stop"] == "precision" && observations < independent / 10.0,
            "{observations} of {independent}"
        );
        let half_width = figure(&result, "s.response", "half_width");
        assert!(
            half_width <= 0.05 * -mean(&result, "s.response")
                && (mean(&result, "s.response") - exact).abs() < 2.0 * half_width
        );
        assert!((measure(&result, "s.response")["a"]["mean"].as_f64().unwrap() - 5.0).abs() < 0.3);
    }
}

#[test]
fn quantiles_and_shares_are_paired_too() {
    let options = "--format json --engines 8 --confidence 0.999 --precision 0.1 --measures s.response.p90,s.response.over(4)";
    let result = compare(&queue_model(0.5, MARKOV), &queue_model(0.55, MARKOV), options).result();
    assert_covers(&result, "s.response.p90", 10f64.ln() * (1.0 / 0.45 - 2.0));
    assert_covers(&result, "s.response.over(4)", (-1.8f64).exp() - (-2f64).exp());
    assert!(result["stop"] == "precision" && result["events"].as_u64().unwrap() < 4_000_000);
}

#[test]
fn finite_runs_are_paired_by_their_numbers() {
    let [a, b] = [1, 2].map(|servers| queue_model(0.9, &format!("servers = {servers}\n{MARKOV}")));
    let options = "--until 100 --every 50 --replications 30 --format json";
    let result = compare(&a, &b, options).result();
    let [a, b] = [&a, &b].map(|model| {
        arng_at(&folder_with(&[("m.toml", model.as_bytes())]), &format!("run m.toml {options}"))
            .result()
    });
    for name in ["s.wait", "s.queue", "s.throughput"] {
        assert!((mean(&result, name) - (mean(&b, name) - mean(&a, name))).abs() < 1e-12);
        let [both, a_late, b_late] = [&result, &a, &b].map(|it| mean(&it["periods"][1], name));
        assert!((both - (b_late - a_late)).abs() < 1e-12);
        assert_eq!(measure(&result, name)["b"]["half_width"], measure(&b, name)["half_width"]);
    }
}

#[test]
fn equal_designs_end_with_a_difference_of_zero() {
    for (example, options) in [
        ("mm1", "--measures desk.response,desk.wait.p99,desk.loss"),
        ("mm1", "--until 100"),
        ("two-resource-loss", ""),
        ("call-centre-day", "--precision 0.05"),
        ("production-line", ""),
    ] {
        let line = format!("compare examples/{example}.toml examples/{example}.toml {options}");
        let result = arng(&format!("{line} --format json")).result();
        assert_eq!(result["stop"], "precision", "{example}");
        for difference in result["differences"].as_array().unwrap() {
            assert!(
                difference["mean"] == 0.0
                    && (difference["half_width"] == 0.0 || difference["required"] == false),
                "{difference}"
            );
        }
        assert!(result["verdicts"][0].as_str().unwrap().contains("is the same in both"));
    }
}

#[test]
fn it_says_which_is_better_or_that_it_cannot_tell() {
    let with = |keys: &str| queue_model(0.5, &format!("{MARKOV}\n{keys}"));
    for (a, b, options, verdict) in [
        ("", "servers = 2", "", "B (b.toml) is better: its s.response is lower by 0.9"),
        (
            "servers = 2",
            "",
            "--measures s.wait.p99.5",
            "A (a.toml) is better: in B (b.toml), s.wait.p99.5 is higher",
        ),
        ("", "capacity = 2", "--measures s.throughput", "A (a.toml) is better"),
        ("", "servers = 2", "--measures s.utilization", "In B (b.toml), s.utilization is lower"),
        ("", "discipline = 'lifo'", "--confidence 0.99", "Cannot tell which is better"),
        ("", "capacity = 1000", "", "Cannot tell which is better"),
        ("", "servers = 2", "--until 50 --replications 1", "has no interval"),
    ] {
        let outcome = compare(&with(a), &with(b), options);
        assert!(outcome.text().contains(verdict), "{b}: {}", outcome.text());
    }
}

#[test]
fn designs_that_cannot_be_compared_are_refused() {
    let a = queue_model(0.5, MARKOV);
    let seeded = |seed: u32| format!("[experiment]\nseed = {seed}\n{a}");
    compare(&seeded(1), &seeded(2), "").fails(2, &["different values of `seed`", "b.toml"]);
    assert_eq!(
        compare(&a, &seeded(2), "--format json").result(),
        compare(&seeded(1), &seeded(3), "--format json --seed 2").result()
    );
    compare(&a, &queue_model(1.5, MARKOV), "").fails(2, &["b.toml", "load"]);
    compare(&a, arng("example two-resource-loss").text(), "").fails(2, &["no measure in common"]);
    compare(&a, &a.replace("to =", "close = 9\nto ="), "").fails(2, &["give `until`"]);
    let renamed = a.replace("'s'", "'t'");
    compare(&a, &renamed, "--measures s.wait").fails(2, &["b.toml", "no measure `s.wait`"]);
    assert!(compare(&a, &renamed, "").text().contains("system.response is"));
}

#[test]
fn the_page_and_the_csv() {
    let [a, b] = [1, 2].map(|servers| {
        queue_model(0.5, &format!("servers = {servers}\n{MARKOV}")).replace("'s'", "'<b>'")
    });
    let folder = folder_with(&[("a.toml", a.as_bytes()), ("b.toml", b.as_bytes())]);
    let outcome = arng_at(&folder, "compare a.toml b.toml --format csv --report r.html");
    assert!(
        outcome.text().lines().next().unwrap().ends_with(",a,b")
            && outcome.stderr.contains("is better")
    );
    let page = fs::read_to_string(folder.path().join("r.html")).unwrap();
    assert!(
        page.contains("in percent of A")
            && page.contains("&lt;b&gt;.response is lower")
            && !page.contains("<b>")
            && !page.contains("NaN")
    );
}

/// The response is exponential, so its median is ln 2 times its mean.
#[test]
fn a_difference_of_quantiles_that_is_finer_than_the_bins_ends() {
    let b = queue_model(0.3, "service = 'exponential(rate=1.002)'");
    let options = "--measures s.response.p50 --engines 4 --max-events 1e7 --format json";
    let result = compare(&queue_model(0.3, MARKOV), &b, options).result();
    assert_eq!(result["stop"], "precision");
    let differences = result["differences"].as_array().unwrap();
    let found = differences.iter().find(|it| it["name"] == "s.response.p50").unwrap();
    let exact = 2f64.ln() * (1.0 / 0.702 - 1.0 / 0.7);
    assert!(found["low"].as_f64() < Some(exact) && Some(exact) < found["high"].as_f64(), "{found}");
}

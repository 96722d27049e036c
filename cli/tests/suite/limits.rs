//! Runs that reach the limit on events or on memory.

use crate::{figure, has_note, queue};

#[test]
fn a_precision_that_is_out_of_reach_is_announced_with_its_cost() {
    let outcome =
        queue(0.5, "service = 'exponential(mean=1)'", "--precision 1e-5 --max-events 3e7");
    let (_, rest) = outcome.stderr.split_once("would take about ").expect(&outcome.stderr);
    let events: f64 = rest.split(' ').next().unwrap().replace(',', "").parse().unwrap();
    // The asymptotic variance of the response is 36, for a mean of 2.
    let exact = 1.25 * 9.0 * (1.96f64 / 1e-5).powi(2);
    assert!(outcome.status == 3 && (0.4..2.5).contains(&(events / exact)), "{events:e}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_queue_that_outgrows_the_memory_is_stopped_and_named() {
    for discipline in ["lifo", "ps"] {
        let keys = format!("service = 'exponential(mean=1)'\ndiscipline = '{discipline}'");
        let outcome = queue(3.0, &keys, "--until 1e9 --max-memory 60M");
        let result = outcome.result();
        assert_eq!((outcome.status, result["stop"].as_str()), (3, Some("memory")));
        assert!(has_note(&result, "station `s` has"), "{result:#}");
        assert!((figure(&result, "s.throughput", "mean") - 1.0).abs() < 0.02);
    }
}

#[test]
fn what_cannot_fit_is_refused_at_the_start() {
    let keys = "service = 'exponential(mean=1)'";
    queue(0.5, keys, "--engines 100000 --max-memory 100M").fails(2, &["MiB", "--max-memory"]);
    queue(0.5, keys, "--max-memory lots").fails(2, &["512M"]);
}

//! The jobs that a finite run leaves unfinished, and the mean over runs against the overall mean.

use crate::{arng, figure, has_note, mean, measure, queue};

const INFINITE_SERVERS: &str = "servers = 'infinite'\nservice = 'exponential(mean=100)'";

#[test]
fn unfinished_jobs_are_counted_and_draining_finishes_them() {
    let options = "--until 480 --replications 400";
    let cut = queue(1.0, INFINITE_SERVERS, options).result();
    let drained = queue(1.0, INFINITE_SERVERS, &format!("{options} --drain")).result();
    assert!(has_note(&cut, "`drain`") && !has_note(&drained, "`drain`"));

    // The jobs in service at time t are Poisson, with a mean of 100 · (1 - exp(-t / 100)).
    let unfinished = figure(&cut, "s.response", "unfinished");
    let exact = 400.0 * 99.177f64;
    assert!((unfinished - exact).abs() < 4.0 * exact.sqrt());
    let arrived = figure(&drained, "s.response", "observations");
    assert_eq!(figure(&cut, "s.response", "observations") + unfinished, arrived);
    assert_eq!(figure(&drained, "s.response", "unfinished"), 0.0);
    assert!(mean(&cut, "s.response") < 77.0 && (mean(&drained, "s.response") - 100.0).abs() < 1.0);
}

#[test]
fn every_job_is_finished_or_unfinished_in_every_discipline_and_mode() {
    let onward = "to = 't'\ntransit = 'uniform(min=1, max=9)'\n[[station]]\nname = 't'\nservice = 'exponential(mean=1.5)'";
    for discipline in ["fifo", "lifo", "ps"] {
        let keys =
            format!("discipline = '{discipline}'\nservice = 'exponential(mean=1.3)'\n{onward}");
        let arrived = figure(
            &queue(1.0, &keys, "--until 300 --drain").result(),
            "s.response",
            "observations",
        );
        for mode in ["", "--partition window", "--partition time-warp"] {
            let result = queue(1.0, &keys, &format!("--until 300 --threads 2 {mode}")).result();
            for name in ["s.wait", "s.response", "system.response"] {
                let counts = ["observations", "unfinished"].map(|key| figure(&result, name, key));
                assert_eq!(counts[0] + counts[1], arrived, "{discipline} {mode} {name}");
            }
        }
    }
}

#[test]
fn drain_needs_an_end_time_and_jobs_that_leave() {
    queue(1.0, INFINITE_SERVERS, "--drain").fails(2, &["give `until`"]);
    arng("run examples/central-server.toml --until 10 --drain").fails(2, &["never leave"]);
}

#[test]
fn overall_is_lost_over_arrived() {
    let keys = "capacity = 1\nservice = 'exponential(mean=1)'";
    let result = queue(1.0, keys, "--until 10 --replications 20000 --confidence 0.999").result();
    // At time t the server is busy with probability (1 - exp(-2t)) / 2, which averages 0.475.
    let error = figure(&result, "s.loss", "overall") - 0.475;
    assert!(error.abs() <= figure(&result, "s.loss", "overall_half_width"));
    assert!(mean(&result, "s.loss") < 0.46 && has_note(&result, "overall mean"));

    let steady = queue(1.0, keys, "").result();
    assert!(["overall", "unfinished"].iter().all(|key| measure(&steady, "s.loss")[key].is_null()));
}

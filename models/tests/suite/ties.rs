//! Times that tie as decimals tie in the run.

use arng::*;
use arng_models::*;

use crate::partitioning::assert_same_in_every_mode;
use crate::{constant, exponential};

fn run<E: Entity<Event: Send> + Send + Sync>(
    model: Result<Model<E>, ModelError>,
    until: f64,
) -> Report {
    Experiment::new().until(until).threads(1).producers(0).run(&model.unwrap()).unwrap()
}

/// Returns the mean of a measure, and its number of observations.
fn measure(report: &Report, name: &str) -> (f64, u64) {
    let measure = report.measure(name).unwrap();
    (measure.mean.unwrap(), measure.observations)
}

fn fixed(name: &str, service: f64) -> Station {
    Station::new(name).service(constant(service))
}

fn three_servers() -> Network {
    let source = Source::new("in", constant(0.1), "s");
    Network::new().source(source).station(fixed("s", 0.3).servers(3).capacity(3))
}

/// The longer run tests that 6e7 sums do not drift out of their ties.
#[test]
fn three_servers_lose_no_job_when_a_service_lasts_three_gaps() {
    for (until, jobs) in [(1000.0, 9999), (6e6, 59_999_999)] {
        assert_eq!(measure(&run(three_servers().build(), until), "s.loss"), (0.0, jobs));
    }
}

#[test]
fn three_servers_lose_no_job_in_the_steady_state() {
    let experiment = Experiment::new().producers(0).max_events(3_000_000);
    let report = experiment.run(&three_servers().build().unwrap()).unwrap();
    assert_eq!(measure(&report, "s.loss").0, 0.0);
    assert_eq!(measure(&report, "s.wait").0, 0.0);
    assert!((measure(&report, "s.response").0 - 0.3).abs() < 1e-9);
}

/// The ranks read the system back from bytes, which must not lose its rounding.
#[test]
fn three_lines_lose_no_call_when_a_call_lasts_three_gaps() {
    let calls = Class::new("calls", constant(0.1), constant(0.3)).needs("lines", 1);
    let system = Loss::new().resource("lines", 3).class(calls);
    let report =
        assert_same_in_every_mode(&system.build().unwrap(), Experiment::new().until(1000.0), true);
    assert_eq!(measure(&report, "calls.loss"), (0.0, 9999));
    assert_eq!(measure(&run(system.build(), 6e6), "calls.loss"), (0.0, 59_999_999));
}

/// Ten gaps of 0.1 add up to less than 1, and three to more than 0.3.
#[test]
fn an_arrival_at_the_closing_time_counts_and_one_at_the_horizon_does_not() {
    let source = || Source::new("in", constant(0.1), "s");
    let jobs = |source: Source, until: f64| {
        let station = Station::new("s").service(exponential(0.01));
        measure(&run(Network::new().source(source).station(station).build(), until), "s.loss").1
    };
    assert_eq!(jobs(source(), 1.0), 9);
    assert_eq!(jobs(source().close(0.3), 1.0), 3);
    assert_eq!(jobs(source(), 0.3f64.next_up()), 3);

    let calls = Class::new("calls", constant(0.1), exponential(0.01));
    assert_eq!(measure(&run(Loss::new().class(calls).build(), 1.0), "calls.loss").1, 9);
}

#[test]
fn ties_at_a_random_offset_lose_nothing() {
    let lost = |gap: f64, first: Station, second: Station, until: f64| {
        let source = Source::new("in", exponential(gap), "a");
        let network = Network::new().source(source).station(first.to("b")).station(second);
        measure(&run(network.build(), until), "b.loss").0
    };
    let servers = |service, servers| fixed("b", service).servers(servers).capacity(servers);
    assert_eq!(lost(0.125, fixed("a", 0.1), servers(0.3, 3), 1e5), 0.0);
    assert_eq!(lost(0.4, fixed("a", 0.3).transit(constant(0.1)), servers(0.3, 1), 1e5), 0.0);
    assert_eq!(lost(0.101, fixed("a", 0.1), servers(30.0, 300), 1e5), 0.0);
    assert_eq!(lost(0.4, fixed("a", 1.0 / 3.0), servers(1.0, 3), 1e5), 0.0);
    let stack = fixed("a", 0.1).discipline(Discipline::Lifo);
    assert_eq!(lost(0.125, stack, servers(0.3, 3), 1e5), 0.0);
}

/// Both stations are always busy, so their sums never meet again. The second is always full, and a
/// job that comes just as a place is freed has a whole service time to wait.
#[test]
fn ties_at_a_random_offset_last_through_an_endless_busy_period() {
    let network = Network::new()
        .source(Source::new("in", exponential(0.02), "a"))
        .station(fixed("a", 0.1).capacity(50).to("b"))
        .station(fixed("b", 0.3).capacity(2));
    let (wait, _) = measure(&run(network.build(), 3e4), "b.wait");
    assert!((wait - 0.3).abs() < 1e-5, "{wait}");
}

/// A rare continuous source changes the few losses that it causes, and no others.
#[test]
fn ties_hold_beside_a_continuous_source() {
    let network = Network::new()
        .source(Source::new("slow", constant(0.4), "s"))
        .source(Source::new("slower", constant(0.6), "s"))
        .source(Source::new("rare", exponential(1e12), "s"))
        .station(fixed("s", 0.2).capacity(1));
    // Of the five arrivals in each 1.2, two come together.
    let (loss, jobs) = measure(&run(network.build(), 12_000.1), "s.loss");
    assert_eq!((loss, jobs), (0.2, 50_000));
}

/// At these times the clock cannot hold nine decimal places, and the tolerance takes over.
#[test]
fn ties_hold_beyond_the_grid() {
    let network = Network::new()
        .source(Source::new("in", constant(100.000_000_001), "s"))
        .station(fixed("s", 300.000_000_003).servers(3).capacity(3));
    assert_eq!(measure(&run(network.build(), 1e8), "s.loss").0, 0.0);
}

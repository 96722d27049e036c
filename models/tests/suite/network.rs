//! Tests networks against a recursion that uses no events, and tests their warm-up, streams and
//! checks.

use arng::*;
use arng_models::*;
use proptest::prelude::*;

use crate::{exponential, seeded};

/// With servers to spare, the response is the service time. These stations are still filling
/// long after the first analysis points.
#[test]
fn warm_up_outlasts_a_station_that_fills_slowly() {
    let covered = |rate: f64, station: Station| {
        let source = Source::new("in", exponential(1.0 / rate), "s");
        let model = Network::new().source(source).station(station.servers(5000)).build().unwrap();
        let covers = |seed: &u64| {
            let report = Experiment::new().seed(*seed).producers(0).run(&model).unwrap();
            let MeasureReport { mean, half_width, .. } = report.measure("s.response").unwrap();
            (mean.unwrap() - 100.0).abs() <= half_width.unwrap()
        };
        (0..40).filter(covers).count()
    };
    // With 95% coverage, fewer than 34 of 40 has a chance of 1 in 300.
    let counts = [
        covered(10.0, Station::new("s").service(exponential(100.0))),
        covered(1.0, Station::new("s").service(Lognormal::with_mean(100.0, 300.0).unwrap())),
        covered(1.0, Station::new("s").service(Hyperexponential::new(100.0, 100.0).unwrap())),
    ];
    println!("{counts:?} of 40 intervals cover");
    assert!(counts.iter().all(|count| *count >= 34));
}

/// Returns the wait of each job, given its arrival and service times, by the recursion of Kiefer
/// and Wolfowitz: each job in turn takes the server that is free first.
fn waits(jobs: &[(f64, f64)], servers: usize) -> Vec<f64> {
    let mut free = vec![0.0; servers];
    let mut waits = Vec::new();
    for &(arrival, service) in jobs {
        free.sort_by(f64::total_cmp);
        let start = arrival.max(free[0]);
        free[0] = start + service;
        waits.push(start - arrival);
    }
    waits
}

proptest! {
    #![proptest_config(seeded(256))]

    /// Quarters add exactly, and give many ties and zero times.
    #[test]
    fn a_trace_gives_the_recursions_waits(steps in prop::collection::vec((0..5u8, 0..14u8), 1..80), servers in 1..5u32) {
        let mut now = 0.0;
        let mut jobs = Vec::new();
        let mut trace = Trace::new();
        for (gap, service) in steps {
            now += f64::from(gap) / 4.0;
            let service = f64::from(service) / 4.0;
            jobs.push((now, service));
            trace.push(now, Some(service)).unwrap();
        }
        let network = Network::new().source(Source::from_trace("in", trace, "s")).station(Station::new("s").servers(servers));
        let report = Experiment::new().producers(0).run(&network.build().unwrap()).unwrap();

        let waits = waits(&jobs, servers as usize);
        let waited: f64 = waits.iter().sum();
        let served: f64 = jobs.iter().map(|job| job.1).sum();
        let end = jobs.iter().zip(&waits).map(|(job, wait)| job.0 + wait + job.1).fold(0.0, f64::max);
        let mean = |name: &str| report.measure(name).unwrap().mean;
        prop_assert_eq!(mean("s.wait"), Some(waited / jobs.len() as f64));
        prop_assert_eq!(mean("s.response"), Some((waited + served) / jobs.len() as f64));
        prop_assert_eq!(mean("s.queue"), (end > 0.0).then(|| waited / end));
        prop_assert_eq!(mean("s.jobs"), (end > 0.0).then(|| (waited + served) / end));
    }
}

#[test]
fn a_source_may_send_a_job_at_its_closing_time() {
    let unit = Constant::new(1.0).unwrap();
    let network = Network::new()
        .source(Source::new("in", unit, "s").close(3.0))
        .station(Station::new("s").service(unit));
    let report = Experiment::new().run(&network.build().unwrap()).unwrap();
    let throughput = report.measure("s.throughput").unwrap();
    assert_eq!(
        (report.stop, throughput.observations, throughput.mean),
        (Stop::Drained, 3, Some(0.75))
    );
}

#[test]
fn other_streams_are_assigned_around_the_pinned_ones() {
    let network = Network::new()
        .source(Source::new("in", exponential(2.0), "a"))
        .station(Station::new("a").service(exponential(1.0)).to("b"))
        .station(Station::new("b").service(exponential(1.0)).to("c").stream(0))
        .station(Station::new("c").service(exponential(1.0)).stream(1));
    let model = network.build().unwrap();
    let streams: Vec<u32> = model.sampler_plans().iter().map(|plan| plan.stream).collect();
    assert_eq!(streams, [6, 11, 0, 1]);
}

#[test]
fn changing_one_station_leaves_the_others_their_samples() {
    let run = |middle: Station| {
        let network = Network::new()
            .source(Source::new("in", exponential(2.0), "a").split([("a", 0.5), ("c", 0.5)]))
            .station(Station::new("a").service(exponential(1.0)).to("b"))
            .station(middle)
            .station(Station::new("c").service(exponential(1.5)).split([("c", 0.3)]));
        Experiment::new().until(500.0).run(&network.build().unwrap()).unwrap()
    };
    let plain = || Station::new("b").service(exponential(1.0));
    let before = run(plain());
    let changes = [
        plain().service(Gamma::new(2.5, 1.0).unwrap()),
        plain().servers(3).capacity(4).discipline(Discipline::Lifo),
        plain().split([("b", 0.2)]).transit(exponential(1.0)),
    ];
    for after in changes.map(run) {
        assert_ne!(after.measure("b.response"), before.measure("b.response"));
        for name in ["a.response", "a.jobs", "c.response", "c.jobs"] {
            assert_eq!(after.measure(name), before.measure(name));
        }
    }
}

/// Three jobs come a unit apart. The expected sums of their waits and responses follow from the
/// departure times in the comment below.
#[test]
fn each_discipline_serves_in_its_order() {
    let sums = |discipline| {
        let mut trace = Trace::new();
        for (arrival, service) in [(0.0, 3.0), (1.0, 3.0), (2.0, 1.0)] {
            trace.push(arrival, Some(service)).unwrap();
        }
        let network = Network::new()
            .source(Source::from_trace("in", trace, "s"))
            .station(Station::new("s").discipline(discipline));
        let report = Experiment::new().run(&network.build().unwrap()).unwrap();
        ["s.wait", "s.response"]
            .map(|name| (3e6 * report.measure(name).unwrap().mean.unwrap()).round() / 1e6)
    };
    // The jobs leave at 3, 6 and 7; at 3, 7 and 4; and at 6, 7 and 5.
    assert_eq!(sums(Discipline::Fifo), [6.0, 13.0]);
    assert_eq!(sums(Discipline::Lifo), [4.0, 11.0]);
    assert_eq!(sums(Discipline::ProcessorSharing), [0.0, 15.0]);
}

/// The queue that is there when the warm-up ends never shrinks, so losing it would show.
#[test]
fn jobs_that_are_queued_when_the_warm_up_ends_stay() {
    let unit = Constant::new(1.0).unwrap();
    let network = Network::new().station(Station::new("s").service(unit).population(50).to("s"));
    let report = Experiment::new().run(&network.build().unwrap()).unwrap();
    let response = report.measure("s.response").unwrap();
    assert!(response.discarded > 0 && response.mean == Some(50.0), "{report}");
}

#[test]
fn loads_follow_routes_feedback_and_losses() {
    let check = |first: Station, second: Station| {
        let source = Source::new("in", exponential(1.0), "a");
        let error =
            Network::new().source(source).station(first).station(second).check_stable().err()?;
        let Problem::Overloaded(load) = error.problem else { panic!("{error}") };
        Some((error.component?.1, (load * 1e6).round() / 1e6))
    };
    let a = |mean| Station::new("a").service(exponential(mean));
    let b = |mean| Station::new("b").service(exponential(mean));
    assert_eq!(check(a(0.1).split([("b", 0.4)]), b(2.4)), None);
    assert_eq!(check(a(0.1).split([("b", 0.4)]), b(2.5)), Some(("b".into(), 1.0)));
    assert_eq!(check(a(0.3).to("b"), b(0.1).split([("a", 0.75)])), Some(("a".into(), 1.2)));
    assert_eq!(check(a(0.3).servers(2).to("b"), b(0.1).split([("a", 0.75)])), None);
    assert_eq!(check(a(9.0).infinite_servers().to("b"), b(1.5)), Some(("b".into(), 1.5)));
    // One server without a queue passes on a tenth of these arrivals.
    assert_eq!(check(a(9.0).capacity(1).to("b"), b(9.9)), None);
    assert_eq!(check(a(9.0).capacity(1).to("b"), b(11.0)), Some(("b".into(), 1.1)));
}

#[test]
fn an_experiment_refuses_the_steady_state_of_an_overloaded_network() {
    let network = Network::new()
        .source(Source::new("in", exponential(1.0), "s"))
        .station(Station::new("s").service(exponential(1.5)));
    let model = network.build().unwrap();
    let experiment = Experiment::new().max_events(100_000);
    assert!(experiment.run(&model).unwrap_err().to_string().contains("`s` has a load of 1.500"));
    assert_eq!(experiment.until(100.0).run(&model).unwrap().stop, Stop::Until);
}

/// One queue fills until it loses a sixth of its jobs, and the other drains.
#[test]
fn no_warm_up_ends_while_a_queue_drifts() {
    let station = || Station::new("s").service(exponential(1.0));
    let sharing = station().discipline(Discipline::ProcessorSharing).population(20_000);
    for (gap, station, measure, exact) in [
        (1.0 / 1.2, station().capacity(5000), "s.loss", 1.0 / 6.0),
        (1.0 / 1.2, station().capacity(5000), "s.throughput", 1.0),
        (2.0, sharing, "s.response", 2.0),
    ] {
        let network =
            Network::new().source(Source::new("in", exponential(gap), "s")).station(station);
        let experiment =
            Experiment::new().measures([measure]).confidence(0.999).max_events(50_000_000);
        let report = experiment.run(&network.build().unwrap()).unwrap();
        let MeasureReport { mean, half_width, .. } = report.measure(measure).unwrap();
        assert!(
            report.stop == Stop::Precision && (mean.unwrap() - exact).abs() <= half_width.unwrap(),
            "{report}"
        );
    }
}

#[test]
fn a_declared_distribution_shows_its_overload_and_gives_its_lookahead() {
    let ramp = FromQuantile::new(|u| 1.0 + u);
    let declared = Declared::new(ramp, 1.5, 1.0..=2.0).unwrap();
    let network = |first: Station| {
        Network::new()
            .source(Source::new("jobs", exponential(1.0), "a"))
            .station(first.to("b"))
            .station(Station::new("b").service(exponential(0.5)))
    };
    let error = network(Station::new("a").service(declared)).check_stable().unwrap_err();
    assert_eq!(error.problem, Problem::Overloaded(1.5));

    let first = || Station::new("a").service(exponential(0.5));
    let plain = Experiment::new().until(500.0);
    let split = plain.clone().threads(2).partition(Partition::Window);
    let unknown = network(first().transit(ramp)).build().unwrap();
    assert!(matches!(split.run(&unknown), Err(ExperimentError::NoLookahead { .. })));
    let known = network(first().transit(declared)).build().unwrap();
    assert_eq!(split.run(&known).unwrap().digest, plain.run(&unknown).unwrap().digest);
}

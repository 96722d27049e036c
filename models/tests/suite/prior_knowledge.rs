//! Tests that what a model knows of its inputs keeps intervals honest where a run sees too little.

use arng::*;
use arng_models::*;

use crate::{constant, exponential};

fn covers(report: &Report, name: &str, exact: f64) -> bool {
    let measure = report.measure(name).unwrap();
    measure.low.zip(measure.high).is_some_and(|(low, high)| (low..=high).contains(&exact))
}

/// Returns the number of the first `seeds` whose interval for `name` covers the `exact` mean.
fn coverage(
    experiment: &Experiment,
    model: &Model<Node>,
    name: &str,
    exact: f64,
    seeds: u64,
) -> usize {
    let run = |seed| experiment.clone().seed(seed).threads(1).run(model).unwrap();
    (1..=seeds).filter(|seed| covers(&run(*seed), name, exact)).count()
}

fn delay(name: &str, service: impl Distribution + 'static) -> Station {
    Station::new(name).infinite_servers().service(service)
}

/// Returns a network whose source sends about 50 jobs to station `a`, and then closes.
fn drained() -> Network {
    Network::new().source(Source::new("in", exponential(1.0), "a").close(50.0))
}

fn rare_class() -> Model<loss::Exchange> {
    let voice = Class::new("voice", exponential(0.2), exponential(1.0)).needs("lines", 1);
    let event = Class::new("event", exponential(1e6), exponential(1e5)).needs("lines", 5);
    Loss::new().resource("lines", 10).class(voice).class(event).build().unwrap()
}

fn rare_station() -> Model<Node> {
    let a = Station::new("a").service(exponential(1.0)).population(10);
    let network = Network::new()
        .station(a.split([("a", 0.999_999), ("b", 0.000_001)]))
        .station(delay("b", exponential(1e6)).to("a"));
    network.build().unwrap()
}

#[track_caller]
fn assert_near(found: f64, exact: f64) {
    assert!((found / exact - 1.0).abs() < 1e-9, "{found} is not {exact}");
}

/// Returns the mean and the variance of a job's own time in `system.response`.
fn system_job_time(network: &Network) -> [f64; 2] {
    let time = network.build().unwrap().prior_knowledge().last().unwrap().job_time;
    [time.mean, time.variance]
}

#[test]
fn finite_runs_allow_for_a_rare_long_service() {
    let service = Discrete::new([(5.0, 999.0), (500.0, 1.0)]).unwrap();
    let model = drained().station(delay("a", service)).build().unwrap();
    let covered = coverage(&Experiment::new().replications(20), &model, "a.response", 5.495, 40);
    assert!(covered >= 36, "{covered} of 40");
}

#[test]
fn finite_runs_allow_for_a_rare_detour() {
    let network = drained()
        .station(delay("a", exponential(1.0)).split([("b", 0.0005)]))
        .station(delay("b", exponential(2000.0)));
    let experiment = Experiment::new().replications(20);
    let covered = coverage(&experiment, &network.build().unwrap(), "system.response", 2.0, 40);
    assert!(covered >= 36, "{covered} of 40");
}

#[test]
fn finite_runs_refuse_a_precision_for_an_infinite_mean() {
    let model = drained().station(delay("a", Pareto::new(0.9, 1.0).unwrap())).build().unwrap();
    let result = Experiment::new().precision(0.1).max_events(1_000_000).run(&model);
    assert!(matches!(result, Err(ExperimentError::InfiniteMean(_))));
}

#[test]
fn finite_runs_give_no_interval_for_an_infinite_variance() {
    let model = drained().station(delay("a", Pareto::new(1.5, 1.0).unwrap())).build().unwrap();
    let report = Experiment::new().replications(20).run(&model).unwrap();
    for name in ["a.response", "system.response"] {
        let measure = report.measure(name).unwrap();
        assert!(measure.mean.is_some(), "{name}");
        assert_eq!(measure.half_width, None, "{name}");
    }
}

#[test]
fn job_time_weighs_sources_that_end_by_their_jobs() {
    // One source sends 9 jobs, and the other sends one, which gives it no rate.
    let mut trace = Trace::new();
    trace.push(0.0, None).unwrap();
    let network = Network::new()
        .source(Source::new("many", constant(1.0), "a").close(9.0))
        .source(Source::from_trace("one", trace, "b"))
        .station(delay("a", constant(1.0)))
        .station(delay("b", constant(101.0)));
    let [mean, variance] = system_job_time(&network);
    assert_near(mean, 11.0);
    assert_eq!(variance, 0.0, "nothing in this network is random");
}

#[test]
fn job_time_is_infinite_unless_a_trace_replaces_the_service() {
    let station = Station::new("a").service(Pareto::new(0.9, 1.0).unwrap());
    assert_eq!(system_job_time(&drained().station(station.clone())), [f64::INFINITY; 2]);

    let mut trace = Trace::new();
    trace.push(0.0, Some(3.0)).unwrap();
    let traced = Network::new().source(Source::from_trace("log", trace, "a")).station(station);
    for prior in traced.build().unwrap().prior_knowledge() {
        assert_eq!([prior.job_time.mean, prior.job_time.variance], [0.0; 2]);
    }
}

#[test]
fn the_wait_for_many_servers_covers_erlang_c() {
    // This is M/M/100 at a load of 0.7.
    let erlang_b =
        (1..=100).fold(1.0, |lost, server| 70.0 * lost / (f64::from(server) + 70.0 * lost));
    let erlang_c = erlang_b / (1.0 - 0.7 * (1.0 - erlang_b));
    let network = Network::new()
        .source(Source::new("in", exponential(1.0 / 70.0), "a"))
        .station(Station::new("a").servers(100).service(exponential(1.0)));
    let experiment = Experiment::new().engines(8);
    let covered = coverage(&experiment, &network.build().unwrap(), "a.wait", erlang_c / 30.0, 60);
    assert!(covered >= 55, "{covered} of 60");
}

#[test]
fn rare_regimes_have_their_exact_sizes() {
    let [class] = rare_class().rare_regimes().to_vec()[..] else { panic!("one class is rare") };
    assert_near(class.events_between, 5_000_001.0);
    assert_near(class.fraction, 0.1);

    let [station] = rare_station().rare_regimes().to_vec()[..] else {
        panic!("one station is rare")
    };
    assert_near(station.events_between, 1_000_001.0);
    assert_near(station.fraction, 0.1);
}

#[test]
fn each_closed_class_has_its_own_regimes() {
    // Half of the 20 jobs end up at `a` and `b`, and half at `c`.
    let start = delay("start", constant(1.0)).population(20).split([("a", 0.5), ("c", 0.5)]);
    let network = Network::new()
        .station(delay("b", constant(1e4)).to("a"))
        .station(Station::new("a").service(constant(1.0)).split([("a", 0.9999), ("b", 0.0001)]))
        .station(delay("c", constant(1.0)).to("c"))
        .station(start);
    let model = network.build().unwrap();
    let [regime] = model.rare_regimes()[..] else { panic!("one station is rare") };
    assert_near(regime.events_between, 10_001.0);
    assert_near(regime.fraction, 0.1);
}

#[test]
fn the_regimes_of_a_large_ring_are_merged() {
    const STATIONS: u32 = 2000;
    let mut ring = Network::new();
    for index in 0..STATIONS {
        let station = delay(&format!("s{index}"), exponential(1.0)).population(1);
        ring = ring.station(station.to(format!("s{}", (index + 1) % STATIONS)));
    }
    let model = ring.build().unwrap();
    let [regime] = model.rare_regimes()[..] else { panic!("all stations are equally rare") };
    assert_near(regime.events_between, f64::from(STATIONS));
    assert_near(regime.fraction, 1.0);
}

/// Asserts that a run which is too short to show a rare regime claims no precision for a wrong mean.
fn assert_no_false_precision<E>(model: &Model<E>, name: &str, exact: f64)
where
    E: Entity<Event: Send> + Send + Sync,
{
    for seed in 1..=2 {
        let experiment = Experiment::new().seed(seed).engines(8).measures([name]);
        let report = experiment.max_events(20_000_000).run(model).unwrap();
        let is_precise = matches!(report.stop, Stop::Precision);
        assert!(!is_precise || covers(&report, name, exact), "seed {seed}");
    }
}

#[test]
fn a_rare_class_prevents_false_precision() {
    assert_no_false_precision(&rare_class(), "voice.loss", 0.03408);
}

#[test]
fn a_rare_station_prevents_false_precision() {
    assert_no_false_precision(&rare_station(), "a.response", 9.0);
}

/// The wait of GI/M/1 is σ / (1 - σ), where σ is the Laplace transform of the gaps at 1 - σ.
#[test]
fn rare_long_gaps_do_not_hold_back_the_wait() {
    let gap = |index: u32| ((f64::from(index) + 0.5) / 1e4).powf(-1.0 / 1.3);
    let transform = |s: f64| (0..10_000).map(|index| (-s * gap(index)).exp()).sum::<f64>() / 1e4;
    let sigma = (0..50).fold(0.0, |sigma, _| transform(1.0 - sigma));

    let model = Network::new()
        .source(Source::new("in", Pareto::new(1.3, 1.0).unwrap(), "a"))
        .station(Station::new("a").service(exponential(1.0)))
        .build()
        .unwrap();
    let experiment = Experiment::new().engines(8).measures(["a.wait"]).max_events(20_000_000);
    let report = experiment.run(&model).unwrap();
    assert_eq!(report.stop, Stop::Precision, "{report}");
    assert!(covers(&report, "a.wait", sigma / (1.0 - sigma)), "{report}");
}

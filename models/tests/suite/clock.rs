//! A run ends with an error when its clock is too coarse for its times, and only then.

use arng::*;
use arng_models::*;

use crate::{constant, exponential};

fn outcome<E: Entity<Event: Send> + Send + Sync>(
    model: Result<Model<E>, ModelError>,
    until: f64,
) -> Result<Report, String> {
    let experiment = Experiment::new().until(until).threads(1).producers(0);
    experiment.run(&model.unwrap()).map_err(|error| error.to_string())
}

fn assert_unresolved(outcome: Result<Report, String>, time: &str) {
    let error = outcome.unwrap_err();
    assert!(error.contains(&format!("too large to resolve a {time} time")), "{error}");
}

/// Returns a network whose arrivals are so far apart that the clock grows large in few events.
fn sparse(station: Station) -> Network {
    Network::new().source(Source::new("in", exponential(1e6), "s")).station(station)
}

fn response(outcome: Result<Report, String>) -> f64 {
    outcome.unwrap().measure("s.response").unwrap().mean.unwrap()
}

#[test]
fn a_service_time_that_vanishes_is_an_error() {
    for discipline in [Discipline::Fifo, Discipline::Lifo, Discipline::ProcessorSharing] {
        let station = || Station::new("s").discipline(discipline);
        let custom = station().service(FromQuantile::new(|u| 1e-6 * u));
        for station in
            [station().service(constant(1e-6)), station().service(exponential(1e-6)), custom]
        {
            assert_unresolved(outcome(sparse(station).build(), 1e11), "service");
        }
    }
    let model = sparse(Station::new("s").service(constant(1e-6))).build().unwrap();
    assert!(Experiment::new().run(&model).unwrap_err().to_string().contains("resolve"));
}

#[test]
fn a_transit_time_that_vanishes_is_an_error() {
    let network = |service: f64| {
        sparse(Station::new("s").service(exponential(service)).to("t").transit(constant(1e-6)))
            .station(Station::new("t").service(exponential(1.0)))
    };
    assert_unresolved(outcome(network(1.0).build(), 1e9), "transit");
    // A job is sent on when it arrives. Its transit matters only if it begins within the run.
    assert!(outcome(network(1e13).build(), 1e7).is_ok());
    let lone =
        Station::new("s").population(1).service(constant(1e12)).to("t").transit(constant(1e-6));
    let network = Network::new().station(lone).station(Station::new("t").service(constant(1.0)));
    assert_unresolved(outcome(network.build(), 1e13), "transit");
}

#[test]
fn a_service_time_from_a_trace_that_vanishes_is_an_error() {
    let replay = |start: f64| {
        let mut trace = Trace::new();
        for job in 0..100 {
            trace.push(start + f64::from(job), Some(1e-6)).unwrap();
        }
        let network = Network::new().source(Source::from_trace("in", trace, "s"));
        outcome(network.station(Station::new("s")).build(), 1e13)
    };
    assert_unresolved(replay(1.7e9), "service");
    assert!((response(replay(0.0)) / 1e-6 - 1.0).abs() < 1e-6);
}

/// At 1e10 the clock's step is 1.9e-6.
#[test]
fn a_varied_time_needs_less_of_the_clock_than_a_fixed_one() {
    let run = |station: Station| outcome(sparse(station).build(), 1e10);
    let station = || Station::new("s");
    assert!((response(run(station().service(exponential(2e-4)))) / 2e-4 - 1.0).abs() < 0.04);
    assert!((response(run(station().service(constant(0.01)))) / 0.01 - 1.0).abs() < 1e-4);
    assert_unresolved(run(station().service(constant(2e-4))), "service");
    assert_unresolved(run(station().service(Uniform::new(2e-4, 2.001e-4).unwrap())), "service");
}

/// At 1e15 the clock's step is 1/8, and at 1e16 it is 2.
#[test]
fn times_that_the_clock_holds_exactly_have_no_limit() {
    let run = |service: f64, until: f64| {
        let source = Source::new("in", constant(1e13), "s");
        let station = Station::new("s").service(constant(service));
        outcome(Network::new().source(source).station(station).build(), until)
    };
    assert_eq!([0.0, 0.25, 1.0].map(|service| response(run(service, 1e15))), [0.0, 0.25, 1.0]);
    assert_eq!(response(run(0.0, 1e17)), 0.0);
    assert_unresolved(run(1.0, 1e16), "service");
}

#[test]
fn a_holding_time_that_vanishes_is_an_error_only_if_it_can_change_a_loss() {
    let system =
        |calls: Class| Loss::new().resource("lines", 1).class(calls.needs("lines", 1)).build();
    let apart = Class::new("calls", exponential(1e6), exponential(1e-6));
    assert_eq!(outcome(system(apart), 1e11).unwrap().measures[0].mean, Some(0.0));
    let batches = Empirical::new([0.0, 1e6]).unwrap();
    let together = Class::new("calls", batches, exponential(1e-6));
    assert_unresolved(outcome(system(together), 1e11), "holding");
}

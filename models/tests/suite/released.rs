//! Runs that the first release got right must keep their digests, so no time in them may be
//! rounded.

use arng::*;
use arng_models::*;

use crate::{constant, exponential};

fn digest<E: Entity<Event: Send> + Send + Sync>(model: Result<Model<E>, ModelError>) -> u64 {
    let experiment = Experiment::new().seed(12345).until(10_000.05).producers(0);
    experiment.run(&model.unwrap()).unwrap().digest
}

fn queue(gap: impl Distribution + 'static, station: Station) -> Network {
    Network::new().source(Source::new("in", gap, "a")).station(station)
}

fn station(service: impl Distribution + 'static) -> Station {
    Station::new("a").service(service)
}

#[test]
fn networks_without_ties() {
    let lifo = Discipline::Lifo;
    let sharing = Discipline::ProcessorSharing;
    for (network, released) in [
        (queue(exponential(1.0), station(exponential(0.8))), 0xcc24d8189cc10795),
        (queue(exponential(1.0), station(constant(0.7)).capacity(3)), 0x75670325d959aa29),
        (queue(exponential(1.0), station(constant(0.7)).discipline(sharing)), 0x254ee1868136d264),
        (queue(constant(0.333333333), station(exponential(0.2))), 0x292c2ef3a17c2c96),
        (queue(constant(1.1), station(exponential(0.8)).discipline(lifo)), 0x15f8a257180e54cf),
        (queue(constant(0.3), station(constant(0.1))), 0xf56791280ad4d163),
    ] {
        assert_eq!(digest(network.build()), released, "{network:?}");
    }
}

#[test]
fn networks_with_exact_sums() {
    let sharing = |station: Station| station.discipline(Discipline::ProcessorSharing);
    let whole = queue(constant(2.0), sharing(station(Integer::new(1, 4).unwrap())).capacity(5));
    assert_eq!(digest(whole.build()), 0x5258335dbf28c3f9);

    let first = sharing(station(constant(1.25))).capacity(3).to("b").transit(constant(0.5));
    let second = Station::new("b").service(constant(2.5)).discipline(Discipline::Lifo).capacity(2);
    assert_eq!(digest(queue(constant(0.75), first).station(second).build()), 0x61ddd1c0dfcfddd3);
}

#[test]
fn a_decimal_trace_through_first_in_first_out_stations() {
    let mut trace = Trace::new();
    for job in 0..300u32 {
        let arrival = f64::from(job * 1009 + job * job % 613) / 1000.0;
        trace.push(arrival, Some(f64::from(job * job * 7 % 1499 + 1) / 1000.0)).unwrap();
    }
    let network = Network::new()
        .source(Source::from_trace("in", trace, "a"))
        .station(Station::new("a").servers(2).to("b"))
        .station(Station::new("b").service(constant(0.407)));
    assert_eq!(digest(network.build()), 0x32b60bfc8fde318a);
}

#[test]
fn loss_systems() {
    for (class, released) in [
        (Class::new("a", constant(1.1), exponential(2.0)), 0x910fd7071198bc11),
        (Class::new("a", exponential(1.0), constant(1.3)), 0x3200bbdce45f3e42),
        (Class::new("a", constant(0.3), constant(0.7)), 0x7274333ef97e8fca),
    ] {
        let system = Loss::new().resource("lines", 2).class(class.needs("lines", 1));
        assert_eq!(digest(system.build()), released, "{system:?}");
    }
}

//! Every kind of model gives the same result in the sequential simulator and in every partition
//! mode.

use arng::*;
use arng_models::*;
use proptest::prelude::*;

use crate::{exponential, seeded};

/// Asserts that partitioned runs, on threads and on ranks, match the sequential run, and returns
/// its report. The `conservative` modes are optional, because they need a model with lookahead.
pub fn assert_same_in_every_mode<E: Entity<Event: Send> + Send + Sync>(
    model: &Model<E>,
    experiment: Experiment,
    conservative: bool,
) -> Report {
    let result =
        |report: &Report| (report.stop, report.events, report.digest, report.measures.clone());
    let experiment = experiment.producers(0);
    let sequential = experiment.clone().threads(1).run(model).unwrap();
    let modes = [Partition::TimeWarp, Partition::Window, Partition::NullMessage];
    for mode in &modes[..if conservative { 3 } else { 1 }] {
        let partitioned = experiment.clone().partition(*mode);
        assert_eq!(
            result(&partitioned.clone().threads(3).run(model).unwrap()),
            result(&sequential),
            "{mode}"
        );
        // Between ranks, entities and events are turned into bytes.
        std::thread::scope(|scope| {
            for transport in Threads::connect(2) {
                scope.spawn(|| {
                    let report = partitioned.run_on(&mut Cluster::new(transport), model).unwrap();
                    assert_eq!(result(&report), result(&sequential), "{mode} on ranks");
                });
            }
        });
    }
    sequential
}

const STATIONS: usize = 5;

/// Generates stations that each pass some of their jobs round a ring, and some to a random station.
fn stations() -> impl Strategy<Value = Vec<Station>> {
    let disciplines = prop::sample::select(
        &[Discipline::Fifo, Discipline::Lifo, Discipline::ProcessorSharing][..],
    );
    let station =
        (disciplines, 0..3u32, prop::option::of(0..3u32), 0..2u32, any::<bool>(), 0..STATIONS);
    prop::collection::vec(station, STATIONS).prop_map(|stations| {
        let make = |(at, (discipline, servers, places, population, ties, other)): (
            usize,
            (_, u32, Option<u32>, _, _, usize),
        )| {
            let station =
                Station::new(at.to_string()).discipline(discipline).population(population);
            let station = if ties {
                station.service(Constant::new(0.5).unwrap())
            } else {
                station.service(exponential(0.6))
            };
            let station = match (servers, places) {
                (0, _) => station.infinite_servers(),
                (_, Some(places)) => station.servers(servers).capacity(servers + places),
                (_, None) => station.servers(servers),
            };
            station.split([(((at + 1) % STATIONS).to_string(), 0.6), (other.to_string(), 0.2)])
        };
        stations.into_iter().enumerate().map(make).collect()
    })
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn networks(stations in stations(), transit: bool, closes: bool, seed: u64) {
        let source = Source::new("in", Constant::new(1.0).unwrap(), "").split([("0", 0.5), ("3", 0.4)]);
        let mut network = Network::new().source(if closes { source.close(150.0) } else { source });
        for station in stations {
            network = network.station(if transit { station.transit(Integer::new(1, 2).unwrap()) } else { station });
        }
        let experiment = Experiment::new().seed(seed);
        let experiment = if closes { experiment } else { experiment.until(200.0) };
        prop_assert!(assert_same_in_every_mode(&network.build().unwrap(), experiment, transit).events > 300);
    }

    #[test]
    fn loss_systems(system in crate::loss::systems(2), seed: u64) {
        assert_same_in_every_mode(&system.loss().build().unwrap(), Experiment::new().seed(seed).until(2000.0), true);
    }
}

#[test]
fn phold() {
    // The three cases have delays that are exponential, exponential plus a lookahead, and all the
    // same.
    for (lookahead, expected) in [(0.0, 120_000), (0.5, 119_737), (2.0, 118_800)] {
        let model = Phold::new(300).events(4).lookahead(lookahead).mean(2.0).build().unwrap();
        let report =
            assert_same_in_every_mode(&model, Experiment::new().until(200.0), lookahead > 0.0);
        // A renewal process has t/m + (v/m² - 1)/2 events before t, with a variance of t·v/m³.
        let deviation = (120_000.0_f64).sqrt() * (1.0 - lookahead / 2.0);
        assert!((report.events as f64 - f64::from(expected)).abs() <= 4.0 * deviation, "{report}");
    }
}

/// This network is large enough for the sequential simulator to prefetch, and for its sample
/// buffers to be small.
#[test]
fn a_large_network() {
    let network = (0..700).fold(Network::new(), |network, at| {
        let onward = [1, 233].map(|step| (((at + step) % 700).to_string(), 0.25));
        let station = Station::new(at.to_string()).service(exponential(1.0)).split(onward);
        network
            .source(Source::new(format!("in{at}"), exponential(5.0), at.to_string()))
            .station(station.transit(Constant::new(1.0).unwrap()))
    });
    let report =
        assert_same_in_every_mode(&network.build().unwrap(), Experiment::new().until(400.0), true);
    // By Jackson's theorem, a job makes two visits of 1 / (1 - 0.4) each, with one transit between
    // them.
    let response = report.measures.last().unwrap().mean.unwrap();
    assert!((response / (2.0 / 0.6 + 1.0) - 1.0).abs() < 0.04, "{response}");
}

/// With so few events and no lookahead, nearly every event is cancelled and sent again.
#[test]
fn time_warp_under_constant_rollback() {
    let station = |name: &str, mean: f64| Station::new(name).service(exponential(mean));
    let network = Network::new()
        .station(station("terminals", 10.0).infinite_servers().population(20).to("cpu"))
        .station(station("cpu", 0.05).split([("a", 0.5), ("b", 0.3), ("terminals", 0.2)]))
        .station(station("a", 0.12).to("cpu"))
        .station(station("b", 0.25).to("cpu"));
    for seed in 0..4 {
        assert_same_in_every_mode(
            &network.build().unwrap(),
            Experiment::new().seed(seed).until(1000.0),
            false,
        );
    }
}

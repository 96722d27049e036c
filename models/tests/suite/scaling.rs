//! The scaling oracle: a model in decimals runs as the same model does in whole numbers, whose sums
//! are exact. Each model is drawn in whole ticks, and built in both units.

use arng::*;
use arng_models::*;
use proptest::prelude::*;
use proptest::{collection::vec, option, sample::select};

use crate::partitioning::assert_same_in_every_mode;
use crate::seeded;

/// Processor sharing divides times by the number of jobs. In this unit the quotients are whole too.
const DIVISIBLE: f64 = (81 * 25 * 7 * 256) as f64;

/// The length of a tick, which is `numerator / denominator` units of time.
#[derive(Clone, Copy)]
struct Unit {
    numerator: f64,
    denominator: f64,
}

impl Unit {
    const WHOLE: Self = Self { numerator: DIVISIBLE, denominator: 1.0 };

    fn decimal(places: u32) -> Self {
        Self { numerator: 1.0, denominator: f64::from(10u32.pow(places)) }
    }

    fn time(self, ticks: u32) -> f64 {
        f64::from(ticks) * self.numerator / self.denominator
    }

    fn one_of(self, ticks: &[u32]) -> Empirical<Vec<f64>> {
        Empirical::new(ticks.iter().map(|ticks| self.time(*ticks)).collect()).unwrap()
    }
}

/// Generates one to three numbers of ticks, up to `max`. All but the first may be 0.
fn ticks(max: u32) -> impl Strategy<Value = Vec<u32>> {
    (1..=max, vec(0..=max, 0..3)).prop_map(|(first, others)| [vec![first], others].concat())
}

#[derive(Clone, Debug)]
struct SourcePlan {
    gaps: Vec<u32>,
    /// The gap before each job and its service time, if the source replays a trace.
    trace: Option<Vec<(u32, u32)>>,
    close: Option<u32>,
    to: usize,
}

#[derive(Clone, Debug)]
struct StationPlan {
    discipline: Discipline,
    /// The number of servers, where 0 stands for infinitely many.
    servers: u32,
    places: Option<u32>,
    population: u32,
    service: Vec<u32>,
    transit: Option<Vec<u32>>,
    /// Where some jobs go instead of the next station.
    branch: Option<usize>,
}

#[derive(Clone, Debug)]
struct Plan {
    sources: Vec<SourcePlan>,
    stations: Vec<StationPlan>,
}

fn plans(disciplines: &'static [Discipline], sources: usize) -> impl Strategy<Value = Plan> {
    let trace = option::weighted(0.25, vec((0..8u32, 0..9u32), 1..80));
    let source = (ticks(7), trace, option::weighted(0.3, 10..200u32), 0..4usize)
        .prop_map(|(gaps, trace, close, to)| SourcePlan { gaps, trace, close, to });
    let queue = (select(disciplines), 0..4u32, option::of(0..3u32), select(&[0, 0, 0, 1][..]));
    let station = (queue, ticks(9), option::of(ticks(4)), option::weighted(0.2, 0..4usize));
    let station = station.prop_map(|(queue, service, transit, branch)| {
        let (discipline, mut servers, mut places, population) = queue;
        if discipline == Discipline::ProcessorSharing {
            // Otherwise even the oracle's quotients are soon inexact.
            servers = servers.min(2);
            places = places.or(Some(1));
        }
        StationPlan { discipline, servers, places, population, service, transit, branch }
    });
    (vec(source, 0..=sources), vec(station, 1..4))
        .prop_map(|(sources, stations)| Plan { sources, stations })
}

impl Plan {
    /// Builds the stations in tandem, with branches. Without sources, they form a ring.
    fn model(&self, unit: Unit) -> Model<Node> {
        let count = self.stations.len();
        let name = |at: usize| (at % count).to_string();
        let mut network = Network::new();
        for (index, plan) in self.sources.iter().enumerate() {
            let own = format!("in{index}");
            let to = name(if index == 0 { 0 } else { plan.to });
            let source = match &plan.trace {
                None => Source::new(own, unit.one_of(&plan.gaps), to),
                Some(jobs) => {
                    let mut trace = Trace::new();
                    let mut now = 0;
                    for (gap, service) in jobs {
                        now += gap;
                        trace.push(unit.time(now), Some(unit.time(*service))).unwrap();
                    }
                    Source::from_trace(own, trace, to)
                }
            };
            let close = plan.close.map_or(f64::INFINITY, |close| unit.time(close));
            network = network.source(source.close(close));
        }
        let is_ring = self.sources.is_empty();
        for (at, plan) in self.stations.iter().enumerate() {
            let station = Station::new(name(at))
                .service(unit.one_of(&plan.service))
                .discipline(plan.discipline)
                .population(if is_ring { 1 } else { plan.population });
            let station = match (plan.servers, plan.places) {
                (0, _) => station.infinite_servers(),
                (servers, Some(places)) => station.servers(servers).capacity(servers + places),
                (servers, None) => station.servers(servers),
            };
            let probability = if plan.branch.is_some() { 0.75 } else { 1.0 };
            let next = (is_ring || at + 1 < count).then(|| (name(at + 1), probability));
            let routes: Vec<_> =
                next.into_iter().chain(plan.branch.map(|to| (name(to), 0.25))).collect();
            let station = match plan.transit.as_ref().filter(|_| !routes.is_empty()) {
                Some(transit) => station.transit(unit.one_of(transit)),
                None => station,
            };
            network = network.station(station.split(routes));
        }
        network.build().unwrap()
    }
}

/// Runs the model in both units, and compares each measure.
fn assert_scales<E: Entity<Event: Send> + Send + Sync>(
    model: impl Fn(Unit) -> Model<E>,
    places: u32,
    until: u32,
    seed: u64,
) {
    let run = |unit: Unit| {
        let experiment = Experiment::new().seed(seed).threads(1).producers(0);
        experiment.until(unit.time(until)).run(&model(unit)).unwrap().measures
    };
    let unit = Unit::decimal(places);
    for (decimal, whole) in run(unit).iter().zip(run(Unit::WHOLE)) {
        let kind = decimal.name.rsplit('.').next().unwrap();
        // These count changes of level, which depend on whether a visit was recorded in advance.
        if !["queue", "jobs", "utilization"].contains(&kind) {
            assert_eq!(decimal.observations, whole.observations, "{}", decimal.name);
        }
        let in_ticks = |mean: Option<f64>, unit: Unit| match kind {
            "wait" | "response" => mean.unwrap_or(0.0) / unit.time(1),
            "throughput" => mean.unwrap_or(0.0) * unit.time(1),
            _ => mean.unwrap_or(0.0),
        };
        let found = in_ticks(decimal.mean, unit);
        let exact = in_ticks(whole.mean, Unit::WHOLE);
        assert!(
            (found - exact).abs() <= 1e-9 * exact.max(1.0),
            "{}: {found}, not {exact}",
            whole.name
        );
    }
}

/// A steady-state run stops by its count of events, so that must scale too.
#[test]
fn a_long_steady_state_run() {
    for discipline in [Discipline::Fifo, Discipline::Lifo] {
        let run = |unit: Unit| {
            let station = Station::new("s").service(unit.one_of(&[1, 3, 7])).discipline(discipline);
            let source = Source::new("in", unit.one_of(&[1, 2, 9]), "s");
            let model = Network::new().source(source).station(station.capacity(3)).build().unwrap();
            let experiment = Experiment::new().precision(1e-6).max_events(4_000_000).producers(0);
            let report = experiment.run(&model).unwrap();
            let mean = |name: &str| report.measure(name).unwrap().mean.unwrap();
            (report.events, mean("s.loss"), mean("s.response") / unit.time(1))
        };
        let decimal = run(Unit::decimal(1));
        let whole = run(Unit::decimal(0));
        assert_eq!((decimal.0, decimal.1), (whole.0, whole.1));
        assert!((decimal.2 / whole.2 - 1.0).abs() < 1e-9, "{decimal:?} {whole:?}");
    }
}

const UNSHARED: &[Discipline] = &[Discipline::Fifo, Discipline::Lifo];
const ALL: &[Discipline] = &[Discipline::Fifo, Discipline::Lifo, Discipline::ProcessorSharing];

proptest! {
    #![proptest_config(seeded(400))]

    /// These networks are mostly rounded lazily.
    #[test]
    fn fifo_networks(plan in plans(&[Discipline::Fifo], 2), places in 1..7u32, until in 20..600u32, seed: u64) {
        assert_scales(|unit| plan.model(unit), places, until, seed);
    }

    #[test]
    fn lifo_networks(plan in plans(UNSHARED, 3), places in 1..7u32, until in 20..600u32, seed: u64) {
        assert_scales(|unit| plan.model(unit), places, until, seed);
    }

    #[test]
    fn sharing_networks(plan in plans(ALL, 2), places in 1..4u32, until in 10..60u32, seed: u64) {
        assert_scales(|unit| plan.model(unit), places, until, seed);
    }

    #[test]
    fn loss_systems(
        classes in vec((ticks(7), ticks(30), 1..3u32), 1..4),
        units in 1..8u32,
        places in 1..7u32,
        until in 20..9000u32,
        seed: u64,
    ) {
        let model = |unit: Unit| {
            let mut system = Loss::new().resource("lines", units);
            for (index, (gaps, holdings, need)) in classes.iter().enumerate() {
                let class = Class::new(index.to_string(), unit.one_of(gaps), unit.one_of(holdings));
                system = system.class(class.needs("lines", *need));
            }
            system.build().unwrap()
        };
        assert_scales(model, places, until, seed);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    /// Every link has a transit time, whose sum with the clock may be rounded down.
    #[test]
    fn every_partition_mode_rounds_alike(mut plan in plans(ALL, 2), transit in 1..4u32, seed: u64) {
        for station in &mut plan.stations {
            station.transit = Some(vec![transit]);
        }
        assert_same_in_every_mode(&plan.model(Unit::decimal(1)), Experiment::new().seed(seed).until(30.0), true);
    }
}

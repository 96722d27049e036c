//! Random networks that mix all features. Every time is a whole number, so events tie all the time.

use arng::Constant;
use arng_models::*;
use proptest::prelude::*;

pub const CLASSES: usize = 3;

#[derive(Clone, Debug)]
pub struct Spec {
    pub priorities: [i32; CLASSES],
    pub sources: Vec<SourceSpec>,
    pub stations: Vec<StationSpec>,
}

#[derive(Clone, Debug)]
pub struct SourceSpec {
    /// Each arrival's gap and class.
    pub arrivals: Vec<(u32, usize)>,
    pub batch: u32,
    pub to: To,
}

/// With one target, the rule does not matter. With none, jobs leave.
#[derive(Clone, Debug)]
pub struct To {
    pub targets: Vec<usize>,
    pub is_shortest: bool,
}

#[derive(Clone, Debug)]
pub struct StationSpec {
    /// Each shift's length and servers. They repeat.
    pub shifts: Vec<(u32, u32)>,
    pub spare_places: Option<u32>,
    pub blocks: bool,
    pub is_lifo: bool,
    /// Whether it restarts, if it preempts.
    pub preempts: Option<bool>,
    pub breakdown: Option<(u32, u32)>,
    pub transit: u32,
    pub classes: [ClassSpec; CLASSES],
}

#[derive(Clone, Debug)]
pub struct ClassSpec {
    pub service: u32,
    pub patience: Option<u32>,
    pub to: To,
    pub becomes: usize,
}

impl StationSpec {
    pub fn max_servers(&self) -> u32 {
        self.shifts.iter().map(|(_, servers)| *servers).max().unwrap()
    }

    pub fn capacity(&self) -> Option<u32> {
        self.spare_places.map(|spare| spare + self.max_servers())
    }
}

fn to(stations: usize, at_least: usize) -> impl Strategy<Value = To> {
    let targets =
        prop::sample::subsequence((0..stations).collect::<Vec<_>>(), at_least..=stations.min(2));
    (targets.prop_shuffle(), any::<bool>())
        .prop_map(|(targets, is_shortest)| To { targets, is_shortest })
}

fn station(stations: usize) -> impl Strategy<Value = StationSpec> {
    let class = (0..7u32, prop::option::weighted(0.3, 0..9u32), to(stations, 0), 0..CLASSES)
        .prop_map(|(service, patience, to, becomes)| ClassSpec { service, patience, to, becomes });
    let shifts = (1..4u32, prop::collection::vec((1..12u32, 0..4u32), 0..3))
        .prop_map(|(first, later)| [vec![(6, first)], later].concat());
    let breakdown = prop::option::weighted(0.4, (1..15u32, 0..5u32));
    let room = (prop::option::weighted(0.6, 0..3u32), prop::bool::weighted(0.7));
    let order = (prop::bool::weighted(0.3), any::<Option<bool>>());
    (
        shifts,
        room,
        order,
        breakdown,
        prop::sample::select(&[0, 0, 1, 3][..]),
        prop::array::uniform3(class),
    )
        .prop_map(
            |(shifts, (spare_places, blocks), (is_lifo, preempts), breakdown, transit, classes)| {
                StationSpec {
                    shifts,
                    spare_places,
                    blocks: blocks && spare_places.is_some(),
                    is_lifo,
                    preempts,
                    breakdown,
                    transit,
                    classes,
                }
            },
        )
}

pub fn specs() -> impl Strategy<Value = Spec> {
    (1..5usize).prop_flat_map(|count| {
        let arrivals = prop::collection::vec((0..7u32, 0..CLASSES), 1..30);
        let source = (arrivals, 1..3u32, to(count, 1))
            .prop_map(|(arrivals, batch, to)| SourceSpec { arrivals, batch, to });
        let sources = prop::collection::vec(source, 1..4);
        (prop::array::uniform3(-1..2), sources, prop::collection::vec(station(count), count))
            .prop_map(|(priorities, sources, stations)| {
                Spec { priorities, sources, stations }.repaired()
            })
    })
}

impl Spec {
    /// Makes it likely that the network is valid: no job goes on for ever, and no setting is without effect.
    fn repaired(mut self) -> Self {
        for (index, station) in self.stations.iter_mut().enumerate() {
            for (class, own) in station.classes.iter_mut().enumerate() {
                // A job goes back only as a later class.
                own.becomes = own.becomes.max(class);
                own.to.targets.retain(|target| *target > index || own.becomes > class);
            }
        }
        for index in 0..self.stations.len() {
            if self.visitors(index).is_empty() {
                let to = To { targets: vec![index], is_shortest: false };
                self.sources.push(SourceSpec {
                    arrivals: vec![(1, 0), (1, 2), (0, 1)],
                    batch: 2,
                    to,
                });
            }
        }
        for index in 0..self.stations.len() {
            let priorities: Vec<i32> =
                self.visitors(index).iter().map(|it| self.priorities[*it]).collect();
            if priorities.iter().all(|priority| *priority == priorities[0]) {
                self.stations[index].preempts = None;
            }
        }
        self
    }

    /// Returns the classes that can come to a station.
    pub fn visitors(&self, station: usize) -> Vec<usize> {
        let mut visits = Vec::new();
        for source in &self.sources {
            for (_, class) in &source.arrivals {
                visits.extend(source.to.targets.iter().map(|to| (*to, *class)));
            }
        }
        let mut next = 0;
        while let Some(&(at, class)) = visits.get(next) {
            let own = &self.stations[at].classes[class];
            let new: Vec<_> = own
                .to
                .targets
                .iter()
                .map(|to| (*to, own.becomes))
                .filter(|it| !visits.contains(it))
                .collect();
            visits.extend(new);
            next += 1;
        }
        (0..CLASSES).filter(|class| visits.contains(&(station, *class))).collect()
    }

    /// Builds the network with all times divided by `divisor`.
    pub fn network(&self, divisor: f64) -> Network {
        let scaled = |time: u32| f64::from(time) / divisor;
        let time = |time: u32| Constant::new(scaled(time)).unwrap();
        let rule =
            |to: &To| if to.is_shortest { RouteRule::Shortest } else { RouteRule::RoundRobin };
        let names =
            |to: &To| to.targets.iter().map(|target| format!("s{target}")).collect::<Vec<_>>();
        let mut network = Network::new();
        for (class, priority) in self.priorities.iter().enumerate() {
            network = network.class(format!("c{class}"), *priority);
        }
        for (index, spec) in self.sources.iter().enumerate() {
            let mut trace = Trace::new();
            let mut now = 0;
            for (gap, class) in &spec.arrivals {
                now += gap;
                trace.push_with_class(scaled(now), None, &format!("c{class}")).unwrap();
            }
            let source = Source::from_trace(format!("in{index}"), trace, "")
                .route(rule(&spec.to), names(&spec.to));
            network = network.source(source.batch(Constant::new(spec.batch.into()).unwrap()));
        }
        for (index, spec) in self.stations.iter().enumerate() {
            let mut station = Station::new(format!("s{index}")).servers(spec.max_servers());
            if spec.shifts.len() > 1 {
                let mut end = 0;
                let steps = spec.shifts.iter().map(|(length, servers)| {
                    end += length;
                    (scaled(end - length), f64::from(*servers))
                });
                station = station.shifts(Schedule::new(steps).period(scaled(end)));
            }
            if let Some(capacity) = spec.capacity() {
                station = station.capacity(capacity).when_full(if spec.blocks {
                    WhenFull::Block
                } else {
                    WhenFull::Lose
                });
            }
            if spec.is_lifo {
                station = station.discipline(Discipline::Lifo);
            }
            if let Some(restarts) = spec.preempts {
                station = station.preempt(if restarts {
                    Preemption::Restart
                } else {
                    Preemption::Resume
                });
            }
            if let Some((up, down)) = spec.breakdown {
                station = station.breakdown(time(up), time(down));
            }
            for class in self.visitors(index) {
                let own = &spec.classes[class];
                let mut settings = ClassSettings::new()
                    .service(time(own.service))
                    .becomes(format!("c{}", own.becomes));
                if let Some(patience) = own.patience {
                    settings = settings.patience(time(patience));
                }
                if !own.to.targets.is_empty() {
                    settings = settings.route(rule(&own.to), names(&own.to));
                    station = station.transit(time(spec.transit));
                }
                station = station.for_class(format!("c{class}"), settings);
            }
            network = network.station(station);
        }
        network
    }
}

//! Adds a general network's measures to its model, and remembers what each means.

use alloc::collections::BTreeMap;
use alloc::{format, string::String, vec::Vec};

use arng_des::{Model, Tally, TimeAverage};

use super::flows::Flows;
use super::run::{ClassTallies, StationMeasures};
use crate::network::Node;

/// What a measure is of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantity {
    Wait,
    Response,
    Queue,
    Jobs,
    Utilization,
    Throughput,
    Loss,
    Abandonment,
    Blocked,
    Down,
}

/// Whose measure it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    Station(usize),
    Visit(usize),
    /// The jobs that leave the network: all, or those of one class.
    System(Option<usize>),
}

pub(super) type Meaning = (Subject, Quantity);

pub(super) struct Measures {
    pub(super) stations: Vec<StationMeasures>,
    /// For each visit, the tallies of its class, which are none for the jobs without one.
    pub(super) visits: Vec<ClassTallies>,
    pub(super) system_response: Option<Tally>,
    /// By the class with which jobs leave.
    pub(super) class_responses: BTreeMap<usize, Tally>,
    /// In the order of the model's measures.
    pub(super) meanings: Vec<Meaning>,
}

struct Adder<'m> {
    model: &'m mut Model<Node>,
    meanings: Vec<Meaning>,
}

impl Adder<'_> {
    fn name(&mut self, prefix: &str, subject: Subject, quantity: Quantity) -> String {
        self.meanings.push((subject, quantity));
        let suffix = match quantity {
            Quantity::Wait => "wait",
            Quantity::Response => "response",
            Quantity::Queue => "queue",
            Quantity::Jobs => "jobs",
            Quantity::Utilization => "utilization",
            Quantity::Throughput => "throughput",
            Quantity::Loss => "loss",
            Quantity::Abandonment => "abandonment",
            Quantity::Blocked => "blocked",
            Quantity::Down => "down",
        };
        format!("{prefix}.{suffix}")
    }

    fn tally(&mut self, prefix: &str, subject: Subject, quantity: Quantity) -> Tally {
        let name = self.name(prefix, subject, quantity);
        self.model.tally(name)
    }

    fn level(&mut self, prefix: &str, subject: Subject, quantity: Quantity) -> TimeAverage {
        let name = self.name(prefix, subject, quantity);
        self.model.time_average(name)
    }
}

impl Measures {
    /// Adds the measures of each station, each followed by those of its classes, and then the system's.
    pub(super) fn new(flows: &Flows<'_>, model: &mut Model<Node>) -> Self {
        let network = flows.network;
        let mut add = Adder { model, meanings: Vec::new() };
        let mut stations = Vec::new();
        let mut visits = Vec::new();
        for (index, station) in network.stations.iter().enumerate() {
            let name = station.name.as_str();
            let whole = Subject::Station(index);
            let shows_blocking = flows.can_be_blocked(index) && station.servers.is_some();
            let measures = StationMeasures {
                wait: add.tally(name, whole, Quantity::Wait),
                response: add.tally(name, whole, Quantity::Response),
                queue: add.level(name, whole, Quantity::Queue),
                jobs: add.level(name, whole, Quantity::Jobs),
                utilization: add.level(name, whole, Quantity::Utilization),
                throughput: {
                    let name = add.name(name, whole, Quantity::Throughput);
                    add.model.rate(name)
                },
                loss: add.tally(name, whole, Quantity::Loss),
                abandonment: station
                    .has_patience()
                    .then(|| add.tally(name, whole, Quantity::Abandonment)),
                blocked: shows_blocking.then(|| add.level(name, whole, Quantity::Blocked)),
                down: station.breakdown.is_some().then(|| add.level(name, whole, Quantity::Down)),
            };
            add.model.require(&measures.response);
            stations.push(measures);
            for &visit in &flows.visits_at[index] {
                let class = network.classes.get(flows.visits[visit].class);
                let mut tally = |is_wanted: bool, quantity: Quantity| {
                    let prefix = format!("{name}.{}", class.filter(|_| is_wanted)?.name);
                    Some(add.tally(&prefix, Subject::Visit(visit), quantity))
                };
                visits.push(ClassTallies {
                    wait: tally(true, Quantity::Wait),
                    response: tally(true, Quantity::Response),
                    loss: tally(station.capacity.is_some(), Quantity::Loss),
                    abandonment: tally(station.has_patience(), Quantity::Abandonment),
                });
            }
        }

        let has_sources = !network.sources.is_empty();
        let system_response =
            has_sources.then(|| add.tally("system", Subject::System(None), Quantity::Response));
        let exits =
            (0..flows.visits.len()).filter(|visit| flows.topology.station_routing[*visit].has_exit);
        let mut leaving: Vec<usize> = exits.map(|visit| flows.settings(visit).next_class).collect();
        leaving.retain(|class| has_sources && *class < network.classes.len());
        leaving.sort_unstable();
        leaving.dedup();
        let class_response = |class: usize| {
            let prefix = format!("system.{}", network.classes[class].name);
            (class, add.tally(&prefix, Subject::System(Some(class)), Quantity::Response))
        };
        let class_responses = leaving.into_iter().map(class_response).collect();
        Self { stations, visits, system_response, class_responses, meanings: add.meanings }
    }
}

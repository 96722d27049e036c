//! Turns a checked general network into a model with one entity for each group of stations.

use alloc::collections::BTreeMap;
use alloc::{boxed::Box, sync::Arc, vec, vec::Vec};

use arng_core::Uniform;
use arng_des::{EntityId, Model, Sampler};

use super::flows::Flows;
use super::groups::Groups;
use super::measures::{Meaning, Measures, Quantity, Subject};
use super::run::{
    Address, ClassPlan, GeneralSource, GeneralStation, RouteState, Servers, StationGroup,
    StationPlan, TimeRules, UnfinishedJobs,
};
use super::ties;
use crate::SharedDistribution;
use crate::network::arrival_process::ArrivalProcess;
use crate::network::build::arrival_times;
use crate::network::directory::Directory;
use crate::network::node::Node;
use crate::network::routing::Routing;
use crate::network::streams::{Purpose, Streams};
use crate::network::{RouteRule, Source, WhenFull, graph};

/// A group of this many stations has batches as long as a plain network of them has.
const EVENTS_PER_STATION: u32 = 32;

struct Builder<'a> {
    flows: &'a Flows<'a>,
    model: Model<Node>,
    streams: Streams,
    groups: Groups,
    measures: Measures,
    rules: TimeRules,
    lookaheads: Vec<f64>,
    /// For each station, whether it lies on or after a circle of stations that can block each other.
    may_deadlock: Vec<bool>,
}

/// Returns the model, and the meaning of each of its measures.
pub(super) fn build(flows: &Flows<'_>) -> (Model<Node>, Vec<Meaning>) {
    let network = flows.network;
    let mut model = Model::new();
    let rules = ties::time_rules(flows);
    let lookaheads: Vec<f64> =
        network.stations.iter().map(|it| ties::lookahead(it, &rules)).collect();
    let blockers = flows.blocking_graph();
    let mut may_deadlock = vec![false; blockers.len()];
    for station in graph::on_or_after_cycles(&blockers) {
        may_deadlock[station] = true;
    }
    let measures = Measures::new(flows, &mut model);
    let groups = Groups::new(flows, &lookaheads);
    let streams = Streams::new(network);
    let mut builder =
        Builder { flows, model, streams, groups, measures, rules, lookaheads, may_deadlock };
    builder.add_groups();
    builder.add_links();

    let Builder { mut model, groups, measures, .. } = builder;
    if network.sources.iter().all(Source::ends) && !flows.topology.keeps_jobs_for_ever {
        model.set_finite();
    }
    model.set_stride(EVENTS_PER_STATION * network.stations.len() as u32);
    model.set_work_in_progress(UnfinishedJobs::new(flows, &groups.members, &measures.meanings));
    let shifts = |(number, meaning): (usize, &Meaning)| match *meaning {
        (Subject::Station(station), Quantity::Utilization | Quantity::Blocked | Quantity::Down) => {
            Some((number, network.stations[station].shifts.clone()?))
        }
        _ => None,
    };
    let shifts = measures.meanings.iter().enumerate().filter_map(shifts).collect();
    model.set_stations(Directory::new(network, groups.members.into_iter(), shifts));
    model.make_portable();
    (model, measures.meanings)
}

impl Builder<'_> {
    fn add_groups(&mut self) {
        let network = self.flows.network;
        let mut sources = vec![Vec::new(); self.groups.members.len()];
        for (index, source) in network.sources.iter().enumerate() {
            let routing = Routing::new(&source.to.chances, &self.flows.names.stations)
                .expect("it has been checked");
            let mut fed: Vec<EntityId> =
                routing.stations().map(|to| self.groups.addresses[to].entity).collect();
            fed.sort_unstable();
            fed.dedup();
            let hash = source.arrivals.hash();
            for entity in fed {
                sources[entity.0 as usize].push(self.source(index, &routing, hash));
            }
        }
        let last_arrival = network.sources.iter().map(Source::last_arrival).fold(0.0, f64::max);
        for (entity, sources) in sources.into_iter().enumerate() {
            let members = self.groups.members[entity].clone();
            let stations =
                members.into_iter().map(|station| self.station(station, last_arrival)).collect();
            self.model
                .add(Node::general(Box::new(StationGroup::new(stations, sources, self.rules))));
        }
    }

    fn add_links(&mut self) {
        let mut links: BTreeMap<(EntityId, EntityId), f64> = BTreeMap::new();
        for (station, &lookahead) in self.lookaheads.iter().enumerate() {
            let from = self.groups.addresses[station].entity;
            for to in self.flows.successors(station).map(|to| self.groups.addresses[to].entity) {
                let least = links.entry((from, to)).or_insert(lookahead);
                *least = least.min(lookahead);
            }
        }
        self.model.link_all(f64::INFINITY);
        for ((from, to), lookahead) in links.into_iter().filter(|((from, to), _)| from != to) {
            self.model.link(from, to, lookahead);
        }
    }

    fn sampler(
        &mut self,
        index: usize,
        purpose: Purpose,
        distribution: &SharedDistribution,
    ) -> Sampler {
        self.model.sampler_on(self.streams.unpinned(index, purpose), Arc::clone(distribution))
    }

    /// Returns one group's copy of a source. All copies draw the same samples.
    fn source(&mut self, index: usize, routing: &Routing, hash: u64) -> GeneralSource {
        let source = &self.flows.network.sources[index];
        let stream = source
            .pinned_stream
            .unwrap_or_else(|| self.streams.unpinned(index, Purpose::Interarrival));
        let times = arrival_times(&source.arrivals, stream, hash, &mut self.model);
        let class_of = |name: Option<&str>| self.flows.class_index(name) as u32;
        let classes = match source.trace_classes() {
            [] => [class_of(source.class.as_deref())].into(),
            names => names.iter().map(|name| class_of(Some(name))).collect(),
        };
        GeneralSource {
            process: ArrivalProcess { times, thinning: None, close: source.close },
            classes,
            batch: source.batch.as_ref().map(|batch| self.sampler(index, Purpose::Batch, batch)),
            route: self.route(routing, source.to.rule, |to| to, (index, Purpose::SourceRoute)),
        }
    }

    /// `station_of` gives the station of each of the routing's targets.
    fn route(
        &mut self,
        routing: &Routing,
        rule: Option<RouteRule>,
        station_of: impl Fn(usize) -> usize,
        (index, purpose): (usize, Purpose),
    ) -> RouteState {
        let address = |target: usize| self.groups.addresses[station_of(target)];
        let targets: Arc<[Address]> = routing.stations().map(address).collect();
        match (rule, &targets[..]) {
            (_, []) => RouteState::Leave,
            (Some(RouteRule::Shortest), _) => RouteState::Shortest(targets),
            (Some(RouteRule::RoundRobin), _) => RouteState::RoundRobin { targets, next: 0 },
            (None, [only]) if !routing.has_exit => RouteState::To(*only),
            (None, _) => RouteState::Split {
                cumulative: routing
                    .uniform_ranges()
                    .iter()
                    .map(|to| (to.high, address(to.station)))
                    .collect(),
                choice: self
                    .model
                    .sampler_on(self.streams.unpinned(index, purpose), Uniform::STANDARD),
            },
        }
    }

    fn station(&mut self, index: usize, last_arrival: f64) -> GeneralStation {
        let flows = self.flows;
        let station = &flows.network.stations[index];
        let visits = &flows.visits_at[index];
        let mut priorities: Vec<i32> = visits.iter().map(|visit| flows.priority(*visit)).collect();
        priorities.sort_unstable();
        priorities.dedup();

        // The classes that have no setting of their own share the station's sampler or route.
        let mut samplers = Vec::new();
        let mut keep = |sampler: Sampler| {
            samplers.push(sampler);
            samplers.len() as u32 - 1
        };
        let service_stream =
            station.pinned_stream.unwrap_or_else(|| self.streams.unpinned(index, Purpose::Service));
        let service = station
            .service
            .as_ref()
            .map(|it| keep(self.model.sampler_on(service_stream, Arc::clone(it))));
        let patience =
            station.patience.as_ref().map(|it| keep(self.sampler(index, Purpose::Patience, it)));
        let mut routes = Vec::new();
        let mut shared_route = None;
        let mut classes = vec![ClassPlan::default(); flows.network.classes.len() + 1];
        for &visit in visits {
            let class = flows.visits[visit].class;
            let settings = flows.settings(visit);
            let routing = &flows.topology.station_routing[visit];
            let mut add_route = |builder: &mut Self, purpose: Purpose| {
                let station_of = |next: usize| flows.visits[next].station;
                routes.push(builder.route(
                    routing,
                    settings.route.rule,
                    station_of,
                    (index, purpose),
                ));
                routes.len() as u32 - 1
            };
            let route = match settings.own.and_then(|own| own.to.as_ref()) {
                Some(_) => add_route(self, Purpose::ClassRoute(class)),
                None => *shared_route.get_or_insert_with(|| add_route(self, Purpose::StationRoute)),
            };
            let own_service = settings.own.and_then(|own| own.service.as_ref());
            let own_patience = settings.own.and_then(|own| own.patience.as_ref());
            let class_response = self.measures.class_responses.get(&settings.next_class).cloned();
            classes[class] = ClassPlan {
                service: own_service
                    .map(|it| keep(self.sampler(index, Purpose::ClassService(class), it)))
                    .or(service),
                system_response: class_response
                    .filter(|_| routing.has_exit)
                    .map(|it| self.model.share(&it)),
                patience: own_patience
                    .map(|it| keep(self.sampler(index, Purpose::ClassPatience(class), it)))
                    .or(patience),
                route,
                becomes: settings.next_class as u32,
                rank: priorities.partition_point(|other| *other < flows.priority(visit)) as u32,
                tallies: self.measures.visits[visit].clone(),
            };
        }

        let breakdown = station.breakdown.as_ref().map(|it| {
            [self.sampler(index, Purpose::Up, &it.up), self.sampler(index, Purpose::Down, &it.down)]
        });
        let plan = StationPlan {
            name: station.name.clone(),
            address: self.groups.addresses[index],
            capacity: station.capacity.unwrap_or(u32::MAX),
            blocks: station.when_full == WhenFull::Block,
            may_deadlock: self.may_deadlock[index],
            is_last_in_first_out: station.discipline == crate::Discipline::Lifo,
            restarts: station.preemption == Some(crate::Preemption::Restart),
            can_interrupt: station.can_interrupt(),
            can_wait_after_start: station.can_interrupt()
                || flows.can_be_blocked(index)
                || (station.discipline.shares_servers() && station.shifts.is_some()),
            population: station.population,
            lookahead: self.lookaheads[index],
            last_arrival,
            classes: classes.into(),
            measures: self.measures.stations[index].clone(),
            system_response: self.measures.system_response.as_ref().map(|it| self.model.share(it)),
        };
        let transit = station.transit.as_ref().map(|it| self.sampler(index, Purpose::Transit, it));
        let servers = Servers::new(station.servers, station.shifts.clone(), breakdown);
        GeneralStation::new(plan, station, priorities.len(), servers, samplers, routes, transit)
    }
}

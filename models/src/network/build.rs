//! Turns a checked network into a model with one entity for each station.
//!
//! Samplers and measures are numbered in the order in which they are added to the model. Those
//! numbers are part of the model's fingerprint, so the order of the calls here must not change.

use alloc::{sync::Arc, vec, vec::Vec};

use arng_core::{Exponential, Uniform};
use arng_des::{EntityId, Model, Tally};

use super::arrival_process::{ArrivalProcess, ArrivalTimes, Thinning};
use super::discipline::Queue;
use super::node::Node;
use super::period_counts::Position;
use super::plain::{PlainStation, Route};
use super::routing::{Routing, UniformRange};
use super::schedule::Cursor;
use super::source::Arrivals;
use super::statistics::StationStatistics;
use super::streams::{Purpose, Streams};
use super::topology::Topology;
use super::{Network, Source, ties};

pub(super) fn build(network: &Network, topology: &Topology) -> Model<Node> {
    let mut model = Model::new();
    let streams = Streams::new(network);
    let arrival_processes = arrival_processes(network, topology, &streams, &mut model);
    let mut statistics = Vec::new();
    for station in &network.stations {
        statistics.push(StationStatistics::new(&mut model, station));
    }
    let system_response: Option<Tally> =
        if network.sources.is_empty() { None } else { Some(model.tally("system.response")) };

    // Stations send to each other only along the links that are declared below.
    model.link_all(f64::INFINITY);
    let no_source_ends = !network.sources.iter().any(Source::ends);
    let parts = arrival_processes.into_iter().zip(statistics).zip(ties::timings(network, topology));
    for (index, ((arrival_processes, statistics), timing)) in parts.enumerate() {
        let station = &network.stations[index];
        let routing = &topology.station_routing[index];
        for next in routing.stations() {
            model.link(entity_id(index), entity_id(next), timing.lookahead);
        }

        let unpinned = |purpose| streams.unpinned(index, purpose);
        let route = route(routing, unpinned(Purpose::StationRoute), &mut model);
        let service_stream = station.pinned_stream.unwrap_or_else(|| unpinned(Purpose::Service));
        let mut service = None;
        if let Some(time) = &station.service {
            service = Some(model.sampler_on(service_stream, Arc::clone(time)));
        }
        let mut transit = None;
        if let Some(time) = &station.transit {
            transit = Some(model.sampler_on(unpinned(Purpose::Transit), Arc::clone(time)));
        }
        let system_response = match &system_response {
            Some(tally) if routing.has_exit => Some(model.share(tally)),
            _ => None,
        };
        model.add(Node::plain(PlainStation {
            arrival_processes,
            population: station.population,
            service,
            queue: Queue::new(station),
            route,
            transit,
            statistics,
            system_response,
            plain_until: timing.plain_until(false),
            plain_until_in_steady_state: timing.plain_until(no_source_ends),
            timing: Arc::new(timing),
        }));
    }
    if network.sources.iter().all(Source::ends) && !topology.keeps_jobs_for_ever {
        model.set_finite();
    }
    model.make_portable();
    model
}

fn entity_id(station: usize) -> EntityId {
    EntityId(station as u32)
}

/// Returns a node's form of `routing`. If a job has a choice, adds a sampler on `stream` for it.
fn route(routing: &Routing, stream: u32, model: &mut Model<Node>) -> Route {
    match routing.to[..] {
        [] => Route::Leave,
        [(only, _)] if !routing.has_exit => Route::To(entity_id(only)),
        _ => {
            let ranges = routing.uniform_ranges();
            Route::Split {
                choice: model.sampler_on(stream, Uniform::STANDARD),
                cumulative: ranges.iter().map(|to| (to.high, entity_id(to.station))).collect(),
            }
        }
    }
}

/// Returns the arrival processes of each station, and adds their samplers to `model`.
fn arrival_processes(
    network: &Network,
    topology: &Topology,
    streams: &Streams,
    model: &mut Model<Node>,
) -> Vec<Vec<ArrivalProcess>> {
    let mut processes = vec![Vec::new(); network.stations.len()];
    for (index, source) in network.sources.iter().enumerate() {
        let unpinned = |purpose| streams.unpinned(index, purpose);
        let stream = source.pinned_stream.unwrap_or_else(|| unpinned(Purpose::Interarrival));
        // A trace may be long, so it is hashed once for all the stations that it feeds.
        let hash = source.arrivals.hash();
        for UniformRange { station, low, high } in topology.source_routing[index].uniform_ranges() {
            let times = arrival_times(&source.arrivals, stream, hash, model);
            let thinning = if low > 0.0 || high < 1.0 {
                let choice = model.sampler_on(unpinned(Purpose::SourceRoute), Uniform::STANDARD);
                Some(Thinning { choice, low, high })
            } else {
                None
            };
            processes[station].push(ArrivalProcess { times, thinning, close: source.close });
        }
    }
    processes
}

/// Returns the initial state of one copy of `arrivals`, whose recorded data has this `hash`. If the
/// times are random, adds a sampler on `stream` for them.
pub(super) fn arrival_times(
    arrivals: &Arrivals,
    stream: u32,
    hash: u64,
    model: &mut Model<Node>,
) -> ArrivalTimes {
    let standard = Exponential::with_mean(1.0).expect("1 is a valid mean");
    match arrivals {
        Arrivals::Renewal(interarrival) => {
            ArrivalTimes::Renewal(model.sampler_on(stream, Arc::clone(interarrival)))
        }
        Arrivals::Trace(trace) => {
            ArrivalTimes::Trace { trace: Some(Arc::clone(trace)), hash, next: 0 }
        }
        Arrivals::Rate(schedule) => ArrivalTimes::Rate {
            schedule: Arc::clone(schedule),
            present: Cursor::default(),
            exponential: model.sampler_on(stream, standard),
        },
        Arrivals::PeriodCounts(counts) => ArrivalTimes::PeriodCounts {
            counts: Some(Arc::clone(counts)),
            hash,
            position: Position::default(),
            exponential: model.sampler_on(stream, standard),
        },
    }
}

//! Resolves a network's names into a graph of stations, and checks that jobs can flow through it.

use alloc::vec::Vec;

use super::graph::{self, Edges};
use super::routing::Routing;
use super::{Network, validate};
use crate::validate::{NameIndex, index_names};
use crate::{Component, ModelError, Problem, SharedDistribution};

/// How the sources and stations of a valid network are connected. Stations are given by their
/// indices.
pub(super) struct Topology {
    /// The routes from each source.
    pub(super) source_routing: Vec<Routing>,
    /// The routes from each station.
    pub(super) station_routing: Vec<Routing>,
    /// For each station, the stations that it sends jobs to.
    pub(super) successors: Vec<Vec<usize>>,
    /// The *open* stations, which the sources' jobs can reach. Those nearest to a source come
    /// first.
    pub(super) open: Vec<usize>,
    /// For each station, whether it is open.
    pub(super) is_open: Vec<bool>,
    /// The *closed* stations, which are not open, and lie on a cycle or downstream of one.
    pub(super) closed: Vec<usize>,
    /// Whether there is a station from which no route leads out of the network.
    pub(super) keeps_jobs_for_ever: bool,
}

impl Topology {
    /// Checks everything about `network` that does not depend on the experiment, and returns its
    /// topology.
    pub(super) fn new(network: &Network) -> Result<Self, ModelError> {
        let Network { sources, stations, .. } = network;
        if sources.is_empty() && network.population() == 0 {
            return Err(ModelError::in_model("source", Problem::NoJobs));
        }
        index_names(sources.iter().map(|source| source.name.as_str()), Component::Source)?;
        let station_names = stations.iter().map(|station| station.name.as_str());
        let station_index = index_names(station_names, Component::Station)?;
        validate::check_settings(network)?;
        let source_routing = source_routing(network, &station_index)?;
        let mut station_routing = station_routing(network, &station_index)?;

        let successors: Vec<Vec<usize>> =
            station_routing.iter().map(|routing| routing.stations().collect()).collect();
        let predecessors = graph::reversed(&successors);
        check_jobs_and_services(network, &source_routing, &successors, &predecessors)?;
        check_cycles_take_time(network, &predecessors)?;

        let entries = source_routing.iter().flat_map(Routing::stations);
        let graph::Reached { order: open, flags: is_open } =
            graph::search(&successors, entries, |_| true);
        // At an open station, a sum just below 1 may be the jobs' way out, so it is left as it is.
        for (routing, is_open) in station_routing.iter_mut().zip(&is_open) {
            if !is_open {
                routing.normalise_if_rounded();
            }
        }

        let exits = (0..stations.len()).filter(|index| station_routing[*index].has_exit);
        let can_reach_exit = graph::reachable(&predecessors, exits);
        // The error names the furthest such station, which is the likeliest to be on the loop.
        if let Some(index) = open.iter().rfind(|index| !can_reach_exit[**index]) {
            return Err(network.station_error(*index, "to", Problem::NoExit));
        }
        let keeps_jobs_for_ever = can_reach_exit.contains(&false);

        let mut closed = graph::on_or_after_cycles(&successors);
        closed.retain(|index| !is_open[*index]);
        Ok(Self {
            source_routing,
            station_routing,
            successors,
            open,
            is_open,
            closed,
            keeps_jobs_for_ever,
        })
    }
}

fn source_routing(network: &Network, stations: &NameIndex<'_>) -> Result<Vec<Routing>, ModelError> {
    let mut routings = Vec::new();
    for (index, source) in network.sources.iter().enumerate() {
        let error = |problem| network.source_error(index, "to", problem);
        let routing = Routing::new(&source.to.chances, stations).map_err(error)?;
        if routing.to.is_empty() {
            return Err(error(Problem::Range("name a station, with a probability above 0")));
        }
        routings.push(routing);
    }
    Ok(routings)
}

fn station_routing(
    network: &Network,
    stations: &NameIndex<'_>,
) -> Result<Vec<Routing>, ModelError> {
    let mut routings = Vec::new();
    for (index, station) in network.stations.iter().enumerate() {
        let error = |problem| network.station_error(index, "to", problem);
        routings.push(Routing::new(&station.to.chances, stations).map_err(error)?);
    }
    Ok(routings)
}

/// Checks that every station gets jobs, and has a service time for each of them.
fn check_jobs_and_services(
    network: &Network,
    source_routing: &[Routing],
    successors: &Edges,
    predecessors: &Edges,
) -> Result<(), ModelError> {
    let Network { sources, stations, .. } = network;
    let entries = source_routing.iter().flat_map(Routing::stations);
    let populated = (0..stations.len()).filter(|index| stations[*index].population > 0);
    let gets_jobs = graph::reachable(successors, entries.chain(populated));

    // A job needs the station's service time unless it comes straight from a trace that gives it
    // one.
    let mut needs_service: Vec<bool> = (0..stations.len())
        .map(|index| stations[index].population > 0 || !predecessors[index].is_empty())
        .collect();
    for (source, routing) in sources.iter().zip(source_routing) {
        if !source.has_trace_services() {
            for station in routing.stations() {
                needs_service[station] = true;
            }
        }
    }

    for (index, station) in stations.iter().enumerate() {
        if !gets_jobs[index] {
            return Err(network.station_error(index, "name", Problem::Unreachable));
        }
        if needs_service[index] && station.service.is_none() {
            return Err(network.station_error(index, "service", Problem::NoService));
        }
    }
    Ok(())
}

/// Checks that there is no cycle whose service and transit times are all 0. A job could go round
/// such a cycle without the clock advancing.
fn check_cycles_take_time(network: &Network, edges: &Edges) -> Result<(), ModelError> {
    let is_zero = |time: &Option<SharedDistribution>| {
        time.as_ref().is_none_or(|time| time.mean() == Some(0.0))
    };
    let takes_no_time = |index: usize| {
        let station = &network.stations[index];
        is_zero(&station.service) && is_zero(&station.transit)
    };
    match graph::find_cycle(edges, takes_no_time) {
        Some(index) => Err(network.station_error(index, "service", Problem::InstantCycle)),
        None => Ok(()),
    }
}

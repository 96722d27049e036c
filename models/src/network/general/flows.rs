//! Finds which classes of jobs come to which stations.
//!
//! A *visit* is a station with one class. Routes lead from visit to visit with fixed probabilities, if a
//! routing rule is taken to share its jobs equally. So the visits are the stations of a plain network, called
//! the *expanded* one, and the checks and traffic equations of plain networks apply to that.

use alloc::collections::BTreeSet;
use alloc::{format, string::String, vec, vec::Vec};

use super::validate::{self, Names};
use crate::network::routing::Route;
use crate::network::source::Arrivals;
use crate::network::topology::Topology;
use crate::network::{ClassSettings, Network, Source, Station, WhenFull, graph};
use crate::{Component, ModelError, Problem, SharedDistribution};

/// A station, and the index of a class. Jobs without a class have the index after the last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Visit {
    pub(super) station: usize,
    pub(super) class: usize,
}

/// A source of the expanded network: the jobs of one class from one source.
pub(super) struct Entry {
    pub(super) source: usize,
    pub(super) class: usize,
    /// The mean number of such jobs for each of the source's arrivals.
    pub(super) jobs: f64,
}

/// A network that has been checked, with its visits.
pub(super) struct Flows<'a> {
    pub(super) network: &'a Network,
    pub(super) names: Names<'a>,
    /// These are in the order of the stations and the sources of `expanded`.
    pub(super) visits: Vec<Visit>,
    pub(super) entries: Vec<Entry>,
    /// For each station, the indices of its visits, in the order of their classes.
    pub(super) visits_at: Vec<Vec<usize>>,
    pub(super) expanded: Network,
    pub(super) topology: Topology,
}

/// What applies to one visit.
pub(super) struct Settings<'a> {
    /// The class's own settings, if it has any.
    pub(super) own: Option<&'a ClassSettings>,
    pub(super) service: Option<&'a SharedDistribution>,
    pub(super) patience: Option<&'a SharedDistribution>,
    pub(super) route: &'a Route,
    pub(super) next_class: usize,
}

fn settings<'a>(network: &'a Network, names: &Names<'_>, visit: Visit) -> Settings<'a> {
    let station = &network.stations[visit.station];
    let class = network.classes.get(visit.class).map(|class| &class.name);
    let own = station.classes.iter().find(|(name, _)| Some(name) == class).map(|(_, own)| own);
    let becomes = own.and_then(|own| own.becomes.as_deref());
    Settings {
        own,
        service: own.and_then(|own| own.service.as_ref()).or(station.service.as_ref()),
        patience: own.and_then(|own| own.patience.as_ref()).or(station.patience.as_ref()),
        route: own.and_then(|own| own.to.as_ref()).unwrap_or(&station.to),
        next_class: becomes.map_or(visit.class, |name| names.classes[name]),
    }
}

impl<'a> Flows<'a> {
    pub(super) fn new(network: &'a Network) -> Result<Self, ModelError> {
        let names = validate::check(network)?;
        let entries = entries(network, &names);
        let visits = reachable_visits(network, &names, &entries);
        let mut visits_at = vec![Vec::new(); network.stations.len()];
        for (index, visit) in visits.iter().enumerate() {
            visits_at[visit.station].push(index);
        }
        if let Some(station) = visits_at.iter().position(Vec::is_empty) {
            return Err(network.station_error(station, "name", Problem::Unreachable));
        }
        let mut expanded = expand(network, &names, &visits, &entries);
        let topology = Topology::new(&expanded)
            .map_err(|error| translate(network, &visits, &entries, error))?;
        // The names had to be distinct until now. From here on they serve only for notes.
        for (station, visit) in expanded.stations.iter_mut().zip(&visits) {
            station.name.clone_from(&network.stations[visit.station].name);
        }
        for (source, entry) in expanded.sources.iter_mut().zip(&entries) {
            source.name.clone_from(&network.sources[entry.source].name);
        }
        let flows = Self { network, names, visits, entries, visits_at, expanded, topology };
        (0..network.stations.len()).try_for_each(|station| flows.check_station(station))?;
        Ok(flows)
    }

    pub(super) fn settings(&self, visit: usize) -> Settings<'a> {
        settings(self.network, &self.names, self.visits[visit])
    }

    /// Returns the index of a class, or that of the jobs without one.
    pub(super) fn class_index(&self, name: Option<&str>) -> usize {
        name.map_or(self.network.classes.len(), |name| self.names.classes[name])
    }

    pub(super) fn priority(&self, visit: usize) -> i32 {
        self.network.classes.get(self.visits[visit].class).map_or(0, |class| class.priority)
    }

    /// Returns the stations that the jobs of `station` can go to, some perhaps more than once.
    pub(super) fn successors(&self, station: usize) -> impl Iterator<Item = usize> {
        let next_visits =
            self.visits_at[station].iter().flat_map(|visit| &self.topology.successors[*visit]);
        next_visits.map(|next| self.visits[*next].station)
    }

    /// Returns the other stations that can block the jobs of `station`.
    pub(super) fn blockers(&self, station: usize) -> impl Iterator<Item = usize> {
        let blocks = move |next: &usize| {
            *next != station && self.network.stations[*next].when_full == WhenFull::Block
        };
        self.successors(station).filter(blocks)
    }

    /// Returns whether a job can find `station` full and be lost.
    pub(super) fn can_lose(&self, station: usize) -> bool {
        let own = &self.network.stations[station];
        let mut entered =
            self.topology.source_routing.iter().flat_map(|routing| routing.stations());
        own.capacity.is_some()
            && (own.when_full == WhenFull::Lose
                || entered.any(|visit| self.visits[visit].station == station))
    }

    pub(super) fn can_be_blocked(&self, station: usize) -> bool {
        self.blockers(station).next().is_some()
    }

    /// Refuses the settings that can have no effect, since the user evidently expects one.
    fn check_station(&self, index: usize) -> Result<(), ModelError> {
        let station = &self.network.stations[index];
        let visits = &self.visits_at[index];
        let comes = |name: &str| {
            visits.iter().any(|visit| self.visits[*visit].class == self.names.classes[name])
        };
        let has_one_priority =
            visits.iter().all(|visit| self.priority(*visit) == self.priority(visits[0]));
        let (setting, problem) = if let Some((name, _)) =
            station.classes.iter().find(|(name, _)| !comes(name))
        {
            ("class", Problem::ClassNeverComes(name.clone()))
        } else if station.discipline.shares_servers() && self.can_be_blocked(index) {
            let advice = "a job has no server of its own to stay on when the next station blocks it, so use another";
            ("discipline", Problem::Range(advice))
        } else if station.preemption.is_some() && has_one_priority {
            (
                "preempt",
                Problem::Range(
                    "all its jobs have one priority; give their classes a `priority`, or remove it",
                ),
            )
        } else {
            return Ok(());
        };
        Err(self.network.station_error(index, setting, problem))
    }

    /// Returns, for each station, the stations that can block its jobs.
    pub(super) fn blocking_graph(&self) -> Vec<Vec<usize>> {
        (0..self.network.stations.len()).map(|station| self.blockers(station).collect()).collect()
    }

    /// Returns a note if stations can block each other in a circle, and the jobs can be enough to fill one.
    pub(super) fn note_on_deadlock(&self) -> Option<String> {
        let station = &self.network.stations[graph::find_cycle(&self.blocking_graph(), |_| true)?];
        let can_fill = !self.network.sources.is_empty()
            || self.network.population() > station.capacity?.into();
        can_fill.then(|| {
            format!(
                "station `{}` is on a circle of stations that block each other, so a longer run may end in deadlock",
                station.name
            )
        })
    }

    /// Returns a note that names the first station at which a closed network can lose jobs.
    pub(super) fn note_on_closed_losses(&self) -> Option<String> {
        let population = self.network.population();
        let can_lose = |visit: &&usize| {
            let station = &self.network.stations[self.visits[**visit].station];
            let is_small =
                station.capacity.is_some_and(|capacity| u64::from(capacity) < population);
            self.settings(**visit).patience.is_some()
                || (is_small && station.when_full == WhenFull::Lose)
        };
        let name = &self.expanded.stations[*self.topology.closed.iter().find(can_lose)?].name;
        Some(format!(
            "jobs of the closed network that are lost or give up at station `{name}` never come back, \
             so the figures hold only until that happens"
        ))
    }
}

fn entries(network: &Network, names: &Names<'_>) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (index, source) in network.sources.iter().enumerate() {
        let batch = source.batch.as_ref().and_then(|batch| batch.mean()).unwrap_or(1.0);
        let mut add = |class: Option<&str>, share: f64| {
            let class = class.map_or(network.classes.len(), |name| names.classes[name]);
            entries.push(Entry { source: index, class, jobs: share * batch });
        };
        match &source.arrivals {
            Arrivals::Trace(trace) if !trace.class_names().is_empty() => {
                for (name, share) in trace.class_names().iter().zip(trace.class_shares()) {
                    add(Some(name), share);
                }
            }
            _ => add(source.class.as_deref(), 1.0),
        }
    }
    entries
}

/// Returns the visits that some job can make, in order.
fn reachable_visits(network: &Network, names: &Names<'_>, entries: &[Entry]) -> Vec<Visit> {
    let targets = |route: &Route, class: usize| -> Vec<Visit> {
        let taken = route.chances.iter().filter(|(_, chance)| *chance > 0.0);
        taken.map(|(name, _)| Visit { station: names.stations[name.as_str()], class }).collect()
    };
    let populated =
        (0..network.stations.len()).filter(|index| network.stations[*index].population > 0);
    let mut unexplored: Vec<Visit> =
        populated.map(|station| Visit { station, class: network.classes.len() }).collect();
    for entry in entries {
        unexplored.extend(targets(&network.sources[entry.source].to, entry.class));
    }
    let mut found = BTreeSet::new();
    while let Some(visit) = unexplored.pop() {
        if found.insert(visit) {
            let Settings { route, next_class, .. } = settings(network, names, visit);
            unexplored.extend(targets(route, next_class));
        }
    }
    found.into_iter().collect()
}

fn expand(network: &Network, names: &Names<'_>, visits: &[Visit], entries: &[Entry]) -> Network {
    let name_of = |Visit { station, class }: Visit| format!("{station}/{class}");
    let route_of = |route: &Route, class: usize| {
        let taken = route.chances.iter().filter(|(_, chance)| *chance > 0.0);
        Route::by_chance(taken.map(|(name, chance)| {
            (name_of(Visit { station: names.stations[name.as_str()], class }), *chance)
        }))
    };
    let source_of = |(index, entry): (usize, &Entry)| {
        let source = &network.sources[entry.source];
        let to = route_of(&source.to, entry.class);
        Source { name: format!("{index}"), to, pinned_stream: None, ..source.clone() }
    };
    let station_of = |visit: &Visit| {
        let station = &network.stations[visit.station];
        let Settings { service, route, next_class, .. } = settings(network, names, *visit);
        let to = route_of(route, next_class);
        Station {
            service: service.cloned(),
            servers: station.servers,
            population: if visit.class == network.classes.len() { station.population } else { 0 },
            transit: station.transit.clone().filter(|_| !to.chances.is_empty()),
            to,
            ..Station::new(name_of(*visit))
        }
    };
    Network {
        sources: entries.iter().enumerate().map(source_of).collect(),
        stations: visits.iter().map(station_of).collect(),
        classes: Vec::new(),
    }
}

/// Turns an `error` in the expanded network into one in the user's.
pub(super) fn translate(
    network: &Network,
    visits: &[Visit],
    entries: &[Entry],
    error: ModelError,
) -> ModelError {
    let ModelError { component, setting, problem } = error;
    match component {
        Some((Component::Station(at), _)) => {
            network.station_error(visits[at].station, setting, problem)
        }
        Some((Component::Source(at), _)) => {
            network.source_error(entries[at].source, setting, problem)
        }
        component => ModelError { component, setting, problem },
    }
}

//! Finds a network's mistakes before it runs.

use alloc::collections::BTreeSet;
use alloc::{vec, vec::Vec};

use super::routes::Ways;
use super::{Arrivals, Network, Station};
use crate::rules::{self, can_be_negative};
use crate::{Component, ModelError, Problem, Shared};

/// The most jobs at the start, in all. Each takes about a hundred bytes in each engine.
const MOST_POPULATION: u64 = 10_000_000;

/// The network's names, resolved.
pub(super) struct Links {
    /// From each source.
    pub(super) entries: Vec<Ways>,
    /// From each station.
    pub(super) onward: Vec<Ways>,
    /// The stations that the sources' jobs come to, nearest first.
    pub(super) open: Vec<usize>,
    /// The stations that they do not come to, and that lie on a cycle or after one.
    pub(super) circulating: Vec<usize>,
    /// Whether some jobs stay for ever.
    pub(super) closed: bool,
}

impl Links {
    /// The stations that each sends jobs to.
    pub(super) fn edges(&self) -> Vec<Vec<usize>> {
        self.onward.iter().map(|ways| ways.stations().collect()).collect()
    }
}

/// Checks everything that does not depend on the experiment.
pub(super) fn links(network: &Network) -> Result<Links, ModelError> {
    let Network { sources, stations } = network;
    let populated = || (0..stations.len()).filter(|index| stations[*index].population > 0);
    if sources.is_empty() && populated().next().is_none() {
        return Err(ModelError::whole("source", Problem::NoJobs));
    }
    rules::numbers(sources.iter().map(|source| source.name.as_str()), Component::Source)?;
    let numbers = rules::numbers(stations.iter().map(|s| s.name.as_str()), Component::Station)?;
    values(network)?;

    let entries = sources.iter().enumerate().map(|(index, source)| {
        let ways = Ways::new(&source.to, &numbers).and_then(|ways| match ways.to[..] {
            [] => Err(Problem::Range("name a station, with a probability above 0")),
            _ => Ok(ways),
        });
        ways.map_err(|problem| network.blame_source(index, "to", problem))
    });
    let entries: Vec<Ways> = entries.collect::<Result<_, _>>()?;
    let onward = stations.iter().enumerate().map(|(index, station)| {
        Ways::new(&station.to, &numbers)
            .map_err(|problem| network.blame_station(index, "to", problem))
    });
    let mut onward: Vec<Ways> = onward.collect::<Result<_, _>>()?;

    let forward: Vec<Vec<usize>> = onward.iter().map(|ways| ways.stations().collect()).collect();
    let mut backward = vec![Vec::new(); stations.len()];
    for (from, next) in forward.iter().enumerate() {
        next.iter().for_each(|to| backward[*to].push(from));
    }
    let entered = || entries.iter().flat_map(Ways::stations);
    let (open, is_open) = reach(&forward, entered());
    // Where a source's jobs come, what the probabilities lack of 1 may be the way out.
    let closed_ways = onward.iter_mut().zip(&is_open).filter(|(_, is_open)| !**is_open);
    closed_ways.for_each(|(ways, _)| ways.undo_rounding());
    let (_, used) = reach(&forward, entered().chain(populated()));
    let (_, drains) = reach(&backward, (0..stations.len()).filter(|index| onward[*index].leaks));

    // Jobs need a station's own service time unless they come straight from a trace that has one.
    let mut needs_service: Vec<bool> = (stations.iter().zip(&backward))
        .map(|(s, from)| s.population > 0 || !from.is_empty())
        .collect();
    for (_, ways) in sources.iter().zip(&entries).filter(|(source, _)| !source.brings_service()) {
        ways.stations().for_each(|station| needs_service[station] = true);
    }
    for (index, station) in stations.iter().enumerate() {
        if !used[index] {
            return Err(network.blame_station(index, "name", Problem::Unreachable));
        } else if needs_service[index] && station.service.is_none() {
            return Err(network.blame_station(index, "service", Problem::NoService));
        }
    }
    if let Some(index) = instant_cycle(stations, &backward) {
        return Err(network.blame_station(index, "service", Problem::InstantCycle));
    }
    if let Some(index) = open.iter().rfind(|index| !drains[**index]) {
        return Err(network.blame_station(*index, "to", Problem::NoExit));
    }
    let mut circulating = after_cycles(&forward);
    circulating.retain(|index| !is_open[*index]);
    Ok(Links { entries, onward, open, circulating, closed: drains.contains(&false) })
}

/// Checks each component's own settings.
fn values(network: &Network) -> Result<(), ModelError> {
    let mut streams = BTreeSet::new();
    let mut taken =
        |pin: Option<u32>| pin.filter(|pin| !streams.insert(*pin)).map(Problem::StreamTaken);
    for (index, source) in network.sources.iter().enumerate() {
        let gap = match &source.arrivals {
            Arrivals::Renewal(gap) => rules::interarrival(gap),
            Arrivals::Trace(_) | Arrivals::Counts(_) => None,
        };
        let early = source.close < 0.0 || source.close.is_nan();
        let problems = [
            ("stream", taken(source.stream)),
            ("close", early.then_some(Problem::NegativeTime)),
            ("interarrival", gap),
        ];
        if let Some((setting, Some(problem))) = problems.into_iter().find(|(_, p)| p.is_some()) {
            return Err(network.blame_source(index, setting, problem));
        }
    }
    let mut jobs = 0;
    for (index, station) in network.stations.iter().enumerate() {
        let Station { servers, capacity, population, .. } = *station;
        jobs += u64::from(population);
        let negative = |time: &Option<Shared>| {
            time.as_ref().is_some_and(can_be_negative).then_some(Problem::NegativeTime)
        };
        let unless = |holds: bool, valid: &'static str| (!holds).then_some(Problem::Range(valid));
        let room = capacity.unwrap_or(u32::MAX);
        let problems = [
            ("stream", taken(station.stream)),
            ("servers", unless(servers != Some(0), "give it at least 1")),
            (
                "capacity",
                unless(
                    room >= servers.unwrap_or(1),
                    "it counts the jobs in service too, so make it at least the number of servers",
                ),
            ),
            ("population", unless(population <= room, "make it at most the `capacity`")),
            (
                "population",
                unless(jobs <= MOST_POPULATION, "start with at most 10000000 jobs in all"),
            ),
            ("service", negative(&station.service)),
            ("transit", negative(&station.transit)),
            (
                "transit",
                unless(
                    station.transit.is_none() || !station.to.is_empty(),
                    "it is the time to the next station, so add a `to` or remove it",
                ),
            ),
        ];
        if let Some((setting, Some(problem))) = problems.into_iter().find(|(_, p)| p.is_some()) {
            return Err(network.blame_station(index, setting, problem));
        }
    }
    Ok(())
}

/// What `edges` lead to from `starts`: nearest first, and as a flag for each station.
pub(super) fn reach(
    edges: &[Vec<usize>],
    starts: impl Iterator<Item = usize>,
) -> (Vec<usize>, Vec<bool>) {
    let mut seen = vec![false; edges.len()];
    let mut is_new = |station: &usize| !core::mem::replace(&mut seen[*station], true);
    let mut order: Vec<usize> = starts.filter(&mut is_new).collect();
    let mut done = 0;
    while let Some(&station) = order.get(done) {
        order.extend(edges[station].iter().copied().filter(&mut is_new));
        done += 1;
    }
    (order, seen)
}

/// The stations that are left when those that no edge leads to are removed, again and again.
fn after_cycles(edges: &[Vec<usize>]) -> Vec<usize> {
    let mut incoming = vec![0; edges.len()];
    edges.iter().flatten().for_each(|to| incoming[*to] += 1);
    let mut removable: Vec<usize> = (0..edges.len()).filter(|at| incoming[*at] == 0).collect();
    while let Some(at) = removable.pop() {
        for &to in &edges[at] {
            incoming[to] -= 1;
            removable.extend((incoming[to] == 0).then_some(to));
        }
    }
    (0..edges.len()).filter(|at| incoming[*at] > 0).collect()
}

/// A station on a cycle whose service and transit times are all zero, by depth-first search.
fn instant_cycle(stations: &[Station], edges: &[Vec<usize>]) -> Option<usize> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        OnPath,
        Cleared,
    }
    let is_zero = |time: &Option<Shared>| time.as_ref().is_none_or(|time| time.mean() == Some(0.0));
    let mark = |s: &Station| {
        if is_zero(&s.service) && is_zero(&s.transit) { Mark::New } else { Mark::Cleared }
    };
    let mut marks: Vec<Mark> = stations.iter().map(mark).collect();
    for start in 0..stations.len() {
        let mut path =
            Vec::from_iter((marks[start] == Mark::New).then(|| (start, edges[start].iter())));
        while let Some((station, rest)) = path.last_mut() {
            marks[*station] = Mark::OnPath;
            match rest.find(|next| marks[**next] != Mark::Cleared) {
                Some(&next) if marks[next] == Mark::OnPath => return Some(next),
                Some(&next) => path.push((next, edges[next].iter())),
                None => {
                    marks[*station] = Mark::Cleared;
                    path.pop();
                }
            }
        }
    }
    None
}

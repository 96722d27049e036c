//! Solves the routing chain of a network's closed part, for the relative numbers of visits.
//!
//! Iteration, which serves the open part, would need millions of sweeps to find a route that is
//! taken once in a million. So this module uses the state reduction of Grassmann, Taksar & Heyman
//! (1985). It never subtracts, so even a tiny ratio keeps its relative accuracy.
//!
//! Stations are *eliminated* one at a time. Each route into the station is replaced by routes to
//! where its jobs go next, and its population moves there too:
//!
//! ```text
//! a --0.5--> b --0.2--> c      becomes      a --0.1--> c
//!            b --0.8--> d                   a --0.4--> d
//! ```
//!
//! A station that is left with no way out is the *root* of a *class*: a set of stations among which
//! jobs circulate for ever. A root has a ratio of 1. The other ratios follow in the reverse order of
//! elimination, because the flow out of each station equals the flow into it.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{vec, vec::Vec};
use core::mem;

use super::Network;
use super::topology::Topology;

/// The limit on the routes that elimination may update. It takes about a tenth of a second. A ring
/// needs one update for each station, and n fully connected stations need about n³ / 3.
const MAX_UPDATES: usize = 1_000_000;

/// A set of stations among which some jobs circulate for ever.
pub(super) struct ClosedClass {
    /// The mean number of jobs that start in the class or end up there.
    pub(super) population: f64,
    pub(super) visits: Vec<VisitRatio>,
}

/// The visits to one station, for each visit to the root of its class.
pub(super) struct VisitRatio {
    pub(super) station: usize,
    pub(super) ratio: f64,
}

/// Returns the network's closed classes, or `None` if solving for them would take too long.
pub(super) fn closed_classes(network: &Network, topology: &Topology) -> Option<Vec<ClosedClass>> {
    let mut chain = Chain::new(network, topology);
    // Hubs go last, because eliminating one connects all of its neighbours.
    let mut order: Vec<usize> =
        (0..chain.0.len()).filter(|index| !topology.is_open[*index]).collect();
    order.sort_by_key(|index| chain.0[*index].updates_to_eliminate());

    let mut roots = Vec::new();
    let mut eliminated = Vec::new();
    let mut updates: usize = 0;
    for station in order {
        let state = &chain.0[station];
        updates = updates.saturating_add(state.updates_to_eliminate());
        if updates > MAX_UPDATES {
            return None;
        }
        if state.outflow() > 0.0 {
            eliminated.push(chain.eliminate(station));
        } else {
            roots.push(station);
        }
    }

    let mut classes = Vec::new();
    let mut ratios = vec![0.0; chain.0.len()];
    let mut class_of = vec![None; chain.0.len()];
    for station in roots {
        ratios[station] = 1.0;
        class_of[station] = Some(classes.len());
        let visits = vec![VisitRatio { station, ratio: 1.0 }];
        classes.push(ClosedClass { population: chain.0[station].population, visits });
    }
    for Eliminated { station, inflows } in eliminated.into_iter().rev() {
        // A station that no class sends jobs to is visited only at the start.
        let Some(class) = inflows.iter().find_map(|(from, _)| class_of[*from]) else { continue };
        let ratio = inflows.iter().map(|(from, visits)| ratios[*from] * visits).sum();
        ratios[station] = ratio;
        class_of[station] = Some(class);
        classes[class].visits.push(VisitRatio { station, ratio });
    }
    Some(classes)
}

/// The routing chain, with one state for each station. Open and eliminated stations have no routes.
struct Chain(Vec<State>);

/// One station of a [`Chain`]. Routes from the station to itself are left out.
#[derive(Clone, Default)]
struct State {
    /// The probability of going to each other station.
    to: BTreeMap<usize, f64>,
    /// The stations that have a route to this one.
    from: BTreeSet<usize>,
    /// The probability of leaving the closed part.
    exit: f64,
    population: f64,
}

/// A station that has been removed from a [`Chain`].
struct Eliminated {
    station: usize,
    /// Each station that had a route to this one, and the visits here for each visit there.
    inflows: Vec<(usize, f64)>,
}

impl State {
    /// Returns the probability that a job does not come straight back.
    fn outflow(&self) -> f64 {
        self.exit + self.to.values().sum::<f64>()
    }

    fn updates_to_eliminate(&self) -> usize {
        self.from.len().saturating_mul(self.to.len())
    }
}

impl Chain {
    fn new(network: &Network, topology: &Topology) -> Self {
        let mut chain = Self(vec![State::default(); network.stations.len()]);
        for (index, routing) in topology.station_routing.iter().enumerate() {
            if topology.is_open[index] {
                continue;
            }
            chain.0[index].population = network.stations[index].population.into();
            if routing.has_exit {
                chain.0[index].exit = 1.0 - routing.sum();
            }
            for &(to, probability) in &routing.to {
                if topology.is_open[to] {
                    chain.0[index].exit += probability;
                } else {
                    chain.add_route(index, to, probability);
                }
            }
        }
        chain
    }

    fn add_route(&mut self, from: usize, to: usize, probability: f64) {
        if from != to {
            *self.0[from].to.entry(to).or_default() += probability;
            self.0[to].from.insert(from);
        }
    }

    /// Removes `station`, which must have a way out, and routes its jobs around it.
    fn eliminate(&mut self, station: usize) -> Eliminated {
        let state = mem::take(&mut self.0[station]);
        let outflow = state.outflow();
        for (&to, probability) in &state.to {
            self.0[to].from.remove(&station);
            self.0[to].population += state.population * (probability / outflow);
        }
        let mut inflows = Vec::with_capacity(state.from.len());
        for &from in &state.from {
            let inflow = self.0[from].to.remove(&station).expect("`from` mirrors `to`");
            for (&to, probability) in &state.to {
                self.add_route(from, to, inflow * (probability / outflow));
            }
            self.0[from].exit += inflow * (state.exit / outflow);
            inflows.push((from, inflow / outflow));
        }
        Eliminated { station, inflows }
    }
}

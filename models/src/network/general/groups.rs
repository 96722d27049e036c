//! Divides the stations among entities.
//!
//! Entities affect each other only by events. So two stations share an entity if one must see the other at
//! once: if it can be blocked by it, or chooses the shortest among it and others. They also share one if a job
//! can pass between them in no time. Every link then has a lookahead, and every partition mode can run the model.

use alloc::{vec, vec::Vec};

use arng_des::EntityId;

use super::flows::Flows;
use super::run::Address;
use crate::network::routing::Route;
use crate::network::{RouteRule, graph};

pub(super) struct Groups {
    /// For each entity, its stations in order.
    pub(super) members: Vec<Vec<usize>>,
    /// For each station, where it is.
    pub(super) addresses: Vec<Address>,
}

impl Groups {
    /// `lookaheads` gives the least time that a job takes from each station to the next.
    pub(super) fn new(flows: &Flows<'_>, lookaheads: &[f64]) -> Self {
        let count = flows.network.stations.len();
        let mut edges = vec![Vec::new(); count];
        let mut join = |a: usize, b: usize| {
            edges[a].push(b);
            edges[b].push(a);
        };
        let compared = |route: &Route| -> Vec<usize> {
            let names = route.chances.iter().filter(|_| route.rule == Some(RouteRule::Shortest));
            names.map(|(name, _)| flows.names.stations[name.as_str()]).collect()
        };
        for source in &flows.network.sources {
            compared(&source.to).windows(2).for_each(|pair| join(pair[0], pair[1]));
        }
        for (index, visit) in flows.visits.iter().enumerate() {
            compared(flows.settings(index).route)
                .into_iter()
                .for_each(|to| join(visit.station, to));
        }
        for (station, lookahead) in lookaheads.iter().enumerate() {
            let at_once = flows.successors(station).filter(|_| *lookahead == 0.0);
            at_once.chain(flows.blockers(station)).for_each(|to| join(station, to));
        }

        let members = graph::components(&edges);
        let mut addresses = vec![Address { entity: EntityId(0), station: 0 }; count];
        for (entity, stations) in (0..).zip(&members) {
            for (place, station) in (0..).zip(stations) {
                addresses[*station] = Address { entity: EntityId(entity), station: place };
            }
        }
        Self { members, addresses }
    }
}

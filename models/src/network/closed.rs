//! Finds where a closed network loses jobs. No new jobs replace those, so the network drains.

use alloc::{format, string::String, vec::Vec};

use super::Network;
use super::topology::Topology;
use crate::{ModelError, Problem};

/// Checks that no station of a closed network has routes whose probabilities add up to less than 1.
///
/// A station with no routes at all passes, because the user evidently means its jobs to leave.
pub(super) fn check_no_leak(network: &Network, topology: &Topology) -> Result<(), ModelError> {
    for &index in &topology.closed {
        let routing = &topology.station_routing[index];
        if routing.has_exit && !routing.to.is_empty() {
            return Err(network.station_error(index, "to", Problem::Leak(routing.sum())));
        }
    }
    Ok(())
}

/// Returns notes for the report. They name the first station at which jobs leave a closed network,
/// and the first that is too small to hold all the jobs.
pub(super) fn notes(network: &Network, topology: &Topology) -> Vec<String> {
    let mut notes = Vec::new();
    let has_exit = |index: &usize| topology.station_routing[*index].has_exit;
    if let Some(index) = topology.closed.iter().copied().find(has_exit) {
        notes.push(format!(
            "jobs leave the closed network at station `{}`, and never come back",
            network.stations[index].name
        ));
    }
    let population = network.population();
    let can_overflow = |index: &usize| {
        network.stations[*index].capacity.is_some_and(|capacity| u64::from(capacity) < population)
    };
    if let Some(index) = topology.closed.iter().copied().find(can_overflow) {
        notes.push(format!(
            "jobs of the closed network that find station `{}` full are lost, and never come back, \
             so the figures hold only until jobs are lost",
            network.stations[index].name
        ));
    }
    notes
}

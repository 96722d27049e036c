//! Counts the jobs that are still in a network.
//!
//! The jobs that are unfinished when a run ends are mostly the long ones, so a mean without them is
//! too low. A report therefore says how many observations each measure is missing. The same counts
//! name the station with the largest backlog when a run outgrows its memory.

use alloc::{format, string::String, vec::Vec};

use arng_des::EntityId;
use arng_des::internal::{CountSink, Holder, WorkInProgress};

use super::event::Event;
use super::statistics::{MEASURES_PER_STATION, response_index, wait_index};
use super::{Network, Node};

/// Finds the unfinished jobs in a network's nodes and pending events.
pub(super) struct UnfinishedJobs {
    station_names: Vec<String>,
    /// The index of the measure `system.response`, if the model has it.
    system_response: Option<usize>,
}

impl UnfinishedJobs {
    pub(super) fn new(network: &Network) -> Self {
        let Network { sources, stations, .. } = network;
        Self {
            station_names: stations.iter().map(|station| station.name.clone()).collect(),
            system_response: (!sources.is_empty()).then_some(MEASURES_PER_STATION * stations.len()),
        }
    }
}

impl WorkInProgress<Node> for UnfinishedJobs {
    fn count(&self, holder: Holder<'_, Node>, report: CountSink<'_>) {
        let in_network = match holder {
            Holder::Entity(id, node) => {
                let Some(node) = node.as_plain() else { return };
                let present = node.statistics.unfinished_responses() as i64;
                report(wait_index(id.0 as usize), node.statistics.unfinished_waits() as i64);
                report(response_index(id.0 as usize), present);
                present
            }
            Holder::Event(event) => match event.0 {
                Event::Arrival { .. } => 1,
                // This job is counted twice: at its station, and by its `Arrival` at the next one.
                Event::ForwardedServiceEnd { .. } => -1,
                _ => 0,
            },
        };
        if let Some(system_response) = self.system_response {
            report(system_response, in_network);
        }
    }

    fn name(&self, entity: EntityId) -> String {
        format!("station `{}`", self.station_names[entity.0 as usize])
    }
}

//! Where a job goes next.

use alloc::sync::Arc;

use arng_des::internal::StationId;
use arng_des::{Context, EntityId, Sampler};
use serde::{Deserialize, Serialize};

use super::GeneralStation;
use crate::network::NetworkEvent;

/// A station's entity, and its index among that entity's stations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Address {
    pub(crate) entity: EntityId,
    pub(crate) station: u32,
}

impl Address {
    #[inline(always)]
    pub(super) fn id(self) -> StationId {
        (self.entity, self.station)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum RouteState {
    Leave,
    To(Address),
    /// A job goes to the first station whose cumulative probability is above a uniform, or else leaves.
    Split {
        choice: Sampler,
        cumulative: Arc<[(f64, Address)]>,
    },
    RoundRobin {
        targets: Arc<[Address]>,
        next: u32,
    },
    /// The targets all belong to the entity that chooses.
    Shortest(Arc<[Address]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Next {
    Undecided,
    Leave,
    To(Address),
}

impl RouteState {
    /// Returns a job's next station, unless that depends on when the job leaves.
    #[inline(always)]
    pub(super) fn draw(&mut self, context: &mut impl Context<NetworkEvent>) -> Next {
        match self {
            Self::Leave => Next::Leave,
            Self::To(address) => Next::To(*address),
            Self::Split { choice, cumulative } => {
                let uniform = context.sample(choice);
                let chosen =
                    cumulative.get(cumulative.partition_point(|(bound, _)| *bound <= uniform));
                chosen.map_or(Next::Leave, |(_, address)| Next::To(*address))
            }
            Self::RoundRobin { .. } | Self::Shortest(_) => Next::Undecided,
        }
    }

    /// Returns the station whose turn it is, if this is a round robin.
    #[inline(always)]
    pub(super) fn take_turn(&mut self) -> Option<Address> {
        let Self::RoundRobin { targets, next } = self else { return None };
        let chosen = targets[*next as usize];
        *next = if *next as usize + 1 == targets.len() { 0 } else { *next + 1 };
        Some(chosen)
    }

    /// Returns the target with the fewest jobs, counting those on their way, if this chooses the shortest. A
    /// full one is chosen only if all are. A job that is leaving the station `from` does not count there.
    #[inline(always)]
    pub(super) fn shortest(&self, stations: &[GeneralStation], from: u32) -> Option<Address> {
        let Self::Shortest(targets) = self else { return None };
        let length = |target: &Address| {
            let station = &stations[target.station as usize];
            let jobs = station.jobs.len() + station.expected - u32::from(target.station == from);
            u64::from(jobs >= station.plan.capacity) << 32 | u64::from(jobs)
        };
        targets.iter().copied().min_by_key(length)
    }
}

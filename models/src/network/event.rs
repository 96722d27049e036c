//! The events of a network, and the jobs that they carry.

use arng_des::Context;
use arng_des::internal::{Step, VisitId};
use serde::{Deserialize, Serialize};

use super::general::GeneralEvent;

/// An event that a [`Node`](super::Node) sends to itself or to another node. Its contents are
/// private.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct NetworkEvent(pub(super) Event);

/// Checkpoints store a variant by its position, so a new one must come last.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Event {
    /// A job is due from the station's arrival process that has this index.
    SourceArrival {
        process: u32,
    },
    /// A job arrives from another station, or as part of the initial population.
    Arrival {
        created: f64,
    },
    /// A waiting job starts its service at a first-in first-out station.
    ServiceStart {
        arrived: f64,
    },
    /// A job's service ends. A first-in first-out station sends this only for a job that then
    /// leaves the network.
    ServiceEnd(Job),
    /// A job's service ends at a first-in first-out station, which has already sent the job's
    /// `Arrival` to the next station.
    ForwardedServiceEnd {
        arrived: f64,
    },
    /// A job is done under processor sharing, unless the queue has changed since this version.
    ExpectedDeparture {
        version: u64,
    },
    /// This event does nothing. It marks the end of a long visit that was recorded in advance,
    /// because the warm-up continues while an event is scheduled far ahead.
    Marker,
    General(GeneralEvent),
}

/// A job at a station.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    /// The time at which the job entered the network.
    pub(super) created: f64,
    /// The time at which it arrived at this station.
    pub(super) arrived: f64,
}

impl Job {
    /// Tells the log of visits of a `step` at the plain station that is running.
    #[inline(always)]
    pub(super) fn log(self, step: Step, context: &mut impl Context<NetworkEvent>) {
        let Self { created, arrived } = self;
        context.log_step(VisitId { station: (context.id(), 0), serial: 0, created, arrived }, step);
    }
}

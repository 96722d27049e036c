//! The settings and the measures of a general station, which do not change during a run.
//!
//! They are stored with the station, which makes them part of the model's fingerprint.

use alloc::{boxed::Box, string::String};

use arng_des::{Rate, Tally, TimeAverage};
use serde::{Deserialize, Serialize};

use super::Address;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct StationPlan {
    pub(crate) name: String,
    pub(crate) address: Address,
    /// It is `u32::MAX` if there is no limit.
    pub(crate) capacity: u32,
    /// Whether it blocks the jobs of other stations when it is full.
    pub(crate) blocks: bool,
    pub(crate) may_deadlock: bool,
    pub(crate) is_last_in_first_out: bool,
    /// Whether a preempted job loses the service that it has had.
    pub(crate) restarts: bool,
    pub(crate) can_interrupt: bool,
    /// If so, a job's wait is known only when it leaves.
    pub(crate) can_wait_after_start: bool,
    pub(crate) population: u32,
    pub(crate) lookahead: f64,
    /// No source of the model sends a job after this time.
    pub(crate) last_arrival: f64,
    /// By class. The last is for the jobs without one.
    pub(crate) classes: Box<[ClassPlan]>,
    pub(crate) measures: StationMeasures,
    pub(crate) system_response: Option<Tally>,
}

/// What a station does with one class.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ClassPlan {
    /// Indices into the station's samplers.
    pub(crate) service: Option<u32>,
    pub(crate) patience: Option<u32>,
    /// An index into its routes.
    pub(crate) route: u32,
    pub(crate) becomes: u32,
    /// The place of the class's priority among those at the station. Rank 0 is served first.
    pub(crate) rank: u32,
    pub(crate) tallies: ClassTallies,
    /// That of the class which the job has become, if it can leave the network here.
    pub(crate) system_response: Option<Tally>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StationMeasures {
    pub(crate) wait: Tally,
    pub(crate) response: Tally,
    pub(crate) queue: TimeAverage,
    pub(crate) jobs: TimeAverage,
    pub(crate) utilization: TimeAverage,
    pub(crate) throughput: Rate,
    pub(crate) loss: Tally,
    pub(crate) abandonment: Option<Tally>,
    pub(crate) blocked: Option<TimeAverage>,
    pub(crate) down: Option<TimeAverage>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ClassTallies {
    pub(crate) wait: Option<Tally>,
    pub(crate) response: Option<Tally>,
    pub(crate) loss: Option<Tally>,
    pub(crate) abandonment: Option<Tally>,
}

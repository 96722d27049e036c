//! The values that all workers combine in a [round](super::reduction).
//!
//! Each worker combines them in another order. All must get the same result, so every operation here is
//! exact, commutative and associative, and a list is sorted before its order matters.

use std::time::Duration;

use arng_des::internal::{Accumulator, Clock, Key};
use serde::{Deserialize, Serialize};

use crate::checkpoint::Parts;
use crate::report::Stop;

/// Each round uses some of these fields, and leaves the others at their defaults.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Totals {
    /// The lowest of the workers' keys.
    pub(super) lowest: Key,
    /// The sum of the workers' counts.
    pub(super) count: u64,
    pub(super) report: Option<Box<EpochReport>>,
    /// All that any worker has announced.
    pub(super) notices: Vec<Notice>,
}

impl Default for Totals {
    fn default() -> Self {
        Self { lowest: Key::NEVER, count: 0, report: None, notices: Vec::new() }
    }
}

impl Totals {
    pub(super) fn merge(&mut self, other: &Self) {
        self.lowest = self.lowest.min(other.lowest);
        self.count = self.count.saturating_add(other.count);
        if let (Some(report), Some(other)) = (&mut self.report, &other.report) {
            report.merge(other);
        }
        self.notices.extend_from_slice(&other.notices);
    }
}

/// Something that one worker tells all.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Notice {
    NextRun(Box<NextRun>),
    /// The name of the folder for a checkpoint's parts.
    Folder(String),
    /// An entity's number, and its new worker.
    Move(u32, u32),
    /// A candidate in the search for the [limit](super::time_warp).
    Median(Key),
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct NextRun {
    pub(super) index: u32,
    /// The number of events that the run may execute.
    pub(super) budget: u64,
    pub(super) resumed: Option<Resumed>,
}

/// What every worker needs of a saved run.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Resumed {
    pub(super) clock: Clock,
    /// A checkpoint does not say which entity feeds which accumulator, so each worker gets them all.
    pub(super) accumulators: Vec<(u32, Accumulator)>,
    /// Where the entities and events are, unless worker 0 has them.
    pub(super) parts: Option<Parts>,
}

/// Where one worker, or all, stand after an epoch.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct EpochReport {
    /// The numbers of events that have been committed since the run began or resumed, and in this epoch.
    pub(super) events: u64,
    pub(super) epoch_events: u64,
    /// The times of the last event, and of the next.
    pub(super) last_time: f64,
    pub(super) next_time: f64,
    /// The key of the earliest fault, and its worker.
    pub(super) fault: Option<(Key, usize)>,
    /// How long the epoch took worker 0, and how long the round of the previous report did.
    pub(super) duration: Duration,
    pub(super) round_time: Duration,
    /// Whether a worker sent far more null messages than it executed events, as happens when the epoch
    /// spans an empty stretch that is many lookaheads long.
    pub(super) has_excess_null_messages: bool,
    /// The first worker that wants to stop, and its reason.
    pub(super) interruption: Option<(usize, Stop)>,
    pub(super) is_checkpoint_due: bool,
    /// The list is empty unless the run is balanced.
    pub(super) loads: Vec<Load>,
}

impl EpochReport {
    fn merge(&mut self, other: &Self) {
        self.events += other.events;
        self.epoch_events += other.epoch_events;
        self.last_time = self.last_time.max(other.last_time);
        self.next_time = self.next_time.min(other.next_time);
        self.fault = self.fault.into_iter().chain(other.fault).min();
        self.duration += other.duration;
        self.round_time += other.round_time;
        self.has_excess_null_messages |= other.has_excess_null_messages;
        let interruptions = self.interruption.into_iter().chain(other.interruption);
        self.interruption = interruptions.min_by_key(|(worker, _)| *worker);
        self.is_checkpoint_due |= other.is_checkpoint_due;
        self.loads.extend_from_slice(&other.loads);
    }
}

/// How busy one worker was in an epoch.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Load {
    pub(super) worker: usize,
    pub(super) epoch_events: u64,
    /// How long the epoch took, and how much of that went into waiting or into events that were undone.
    pub(super) duration: Duration,
    pub(super) wasted: Duration,
    /// How long the last migration took.
    pub(super) migration_time: Duration,
}

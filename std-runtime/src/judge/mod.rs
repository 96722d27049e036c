//! The global analyser's arithmetic: takes the replications' readings in any order, judges them in
//! a fixed one, and says how much work may be handed out.

mod finite;
mod holds;
mod steady;

use arng_des::analysis::{Estimate, Summary};
use arng_des::{Halt, Line};
use serde::{Deserialize, Serialize};

pub(crate) use finite::Finite;
pub(crate) use holds::{Holds, Wandering};
pub(crate) use steady::{Record, Steady};

use crate::error::Failure;
use crate::plan::Plan;

#[derive(Debug)]
pub(crate) enum Judge {
    Steady(Steady),
    Finite(Finite),
}

impl Judge {
    pub(crate) fn new(plan: &Plan<'_>) -> Self {
        if plan.steady { Self::Steady(Steady::new(plan)) } else { Self::Finite(Finite::new(plan)) }
    }
}

/// What a replication has to tell.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Reading {
    /// A steady-state engine has come to this checkpoint. The summaries are of the required
    /// measures, and then of all if they are to be compared here, or the history has a point.
    Checkpoint(u64, Vec<Summary>),
    Final(Final),
    /// It failed: an engine on its way to this checkpoint, or a finite run in this event.
    Failed(u64, Failure),
}

/// A replication that has ended, or has been told to.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Final {
    pub(crate) halt: Halt,
    pub(crate) events: u64,
    pub(crate) digest: u64,
    /// Of every measure.
    pub(crate) summaries: Vec<Summary>,
    /// The most words that it drew from a Lehmer stream, and that stream.
    pub(crate) reach: (u64, u32),
    pub(crate) lines: Vec<Line>,
    pub(crate) backlog: Backlog,
}

/// Where memory ran short: the most that an entity held, and in words what that was.
pub(crate) type Backlog = Option<(u64, String)>;

/// Why an experiment ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Stop {
    /// The required measures reached the precision.
    Precision,
    /// Every run reached its end time.
    Until,
    /// Every run ran out of events.
    Drained,
    /// It reached the most events allowed.
    Limit,
    /// It was [interrupted](crate::Experiment::interrupt). Its result then depends on timing.
    Interrupted,
    /// It reached the [most memory](crate::Experiment::max_memory) allowed. That too depends on timing.
    Memory,
}

impl Stop {
    /// `precision`, `until`, `drained`, `limit`, `interrupted` or `memory`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Precision => "precision",
            Self::Until => "until",
            Self::Drained => "drained",
            Self::Limit => "limit",
            Self::Interrupted => "interrupted",
            Self::Memory => "memory",
        }
    }

    /// Whether it ends the replications wherever they are.
    pub(crate) fn is_abrupt(self) -> bool {
        matches!(self, Self::Interrupted | Self::Memory)
    }
}

/// Every measure's mean and half-width after some number of events.
pub(crate) type Landmark = (u64, Vec<(Option<f64>, Option<f64>)>);

pub(crate) fn landmark(events: u64, estimates: impl Iterator<Item = Estimate>) -> Landmark {
    let point = |it: Estimate| (it.mean, it.interval().map(|interval| interval.half_width));
    (events, estimates.map(point).collect())
}

/// What the runs of an experiment came to.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) stop: Stop,
    pub(crate) engines: u32,
    pub(crate) events: u64,
    pub(crate) digest: u64,
    pub(crate) estimates: Vec<Estimate>,
    pub(crate) history: Vec<Landmark>,
    pub(crate) lines: Vec<Line>,
    pub(crate) backlog: Backlog,
}

/// The share of the work that is done at `length`, if the run must grow by a factor of `growth` to be
/// precise, and cannot stop before `earliest`.
fn share_done(length: u64, growth: Option<f64>, earliest: u64) -> f64 {
    growth.map_or(0.0, |growth| length as f64 / (growth.max(1.0) * earliest as f64))
}

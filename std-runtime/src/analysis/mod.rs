//! The analyser's decisions: when to stop, and how much work may be handed out until then.
//!
//! Replications send [`LocalResult`]s in whatever order they happen to finish. The analysis buffers them,
//! and examines them in a fixed order: a [steady-state](steady) experiment by analysis point, and a
//! [finite] one by the runs' numbers. Its decisions therefore do not depend on timing or on the number of
//! workers. The statistics themselves are in `arng_des::analysis`.

mod deferrals;
mod estimates;
mod finite;
mod progress;
mod run_set;
mod steady;

use arng_des::analysis::{Estimate, Histogram, PeriodResult, Summary};
use arng_des::internal::{LargestQueue, StreamUsage};
use arng_des::{Halt, Line};
use serde::{Deserialize, Serialize};

pub(crate) use deferrals::{Deferrals, Unmixed};
pub(crate) use finite::FiniteAnalysis;
pub(crate) use progress::events_needed;
pub(crate) use run_set::RunSet;
pub(crate) use steady::{END_AT_BUDGET, EngineRecord, SteadyAnalysis};

use crate::experiment::{Plan, PortableError};
use crate::report::Stop;

#[derive(Debug)]
pub(crate) enum Analysis {
    Steady(SteadyAnalysis),
    Finite(FiniteAnalysis),
}

impl Analysis {
    pub(crate) fn new(plan: &Plan<'_>) -> Self {
        if plan.steady {
            Self::Steady(SteadyAnalysis::new(plan))
        } else {
            Self::Finite(FiniteAnalysis::new(plan))
        }
    }
}

/// What a replication tells the analyser.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum LocalResult {
    /// An engine has reached an analysis point.
    AtPoint { point: u64, result: PointResult },
    /// The replication has ended, or has been told to.
    Final(FinalResult),
    /// An engine failed on its way to the analysis point `at`, or a finite run failed in that event.
    Failed { at: u64, error: PortableError },
}

/// What an engine has found up to an analysis point.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct PointResult {
    /// They are of the measures that are [always reported](Plan::always_reported). At some points, they are
    /// followed by those of all means.
    pub(crate) summaries: Vec<Summary>,
    /// They are sent only where a required quantile is tested.
    pub(crate) histograms: Vec<Histogram>,
}

/// The result of a replication that has ended.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct FinalResult {
    pub(crate) halt: Halt,
    pub(crate) events: u64,
    pub(crate) digest: u64,
    /// There is one for each mean.
    pub(crate) summaries: Vec<Summary>,
    pub(crate) histograms: Vec<Histogram>,
    /// A run that has drained ends with an idle period, which stands for all that follow.
    pub(crate) periods: Vec<PeriodResult>,
    pub(crate) stream_usage: StreamUsage,
    pub(crate) lines: Vec<Line>,
    /// It is looked for only if memory ran short.
    pub(crate) largest_queue: Option<LargestQueue>,
}

/// A number of events, with each measure's mean and half-width after that many.
pub(crate) type HistoryPoint = (u64, Vec<(Option<f64>, Option<f64>)>);

pub(crate) fn history_point(
    events: u64,
    estimates: impl Iterator<Item = Estimate>,
) -> HistoryPoint {
    let figures = |estimate: Estimate| {
        (estimate.mean, estimate.interval().map(|interval| interval.half_width))
    };
    (events, estimates.map(figures).collect())
}

/// The result of a whole experiment, as rank 0 sends it to the others.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) stop: Stop,
    pub(crate) replications: u32,
    pub(crate) events: u64,
    pub(crate) digest: u64,
    pub(crate) estimates: Vec<Estimate>,
    /// For each period, the estimate of each measure.
    pub(crate) periods: Vec<Vec<Estimate>>,
    /// For each replication, the value of each measure, if those are kept.
    pub(crate) values: Vec<Vec<Option<f64>>>,
    pub(crate) history: Vec<HistoryPoint>,
    pub(crate) lines: Vec<Line>,
    pub(crate) largest_queue: Option<LargestQueue>,
}

//! Output analysis: how long to warm up, how wide the interval is, and when to stop.
//!
//! ```text
//!   observations ─▶ Recorder ─▶ Summary ─┐      (one of each for every engine)
//!                   (batches,            ├─▶ pool ─▶ Estimate ─▶ Precision ─▶ StoppingRule
//!                    warm-up)   Summary ─┘    ▲
//!                                       PriorKnowledge
//! ```
//!
//! An [`Engine`] is one replication of a steady-state experiment. Its [`Recorder`] keeps batch totals, and
//! gives a [`Summary`] of each measure at the analysis points of a [`Schedule`]. [`pool`] joins the
//! engines' summaries, and what the model knows, into an [`Estimate`]. A [`StoppingRule`] says when that is
//! good enough. The runs of a finite experiment are joined by [`RunStatistics`] instead.
//!
//! Quantiles, shares over a threshold and periods need more than totals. A [`Probe`] collects that, in
//! [`Histogram`]s among other things, and a [`QuantileQuery`] turns those into an estimate.
//!
//! This module is only the arithmetic. `arng::Experiment` drives it, and docs/statistics.md explains the
//! methods.

mod batches;
mod columns;
mod diagnostics;
mod engine;
mod estimate;
mod finite;
mod histogram;
mod pooled;
mod prior_knowledge;
mod probe;
mod quantile;
mod schedule;
mod spectral;
mod steady;
mod stopping;
mod stored;
mod student;
mod warm_up;

pub use batches::Detail;
pub use diagnostics::{Diagnostics, Moments, WeightedTotal};
pub use engine::{Engine, Recorder};
pub use estimate::{Estimate, Interval, Summary, Unsound, unseen_episodes};
pub use finite::{RatioStatistics, RunStatistics};
pub use histogram::Histogram;
pub use pooled::{Bin, PooledHistogram};
pub use prior_knowledge::{
    Disturbance, Episode, JobTime, PriorKnowledge, Range, RareRegime, Tail, VarianceFloor,
};
pub use probe::{MAX_PERIODS, PeriodResult, Probe, ProbePlan, ProbeRequest, periods_before};
pub use quantile::QuantileQuery;
pub use schedule::Schedule;
pub use steady::{MIN_ENGINES_FOR_TAIL, growth_for_heavy_tail, growth_to_mix, has_mixed, pool};
pub use stopping::{CONFIRMATION, Precision, StoppingRule};
pub use stored::StoredProbe;

/// Folds a replication's digest into the digest of the replications before it, which starts as 0.
pub fn join_digests(earlier: u64, digest: u64) -> u64 {
    earlier.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29) ^ digest
}

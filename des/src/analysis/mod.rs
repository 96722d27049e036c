//! Output analysis: how long to warm up, how wide the interval is, and when to stop.
//!
//! An [`Engine`] runs one replication and reports a [`Summary`] of each measure. [`pool`] joins the
//! engines' summaries and the model's [`PriorKnowledge`] into an [`Estimate`], and a [`StoppingRule`] says when
//! that is good enough. `arng::Experiment` puts these together, and docs/statistics.md explains the methods.

mod batches;
mod columns;
mod diagnostics;
mod engine;
mod estimate;
mod finite;
mod prior;
mod spectral;
mod steady;
mod stopping;
mod stored;
mod student;
mod warm_up;

pub use batches::Detail;
pub use diagnostics::{Diagnostics, Moments, Portion};
pub use engine::{Engine, Recorder, Schedule};
pub use estimate::{Doubt, Estimate, Interval, Summary};
pub use finite::{Replications, Totals};
pub use prior::{Episode, PriorKnowledge, Range, Tail, VarianceFloor};
pub use steady::{growth_to_lighten, growth_to_mix, pool};
pub use stopping::{CONFIRMATION, Precision, StoppingRule};

/// Folds an engine's digest into those of the engines before it. The first starts from 0.
pub fn join_digests(earlier: u64, digest: u64) -> u64 {
    earlier.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29) ^ digest
}

//! One replication, behind a trait that hides the type of its model from the workers.

use arng_des::analysis::{Detail, Histogram, Recorder, Summary};
use arng_des::internal::LargestQueue;

use crate::analysis::FinalResult;
use crate::experiment::{CheckpointError, ExperimentError, Plan};
use crate::transport::ClusterError;

/// An engine of a steady-state experiment, or a run of a finite one.
pub(crate) trait Replication: Send {
    /// Returns the number of events that the replication has been advanced to. For a finite run that has
    /// failed, it is the event in which that happened.
    fn position(&self) -> u64;

    /// Returns the fraction of a finite run that is done, or 0 if that is not known.
    fn fraction_done(&self) -> f64 {
        0.0
    }

    /// Runs until `events` have been executed in all. Returns true if the replication has reached its end.
    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError>;

    /// Returns what an engine's complete batches say of these measures.
    fn summaries(
        &self,
        _measures: &mut dyn Iterator<Item = usize>,
        _detail: Detail,
    ) -> Vec<Summary> {
        Vec::new()
    }

    /// Returns flushed copies of an engine's histograms.
    fn histograms(&self) -> Vec<Histogram> {
        Vec::new()
    }

    /// Returns the largest queue at any entity, which may explain why memory ran short.
    fn largest_queue(&self) -> Option<LargestQueue> {
        None
    }

    /// Ends the replication where it stands.
    fn finish(self: Box<Self>) -> Result<FinalResult, ExperimentError>;

    /// Returns the replication's state, if its model is portable. Checkpoints store these bytes.
    fn save(&self) -> Option<Vec<u8>> {
        None
    }
}

/// Opens the replication with the given number, from a saved state or else at its start.
pub(crate) type Opener<'o, 'm> =
    dyn Fn(u32, Option<&[u8]>) -> Result<Box<dyn Replication + 'm>, ExperimentError> + Sync + 'o;

/// An engine of a model, whose batches can also be ended from outside, together with another engine's.
pub(crate) trait ModelEngine: Replication {
    fn recorder(&self) -> &Recorder;

    /// Returns the number of events that have been executed.
    fn events(&self) -> u64;

    /// Returns how many samples the sampler of this number has drawn, or 0 if it has drawn none since the engine
    /// was last restored.
    fn drawn(&self, sampler: u32) -> u64;

    /// Runs until `events` have been executed in all, and ends no batch.
    fn run_to(&mut self, events: u64) -> Result<(), ExperimentError>;

    /// Ends the current batch. A periodic model may first run on, to `max_events` in all.
    fn end_batch(&mut self, max_events: u64) -> Result<(), ExperimentError>;
}

/// Opens the replications of one model, each from a saved state or else at its start.
pub(crate) trait Runs<'m>: Sync {
    fn open_engine(
        &self,
        index: u32,
        saved: Option<&[u8]>,
    ) -> Result<Box<dyn ModelEngine + 'm>, ExperimentError>;

    fn open_finite(
        &self,
        index: u32,
        saved: Option<&[u8]>,
    ) -> Result<Box<dyn Replication + 'm>, ExperimentError>;
}

/// Returns the error for a saved state that cannot be read.
pub(super) fn unreadable(plan: &Plan<'_>) -> ExperimentError {
    // Without a checkpoint, a saved state can only have come from another rank.
    match &plan.settings.checkpoint {
        Some(path) => ExperimentError::Checkpoint(path.clone(), CheckpointError::OtherModel),
        None => ClusterError::Garbled.into(),
    }
}

//! One replication of a steady-state experiment.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::Summary;
use super::batches::{Batches, Detail, Totals};
use super::stored::StoredRecorder;
use crate::measure::Kind;
use crate::{Entity, Growable, Halt, Model, Samples, Simulation, SimulationError};

/// The events in the first batches, for each entity of the model.
const FIRST_BATCH: u64 = 32;

/// The first batches between two checkpoints. It is half the batches at which pairs are merged.
const CHECKPOINT: u64 = 128;

/// No warm-up ends while an event lies beyond this multiple of the clock. With 2, intervals for a
/// station of many servers and lognormal service covered 88% of the time, and with this 95%.
const HORIZON: f64 = 1.25;

/// Where an engine's checkpoints are, in events. It depends on the model alone.
///
/// They are evenly spaced. But an estimate changes only when a batch ends, so those that fall
/// inside a batch are passed over.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub(super) first_batch: u64,
}

impl Schedule {
    /// For a model of this many `entities`, whose events count as up to `stride` each.
    pub fn new(entities: u32, stride: u32) -> Self {
        let first_batch = FIRST_BATCH * u64::from(entities.max(1));
        Self { first_batch: first_batch.max(stride.into()) }
    }

    /// For `model`.
    pub fn of<E: Entity>(model: &Model<E>) -> Self {
        Self::new(model.entity_count(), model.stride())
    }

    /// The first checkpoint after `events`.
    pub fn after(self, events: u64) -> u64 {
        let step = self.batch_at(events).max(self.spacing());
        (events / step + 1).saturating_mul(step)
    }

    /// Whether there is a checkpoint after exactly this many `events`.
    pub fn is_checkpoint(self, events: u64) -> bool {
        events > 0 && self.after(events - 1) == events
    }

    fn spacing(self) -> u64 {
        CHECKPOINT * self.first_batch
    }

    /// The length of the batch that begins at or contains `events`.
    fn batch_at(self, events: u64) -> u64 {
        self.first_batch << (events / self.spacing()).max(1).ilog2()
    }
}

/// Keeps an engine's batches, finds each measure's warm-up, and estimates the variance of its mean.
/// Its memory does not grow with the length of the run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "StoredRecorder", into = "StoredRecorder")]
pub struct Recorder {
    pub(super) schedule: Schedule,
    pub(super) batches: Batches,
    /// In events.
    pub(super) batch_start: u64,
}

impl Recorder {
    /// For this many tallies.
    pub fn of_tallies(schedule: Schedule, count: usize) -> Self {
        Self { schedule, batches: Batches::new((0..count).map(|_| Kind::Tally)), batch_start: 0 }
    }

    /// The events after which the present batch must be [ended](Self::end_batch).
    pub fn batch_end(&self) -> u64 {
        self.batch_start.saturating_add(self.schedule.batch_at(self.batch_start))
    }

    /// Ends a batch. At a checkpoint, warm-ups are judged if they `may_end`.
    pub fn end_batch(&mut self, may_end: bool, totals: impl Totals) {
        self.batches.push(totals);
        self.batch_start = self.batch_end();
        if may_end && self.batch_start.is_multiple_of(self.schedule.spacing()) {
            self.batches.judge_warm_up();
        }
    }

    /// Counts the unfinished batch in, for a run that ends after `events`.
    pub fn finish(&mut self, events: u64, totals: impl Totals) {
        if events > self.batch_start {
            self.end_batch(false, totals);
        }
    }

    /// What the finished batches say of these `measures`.
    pub fn summaries(&self, measures: impl Iterator<Item = usize>, detail: Detail) -> Vec<Summary> {
        measures.map(|measure| self.batches.summary(measure, self.batch_start, detail)).collect()
    }
}

/// Runs a [`Simulation`] into a [`Recorder`].
#[derive(Debug)]
pub struct Engine<'m, E: Entity, D> {
    /// The run.
    pub simulation: Simulation<'m, E, Growable, D>,
    /// Its batches.
    pub recorder: Recorder,
}

impl<'m, E: Entity, D: Samples> Engine<'m, E, D> {
    /// Takes over a simulation that has not yet run.
    pub fn new(simulation: Simulation<'m, E, Growable, D>) -> Self {
        let model = simulation.model();
        let batches = Batches::new(model.measures.iter().map(|plan| plan.kind));
        let recorder = Recorder { schedule: Schedule::of(model), batches, batch_start: 0 };
        Self { simulation, recorder }
    }

    /// Runs until `events` have been executed in all. Returns false if the model ran out of them.
    pub fn advance_to(&mut self, events: u64) -> Result<bool, SimulationError> {
        let Self { simulation, recorder } = self;
        loop {
            let goal = events.min(recorder.batch_end());
            let more = goal.saturating_sub(simulation.events());
            if simulation.run(f64::INFINITY, more)? == Halt::Drained {
                return Ok(false);
            }
            if goal == recorder.batch_end() {
                // While an event lies far ahead, for the length of the run, the model is slower
                // than anything that has been observed. Its drift then hides in the noise.
                let outlasted = simulation.latest() <= HORIZON * simulation.now();
                recorder.end_batch(outlasted, |take: &mut dyn FnMut(_, _)| {
                    simulation.take_totals(take)
                });
            }
            if goal == events {
                return Ok(true);
            }
        }
    }

    /// Counts the unfinished batch in, for a run that ends after `events`.
    pub fn finish(&mut self, events: u64) {
        self.recorder
            .finish(events, |take: &mut dyn FnMut(_, _)| self.simulation.take_totals(take));
    }
}

//! One replication of a steady-state experiment.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::batches::{Batches, Detail, TakeTotals};
use super::stored::StoredRecorder;
use super::{Schedule, Summary};
use crate::execution::MeasureKind;
use crate::{Entity, Growable, Halt, Samples, Simulation, SimulationError};

/// The warm-up continues while any event is scheduled beyond this multiple of the clock. With a multiple
/// of 2, the intervals for a station of many servers and lognormal service covered the mean 88% of the
/// time. With this one, they covered it 95% of the time.
const MAX_SCHEDULING_RATIO: f64 = 1.25;

/// A timer counts as such an event only once it has run for this share of the clock. Until then it is as
/// likely a timeout, which will be cancelled and says nothing about the model.
const MIN_TIMER_AGE: f64 = 0.125;

/// Keeps an engine's batches, finds each measure's warm-up, and estimates the variance of its mean.
/// Its memory does not grow with the length of the run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "StoredRecorder", into = "StoredRecorder")]
pub struct Recorder {
    pub(super) schedule: Schedule,
    pub(super) batches: Batches,
    /// The number of events before the current batch.
    pub(super) batch_start: u64,
}

impl Recorder {
    /// Returns a recorder for this many tallies.
    pub fn of_tallies(schedule: Schedule, count: usize) -> Self {
        let batches = Batches::new((0..count).map(|_| MeasureKind::Tally));
        Self { schedule, batches, batch_start: 0 }
    }

    /// Returns the number of events after which the current batch must be [ended](Self::end_batch).
    pub fn batch_end(&self) -> u64 {
        self.batch_start.saturating_add(self.schedule.batch_length_at(self.batch_start))
    }

    /// Ends the current batch, which has these `totals`. At an analysis point, it also tests whether the
    /// warm-up is over, if `warm_up_may_end`.
    pub fn end_batch(&mut self, warm_up_may_end: bool, totals: impl TakeTotals) {
        self.batches.push(totals);
        self.batch_start = self.batch_end();
        if warm_up_may_end && self.batch_start.is_multiple_of(self.schedule.min_spacing()) {
            self.batches.test_warm_up();
        }
    }

    fn next_batch_end(&self) -> u64 {
        self.batch_end().saturating_add(self.schedule.batch_length_at(self.batch_end()))
    }

    /// Returns whether the end of the current batch may be the end of a warm-up.
    fn tests_warm_up_next(&self) -> bool {
        self.batch_end().is_multiple_of(self.schedule.min_spacing())
    }

    /// Adds the incomplete last batch of a run that ends after `events`.
    pub fn finish(&mut self, events: u64, totals: impl TakeTotals) {
        if events > self.batch_start {
            self.end_batch(false, totals);
        }
    }

    /// Returns what the complete batches say of these `measures`.
    pub fn summaries(&self, measures: impl Iterator<Item = usize>, detail: Detail) -> Vec<Summary> {
        measures.map(|measure| self.batches.summary(measure, self.batch_start, detail)).collect()
    }
}

/// Runs a [`Simulation`], and gives its totals to a [`Recorder`].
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

    /// Runs until `events` have been executed in all. Returns false if the model ran out of events.
    pub fn advance_to(&mut self, events: u64) -> Result<bool, SimulationError> {
        let Self { simulation, recorder } = self;
        loop {
            let goal = events.min(recorder.batch_end());
            let more = goal.saturating_sub(simulation.events());
            if simulation.run(f64::INFINITY, more)? == Halt::Drained {
                return Ok(false);
            }
            if goal == recorder.batch_end() {
                let (period, min_warm_up) = simulation.model().time_scales();
                let has_totals = match period {
                    Some(period) => end_period(simulation, period, recorder.next_batch_end())?,
                    None => true,
                };
                let warm_up_may_end = recorder.tests_warm_up_next()
                    && simulation.now() >= min_warm_up
                    && !has_distant_event(simulation);
                recorder.end_batch(warm_up_may_end, |take: &mut dyn FnMut(_, _)| {
                    if has_totals { simulation.take_totals(take) } else { 0.0 }
                });
            }
            if goal == events {
                return Ok(true);
            }
        }
    }

    /// Adds the incomplete last batch of a run that ends after `events`. A part of a period is left out,
    /// unless the run has nothing else.
    pub fn finish(&mut self, events: u64) {
        if self.simulation.model().time_scales().0.is_some() {
            if self.simulation.totals_since() == 0.0 {
                self.recorder.end_batch(false, |take: &mut dyn FnMut(_, _)| {
                    self.simulation.take_totals(take)
                });
            }
            return;
        }
        self.recorder
            .finish(events, |take: &mut dyn FnMut(_, _)| self.simulation.take_totals(take));
    }
}

/// An event far ahead, such as the end of a very long job, shows that the model changes more slowly than
/// anything observed so far. MSER would take that drift for noise. Events and timers from time 0 are exempt.
fn has_distant_event<E: Entity>(simulation: &Simulation<'_, E, Growable, impl Samples>) -> bool {
    let limit = MAX_SCHEDULING_RATIO * simulation.now();
    let latest_start = (1.0 - MIN_TIMER_AGE) * simulation.now();
    simulation.latest_scheduled() > limit
        || simulation
            .timers()
            .any(|(start, end)| end > limit && 0.0 < start && start <= latest_start)
}

/// Runs on to the end of the present period, but not beyond `max_events` in all. Returns whether it got there.
///
/// A batch of a periodic model holds whole periods. If the period does not end in time, the batch is left
/// empty, and a later one takes its totals.
fn end_period<E: Entity>(
    simulation: &mut Simulation<'_, E, Growable, impl Samples>,
    period: f64,
    max_events: u64,
) -> Result<bool, SimulationError> {
    let end = libm::ceil(simulation.now() / period) * period;
    let more = max_events.saturating_sub(simulation.events());
    Ok(simulation.run_within(end, f64::INFINITY, more)? == Halt::Until)
}

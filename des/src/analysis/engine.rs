//! One replication of a steady-state experiment.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::batches::{Batches, Detail, TakeTotals};
use super::stored::StoredRecorder;
use super::{Histogram, Probe, Schedule, Summary};
use crate::execution::{MeasureKind, Total};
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
    /// Its shares follow the other measures. It is not part of the recorder's stored form.
    pub probe: Option<Probe>,
}

impl Recorder {
    fn new(
        schedule: Schedule,
        kinds: impl Iterator<Item = MeasureKind>,
        probe: Option<Probe>,
    ) -> Self {
        let shares = probe.iter().flat_map(|probe| &probe.shares).map(|_| MeasureKind::Tally);
        Self { schedule, batches: Batches::new(kinds.chain(shares)), batch_start: 0, probe }
    }

    /// Returns a recorder for this many tallies.
    pub fn of_tallies(schedule: Schedule, count: usize, probe: Option<Probe>) -> Self {
        Self::new(schedule, (0..count).map(|_| MeasureKind::Tally), probe)
    }

    /// Returns the number of events after which the current batch must be [ended](Self::end_batch).
    pub fn batch_end(&self) -> u64 {
        self.batch_start.saturating_add(self.schedule.batch_length_at(self.batch_start))
    }

    /// Ends the current batch, which has these `totals`. At an analysis point, it also tests whether the
    /// warm-up is over, if `warm_up_may_end`.
    pub fn end_batch(&mut self, warm_up_may_end: bool, totals: impl TakeTotals) {
        self.push_batch(warm_up_may_end, Some(totals));
    }

    /// Without `totals`, the batch is left empty, and a later one takes what it would have held.
    fn push_batch(&mut self, warm_up_may_end: bool, totals: Option<impl TakeTotals>) {
        let is_whole = totals.is_some();
        self.batches.push(|take: &mut dyn FnMut(usize, Total)| {
            let Some(totals) = totals else { return 0.0 };
            self.probe.iter_mut().for_each(|probe| probe.take_shares(take));
            totals(take)
        });
        if let Some(probe) = &mut self.probe {
            probe.end_batch(self.batches.durations.len(), is_whole);
        }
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
        measures.map(|measure| self.summary(measure, detail)).collect()
    }

    /// Returns what the complete batches say of one `measure`.
    pub fn summary(&self, measure: usize, detail: Detail) -> Summary {
        self.batches.summary(measure, self.batch_start, detail)
    }

    /// Returns what they say of the second recorder's measure less the first's. Both must have the same schedule.
    pub fn summary_of_difference(designs: [(&Self, usize); 2], detail: Detail) -> Summary {
        let batches = designs.map(|(recorder, measure)| (&recorder.batches, measure));
        Batches::summary_of_difference(batches, designs[0].0.batch_start, detail)
    }

    /// Returns the number of measures, shares included.
    pub fn measure_count(&self) -> usize {
        self.batches.series.len()
    }

    /// Returns flushed copies of the histograms. If the last batch was left empty, the open segment ends within a
    /// period. It is then left out, unless there is no other.
    pub fn histograms(&self) -> Vec<Histogram> {
        let is_whole = self.probe.as_ref().is_none_or(|probe| probe.is_whole);
        let copy = |histogram: &Histogram| {
            let mut copy = histogram.flushed();
            if !is_whole && !copy.closed.is_empty() {
                copy.counts.clear();
            }
            copy
        };
        self.probe.iter().flat_map(Probe::histograms).map(copy).collect()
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
    /// Takes over a simulation that has not yet run, and the `probe` that has watched it start.
    pub fn new(
        simulation: Simulation<'m, E, Growable, D>,
        schedule: Schedule,
        probe: Option<Probe>,
    ) -> Self {
        let kinds = simulation.model().measures.iter().map(|plan| plan.kind);
        Self { simulation, recorder: Recorder::new(schedule, kinds, probe) }
    }

    /// Runs until `events` have been executed in all. Returns false if the model ran out of events.
    pub fn advance_to(&mut self, events: u64) -> Result<bool, SimulationError> {
        loop {
            let goal = events.min(self.recorder.batch_end());
            if !self.run_to(goal)? {
                return Ok(false);
            }
            if goal == self.recorder.batch_end() {
                self.end_batch(self.recorder.next_batch_end())?;
            }
            if goal == events {
                return Ok(true);
            }
        }
    }

    /// Like [`advance_to`](Self::advance_to), but ends no batch.
    pub fn run_to(&mut self, events: u64) -> Result<bool, SimulationError> {
        Ok(self.run(f64::INFINITY, events)? != Halt::Drained)
    }

    fn run(&mut self, time: f64, events: u64) -> Result<Halt, SimulationError> {
        let more = events.saturating_sub(self.simulation.events());
        self.simulation.run_probed(time, f64::INFINITY, more, self.recorder.probe.as_mut())
    }

    /// Ends the current batch.
    ///
    /// A batch of a periodic model holds whole periods, so that runs on to the end of the present one. If it does
    /// not get there within `max_events` in all, the batch is left empty.
    pub fn end_batch(&mut self, max_events: u64) -> Result<(), SimulationError> {
        let (period, min_warm_up) = self.simulation.model().time_scales();
        let has_totals = match period {
            Some(period) => {
                let end = libm::ceil(self.simulation.now() / period) * period;
                self.run(end, max_events)? == Halt::Until
            }
            None => true,
        };
        let Self { simulation, recorder } = self;
        let warm_up_may_end = recorder.tests_warm_up_next()
            && simulation.now() >= min_warm_up
            && !has_distant_event(simulation);
        let totals = |take: &mut dyn FnMut(_, _)| simulation.take_totals(take);
        recorder.push_batch(warm_up_may_end, has_totals.then_some(totals));
        Ok(())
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
            if let Some(probe) = &mut self.recorder.probe {
                probe.is_whole &= events == self.recorder.batch_start;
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

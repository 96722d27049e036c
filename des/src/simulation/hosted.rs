//! What an experiment needs of a run: its totals, and its state to save and restore.

use alloc::vec::Vec;

use super::{Halt, Simulation};
use crate::analysis::Probe;
use crate::event_list::EventList;
use crate::execution::{Accumulator, Snapshot, Total};
use crate::model::work_in_progress::LargestQueue;
use crate::{Entity, Growable, Model, Samples, SimulationError};

#[doc(hidden)]
impl<'m, E: Entity, D: Samples> Simulation<'m, E, Growable, D> {
    pub fn model(&self) -> &'m Model<E> {
        self.model
    }

    pub fn samples(&self) -> &D {
        &self.samples
    }

    /// Like [`with_samples`](Self::with_samples), and shows `probe` what the entities do when they start.
    pub fn probed(
        model: &'m Model<E>,
        samples: D,
        probe: Option<&mut Probe>,
    ) -> Result<Self, SimulationError> {
        match probe {
            Some(probe) => Self::start(model, samples, probe),
            None => Self::with_samples(model, samples),
        }
    }

    /// Like [`run`](Self::run), as one stretch of a run that ends at `end`. A run without a `probe` has an event
    /// loop of its own, and pays nothing for it.
    pub fn run_probed(
        &mut self,
        time: f64,
        end: f64,
        max_events: u64,
        probe: Option<&mut Probe>,
    ) -> Result<Halt, SimulationError> {
        match probe {
            Some(probe) => self.run_watching(time, end, max_events, probe),
            None => self.run_watching(time, end, max_events, &mut ()),
        }
    }

    /// Returns a copy of the run's whole state.
    pub fn snapshot(&self) -> Snapshot<E> {
        Snapshot {
            clock: self.clock,
            processes: (0..).zip(self.processes.iter().cloned()).collect(),
            events: self.events.iter().cloned().collect(),
            accumulators: (0..).zip(self.accumulators.iter().copied()).collect(),
            lines: self.lines.clone(),
        }
    }

    /// Continues the run in `snapshot`, which must come from `Codec::decode_whole`.
    pub fn restore(
        model: &'m Model<E>,
        samples: D,
        snapshot: Snapshot<E>,
    ) -> Result<Self, SimulationError> {
        let Snapshot { clock, processes, events, accumulators, lines } = snapshot;
        let processes = processes.into_iter().map(|(_, process)| process).collect();
        let mut simulation = Self { clock, processes, lines, ..Self::empty(model, samples)? };
        for event in events {
            simulation.events.has_had_timers |= event.timer_start().is_some();
            simulation.events.insert(event);
        }
        for (index, accumulator) in accumulators {
            simulation.accumulators[index as usize] = accumulator;
        }
        Ok(simulation)
    }

    /// Returns pairs of a measure's number and how many of its observations are still to be made.
    pub fn unfinished(&self) -> Vec<(usize, i64)> {
        let events = self.events.iter().map(|scheduled| &scheduled.event);
        self.model.count_unfinished(self.entities(), events)
    }

    /// Returns the largest queue of jobs or of pending events at any entity.
    pub fn largest_queue(&self) -> Option<LargestQueue> {
        self.model.largest_queue(self.entities(), self.events.iter().map(|event| event.receiver))
    }

    fn entities(&self) -> impl ExactSizeIterator<Item = (u32, &E)> {
        self.processes.iter().enumerate().map(|(id, process)| (id as u32, process.entity()))
    }

    /// Returns the accumulators, which cover the time since [`take_totals`](Self::take_totals).
    pub fn accumulators(&self) -> &[Accumulator] {
        &self.accumulators
    }

    /// Gives `take` each accumulator's total with its measure's number, and restarts the accumulators.
    /// Returns the length of time that the totals cover. The entities' state is not changed.
    pub fn take_totals(&mut self, mut take: impl FnMut(usize, Total)) -> f64 {
        let now = self.clock.now;
        for (measure, total) in self.model.totals(&self.accumulators, now) {
            take(measure, total);
        }
        for accumulator in &mut self.accumulators {
            accumulator.restart(now);
        }
        now - core::mem::replace(&mut self.clock.totals_since, now)
    }

    /// Returns the time of the last call of [`take_totals`](Self::take_totals).
    pub(crate) fn totals_since(&self) -> f64 {
        self.clock.totals_since
    }

    /// Returns the latest time for which an event has been scheduled since the start.
    pub(crate) fn latest_scheduled(&self) -> f64 {
        self.clock.latest_scheduled
    }

    /// Returns the start and the end of each timer that is running.
    pub(crate) fn timers(&self) -> impl Iterator<Item = (f64, f64)> {
        let events = self.events.has_had_timers.then(|| self.events.iter());
        events
            .into_iter()
            .flatten()
            .filter_map(|event| Some((event.timer_start()?, event.key.time())))
    }
}

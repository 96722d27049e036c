//! What experiments need of a run: its totals, and its state to save and restore.

use alloc::{string::String, vec::Vec};

use super::{Halt, Simulation};
use crate::measure::{Part, Total};
use crate::snapshot::Snapshot;
use crate::storage::EventList;
use crate::{Entity, Growable, Model, Samples, SimulationError};

#[doc(hidden)]
impl<'m, E: Entity, D: Samples> Simulation<'m, E, Growable, D> {
    pub fn model(&self) -> &'m Model<E> {
        self.model
    }

    pub fn samples(&self) -> &D {
        &self.samples
    }

    /// Like [`run`](Self::run), and shows `watch` each single observation with its measure's
    /// number. Echoes are not shown.
    pub fn watch(
        &mut self,
        time: f64,
        most_events: u64,
        watch: &mut dyn FnMut(usize, f64),
    ) -> Result<Halt, SimulationError> {
        let parts = &self.model.parts;
        self.run_watching(time, most_events, |part, value| {
            parts.get(part).into_iter().for_each(|measure| watch(*measure as usize, value));
        })
    }

    pub fn snapshot(&self) -> Snapshot<E> {
        Snapshot {
            clock: self.clock,
            residents: (0..).zip(self.residents.iter().cloned()).collect(),
            events: self.events.iter().cloned().collect(),
            parts: (0..).zip(self.parts.iter().copied()).collect(),
            lines: self.lines.clone(),
        }
    }

    /// The run of which `snapshot` is the whole, as `Codec::decode_whole` has checked.
    pub fn restore(
        model: &'m Model<E>,
        samples: D,
        snapshot: Snapshot<E>,
    ) -> Result<Self, SimulationError> {
        let Snapshot { clock, residents, events, parts, lines } = snapshot;
        let residents = residents.into_iter().map(|(_, resident)| resident).collect();
        let mut this = Self { clock, residents, lines, ..Self::empty(model, samples)? };
        events.into_iter().for_each(|event| _ = this.events.insert(event));
        parts.into_iter().for_each(|(index, part)| this.parts[index as usize] = part);
        Ok(this)
    }

    /// The observations that are still to be made, by the measure's number.
    pub fn unfinished(&self) -> Vec<(usize, i64)> {
        self.model.census(self.entities(), self.events.iter().map(|pending| &pending.event))
    }

    /// The most that any entity holds, and in words what that is.
    pub fn largest_backlog(&self) -> Option<(u64, String)> {
        self.model.largest_backlog(self.entities(), self.events.iter().map(|event| event.receiver))
    }

    fn entities(&self) -> impl ExactSizeIterator<Item = (u32, &E)> {
        self.residents.iter().enumerate().map(|(id, resident)| (id as u32, resident.entity()))
    }

    /// Each handle's totals since they were last taken.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// Hands over each handle's total with its measure's number, and starts them afresh. Returns
    /// the time that they cover. The entities' state is untouched.
    pub fn take_totals(&mut self, mut take: impl FnMut(usize, Total)) -> f64 {
        let now = self.clock.now;
        self.model.totals(&self.parts, now).for_each(|(measure, total)| take(measure, total));
        self.parts.iter_mut().for_each(|part| part.restart(now));
        now - core::mem::replace(&mut self.clock.totals_since, now)
    }

    /// The latest time of an event that has had to wait, after the start.
    pub(crate) fn latest(&self) -> f64 {
        self.clock.latest
    }
}

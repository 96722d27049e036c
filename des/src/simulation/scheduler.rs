//! The scheduler of a sequential run, which keeps every effect in the run itself.

use core::fmt;

use crate::event_list::EventList;
use crate::execution::{Accumulator, EventSink, Key, Notice, ScheduledEvent, Scheduler, Watch};
use crate::storage::containers::LineSink;
use crate::{Entity, EntityId, Fault, Storage};

/// Borrows a run's event list, accumulators and output for one call of the event loop.
///
/// In a small model, an event that has just been sent is often the next to run. So the first event that
/// each event sends is kept in `bypass`. If it is earlier than everything in the list, it runs without
/// ever entering the list.
pub(super) struct SequentialScheduler<'a, E: Entity, S: Storage, W> {
    pub(super) events: &'a mut S::Events<E::Event>,
    pub(super) bypass: Option<ScheduledEvent<E::Event>>,
    pub(super) accumulators: &'a mut [Accumulator],
    pub(super) lines: &'a mut S::Lines,
    pub(super) entity_count: u32,
    /// See the field of this name in `Clock`.
    pub(super) latest_scheduled: f64,
    pub(super) watcher: &'a mut W,
}

impl<E: Entity, S: Storage, W> SequentialScheduler<'_, E, S, W> {
    /// Moves the bypassing event into the list. Call this before the scheduler is dropped.
    #[inline(always)]
    pub(super) fn flush(&mut self) {
        if let Some(event) = self.bypass.take() {
            // A list that allows a bypass is never full.
            self.insert(event);
        }
    }

    /// Inserts `event` into the list. Returns false if the list is full.
    #[inline(always)]
    fn insert(&mut self, event: ScheduledEvent<E::Event>) -> bool {
        // Only the output analysis needs this time, so firmware does not pay for it.
        if cfg!(feature = "serde") {
            let time = event.key.time();
            // Unlike `f64::max`, this compiles to one instruction.
            self.latest_scheduled =
                if self.latest_scheduled > time { self.latest_scheduled } else { time };
        }
        self.events.insert(event)
    }
}

impl<E: Entity, S: Storage, W: Watch> Scheduler<E::Event> for SequentialScheduler<'_, E, S, W> {
    #[inline(always)]
    fn take_before(&mut self, time: u64) -> Option<ScheduledEvent<E::Event>> {
        if let Some(event) = self.bypass.take() {
            if event.key.time_bits < time && self.events.is_after(event.key.time_bits) {
                return Some(event);
            }
            self.insert(event);
        }
        self.events.take_before(time)
    }

    #[inline(always)]
    fn upcoming(&self, places: usize) -> Option<&ScheduledEvent<E::Event>> {
        self.events.upcoming(places)
    }

    #[inline(always)]
    fn accumulators(&self) -> &[Accumulator] {
        self.accumulators
    }
}

impl<E: Entity, S: Storage, W: Watch> EventSink<E::Event> for SequentialScheduler<'_, E, S, W> {
    #[inline(always)]
    fn send(&mut self, _now: f64, event: ScheduledEvent<E::Event>) -> Result<(), Fault> {
        if event.receiver >= self.entity_count {
            return Err(Fault::NoSuchEntity(EntityId(event.receiver)));
        }
        if S::Events::<E::Event>::ALLOWS_BYPASS && self.bypass.is_none() {
            self.bypass = Some(event);
        } else if !self.insert(event) {
            return Err(Fault::EventListFull);
        }
        Ok(())
    }

    /// A timer may be cancelled, so it neither bypasses the list nor counts towards `latest_scheduled`.
    #[inline(always)]
    fn start_timer(&mut self, now: f64, mut event: ScheduledEvent<E::Event>) -> Result<(), Fault> {
        event.tag_as_timer(now);
        if self.events.insert_timer(event) { Ok(()) } else { Err(Fault::EventListFull) }
    }

    #[inline(always)]
    fn cancel_timer(&mut self, key: Key) {
        self.events.cancel(key);
    }

    #[inline(always)]
    fn accumulator(&mut self, index: usize, _entity: u32) -> Option<&mut Accumulator> {
        self.accumulators.get_mut(index)
    }

    #[inline(always)]
    fn notice(&mut self, now: f64, notice: Notice) -> Result<(), Fault> {
        self.watcher.notice(now, notice)
    }

    #[inline(always)]
    fn period_end(&self, now: f64) -> f64 {
        self.watcher.period_end(now)
    }

    #[inline]
    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>) {
        self.lines.print(key, entity, text);
    }
}

//! The log of what events have done outside their own entities, so that it can be undone.

use std::ops::Range;
use std::{fmt, mem};

use arng_des::internal::{Accumulator, EventSink, Key, LineSink, SampleBuffers, ScheduledEvent};
use arng_des::{EntityId, Fault, Line};

use super::log::Log;
use super::timers::CancelledTimers;
use crate::partition::message::AntiMessage;
use crate::partition::router::Router;

/// A position in both logs of the [`Effects`].
#[derive(Clone, Copy)]
pub(super) struct EffectNumbers {
    send: u64,
    change: u64,
}

/// An effect that is not a send.
#[derive(Clone, Copy)]
enum Change {
    /// The accumulator at this index had this value before.
    Accumulator(u32, Accumulator),
    TimerCancelled(Key),
    /// The sampler of this number drew its first sample.
    FirstDraw(u32),
    Undone,
}

pub(super) struct Effects<Event> {
    /// The events that uncommitted events have sent.
    sends: Log<ScheduledEvent<Event>>,
    /// The number of the first send that has not been [routed](Self::route).
    first_unrouted: u64,
    /// The bits of the earliest time of any such send, or `u64::MAX` if there is none.
    earliest_unrouted: u64,
    changes: Log<Change>,
    pub(super) cancelled_timers: CancelledTimers<Event>,
    /// The number of changes in the log that are not those of accumulators, and so must be committed.
    changes_to_commit: usize,
    /// The samplers whose first sample a committed event has drawn.
    pub(super) first_draws: Vec<u32>,
    /// What has been printed and not committed.
    lines: Vec<Line>,
    /// The tag of the events that are sent. It changes with each rollback, so an event that is sent again differs from the cancelled one.
    incarnation: u32,
}

impl<Event: Clone> Effects<Event> {
    pub(super) fn new() -> Self {
        Self {
            sends: Log::starting_at(0),
            first_unrouted: 0,
            earliest_unrouted: u64::MAX,
            changes: Log::starting_at(0),
            cancelled_timers: CancelledTimers::new(),
            changes_to_commit: 0,
            first_draws: Vec::new(),
            lines: Vec::new(),
            incarnation: 1,
        }
    }

    /// Returns where the effects of the next event will begin.
    #[inline(always)]
    pub(super) fn ends(&self) -> EffectNumbers {
        EffectNumbers { send: self.sends.end(), change: self.changes.end() }
    }

    #[inline(always)]
    pub(super) fn earliest_unrouted(&self) -> u64 {
        self.earliest_unrouted
    }

    /// Gives `router` the sends that have only been logged. Returns whether there were any.
    ///
    /// Whether an event is local is hard to predict. A mispredicted branch costs less in this tight loop
    /// than in the middle of the sending event, which is why sends are routed in bulk.
    #[inline(never)]
    pub(super) fn route(&mut self, router: &mut Router<'_, Event>) -> bool {
        let unrouted = self.first_unrouted..self.sends.end();
        for event in self.sends.between(unrouted.start, unrouted.end) {
            router.route(event.clone());
        }
        self.first_unrouted = unrouted.end;
        self.earliest_unrouted = u64::MAX;
        !unrouted.is_empty()
    }

    /// Logs the first draws that the event which has just run has made.
    #[inline(always)]
    pub(super) fn log_first_draws(&mut self, samples: &mut SampleBuffers) {
        while let Some(sampler) = samples.first_draws().pop() {
            self.changes.push(|| Change::FirstDraw(sampler));
            self.changes_to_commit += 1;
        }
    }

    /// Takes back the changes among the `effects`, and makes an anti-message for each send.
    pub(super) fn undo(
        &mut self,
        effects: Range<EffectNumbers>,
        router: &mut Router<'_, Event>,
        anti_messages: &mut Vec<AntiMessage>,
    ) {
        debug_assert!(effects.end.send <= self.first_unrouted, "the events have gone ahead");
        for sent in self.sends.between(effects.start.send, effects.end.send) {
            let ScheduledEvent { key, receiver, tag, .. } = *sent;
            anti_messages.push(AntiMessage { key, receiver, tag, event: () });
        }
        for number in (effects.start.change..effects.end.change).rev() {
            let change =
                self.changes.get(number).map(|change| mem::replace(change, Change::Undone));
            match change.unwrap_or(Change::Undone) {
                // Only one entity feeds an accumulator, so no other entity's change is lost.
                Change::Accumulator(index, before) => router.accumulators[index as usize] = before,
                Change::TimerCancelled(key) => {
                    self.cancelled_timers.undo(key, &mut router.pending);
                    self.changes_to_commit -= 1;
                }
                Change::FirstDraw(_) => self.changes_to_commit -= 1,
                Change::Undone => (),
            }
        }
    }

    /// Completes a rollback of `entity` to `key`.
    pub(super) fn end_rollback(&mut self, entity: EntityId, key: Key) {
        self.lines.retain(|line| line.key() < key || line.entity() != entity);
        self.incarnation = self.incarnation.wrapping_add(1);
    }

    /// Makes final and frees the effects before `first_kept`, and releases the lines before `gvt`.
    pub(super) fn commit(
        &mut self,
        first_kept: EffectNumbers,
        gvt: Key,
        router: &mut Router<'_, Event>,
    ) {
        for change in self.changes.between(self.changes.first(), first_kept.change) {
            match *change {
                _ if self.changes_to_commit == 0 => break,
                Change::TimerCancelled(key) => {
                    self.cancelled_timers.commit(key, &mut router.pending)
                }
                Change::FirstDraw(sampler) => self.first_draws.push(sampler),
                Change::Accumulator(..) | Change::Undone => continue,
            }
            self.changes_to_commit -= 1;
        }
        self.sends.free_before(first_kept.send);
        self.changes.free_before(first_kept.change);
        router.lines.extend(self.lines.extract_if(.., |line| line.key() < gvt));
    }
}

/// Logs each effect of an event.
pub(super) struct LoggingSink<'a, 'r, Event> {
    pub(super) router: &'a mut Router<'r, Event>,
    pub(super) effects: &'a mut Effects<Event>,
}

impl<Event: Clone> EventSink<Event> for LoggingSink<'_, '_, Event> {
    #[inline(always)]
    fn send(&mut self, now: f64, event: ScheduledEvent<Event>) -> Result<(), Fault> {
        self.router.check(now, &event)?;
        let Effects { sends, earliest_unrouted, incarnation, .. } = self.effects;
        *earliest_unrouted = event.key.time_bits.min(*earliest_unrouted);
        sends.push(|| ScheduledEvent { tag: *incarnation, ..event.clone() });
        Ok(())
    }

    fn cancel_timer(&mut self, key: Key) {
        if self.effects.cancelled_timers.cancel(key) {
            self.effects.changes.push(|| Change::TimerCancelled(key));
            self.effects.changes_to_commit += 1;
        }
    }

    #[inline(always)]
    fn accumulator(&mut self, index: usize, entity: u32) -> Option<&mut Accumulator> {
        let accumulator = self.router.accumulator(index, entity)?;
        self.effects.changes.push(|| Change::Accumulator(index as u32, *accumulator));
        Some(accumulator)
    }

    fn accumulator_fault(&self, index: usize) -> Fault {
        self.router.accumulator_fault(index)
    }

    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>) {
        self.effects.lines.print(key, entity, text);
    }
}

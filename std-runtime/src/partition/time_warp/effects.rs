//! The log of what events have done outside their own entities, so that it can be undone.

use std::fmt;
use std::ops::Range;

use arng_des::internal::{Accumulator, EventSink, Key, LineSink, ScheduledEvent};
use arng_des::{EntityId, Fault, Line};

use super::log::Log;
use crate::partition::message::AntiMessage;
use crate::partition::router::Router;

/// A position in both logs of the [`Effects`].
#[derive(Clone, Copy)]
pub(super) struct EffectNumbers {
    send: u64,
    change: u64,
}

pub(super) struct Effects<Event> {
    /// The events that uncommitted events have sent.
    sends: Log<ScheduledEvent<Event>>,
    /// The number of the first send that has not been [routed](Self::route).
    first_unrouted: u64,
    /// The bits of the earliest time of any such send, or `u64::MAX` if there is none.
    earliest_unrouted: u64,
    /// For each change of an accumulator, its index and its value before.
    changes: Log<(u32, Accumulator)>,
    /// What has been printed and not committed.
    lines: Vec<Line>,
    /// It changes with each rollback, so an event that is sent again differs from the cancelled one.
    incarnation: u32,
}

impl<Event: Clone> Effects<Event> {
    pub(super) fn new() -> Self {
        Self {
            sends: Log::starting_at(0),
            first_unrouted: 0,
            earliest_unrouted: u64::MAX,
            changes: Log::starting_at(0),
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

    /// Restores the accumulators that the `effects` changed, and makes an anti-message for each send.
    pub(super) fn undo(
        &self,
        effects: Range<EffectNumbers>,
        router: &mut Router<'_, Event>,
        anti_messages: &mut Vec<AntiMessage>,
    ) {
        debug_assert!(effects.end.send <= self.first_unrouted, "the events have gone ahead");
        for sent in self.sends.between(effects.start.send, effects.end.send) {
            let ScheduledEvent { key, receiver, incarnation, .. } = *sent;
            anti_messages.push(AntiMessage { key, receiver, incarnation, event: () });
        }
        // Only one entity feeds an accumulator, so no other entity's change is lost.
        for (index, before) in self.changes.between(effects.start.change, effects.end.change).rev()
        {
            router.accumulators[*index as usize] = *before;
        }
    }

    /// Completes a rollback of `entity` to `key`.
    pub(super) fn end_rollback(&mut self, entity: EntityId, key: Key) {
        self.lines.retain(|line| line.key() < key || line.entity() != entity);
        self.incarnation = self.incarnation.wrapping_add(1);
    }

    /// Frees the effects before `first_kept`, and moves the lines before `gvt` to `output`.
    pub(super) fn commit(&mut self, first_kept: EffectNumbers, gvt: Key, output: &mut Vec<Line>) {
        self.sends.free_before(first_kept.send);
        self.changes.free_before(first_kept.change);
        output.extend(self.lines.extract_if(.., |line| line.key() < gvt));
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
        sends.push(|| ScheduledEvent { incarnation: *incarnation, ..event.clone() });
        Ok(())
    }

    #[inline(always)]
    fn accumulator(&mut self, index: usize, entity: u32) -> Option<&mut Accumulator> {
        let accumulator = self.router.accumulator(index, entity)?;
        self.effects.changes.push(|| (index as u32, *accumulator));
        Some(accumulator)
    }

    fn accumulator_fault(&self, index: usize) -> Fault {
        self.router.accumulator_fault(index)
    }

    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>) {
        self.effects.lines.print(key, entity, text);
    }
}

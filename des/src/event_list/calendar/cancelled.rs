//! Events that have been cancelled, but are still in the calendar.
//!
//! To find an event in the middle of a calendar would be slow. So it stays there, and is recognised and
//! dropped when it comes to the front, or when the days are resized.

use alloc::collections::BTreeSet;

use super::{Calendar, Entry, MAX_INSERTION_DISTANCE};
use crate::execution::{Key, ScheduledEvent};

/// Cancelled events are cleared out once there are this many, and they outnumber the others.
const MIN_CANCELLED_TO_CLEAR: usize = 256;

#[derive(Debug)]
pub(super) struct Cancelled {
    /// Each event's key, and its tag unless any tag will do.
    events: BTreeSet<(Key, Option<u32>)>,
    /// The bits of the earliest time in the set. Most events are before it, and need no search.
    earliest: u64,
}

impl Default for Cancelled {
    fn default() -> Self {
        Self { events: BTreeSet::new(), earliest: u64::MAX }
    }
}

impl Cancelled {
    pub(super) fn len(&self) -> usize {
        self.events.len()
    }

    fn insert(&mut self, key: Key, tag: Option<u32>) {
        self.events.insert((key, tag));
        self.earliest = self.earliest.min(key.time_bits);
    }

    #[inline(always)]
    pub(super) fn may_contain(&self, time: u64) -> bool {
        time >= self.earliest
    }

    pub(super) fn contains<Event>(&self, event: &ScheduledEvent<Event>) -> bool {
        self.may_contain(event.key.time_bits)
            && [None, Some(event.tag)].iter().any(|tag| self.events.contains(&(event.key, *tag)))
    }

    /// Forgets the keys before `front`, which is the lowest key in the calendar.
    fn forget_before(&mut self, front: Key) {
        while self.events.first().is_some_and(|(key, _)| *key < front) {
            self.events.pop_first();
        }
        self.earliest = self.events.first().map_or(u64::MAX, |(key, _)| key.time_bits);
    }
}

impl<Event: Clone> Calendar<Event> {
    #[inline(never)]
    pub(super) fn cancel_key(&mut self, key: Key) {
        // A small model has all its events near the front, where one is removed at once. Two events can have
        // the same key only if one of them is cancelled.
        let near_front = self.remaining.saturating_sub(MAX_INSERTION_DISTANCE)..self.remaining;
        let entries = &mut self.today[near_front];
        let is_it = |entry: &Entry| {
            entry.time == key.time_bits && self.slots[entry.slot as usize].key == key
        };
        if self.cancelled.len() == 0
            && let Some(place) = entries.iter().position(is_it)
        {
            entries[place..].rotate_left(1);
            self.remaining -= 1;
        } else {
            self.mark_cancelled(key, None);
        }
    }

    /// Removes the event with this `key` and `tag`, which must have been inserted.
    pub fn cancel_tagged(&mut self, key: Key, tag: u32) {
        self.mark_cancelled(key, Some(tag));
    }

    fn mark_cancelled(&mut self, key: Key, tag: Option<u32>) {
        self.cancelled.insert(key, tag);
        if self.cancelled.len() >= MIN_CANCELLED_TO_CLEAR.max(self.count() / 2) {
            self.resize();
        }
    }

    #[inline(never)]
    pub(super) fn find_uncancelled_front(&mut self) -> Option<usize> {
        loop {
            self.find_front();
            let front = *self.today.get(self.remaining.wrapping_sub(1))?;
            if self.cancelled.may_contain(front.time) {
                let event = &self.slots[front.slot as usize];
                self.cancelled.forget_before(event.key);
                if self.cancelled.contains(event) {
                    self.remaining -= 1;
                    continue;
                }
            }
            return Some(front.slot as usize);
        }
    }
}

//! Events that have been cancelled, but are still in the calendar.
//!
//! To find an event in the middle of a calendar would be slow. So it stays there, and is recognised and
//! dropped when it comes to the front, or when the days are resized.

use alloc::collections::BTreeSet;

use crate::execution::{Key, ScheduledEvent};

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

    pub(super) fn insert(&mut self, key: Key, tag: Option<u32>) {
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
    pub(super) fn forget_before(&mut self, front: Key) {
        while self.events.first().is_some_and(|(key, _)| *key < front) {
            self.events.pop_first();
        }
        self.earliest = self.events.first().map_or(u64::MAX, |(key, _)| key.time_bits);
    }
}

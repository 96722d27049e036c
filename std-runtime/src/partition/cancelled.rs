//! Events that Time Warp has cancelled, but that are still in the event list.
//!
//! To remove an event from the middle of a calendar would be slow. So it stays there, and is recognised and
//! dropped when it comes to the front.

use std::collections::BTreeSet;

use arng_des::internal::{Key, ScheduledEvent};

use super::message::AntiMessage;

#[derive(Default)]
pub(super) struct CancelledEvents {
    /// The key and the incarnation of each event.
    events: BTreeSet<(Key, u32)>,
    /// The bits of a time before which no event is cancelled. Every event is looked up before it runs, and
    /// nearly all are earlier than this, so one comparison spares them a search of the set.
    none_before: u64,
}

impl CancelledEvents {
    pub(super) fn insert(&mut self, anti_message: &AntiMessage) {
        self.events.insert((anti_message.key, anti_message.incarnation));
        self.none_before = self.none_before.min(anti_message.key.time_bits);
    }

    pub(super) fn contains<Event>(&self, event: &ScheduledEvent<Event>) -> bool {
        self.events.contains(&(event.key, event.incarnation))
    }

    /// Removes `event` from the set, and returns whether it was there.
    #[inline(always)]
    pub(super) fn remove<Event>(&mut self, event: &ScheduledEvent<Event>) -> bool {
        event.key.time_bits >= self.none_before
            && self.search_and_remove(event.key, event.incarnation)
    }

    #[cold]
    #[inline(never)]
    fn search_and_remove(&mut self, key: Key, incarnation: u32) -> bool {
        let found = self.events.remove(&(key, incarnation));
        self.none_before = self.events.first().map_or(u64::MAX, |(key, _)| key.time_bits);
        found
    }
}

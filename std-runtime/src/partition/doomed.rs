//! Events that have been cancelled, but are still in an event list.

use std::collections::BTreeSet;

use arng_des::internal::{Key, Pending};

/// Every event is looked up here as its turn comes, when next to none is as late as the first of these.
#[derive(Default)]
pub(super) struct Doomed {
    events: BTreeSet<(Key, u32)>,
    /// The bits of a time before which there is none.
    from: u64,
}

impl Doomed {
    pub(super) fn insert(&mut self, cancel: &Pending<()>) {
        self.events.insert((cancel.key, cancel.stamp));
        self.from = self.from.min(cancel.key.time);
    }

    pub(super) fn contains<Event>(&self, event: &Pending<Event>) -> bool {
        self.events.contains(&(event.key, event.stamp))
    }

    /// Returns whether `event` was here.
    #[inline(always)]
    pub(super) fn remove<Event>(&mut self, event: &Pending<Event>) -> bool {
        event.key.time >= self.from && self.take(event.key, event.stamp)
    }

    #[cold]
    #[inline(never)]
    fn take(&mut self, key: Key, stamp: u32) -> bool {
        let found = self.events.remove(&(key, stamp));
        self.from = self.events.first().map_or(u64::MAX, |(key, _)| key.time);
        found
    }
}

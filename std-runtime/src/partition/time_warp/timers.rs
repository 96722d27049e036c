//! Timers that have been cancelled by events that may still be undone.
//!
//! If the event is undone, the timer must run again. So until the event is committed, the timer's event
//! stays in the event list. If its turn comes before then, it is set aside here.

use std::collections::BTreeMap;

use arng_des::internal::{Calendar, EventList, Key, ScheduledEvent};

pub(super) struct CancelledTimers<Event> {
    /// For each timer's key, its event if that has been set aside.
    timers: BTreeMap<Key, Option<ScheduledEvent<Event>>>,
}

impl<Event: Clone> CancelledTimers<Event> {
    pub(super) fn new() -> Self {
        Self { timers: BTreeMap::new() }
    }

    /// Cancels the timer with this `key`. Returns false if it was cancelled already.
    pub(super) fn cancel(&mut self, key: Key) -> bool {
        let count = self.timers.len();
        self.timers.entry(key).or_default();
        self.timers.len() > count
    }

    /// Sets `event` aside if it has been cancelled, and returns whether it has.
    #[inline(always)]
    pub(super) fn intercept(&mut self, event: &ScheduledEvent<Event>) -> bool {
        !self.timers.is_empty()
            && self.timers.get_mut(&event.key).map(|place| *place = Some(event.clone())).is_some()
    }

    pub(super) fn undo(&mut self, key: Key, pending: &mut Calendar<Event>) {
        if let Some(Some(event)) = self.timers.remove(&key) {
            pending.insert(event);
        }
    }

    pub(super) fn commit(&mut self, key: Key, pending: &mut Calendar<Event>) {
        if let Some(None) = self.timers.remove(&key) {
            pending.cancel(key);
        }
    }
}

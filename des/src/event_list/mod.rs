//! Event lists: a calendar queue for runs that have an allocator, and a binary heap for fixed storage.

#[cfg(feature = "alloc")]
mod calendar;

use heapless::binary_heap::Max;

#[cfg(feature = "alloc")]
pub use calendar::Calendar;

use crate::execution::{Key, ScheduledEvent};

/// A priority queue of events, ordered by their keys. Times are passed as their bits, as keys hold them.
pub trait EventList<Event>: Default {
    /// Whether an event may be kept outside the list, in case it is the next to run. A list that can be
    /// full must not allow that, or whether it overflows would depend on where the run was paused.
    const ALLOWS_BYPASS: bool = false;

    /// Inserts `event`. Returns false if the list is full.
    fn insert(&mut self, event: ScheduledEvent<Event>) -> bool;

    /// Inserts an `event` that is tagged as a timer's. Returns false if the list is full.
    #[inline(always)]
    fn insert_timer(&mut self, event: ScheduledEvent<Event>) -> bool {
        self.insert(event)
    }

    /// Removes the event with this `key`, if there is one.
    fn cancel(&mut self, key: Key);

    /// Returns the event with the lowest key.
    fn earliest(&mut self) -> Option<&ScheduledEvent<Event>>;

    /// Removes the event with the lowest key, if it is before `time`.
    fn take_before(&mut self, time: u64) -> Option<ScheduledEvent<Event>>;

    /// Returns true only if every event is after `time`. It may return false if that is costly to tell.
    #[inline(always)]
    fn is_after(&self, _time: u64) -> bool {
        false
    }

    /// Returns the event that is this many `places` from the front, if that is cheap to tell.
    #[inline(always)]
    fn upcoming(&self, _places: usize) -> Option<&ScheduledEvent<Event>> {
        None
    }
}

/// The event list of fixed storage, for at most `N` events.
pub type FixedHeap<Event, const N: usize> = heapless::BinaryHeap<ScheduledEvent<Event>, Max, N>;

impl<Event, const N: usize> EventList<Event> for FixedHeap<Event, N> {
    fn insert(&mut self, event: ScheduledEvent<Event>) -> bool {
        self.push(event).is_ok()
    }

    /// The heap is built again without the event, so that a cancelled event takes no room.
    fn cancel(&mut self, key: Key) {
        let mut events = core::mem::take(self).into_vec();
        while let Some(event) = events.pop() {
            if event.key != key {
                self.insert(event);
            }
        }
    }

    fn earliest(&mut self) -> Option<&ScheduledEvent<Event>> {
        self.peek()
    }

    fn take_before(&mut self, time: u64) -> Option<ScheduledEvent<Event>> {
        if self.peek()?.key.time_bits < time { self.pop() } else { None }
    }
}

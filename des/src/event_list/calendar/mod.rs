//! A calendar queue (Brown 1988) whose days are sorted lazily, as in the ladder queue (Tang, Goh &
//! Thng 2005). On average it takes constant time for each event, however many are pending.
//!
//! Simulated time is cut into *days* of equal length, and a *year* is a ring of days. An event is
//! appended to its day unsorted, at the cost of a multiplication and a store. When a day comes, one
//! counting sort puts it in order.
//!
//! ```text
//!   today (sorted)    days (each unsorted)               beyond_year (binary heap)
//!   [4.9 4.6 4.1]     [5.8 5.2] [] [7.7 7.1 7.4] ...     {93.0, 250.5}
//!            ▲ next   ▲ tomorrow = 5                  ▲ year_end
//!   today_overflow (binary heap)
//! ```
//!
//! Here a day is one unit long. An event for 7.5 is appended to day 7. One for 4.3 is inserted into
//! `today` by moving 4.1 up, which is all that a small model ever needs. The *front* is the end of that
//! vector. An event whose place is far from the front goes into `today_overflow` instead.
//! So the worst that ties or heavy tails can do is to
//! turn the calendar into a binary heap.
//!
//! The length of a day is fitted to the pending events. The calendar counts the work that is wasted on
//! empty days, crowded days and heaps, and fits the length again when that work would have paid for it.
//!
//! # Invariants
//!
//! - Each event is in exactly one of the four places, according to its date: below `tomorrow` in `today`
//!   or `today_overflow`, below `year_end` in `days`, and otherwise in `beyond_year`.
//! - A date never falls as the time rises. So every event of today precedes all others, whatever the
//!   rounding, and the order of events does not depend on the length of a day.
//! - `today[..remaining]` is sorted with the earliest event last.
//!
//! The events themselves stay in `slots`, which is divided into pages. A day is a linked list of pages, and
//! sorting it moves only small entries that point into them.

mod cancelled;
mod sort;
#[cfg(test)]
mod tests;

use alloc::{collections::BinaryHeap, vec::Vec};
use core::mem;
use core::ops::Range;

use super::EventList;
use crate::execution::{Key, ScheduledEvent};
use cancelled::Cancelled;

/// The number of slots in a page.
const PAGE: usize = 16;

/// With fewer events than this, it is faster to treat all of them as today's.
const MIN_EVENTS_FOR_DAYS: usize = 20;

/// A new event is moved past at most this many of today's.
const MAX_INSERTION_DISTANCE: usize = 48;

/// A year has room for this many times the events that are pending.
const YEAR_CAPACITY: usize = 8;

/// Above this, not every whole date is a distinct `f64`, with a margin.
const MAX_DATE: f64 = 1e15;

/// The event list of runs that have an allocator.
#[derive(Debug)]
pub struct Calendar<Event> {
    /// The first `remaining` entries are today's events. The others point to slots that are free.
    today: Vec<Entry>,
    remaining: usize,
    today_overflow: BinaryHeap<ScheduledEvent<Event>>,
    /// The rest of the year, as a ring whose length is a power of two.
    days: Vec<Day>,
    events_in_days: usize,
    beyond_year: BinaryHeap<ScheduledEvent<Event>>,
    cancelled: Cancelled,
    /// Without timers, nobody need search the events for them.
    pub(crate) has_had_timers: bool,

    /// All pages, end to end. An event that has been taken stays until its slot is used again.
    slots: Vec<ScheduledEvent<Event>>,
    /// For each page, the page before it in its day.
    previous_page: Vec<u32>,
    free_pages: Vec<u32>,
    today_pages: Vec<u32>,

    /// The date of a time is `(time - origin) × scale`. A scale of 0 makes every event one of today.
    origin: f64,
    scale: f64,
    tomorrow: f64,
    year_end: f64,

    /// The number of events that a day should have.
    target_day_size: usize,
    /// The work that may still be wasted before the days are [resized](Self::resize).
    waste_allowance: isize,

    /// Scratch space for sorting a day.
    unsorted: Vec<Entry>,
    counts: Vec<u32>,
}

/// Stands for the event in `slot`.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    time: u64,
    slot: u32,
    /// The event's bucket in the counting sort.
    bucket: u32,
}

#[derive(Clone, Copy, Debug, Default)]
struct Day {
    /// The slot after the day's last event.
    end: u32,
    len: u32,
}

impl<Event> Default for Calendar<Event> {
    fn default() -> Self {
        Self {
            today: Vec::new(),
            remaining: 0,
            today_overflow: BinaryHeap::new(),
            days: Vec::new(),
            events_in_days: 0,
            beyond_year: BinaryHeap::new(),
            cancelled: Cancelled::default(),
            has_had_timers: false,
            slots: Vec::new(),
            previous_page: Vec::new(),
            free_pages: Vec::new(),
            today_pages: Vec::new(),
            origin: 0.0,
            scale: 0.0,
            tomorrow: 1.0,
            year_end: 1.0,
            target_day_size: 0,
            waste_allowance: 256,
            unsorted: Vec::new(),
            counts: Vec::new(),
        }
    }
}

impl<Event: Clone> EventList<Event> for Calendar<Event> {
    const ALLOWS_BYPASS: bool = true;

    #[inline(always)]
    fn is_after(&self, time: u64) -> bool {
        match self.remaining {
            0 => self.today_overflow.len() | self.events_in_days | self.beyond_year.len() == 0,
            remaining => {
                self.today.get(remaining - 1).is_some_and(|front| time < front.time)
                    && self.today_overflow.is_empty()
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, event: ScheduledEvent<Event>) -> bool {
        // The slot is found first, so that the event is written once, straight from registers.
        match self.reserve(event.key).and_then(|slot| self.slots.get_mut(slot as usize)) {
            Some(slot) => *slot = event,
            None => self.insert_slowly(event),
        }
        true
    }

    #[inline(always)]
    fn insert_timer(&mut self, event: ScheduledEvent<Event>) -> bool {
        self.has_had_timers = true;
        self.insert(event)
    }

    #[inline(always)]
    fn cancel(&mut self, key: Key) {
        self.cancel_key(key);
    }

    #[inline(always)]
    fn earliest(&mut self) -> Option<&ScheduledEvent<Event>> {
        self.front_slot().and_then(|slot| self.slots.get(slot))
    }

    #[inline(always)]
    fn take_before(&mut self, time: u64) -> Option<ScheduledEvent<Event>> {
        let slot = self.front_slot()?;
        let event = self.slots.get(slot).filter(|event| event.key.time_bits < time)?;
        self.remaining -= 1;
        Some(event.clone())
    }

    #[inline(always)]
    fn upcoming(&self, places: usize) -> Option<&ScheduledEvent<Event>> {
        let entry = self.today.get(self.remaining.wrapping_sub(places))?;
        self.slots.get(entry.slot as usize)
    }
}

impl<Event: Clone> Calendar<Event> {
    /// Returns the number of events, with those that have been cancelled but not yet dropped.
    pub fn count(&self) -> usize {
        self.remaining + self.today_overflow.len() + self.events_in_days + self.beyond_year.len()
    }

    /// Returns every pending event, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = &ScheduledEvent<Event>> {
        let of_today = self.today[..self.remaining].iter().map(|entry| entry.slot as usize);
        let of_days = self.days.iter().flat_map(|day| pages(*day, &self.previous_page)).flatten();
        let in_slots = of_today.chain(of_days).map(|slot| &self.slots[slot]);
        let all = in_slots.chain(&self.today_overflow).chain(&self.beyond_year);
        all.filter(|event| !self.cancelled.contains(event))
    }

    #[inline(always)]
    fn date(&self, time: u64) -> f64 {
        (f64::from_bits(time) - self.origin) * self.scale
    }

    /// Brings the earliest event to the front of `today`, and returns its slot.
    #[inline(always)]
    fn front_slot(&mut self) -> Option<usize> {
        match self.today.get(self.remaining.wrapping_sub(1)) {
            Some(front)
                if self.today_overflow.is_empty() && !self.cancelled.may_contain(front.time) =>
            {
                Some(front.slot as usize)
            }
            _ => self.find_uncancelled_front(),
        }
    }

    #[inline(always)]
    fn find_front(&mut self) {
        self.skip_empty_days();
        let front = self.today.get(self.remaining.wrapping_sub(1));
        // Under Time Warp, a cancelled event and its replacement have equal keys. The comparison is strict
        // so that the event which `earliest` has shown is the one that `take_before` then removes.
        if let Some(overflow) = self.today_overflow.peek()
            && front.is_none_or(|front| overflow.key < self.slots[front.slot as usize].key)
            && let Some(event) = self.today_overflow.pop()
        {
            if self.remaining == self.today.len() {
                self.add_page_to_today(&event);
            }
            let entry = &mut self.today[self.remaining];
            entry.time = event.key.time_bits;
            self.slots[entry.slot as usize] = event;
            self.remaining += 1;
        }
    }

    #[inline(always)]
    fn precedes(&self, entry: &Entry, key: Key) -> bool {
        entry.time < key.time_bits
            || entry.time == key.time_bits && self.slots[entry.slot as usize].key < key
    }

    /// Makes a place for the event with this `key`, and returns the slot to write it to. Returns `None`
    /// if the event belongs in a heap, or needs a new page.
    #[inline(always)]
    fn reserve(&mut self, key: Key) -> Option<u32> {
        let date = self.date(key.time_bits);
        if date >= self.tomorrow {
            return if date < self.year_end { self.reserve_in_day(date) } else { None };
        }
        let slot = self.today.get(self.remaining)?.slot;
        let mut place = self.remaining;
        if place > 0 {
            if !self.is_near_front(key.time_bits) {
                return None;
            }
            // This is one step of an insertion sort, from the front.
            while place > 0 && self.precedes(&self.today[place - 1], key) {
                self.today[place] = self.today[place - 1];
                place -= 1;
            }
            self.waste_allowance -= ((self.remaining - place) / 8) as isize;
        }
        let entry = &mut self.today[place];
        entry.time = key.time_bits;
        entry.slot = slot;
        self.remaining += 1;
        Some(slot)
    }

    /// Returns whether an event of today at this `time` may be inserted into `today`. Once the allowance
    /// is used up, none may, so that the slow path comes to resize the days.
    #[inline(always)]
    fn is_near_front(&self, time: u64) -> bool {
        self.waste_allowance >= 0
            && (self.remaining < MAX_INSERTION_DISTANCE
                || self.today[self.remaining - MAX_INSERTION_DISTANCE].time > time)
    }

    /// Returns the next slot of the day of this `date`, unless that needs a page and none is free.
    #[inline(always)]
    fn reserve_in_day(&mut self, date: f64) -> Option<u32> {
        // A conversion to `i64` is one instruction, and one to `usize` is several.
        let index = date as i64 as usize & self.days.len().checked_sub(1)?;
        let Day { mut end, len } = self.days[index];
        if (len as usize).is_multiple_of(PAGE) {
            let page = self.free_pages.pop()?;
            self.previous_page[page as usize] = (end / PAGE as u32).wrapping_sub(1);
            end = page * PAGE as u32;
        }
        self.days[index] = Day { end: end + 1, len: len + 1 };
        self.events_in_days += 1;
        Some(end)
    }

    /// Inserts an event for which [`reserve`](Self::reserve) had no slot.
    #[cold]
    #[inline(never)]
    fn insert_slowly(&mut self, event: ScheduledEvent<Event>) {
        let date = self.date(event.key.time_bits);
        let is_today = date < self.tomorrow;
        if is_today && self.remaining == self.today.len() {
            self.add_page_to_today(&event);
            self.insert(event);
        } else if is_today {
            self.today_overflow.push(event);
            self.count_waste(1);
        } else if date < self.year_end {
            self.ensure_free_page(&event);
            self.insert(event);
        } else {
            self.beyond_year.push(event);
            self.count_waste(1);
        }
    }

    fn add_page_to_today(&mut self, filler: &ScheduledEvent<Event>) {
        self.ensure_free_page(filler);
        if let Some(page) = self.free_pages.pop() {
            self.today_pages.push(page);
            let slots = page * PAGE as u32..(page + 1) * PAGE as u32;
            self.today.extend(slots.map(|slot| Entry { slot, ..Entry::default() }));
        }
    }

    /// Allocates a page if none is free. Its slots hold copies of `filler`, since events have no default.
    fn ensure_free_page(&mut self, filler: &ScheduledEvent<Event>) {
        if self.free_pages.is_empty() {
            self.free_pages.push(self.previous_page.len() as u32);
            self.previous_page.push(0);
            self.slots.resize(self.slots.len() + PAGE, filler.clone());
            assert!(self.slots.len() < u32::MAX as usize, "more than 2^32 events are pending");
        }
    }

    /// If today has no events left, moves on to the next day that has any.
    #[inline(always)]
    fn skip_empty_days(&mut self) {
        while self.remaining == 0 && self.today_overflow.is_empty() {
            self.free_pages.append(&mut self.today_pages);
            self.today.clear();
            if self.events_in_days == 0 {
                // The rest of the year is empty, so jump straight to the next event's day.
                let Some(next) = self.beyond_year.peek() else { return };
                let date = self.date(next.key.time_bits);
                if date >= MAX_DATE {
                    self.resize();
                    continue;
                }
                self.tomorrow = date as u64 as f64;
            }
            self.begin_next_day();
        }
    }

    #[inline(always)]
    fn begin_next_day(&mut self) {
        let date = self.tomorrow;
        self.tomorrow = date + 1.0;
        self.year_end = date + self.days.len() as f64;
        let index = date as i64 as usize & (self.days.len() - 1);
        let day = mem::take(&mut self.days[index]);
        let len = day.len as usize;
        if len > 0 {
            self.sort_into_today(day, date);
        }
        // The year has grown by a day. Any of these insertions may resize the days, after which `date` and
        // `index` mean nothing, so today has to be in place before them.
        while let Some(next) = self.beyond_year.peek()
            && self.date(next.key.time_bits) < self.year_end
            && let Some(event) = self.beyond_year.pop()
        {
            self.insert(event);
        }
        let excess = len.saturating_sub(4 * self.target_day_size);
        let is_sparse = 4 * len < self.target_day_size;
        self.count_waste(excess + 4 * usize::from(is_sparse));
    }

    #[inline(always)]
    fn count_waste(&mut self, work: usize) {
        self.waste_allowance -= work as isize;
        if self.waste_allowance < 0 {
            self.resize();
        }
    }

    /// Fits the length of a day to the events that are pending, and inserts them all again.
    ///
    /// That takes time in proportion to their number. It is not done again until several times as much
    /// work has been wasted, so its cost for each event is bounded.
    #[cold]
    #[inline(never)]
    fn resize(&mut self) {
        let waste_allowance = 4 * self.count() as isize + 1024;
        if self.count() < MIN_EVENTS_FOR_DAYS && self.scale == 0.0 && self.cancelled.len() == 0 {
            self.waste_allowance = waste_allowance;
            return;
        }
        let mut events = Vec::with_capacity(self.count());
        events.extend(self.iter().cloned());
        let count = events.len();
        let previous_page = mem::take(&mut self.previous_page);
        *self = Self {
            slots: mem::take(&mut self.slots),
            free_pages: (0..previous_page.len() as u32).rev().collect(),
            previous_page,
            has_had_timers: self.has_had_timers,
            // Larger days mean fewer pages to write to, and smaller ones fewer insertions into today.
            target_day_size: (count / 4).min(128).max(count.isqrt()),
            // The insertions below must not start another resize.
            waste_allowance: isize::MAX,
            ..Self::default()
        };
        if count >= MIN_EVENTS_FOR_DAYS
            && let Some((origin, scale)) = fit_days(&events, self.target_day_size)
        {
            let days = (YEAR_CAPACITY * count / self.target_day_size).next_power_of_two();
            self.days.resize(days, Day::default());
            self.origin = origin;
            self.scale = scale;
            self.tomorrow = 0.0;
            self.year_end = (days - 1) as f64;
        }
        for event in events {
            self.insert(event);
        }
        self.waste_allowance = waste_allowance;
        debug_assert_eq!(self.count(), count);
    }
}

/// Returns the slots of `day`, page by page, from its last page to its first.
fn pages(day: Day, previous_page: &[u32]) -> impl Iterator<Item = Range<usize>> {
    let mut end = day.end as usize;
    let mut unvisited = day.len as usize;
    core::iter::from_fn(move || {
        let page = (unvisited > 0).then(|| (end - 1) / PAGE)?;
        let slots = page * PAGE..end;
        unvisited -= slots.len();
        // The first page's link is not a page, but then `end` is not used again.
        end = (previous_page[page].wrapping_add(1) as usize).wrapping_mul(PAGE);
        Some(slots)
    })
}

/// Returns an origin and a scale that give the first few days about `day_size` events each. Returns
/// `None` if all events tie.
///
/// The length is fitted to the front of the list, since a mean would be dominated by a heavy tail.
fn fit_days<Event>(events: &[ScheduledEvent<Event>], day_size: usize) -> Option<(f64, f64)> {
    let first = events.iter().map(|event| event.key.time_bits).min()?;
    let mut later: Vec<u64> =
        events.iter().map(|event| event.key.time_bits).filter(|time| *time > first).collect();
    let rank = (4 * day_size).min(later.len().checked_sub(1)? / 2);
    let span = f64::from_bits(*later.select_nth_unstable(rank).1) - f64::from_bits(first);
    let events_in_span = rank + events.len() - later.len();
    let scale = (events_in_span as f64 / day_size as f64).min(8.0) / span;
    scale.is_normal().then_some((f64::from_bits(first), scale))
}

//! The event list of hosted runs: a calendar whose days are sorted only when they come.
//!
//! An event goes to the end of its day, at the cost of a multiplication and a store. When a day
//! comes, one counting sort orders it. An event for today itself is inserted if its place is near
//! the front, which is all that a small model needs. Other events for today, and those beyond the
//! end of the year, go into two heaps. So the worst that ties or heavy tails can do is to make this
//! a heap.

mod sort;
#[cfg(test)]
mod tests;

use alloc::{collections::BinaryHeap, vec::Vec};
use core::mem;

use crate::event::{Key, Pending};
use crate::storage::EventList;

/// The events of a day are kept in pages of this many.
const PAGE: usize = 16;

/// With fewer events than this, one day for all is faster.
const FEWEST: usize = 20;

/// The most events of today that a new one is moved past.
const REACH: usize = 48;

/// A year has room for this many times the events that are pending.
const YEAR: usize = 8;

/// A priority queue of events that takes constant time for each, however many are pending.
#[derive(Debug)]
pub struct Calendar<Event> {
    /// The first `left` are today's events, the earliest last. The rest have slots that are free.
    today: Vec<Entry>,
    left: usize,
    /// Events for today or before, whose places were too far from the front.
    soon: BinaryHeap<Pending<Event>>,
    /// The rest of the year, as a ring whose length is a power of two.
    days: Vec<Day>,
    in_days: usize,
    later: BinaryHeap<Pending<Event>>,

    /// All pages. An event that has been taken stays until its place is used again.
    slots: Vec<Pending<Event>>,
    /// For each page, the one before it in its day.
    previous: Vec<u32>,
    free: Vec<u32>,
    /// Today's pages.
    open: Vec<u32>,

    /// A time's date is `(time - origin) × scale`. It never falls as the time rises, which is all
    /// that the order needs. A scale of 0 makes every event one of today.
    origin: f64,
    scale: f64,
    tomorrow: f64,
    year_end: f64,

    /// The events that a day should have.
    full: usize,
    /// Counts down the work that days of another length might have saved, until they are recut.
    patience: isize,

    unsorted: Vec<Entry>,
    counts: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    time: u64,
    slot: u32,
    /// Its part of the day.
    hour: u32,
}

#[derive(Clone, Copy, Debug, Default)]
struct Day {
    /// The slot after its last event.
    end: u32,
    len: u32,
}

impl<Event> Default for Calendar<Event> {
    fn default() -> Self {
        Self {
            today: Vec::new(),
            left: 0,
            soon: BinaryHeap::new(),
            days: Vec::new(),
            in_days: 0,
            later: BinaryHeap::new(),
            slots: Vec::new(),
            previous: Vec::new(),
            free: Vec::new(),
            open: Vec::new(),
            origin: 0.0,
            scale: 0.0,
            tomorrow: 1.0,
            year_end: 1.0,
            full: 0,
            patience: 256,
            unsorted: Vec::new(),
            counts: Vec::new(),
        }
    }
}

impl<Event: Clone> EventList<Event> for Calendar<Event> {
    const BYPASSES: bool = true;

    #[inline(always)]
    fn is_after(&self, time: u64) -> bool {
        match self.left {
            0 => self.soon.len() | self.in_days | self.later.len() == 0,
            left => {
                self.today.get(left - 1).is_some_and(|front| time < front.time)
                    && self.soon.is_empty()
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, event: Pending<Event>) -> bool {
        // With one place that it is written to, an event goes there straight from registers.
        match self.reserve(event.key).and_then(|slot| self.slots.get_mut(slot as usize)) {
            Some(slot) => *slot = event,
            None => self.insert_slowly(event),
        }
        true
    }

    #[inline(always)]
    fn earliest(&mut self) -> Option<&Pending<Event>> {
        self.next_slot().and_then(|slot| self.slots.get(slot))
    }

    #[inline(always)]
    fn take_before(&mut self, time: u64) -> Option<Pending<Event>> {
        let slot = self.next_slot()?;
        let event = self.slots.get(slot).filter(|event| event.key.time < time)?;
        self.left -= 1;
        Some(event.clone())
    }

    #[inline(always)]
    fn upcoming(&self, places: usize) -> Option<&Pending<Event>> {
        let entry = self.today.get(self.left.wrapping_sub(places))?;
        self.slots.get(entry.slot as usize)
    }
}

impl<Event: Clone> Calendar<Event> {
    /// The events that are pending.
    pub fn count(&self) -> usize {
        self.left + self.soon.len() + self.in_days + self.later.len()
    }

    /// Every pending event, in no order.
    pub fn iter(&self) -> impl Iterator<Item = &Pending<Event>> {
        let filed = self.days.iter().flat_map(|day| pages(*day, &self.previous)).flatten();
        let slots = self.today[..self.left].iter().map(|entry| entry.slot as usize).chain(filed);
        slots.map(|slot| &self.slots[slot]).chain(&self.soon).chain(&self.later)
    }

    /// The key of the earliest event, or [`Key::NEVER`].
    #[inline]
    pub fn next_key(&mut self) -> Key {
        self.earliest().map_or(Key::NEVER, |event| event.key)
    }

    #[inline(always)]
    fn date(&self, time: u64) -> f64 {
        (f64::from_bits(time) - self.origin) * self.scale
    }

    /// The slot of the earliest event, which is then at the front of `today`.
    #[inline(always)]
    fn next_slot(&mut self) -> Option<usize> {
        if self.left == 0 || !self.soon.is_empty() {
            self.find_front();
        }
        self.today.get(self.left.wrapping_sub(1)).map(|entry| entry.slot as usize)
    }

    #[inline(never)]
    fn find_front(&mut self) {
        self.turn();
        let front = self.today.get(self.left.wrapping_sub(1));
        // Under Time Warp keys can be equal. The front must then stay, since it may have been looked at.
        if let Some(soon) = self.soon.peek()
            && front.is_none_or(|front| soon.key < self.slots[front.slot as usize].key)
            && let Some(event) = self.soon.pop()
        {
            if self.left == self.today.len() {
                self.widen_today(&event);
            }
            let entry = &mut self.today[self.left];
            (entry.time, self.left) = (event.key.time, self.left + 1);
            self.slots[entry.slot as usize] = event;
        }
    }

    #[inline(always)]
    fn precedes(&self, entry: &Entry, key: Key) -> bool {
        entry.time < key.time || entry.time == key.time && self.slots[entry.slot as usize].key < key
    }

    /// Enters `key` in its day, and returns the slot for its event, unless there is no easy way.
    #[inline(always)]
    fn reserve(&mut self, key: Key) -> Option<u32> {
        let date = self.date(key.time);
        if date >= self.tomorrow {
            return if date < self.year_end { self.file(date) } else { None };
        }
        let slot = self.today.get(self.left)?.slot;
        let mut place = self.left;
        if place > 0 {
            if !self.is_near(key.time) {
                return None;
            }
            while place > 0 && self.precedes(&self.today[place - 1], key) {
                self.today[place] = self.today[place - 1];
                place -= 1;
            }
            self.patience -= ((self.left - place) / 8) as isize;
        }
        (self.today[place].time, self.today[place].slot) = (key.time, slot);
        self.left += 1;
        Some(slot)
    }

    /// Whether an event of today at this `time` is within reach of the front, and moving events has not
    /// yet cost enough to recut the days.
    #[inline(always)]
    fn is_near(&self, time: u64) -> bool {
        self.patience >= 0 && (self.left < REACH || self.today[self.left - REACH].time > time)
    }

    /// Makes room for `event`, or puts it into a heap.
    #[cold]
    #[inline(never)]
    fn insert_slowly(&mut self, event: Pending<Event>) {
        let date = self.date(event.key.time);
        if date < self.tomorrow && self.left == self.today.len() {
            self.widen_today(&event);
        } else if date >= self.tomorrow && date < self.year_end {
            self.ensure_page(&event);
        } else {
            if date < self.tomorrow { &mut self.soon } else { &mut self.later }.push(event);
            return self.waste(1);
        }
        self.insert(event);
    }

    fn widen_today(&mut self, filler: &Pending<Event>) {
        self.ensure_page(filler);
        if let Some(page) = self.free.pop() {
            self.open.push(page);
            let slots = page * PAGE as u32..(page + 1) * PAGE as u32;
            self.today.extend(slots.map(|slot| Entry { slot, ..Entry::default() }));
        }
    }

    #[inline(always)]
    fn waste(&mut self, work: usize) {
        self.patience -= work as isize;
        if self.patience < 0 {
            self.recut();
        }
    }

    /// The next slot of the day of this `date`, which is in the year, unless that takes a page and none
    /// is free.
    #[inline(always)]
    fn file(&mut self, date: f64) -> Option<u32> {
        let index = date as i64 as usize & self.days.len().checked_sub(1)?;
        let Day { mut end, len } = self.days[index];
        if (len as usize).is_multiple_of(PAGE) {
            let page = self.free.pop()?;
            self.previous[page as usize] = (end / PAGE as u32).wrapping_sub(1);
            end = page * PAGE as u32;
        }
        self.days[index] = Day { end: end + 1, len: len + 1 };
        self.in_days += 1;
        Some(end)
    }

    /// Sees to it that a page is free.
    fn ensure_page(&mut self, filler: &Pending<Event>) {
        if self.free.is_empty() {
            self.free.push(self.previous.len() as u32);
            self.previous.push(0);
            self.slots.resize(self.slots.len() + PAGE, filler.clone());
            assert!(self.slots.len() < u32::MAX as usize, "more than 2^32 events are pending");
        }
    }

    /// If today is over, moves on to the next day that has events, if any has.
    #[inline(always)]
    fn turn(&mut self) {
        while self.left == 0 && self.soon.is_empty() {
            self.free.append(&mut self.open);
            self.today.clear();
            if self.in_days == 0 {
                let Some(next) = self.later.peek() else { return };
                // Dates beyond 2^52 cannot be counted on.
                let date = self.date(next.key.time);
                if date >= 1e15 {
                    self.recut();
                    continue;
                }
                self.tomorrow = date as u64 as f64;
            }
            let date = self.tomorrow;
            self.tomorrow = date + 1.0;
            self.year_end = date + self.days.len() as f64;
            while let Some(next) = self.later.peek()
                && self.date(next.key.time) < self.year_end
                && let Some(event) = self.later.pop()
            {
                self.insert(event);
            }
            let index = date as i64 as usize & (self.days.len() - 1);
            let day = mem::take(&mut self.days[index]);
            let len = day.len as usize;
            if len > 0 {
                self.sort(day, date);
            }
            self.waste(len.saturating_sub(4 * self.full) + 4 * usize::from(4 * len < self.full));
        }
    }

    /// Fits the length of a day to the events that are now pending. It takes time in proportion to
    /// their number, and is not done again until several times as much has been wasted.
    #[cold]
    #[inline(never)]
    fn recut(&mut self) {
        let len = self.count();
        self.patience = 4 * len as isize + 1024;
        if len < FEWEST && self.scale == 0.0 {
            return;
        }
        let events: Vec<Pending<Event>> = self.iter().cloned().collect();
        let (slots, previous) = (mem::take(&mut self.slots), mem::take(&mut self.previous));
        let free = (0..previous.len() as u32).rev().collect();
        *self = Self { slots, previous, free, patience: self.patience, ..Self::default() };

        // Larger days mean fewer places to write to, and smaller ones fewer events for today.
        self.full = (len / 4).min(128).max(len.isqrt());
        if len >= FEWEST
            && let Some((origin, scale)) = fit(&events, self.full)
        {
            (self.origin, self.scale, self.tomorrow) = (origin, scale, 0.0);
            self.days.resize((YEAR * len / self.full).next_power_of_two(), Day::default());
            self.year_end = (self.days.len() - 1) as f64;
        }
        let patience = mem::replace(&mut self.patience, isize::MAX);
        events.into_iter().for_each(|event| _ = self.insert(event));
        self.patience = patience;
    }
}

/// The slots of `day`, page by page.
fn pages(day: Day, previous: &[u32]) -> impl Iterator<Item = core::ops::Range<usize>> {
    let (mut end, mut left) = (day.end as usize, day.len as usize);
    core::iter::from_fn(move || {
        let page = (left > 0).then(|| (end - 1) / PAGE)?;
        let slots = page * PAGE..end;
        left -= slots.len();
        end = (previous[page].wrapping_add(1) as usize).wrapping_mul(PAGE);
        Some(slots)
    })
}

/// An origin and a scale that give the first days `full` events each, unless all events tie.
fn fit<Event>(events: &[Pending<Event>], full: usize) -> Option<(f64, f64)> {
    let first = events.iter().map(|event| event.key.time).min()?;
    let mut times: Vec<u64> =
        events.iter().map(|event| event.key.time).filter(|time| *time > first).collect();
    let rank = (4 * full).min(times.len().checked_sub(1)? / 2);
    let span = f64::from_bits(*times.select_nth_unstable(rank).1) - f64::from_bits(first);
    let ahead = rank + events.len() - times.len();
    let scale = (ahead as f64 / full as f64).min(8.0) / span;
    scale.is_normal().then_some((f64::from_bits(first), scale))
}

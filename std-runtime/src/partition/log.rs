//! What Time Warp keeps of the events that it may have to take back.

use std::fmt;

use arng_des::internal::{Key, Lines, Outlet, Part, Pending};
use arng_des::{EntityId, Fault, Line};

use super::exchange::Exchange;

/// A queue whose items keep the numbers that they were added under.
pub(super) struct Log<T> {
    /// A ring, whose length is a power of two. An item stays in it until its place is needed.
    items: Vec<T>,
    pub(super) first: u64,
    pub(super) end: u64,
}

impl<T: Clone> Log<T> {
    pub(super) fn new(first: u64) -> Self {
        Self { items: Vec::new(), first, end: first }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        (self.end - self.first) as usize
    }

    /// The item is made once its place is known, so that it is written only there.
    #[inline(always)]
    pub(super) fn push(&mut self, item: impl Fn() -> T) {
        if self.len() == self.items.len() {
            self.double(item());
        }
        let place = self.place(self.end);
        if let Some(place) = self.items.get_mut(place) {
            *place = item();
        }
        self.end += 1;
    }

    /// Each item is then in both of the places that it may have.
    #[cold]
    fn double(&mut self, filler: T) {
        if self.items.is_empty() {
            self.items.push(filler)
        } else {
            self.items.extend_from_within(..)
        }
    }

    #[inline(always)]
    fn place(&self, number: u64) -> usize {
        number as usize & self.items.len().wrapping_sub(1)
    }

    pub(super) fn get(&mut self, number: u64) -> Option<&mut T> {
        let place = self.place(number);
        self.items.get_mut(place).filter(|_| (self.first..self.end).contains(&number))
    }

    #[inline(always)]
    pub(super) fn between(&self, from: u64, to: u64) -> impl DoubleEndedIterator<Item = &T> {
        (from..to).map(|number| &self.items[self.place(number)])
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        self.between(self.first, self.end)
    }
}

/// What events have done outside their entities.
pub(super) struct Effects<Event> {
    pub(super) sends: Log<Pending<Event>>,
    /// The first send that has not been [routed](Self::route), and the bits of the least time from there on.
    unrouted: u64,
    pub(super) least_unrouted: u64,
    /// Each part's totals before a change.
    pub(super) changes: Log<(u32, Part)>,
    pub(super) lines: Vec<Line>,
    /// It changes with each rollback, so an event that is sent again differs from the cancelled one.
    pub(super) stamp: u32,
}

impl<Event: Clone> Effects<Event> {
    pub(super) fn new() -> Self {
        let (sends, changes) = (Log::new(0), Log::new(0));
        Self { sends, unrouted: 0, least_unrouted: u64::MAX, changes, lines: Vec::new(), stamp: 1 }
    }

    /// The numbers of the next send and the next change.
    #[inline(always)]
    pub(super) fn ends(&self) -> (u64, u64) {
        (self.sends.end, self.changes.end)
    }

    /// Sends on what has only been logged. Returns whether there was any.
    ///
    /// Where an event goes is hard to predict, and a wrong guess costs less here than within its sender.
    #[inline(never)]
    pub(super) fn route(&mut self, exchange: &mut Exchange<'_, Event>) -> bool {
        for event in self.sends.between(self.unrouted, self.sends.end) {
            exchange.route(event.clone());
        }
        self.unrouted = self.sends.end;
        std::mem::replace(&mut self.least_unrouted, u64::MAX) != u64::MAX
    }
}

/// Logs each effect of an event.
pub(super) struct Logging<'a, 'e, Event> {
    pub(super) exchange: &'a mut Exchange<'e, Event>,
    pub(super) effects: &'a mut Effects<Event>,
}

impl<Event: Clone> Outlet<Event> for Logging<'_, '_, Event> {
    #[inline(always)]
    fn post(&mut self, now: f64, event: Pending<Event>) -> Result<(), Fault> {
        self.exchange.check(now, &event)?;
        let Effects { sends, least_unrouted, stamp, .. } = self.effects;
        *least_unrouted = event.key.time.min(*least_unrouted);
        sends.push(|| Pending { stamp: *stamp, ..event.clone() });
        Ok(())
    }

    #[inline(always)]
    fn part(&mut self, part: usize, entity: u32) -> Option<&mut Part> {
        let totals = self.exchange.part(part, entity)?;
        self.effects.changes.push(|| (part as u32, *totals));
        Some(totals)
    }

    fn refusal(&self, part: usize) -> Fault {
        self.exchange.refusal(part)
    }

    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>) {
        self.effects.lines.print(key, entity, text);
    }
}

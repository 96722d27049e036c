//! Queues of waiting processes, from which any waiter can leave in constant time.
//!
//! All waiters of a group are in one slab, and a queue links them by their indices. Waiting thus allocates
//! nothing once the slab has grown.

use alloc::collections::VecDeque;

use slab::Slab;

use super::stock::Side;

/// Ends a list.
pub(super) const NONE: u32 = u32::MAX;

pub(super) type Waiters = Slab<Waiter>;

/// What a waiter waits for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    /// To change the level of the stock with this index.
    Stock(u32, Side),
    /// The end of the process in this slot.
    Process(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Queued,
    /// Its amount is reserved, and its process has been woken to claim that.
    Granted,
    /// It has claimed a unit of a preemptive resource, and is kept as the record of that.
    Holding,
    Preempted,
}

pub(super) struct Waiter {
    /// The slot and the serial number of the process.
    pub(super) process: u32,
    pub(super) serial: u64,
    pub(super) target: Target,
    pub(super) amount: f64,
    pub(super) priority: i32,
    pub(super) since: f64,
    pub(super) status: Status,
    pub(super) previous: u32,
    pub(super) next: u32,
}

/// A doubly linked list of waiters.
#[derive(Clone, Copy)]
pub(super) struct List {
    first: u32,
    last: u32,
}

impl List {
    pub(super) const EMPTY: Self = Self { first: NONE, last: NONE };

    #[inline(always)]
    pub(super) fn first(self) -> Option<u32> {
        (self.first != NONE).then_some(self.first)
    }

    #[inline(always)]
    pub(super) fn push_back(&mut self, waiters: &mut Waiters, index: u32) {
        self.insert(waiters, index, self.last, NONE);
    }

    #[inline(always)]
    fn insert(&mut self, waiters: &mut Waiters, index: u32, previous: u32, next: u32) {
        let waiter = &mut waiters[index as usize];
        waiter.previous = previous;
        waiter.next = next;
        *self.link_after(waiters, previous) = index;
        *self.link_before(waiters, next) = index;
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, waiters: &mut Waiters, index: u32) {
        let Waiter { previous, next, .. } = waiters[index as usize];
        *self.link_after(waiters, previous) = next;
        *self.link_before(waiters, next) = previous;
    }

    #[inline(always)]
    fn link_after<'a>(&'a mut self, waiters: &'a mut Waiters, index: u32) -> &'a mut u32 {
        waiters.get_mut(index as usize).map_or(&mut self.first, |waiter| &mut waiter.next)
    }

    #[inline(always)]
    fn link_before<'a>(&'a mut self, waiters: &'a mut Waiters, index: u32) -> &'a mut u32 {
        waiters.get_mut(index as usize).map_or(&mut self.last, |waiter| &mut waiter.previous)
    }
}

/// Waiters in the order of their priorities, the lowest number first, and then of their arrival.
#[derive(Default)]
pub(super) struct WaitQueue {
    /// A list for each priority, in rising order. Only a lone list may be empty: most queues have one
    /// priority, and keep its list for good.
    lists: VecDeque<(i32, List)>,
    len: usize,
}

impl WaitQueue {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn first(&self) -> Option<u32> {
        self.lists.front()?.1.first()
    }

    pub(super) fn last(&self) -> Option<u32> {
        self.lists.back().map(|(_, list)| list.last).filter(|last| *last != NONE)
    }

    #[inline(always)]
    pub(super) fn push_back(&mut self, waiters: &mut Waiters, index: u32) {
        self.list_for(waiters[index as usize].priority).push_back(waiters, index);
        self.len += 1;
    }

    /// Puts a waiter before all others of its priority.
    pub(super) fn push_front(&mut self, waiters: &mut Waiters, index: u32) {
        let list = self.list_for(waiters[index as usize].priority);
        list.insert(waiters, index, NONE, list.first);
        self.len += 1;
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, waiters: &mut Waiters, index: u32) {
        self.len -= 1;
        if self.lists.len() == 1 {
            return self.lists[0].1.remove(waiters, index);
        }
        let place = self.place_of(waiters[index as usize].priority);
        let list = &mut self.lists[place].1;
        list.remove(waiters, index);
        if list.first().is_none() {
            self.lists.remove(place);
        }
    }

    #[inline(always)]
    fn list_for(&mut self, priority: i32) -> &mut List {
        let is_first = self.lists.front().is_some_and(|(first, _)| *first == priority);
        let place = if is_first { 0 } else { self.find_or_add_list(priority) };
        &mut self.lists[place].1
    }

    #[inline(never)]
    fn find_or_add_list(&mut self, priority: i32) -> usize {
        if self.len == 0 {
            self.lists.clear();
        }
        let place = self.place_of(priority);
        if self.lists.get(place).is_none_or(|(other, _)| *other != priority) {
            self.lists.insert(place, (priority, List::EMPTY));
        }
        place
    }

    fn place_of(&self, priority: i32) -> usize {
        self.lists.partition_point(|(other, _)| *other < priority)
    }
}

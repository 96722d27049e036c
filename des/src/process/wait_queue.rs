//! Queues of waiting processes, from which any waiter can leave in constant time.
//!
//! All waiters of a group are in one slab, and a queue links them by their indices. Waiting thus allocates
//! nothing once the slab has grown.

use alloc::collections::BTreeMap;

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
    pub(super) fn is_empty(self) -> bool {
        self.first == NONE
    }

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
pub(super) struct WaitQueue {
    /// The lowest number and its list, which is empty only if the whole queue is. Most queues need no other.
    front: (i32, List),
    /// The lists of the other priorities, none of which is empty.
    others: BTreeMap<i32, List>,
    len: usize,
}

impl Default for WaitQueue {
    fn default() -> Self {
        Self { front: (0, List::EMPTY), others: BTreeMap::new(), len: 0 }
    }
}

impl WaitQueue {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn first(&self) -> Option<u32> {
        self.front.1.first()
    }

    pub(super) fn last(&self) -> Option<u32> {
        let list = self.others.values().next_back().unwrap_or(&self.front.1);
        (!list.is_empty()).then_some(list.last)
    }

    #[inline(always)]
    pub(super) fn push_back(&mut self, waiters: &mut Waiters, index: u32) {
        self.len += 1;
        self.list_for(waiters[index as usize].priority).push_back(waiters, index);
    }

    /// Puts a waiter before all others of its priority.
    pub(super) fn push_front(&mut self, waiters: &mut Waiters, index: u32) {
        self.len += 1;
        let list = self.list_for(waiters[index as usize].priority);
        list.insert(waiters, index, NONE, list.first);
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, waiters: &mut Waiters, index: u32) {
        self.len -= 1;
        if self.others.is_empty() {
            self.front.1.remove(waiters, index);
        } else {
            self.remove_among_priorities(waiters, index);
        }
    }

    #[inline(never)]
    fn remove_among_priorities(&mut self, waiters: &mut Waiters, index: u32) {
        let priority = waiters[index as usize].priority;
        let list = self.list_for(priority);
        list.remove(waiters, index);
        if list.is_empty() && self.others.remove(&priority).is_none() {
            self.front = self.others.pop_first().unwrap_or(self.front);
        }
    }

    #[inline(always)]
    fn list_for(&mut self, priority: i32) -> &mut List {
        if priority == self.front.0 { &mut self.front.1 } else { self.other_list_for(priority) }
    }

    #[inline(never)]
    fn other_list_for(&mut self, priority: i32) -> &mut List {
        let (lowest, list) = self.front;
        if !list.is_empty() {
            if priority > lowest {
                return self.others.entry(priority).or_insert(List::EMPTY);
            }
            self.others.insert(lowest, list);
        }
        self.front = (priority, List::EMPTY);
        &mut self.front.1
    }
}

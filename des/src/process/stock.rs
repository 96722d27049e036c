//! A level between 0 and a capacity, with a queue to raise it and a queue to lower it.
//!
//! | | The level is | To put is | To take is |
//! |---|---|---|---|
//! | Resource | The units in use | To request | (A release needs no wait) |
//! | Store | The number of items | To put | To take |
//! | Container | The amount | To fill | To drain |
//! | Signal | Always 0 | | To wait |
//!
//! A wait is served in two steps. When its turn comes it is *granted*: its amount is reserved, and its process
//! is woken. When the process runs, it *claims* the amount, and only then does the level change. A process may
//! give the wait up in between, as when it wanted the first of two. The reservation then passes to the next
//! waiter, so nothing is lost. At a store, the waiters that are granted claim in their order, which keeps the
//! items in theirs.
//!
//! # Invariant
//!
//! Between two calls, the first waiter of each queue neither fits nor can preempt.

use alloc::sync::Arc;

use super::Interrupt;
use super::host::Host;
use super::kernel::{State, trace};
use super::wait_queue::{Status, Target, WaitQueue, Waiter};
use crate::{ProcessMeasure, Tally, TimeAverage};

/// Amounts such as 0.1 do not add up exactly, so one fits if it lacks no more than this share of itself...
const RELATIVE_SLACK: f64 = 1e-9;
/// ...and no more than this, which keeps whole numbers exact.
const MAX_SLACK: f64 = 1e-3;

pub(super) const FOREIGN_GUARD: &str = "the guard of a preemptive resource was passed to another process, \
    which cannot learn of a preemption; keep it in the process that requested it";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Put,
    Take,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Resource,
    PreemptiveResource,
    Store,
    Container,
    Signal,
}

/// A stock as the model describes it.
#[derive(Clone)]
pub(super) struct StockPlan {
    pub(super) name: Arc<str>,
    pub(super) kind: Kind,
    pub(super) capacity: f64,
    pub(super) initial_level: f64,
    pub(super) measures: StockMeasures,
}

/// The measures that a stock records, which are none by default.
#[derive(Clone, Copy, Default)]
pub(super) struct StockMeasures {
    /// By side.
    pub(super) queues: [Option<QueueMeasures>; 2],
    /// The measure of the level, and what the level is multiplied by.
    pub(super) level: Option<(ProcessMeasure<TimeAverage>, f64)>,
}

#[derive(Clone, Copy)]
pub(super) struct QueueMeasures {
    pub(super) wait: ProcessMeasure<Tally>,
    /// The number of the measure `wait` in its model.
    #[cfg_attr(not(feature = "serde"), expect(dead_code))]
    pub(super) wait_number: usize,
    pub(super) length: ProcessMeasure<TimeAverage>,
}

pub(super) struct Stock {
    pub(super) plan: StockPlan,
    pub(super) level: f64,
    /// By side.
    pub(super) queues: [WaitQueue; 2],
    reserved: [Reservations; 2],
    /// By side, the waiters that are granted at a store. At a preemptive resource, those that are granted or
    /// hold a unit, of which the last is preempted first.
    served: [WaitQueue; 2],
}

/// The waiters that are granted, and their total amount.
#[derive(Clone, Copy, Default)]
struct Reservations {
    count: u32,
    amount: f64,
}

impl Reservations {
    #[inline(always)]
    fn remove(&mut self, amount: f64) {
        self.count -= 1;
        // No rounding error outlives the last reservation.
        self.amount = if self.count == 0 { 0.0 } else { self.amount - amount };
    }
}

impl Stock {
    pub(super) fn new(plan: StockPlan, host: &mut dyn Host) -> Self {
        let mut stock = Self {
            level: 0.0,
            queues: Default::default(),
            reserved: Default::default(),
            served: Default::default(),
            plan,
        };
        stock.change_level(Side::Put, stock.plan.initial_level, host);
        stock
    }

    /// Returns whether a newcomer can claim `amount` at once, and needs no waiter.
    #[inline(always)]
    pub(super) fn is_open(&self, side: Side, amount: f64) -> bool {
        self.queues[side as usize].len() == 0
            && self.fits(side, amount)
            && self.plan.kind != Kind::PreemptiveResource
            && self.served[side as usize].len() == 0
    }

    /// Returns whether a `waiter` that is granted may claim now.
    #[inline(always)]
    pub(super) fn may_claim(&self, side: Side, waiter: u32) -> bool {
        self.plan.kind != Kind::Store || self.served[side as usize].first() == Some(waiter)
    }

    #[inline(always)]
    fn lists_served(&self) -> bool {
        matches!(self.plan.kind, Kind::Store | Kind::PreemptiveResource)
    }

    #[inline(always)]
    fn fits(&self, side: Side, amount: f64) -> bool {
        let available =
            if side == Side::Put { self.plan.capacity - self.level } else { self.level };
        let shortfall = amount + self.reserved[side as usize].amount - available;
        shortfall <= 0.0 || (shortfall <= MAX_SLACK && shortfall <= RELATIVE_SLACK * amount)
    }

    #[inline(always)]
    fn change_level(&mut self, side: Side, amount: f64, host: &mut dyn Host) {
        let capacity = self.plan.capacity;
        // These comparisons take back the slack, in fewer instructions than `min` and `max`.
        self.level = match side {
            Side::Put if self.level + amount < capacity => self.level + amount,
            Side::Put => capacity,
            Side::Take if self.level > amount => self.level - amount,
            Side::Take => 0.0,
        };
        if let Some((measure, factor)) = &self.plan.measures.level {
            host.set(*measure, self.level * factor);
        }
    }

    #[inline(always)]
    fn record_queue(&self, side: Side, host: &mut dyn Host) {
        if let Some(measures) = &self.plan.measures.queues[side as usize] {
            host.set(measures.length, self.queues[side as usize].len() as f64);
        }
    }

    /// Returns how a process is said to wait at this `side`, and to be served there.
    pub(super) fn verbs(&self, side: Side) -> (&'static str, &'static str) {
        match (self.plan.kind, side) {
            (Kind::Resource | Kind::PreemptiveResource, _) => ("waits for", "gets"),
            (Kind::Store, Side::Put) => ("waits to put into", "puts into"),
            (Kind::Store, Side::Take) => ("waits to take from", "takes from"),
            (Kind::Container, Side::Put) => ("waits to fill", "fills"),
            (Kind::Container, Side::Take) => ("waits to drain", "drains"),
            (Kind::Signal, _) => ("waits for", "is notified of"),
        }
    }
}

/// In these methods, `stock` and `waiter` are indices.
impl State {
    #[inline(always)]
    pub(super) fn enqueue(&mut self, stock: u32, side: Side, waiter: u32, host: &mut dyn Host) {
        let queued = &mut self.stocks[stock as usize];
        queued.queues[side as usize].push_back(&mut self.waiters, waiter);
        queued.record_queue(side, host);
        // Behind the first waiter, nothing has changed.
        if queued.queues[side as usize].first() == Some(waiter) {
            self.serve(stock, side, host);
        }
    }

    /// Changes the level on behalf of the running process, which has waited for that `since` then.
    #[inline(always)]
    pub(super) fn claim(
        &mut self,
        stock: u32,
        side: Side,
        amount: f64,
        since: f64,
        host: &mut dyn Host,
    ) {
        let claimed = &self.stocks[stock as usize];
        trace!(self, host, "{} {}", claimed.verbs(side).1, claimed.plan.name);
        if let Some(measures) = &claimed.plan.measures.queues[side as usize] {
            host.observe_for(measures.wait, host.now() - since, since);
        }
        self.shift(stock, side, amount, host);
    }

    /// Changes the level, which may let waiters on the other side go on.
    #[inline(always)]
    pub(super) fn shift(&mut self, stock: u32, side: Side, amount: f64, host: &mut dyn Host) {
        let shifted = &mut self.stocks[stock as usize];
        shifted.change_level(side, amount, host);
        let other_side = if side == Side::Put { Side::Take } else { Side::Put };
        if shifted.queues[other_side as usize].len() > 0 {
            self.serve(stock, other_side, host);
        }
    }

    /// Lets a `waiter` that is granted claim its amount. Returns whether the waiter is kept, as a holder.
    #[inline(always)]
    pub(super) fn claim_granted(
        &mut self,
        (stock, side): (u32, Side),
        waiter: u32,
        host: &mut dyn Host,
    ) -> bool {
        let Waiter { amount, since, .. } = self.waiters[waiter as usize];
        let claimed = &mut self.stocks[stock as usize];
        claimed.reserved[side as usize].remove(amount);
        let is_kept = claimed.plan.kind == Kind::PreemptiveResource;
        if is_kept {
            self.waiters[waiter as usize].status = Status::Holding;
        } else if claimed.plan.kind == Kind::Store {
            self.unlist_served(stock, side, waiter);
        }
        self.unclaimed -= 1;
        self.claim(stock, side, amount, since, host);
        is_kept
    }

    /// Removes `waiter`, and passes on whatever it had reserved or held.
    pub(super) fn withdraw(&mut self, stock: u32, side: Side, waiter: u32, host: &mut dyn Host) {
        self.detach(stock, side, waiter, host);
        self.waiters.remove(waiter as usize);
        self.serve(stock, side, host);
    }

    /// Takes `waiter` out of its queue, and takes back whatever it had reserved or held.
    fn detach(&mut self, index: u32, side: Side, waiter: u32, host: &mut dyn Host) {
        let stock = &mut self.stocks[index as usize];
        let Waiter { status, amount, .. } = self.waiters[waiter as usize];
        match status {
            Status::Queued => {
                stock.queues[side as usize].remove(&mut self.waiters, waiter);
                return stock.record_queue(side, host);
            }
            Status::Granted => {
                stock.reserved[side as usize].remove(amount);
                self.unclaimed -= 1;
            }
            Status::Holding => stock.change_level(Side::Take, amount, host),
            Status::Preempted => return,
        }
        if stock.lists_served() {
            self.unlist_served(index, side, waiter);
        }
    }

    #[inline(never)]
    fn unlist_served(&mut self, stock: u32, side: Side, waiter: u32) {
        let stock = &mut self.stocks[stock as usize];
        stock.served[side as usize].remove(&mut self.waiters, waiter);
        // The next may already have run, and found that it was not its turn.
        if let Some(next) =
            stock.served[side as usize].first().filter(|_| stock.plan.kind == Kind::Store)
        {
            self.processes.wake(self.waiters[next as usize].process);
        }
    }

    /// Returns whether anything is reserved. A notification reserves nothing.
    #[cold]
    pub(super) fn has_unclaimed_amount(&self) -> bool {
        let mut stocks = self.stocks.iter().filter(|stock| stock.plan.kind != Kind::Signal);
        stocks.any(|stock| stock.reserved.iter().any(|reserved| reserved.count > 0))
    }

    /// Grants waiters from the front of a queue, for as long as they fit.
    #[inline(always)]
    fn serve(&mut self, stock: u32, side: Side, host: &mut dyn Host) {
        loop {
            let served = &self.stocks[stock as usize];
            let Some(first) = served.queues[side as usize].first() else { return };
            if served.fits(side, self.waiters[first as usize].amount) {
                self.grant(stock, side, first, host);
            } else if served.plan.kind != Kind::PreemptiveResource
                || !self.preempt_for(stock, first, host)
            {
                return;
            }
        }
    }

    #[inline(always)]
    pub(super) fn grant(&mut self, stock: u32, side: Side, waiter: u32, host: &mut dyn Host) {
        let stock = &mut self.stocks[stock as usize];
        stock.queues[side as usize].remove(&mut self.waiters, waiter);
        stock.record_queue(side, host);
        let granted = &mut self.waiters[waiter as usize];
        granted.status = Status::Granted;
        stock.reserved[side as usize].count += 1;
        stock.reserved[side as usize].amount += granted.amount;
        self.processes.wake(granted.process);
        self.unclaimed += 1;
        if stock.lists_served() {
            stock.served[side as usize].push_back(&mut self.waiters, waiter);
        }
    }

    /// Frees a unit for `waiter`, if a holder has a lower priority. Returns whether one has.
    #[inline(never)]
    fn preempt_for(&mut self, stock: u32, waiter: u32, host: &mut dyn Host) -> bool {
        let Waiter { priority, process: winner, .. } = self.waiters[waiter as usize];
        let is_lower = |holder: &u32| self.waiters[*holder as usize].priority > priority;
        let Some(victim) =
            self.stocks[stock as usize].served[Side::Put as usize].last().filter(is_lower)
        else {
            return false;
        };
        debug_assert!(self.waiters[victim as usize].target == Target::Stock(stock, Side::Put));
        self.detach(stock, Side::Put, victim, host);
        let Waiter { status, process, serial, .. } = self.waiters[victim as usize];
        let resource = &mut self.stocks[stock as usize];
        if status == Status::Granted {
            // Its process has not yet seen the grant, so it just goes on waiting.
            self.waiters[victim as usize].status = Status::Queued;
            resource.queues[Side::Put as usize].push_front(&mut self.waiters, victim);
            return true;
        }
        self.waiters[victim as usize].status = Status::Preempted;
        if self.processes.is_alive(process, serial) {
            let by = self.processes.slots[winner as usize].name;
            self.processes.interrupt(
                process,
                Interrupt { by, is_preemption: true, elapsed: 0.0 },
                victim,
            );
        } else {
            host.fail(FOREIGN_GUARD);
        }
        true
    }
}

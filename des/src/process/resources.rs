//! What processes do with resources, stores, containers and signals.

use core::fmt;

use super::claim;
use super::handles::sealed::Address;
use super::host::Host;
use super::kernel::{State, trace};
use super::stock::{FOREIGN_GUARD, Side};
use super::wait_queue::{NONE, Status};
use super::{Container, Quantity, Queued, Resource, Signal, Sim, Store};
use crate::Fault;

/// A unit of a [`Resource`], which is released when this is dropped.
///
/// Bind it to a name, as in `let _turn = ..`. The pattern `_` alone drops it at once. The guard of a
/// preemptive resource must stay in the process that requested it.
#[must_use = "the unit is released at once unless the guard is kept"]
pub struct Guard {
    sim: Sim,
    stock: u32,
    /// The waiter that records the unit as held, if the resource is preemptive.
    holder: u32,
}

impl Drop for Guard {
    #[inline]
    fn drop(&mut self) {
        let Self { stock, holder, .. } = *self;
        self.sim.0.with(|state, host| {
            if holder == NONE && !state.is_traced {
                state.shift(stock, Side::Take, 1.0, host);
            } else {
                release_slowly(stock, holder, state, host);
            }
        });
    }
}

#[inline(never)]
fn release_slowly(stock: u32, holder: u32, state: &mut State, host: &mut dyn Host) {
    let waiter = state.waiters.get(holder as usize);
    if waiter.is_some_and(|waiter| waiter.process != state.processes.current) {
        host.fail(FOREIGN_GUARD);
    }
    if waiter.is_some_and(|waiter| waiter.status == Status::Preempted) {
        state.processes.forget_preemption(holder);
    } else {
        trace!(state, host, "releases {}", state.stocks[stock as usize].plan.name);
    }
    match holder {
        NONE => state.shift(stock, Side::Take, 1.0, host),
        _ => state.withdraw(stock, Side::Put, holder, host),
    }
}

impl fmt::Debug for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guard").finish_non_exhaustive()
    }
}

/// # Resources, stores, containers and signals
///
/// Each queue is served strictly in order. For example, a large drain at the front holds up a small one that
/// would fit. A wait that is given up changes nothing, and the next in the queue moves up at once.
impl Sim {
    /// Waits for a unit of `resource`, with priority 0.
    #[inline]
    pub fn request(&self, resource: Resource) -> impl Future<Output = Guard> {
        self.request_with_priority(resource, 0)
    }

    /// Waits for a unit of `resource`. The lower number is served first, and equals in order of arrival.
    ///
    /// If the resource is [preemptive](crate::Model::preemptive_resource) and full, this takes a unit from the
    /// holder with the highest number, provided that is above `priority`. Of equals, it is the latest.
    #[inline]
    pub async fn request_with_priority(&self, resource: Resource, priority: i32) -> Guard {
        let holder = claim::on_stock(&self.0, resource.0, Side::Put, 1.0, priority).await;
        Guard { sim: self.clone(), stock: resource.0.index, holder }
    }

    /// Waits for room in `store`, and puts `item` in. If the wait is given up, the item is dropped.
    pub async fn put<T: 'static>(&self, store: Store<T>, item: T) {
        claim::on_stock(&self.0, store.0, Side::Put, 1.0, 0).await;
        match self.0.items(store.0.index) {
            Some(items) => items.borrow_mut().push_back(item),
            None => self.0.raise(Fault::ForeignHandle),
        }
    }

    /// Waits for an item in `store`, and takes out the oldest.
    pub async fn take<T: 'static>(&self, store: Store<T>) -> T {
        claim::on_stock(&self.0, store.0, Side::Take, 1.0, 0).await;
        let item = self.0.items(store.0.index).and_then(|items| items.borrow_mut().pop_front());
        match item {
            Some(item) => item,
            None => {
                self.0.raise(Fault::ForeignHandle);
                core::future::pending().await
            }
        }
    }

    /// Waits for room in `container`, and adds `amount`.
    pub fn fill(&self, container: Container, amount: impl Quantity) -> impl Future<Output = ()> {
        self.change(container.0, Side::Put, amount.to_number(self))
    }

    /// Waits until `container` holds `amount`, and removes that.
    pub fn drain(&self, container: Container, amount: impl Quantity) -> impl Future<Output = ()> {
        self.change(container.0, Side::Take, amount.to_number(self))
    }

    /// Waits for the next [notification](Self::notify) of `signal`.
    pub fn wait(&self, signal: Signal) -> impl Future<Output = ()> {
        self.change(signal.0, Side::Take, 1.0)
    }

    async fn change(&self, stock: Address, side: Side, amount: f64) {
        claim::on_stock(&self.0, stock, side, amount, 0).await;
    }

    /// Wakes every process that is waiting for `signal` now. The signal does not remember this.
    pub fn notify(&self, signal: Signal) {
        self.0.with(|state, host| {
            let Some(index) = self.0.index(signal.0, state.stocks.len(), host) else { return };
            trace!(state, host, "notifies {}", state.stocks[index as usize].plan.name);
            while let Some(first) = state.stocks[index as usize].queues[Side::Take as usize].first()
            {
                state.grant(index, Side::Take, first, host);
            }
        });
    }

    /// Returns the units of a resource that are in use, the items in a store, or the amount in a container.
    ///
    /// What has been granted to a process counts from the moment that process runs.
    pub fn level(&self, of: impl Queued) -> f64 {
        self.inspect(of.stock(), |state, index| state.stocks[index].level).unwrap_or(f64::NAN)
    }

    /// Returns the number of processes that are waiting.
    pub fn queue_length(&self, of: impl Queued) -> usize {
        let both_sides = |state: &State, index: usize| {
            state.stocks[index].queues.iter().map(|queue| queue.len()).sum()
        };
        self.inspect(of.stock(), both_sides).unwrap_or(0)
    }

    fn inspect<R>(&self, stock: Address, read: impl FnOnce(&State, usize) -> R) -> Option<R> {
        self.0.with(|state, host| {
            Some(read(state, self.0.index(stock, state.stocks.len(), host)? as usize))
        })?
    }
}

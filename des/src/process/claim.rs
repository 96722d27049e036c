//! The future behind every wait but a delay.

use core::pin::Pin;
use core::task::{Context, Poll};

use super::ProcessId;
use super::handles::sealed::Address;
use super::host::Host;
use super::kernel::{Kernel, State, trace};
use super::stock::{Kind, Side};
use super::wait_queue::{NONE, Status, Target, Waiter};

/// How a wait has begun.
enum Start {
    /// There was no need to wait.
    Done,
    Waiter(u32),
    Fault,
}

/// Waits to change the level of the stock at `address` by `amount`. Returns the waiter that records a unit of
/// a preemptive resource as held, or else [`NONE`].
#[inline(always)]
pub(super) fn on_stock(
    kernel: &Kernel,
    address: Address,
    side: Side,
    amount: f64,
    priority: i32,
) -> Claim<'_> {
    let begin = |state: &mut State, host: &mut dyn Host| {
        let index = kernel.index(address, state.stocks.len(), host)?;
        state.step().map_err(|fault| host.raise(fault)).ok()?;
        let stock = &state.stocks[index as usize];
        if stock.is_open(side, amount) && (0.0..f64::INFINITY).contains(&amount) {
            state.claim(index, side, amount, kernel.now(), host);
            return Some(Start::Done);
        } else if stock.plan.kind == Kind::Container {
            check_amount(amount, stock.plan.capacity, host)?;
        }
        let waiter = add_waiter(kernel, state, Target::Stock(index, side), amount, priority);
        state.enqueue(index, side, waiter, host);
        if state.is_traced && state.waiters[waiter as usize].status == Status::Queued {
            let stock = &state.stocks[index as usize];
            trace!(state, host, "{} {}", stock.verbs(side).0, stock.plan.name);
        }
        Some(Start::Waiter(waiter))
    };
    Claim { kernel, start: kernel.with(begin).flatten().unwrap_or(Start::Fault) }
}

/// Waits for the end of a process.
pub(super) fn end_of(kernel: &Kernel, id: ProcessId) -> Claim<'_> {
    let begin = |state: &mut State, host: &mut dyn Host| {
        let slot = kernel.index(id.address, state.processes.slots.len(), host)?;
        state.step().map_err(|fault| host.raise(fault)).ok()?;
        if !state.processes.is_alive(slot, id.serial) {
            return Some(Start::Done);
        }
        trace!(state, host, "waits for the end of {}", state.processes.slots[slot as usize]);
        let waiter = add_waiter(kernel, state, Target::Process(slot), 0.0, 0);
        state.processes.slots[slot as usize].joiners.push_back(&mut state.waiters, waiter);
        Some(Start::Waiter(waiter))
    };
    Claim { kernel, start: kernel.with(begin).flatten().unwrap_or(Start::Fault) }
}

#[inline(always)]
fn add_waiter(
    kernel: &Kernel,
    state: &mut State,
    target: Target,
    amount: f64,
    priority: i32,
) -> u32 {
    let process = state.processes.current;
    let slot = state.processes.current();
    slot.waits += 1;
    state.waiters.insert(Waiter {
        process,
        serial: slot.serial,
        target,
        amount,
        priority,
        since: kernel.now(),
        status: Status::Queued,
        previous: NONE,
        next: NONE,
    }) as u32
}

#[cold]
fn check_amount(amount: f64, capacity: f64, host: &mut dyn Host) -> Option<()> {
    let is_valid = amount.is_finite() && (0.0..=capacity).contains(&amount);
    if !is_valid {
        host.fail(
            "a container was given an amount that is negative, not finite or above its capacity; \
             give one from 0 to the capacity",
        );
    }
    is_valid.then_some(())
}

/// A wait that has begun, and must be awaited at once. It leaves its queue if it is dropped.
pub(super) struct Claim<'a> {
    kernel: &'a Kernel,
    start: Start,
}

impl Future for Claim<'_> {
    type Output = u32;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<u32> {
        let kernel = self.kernel;
        let waiter = match self.start {
            Start::Done => return Poll::Ready(NONE),
            // Waiting for ever stops the process.
            Start::Fault => return Poll::Pending,
            Start::Waiter(waiter) => waiter,
        };
        let claim = |state: &mut State, host: &mut dyn Host| {
            let Waiter { status, target, process, .. } = state.waiters[waiter as usize];
            let is_its_turn = || match target {
                Target::Stock(stock, side) => state.stocks[stock as usize].may_claim(side, waiter),
                Target::Process(_) => true,
            };
            if status != Status::Granted || !is_its_turn() {
                return Poll::Pending;
            }
            self.start = Start::Done;
            state.processes.end_wait(process);
            if let Target::Stock(stock, side) = target
                && state.claim_granted((stock, side), waiter, host)
            {
                return Poll::Ready(waiter);
            }
            state.waiters.remove(waiter as usize);
            Poll::Ready(NONE)
        };
        kernel.with(claim).unwrap_or(Poll::Pending)
    }
}

impl Drop for Claim<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Start::Waiter(waiter) = self.start {
            self.kernel.with(|state, host| give_up(waiter, state, host));
        }
    }
}

#[inline(never)]
fn give_up(waiter: u32, state: &mut State, host: &mut dyn Host) {
    let Waiter { process, target, status, .. } = state.waiters[waiter as usize];
    state.processes.end_wait(process);
    match target {
        Target::Stock(stock, side) => {
            trace!(state, host, "gives up on {}", state.stocks[stock as usize].plan.name);
            state.withdraw(stock, side, waiter, host);
        }
        Target::Process(slot) => {
            if status == Status::Queued {
                state.processes.slots[slot as usize].joiners.remove(&mut state.waiters, waiter);
            }
            state.waiters.remove(waiter as usize);
        }
    }
}

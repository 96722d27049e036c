//! The future behind every wait but a delay.

use core::pin::Pin;
use core::task::{Context, Poll};

use super::ProcessId;
use super::handles::sealed::Address;
use super::kernel::{Host, Kernel, State, trace};
use super::stock::{Kind, Side};
use super::wait_queue::{NONE, Status, Target, Waiter};

/// Joins a queue when it is first polled, and leaves that if it is dropped.
///
/// Its output is the waiter that records a unit of a preemptive resource as held, or else [`NONE`].
pub(super) struct Claim<'a> {
    kernel: &'a Kernel,
    stage: Stage,
}

#[derive(Clone, Copy)]
enum Stage {
    Stock { address: Address, side: Side, priority: i32, amount: f64 },
    Join(ProcessId),
    Waiting(u32),
    Done,
}

impl<'a> Claim<'a> {
    #[inline(always)]
    pub(super) fn on_stock(
        kernel: &'a Kernel,
        address: Address,
        side: Side,
        amount: f64,
        priority: i32,
    ) -> Self {
        Self { kernel, stage: Stage::Stock { address, side, priority, amount } }
    }

    pub(super) fn on_end_of(kernel: &'a Kernel, process: ProcessId) -> Self {
        Self { kernel, stage: Stage::Join(process) }
    }

    /// Returns `None` while the wait goes on. After a fault it goes on for ever, which stops the process.
    #[inline(always)]
    fn advance(&mut self, state: &mut State, host: &mut Host<'_>) -> Option<u32> {
        let kernel = self.kernel;
        let waiter = match self.stage {
            Stage::Stock { address, side, priority, amount } => {
                let index = kernel.index(address, state.stocks.len(), host)?;
                state.step(host).then_some(())?;
                let stock = &state.stocks[index as usize];
                if stock.is_open(side, amount) && amount >= 0.0 && amount < f64::INFINITY {
                    state.claim(index, side, amount, 0.0, host);
                    return Some(NONE);
                } else if stock.plan.kind == Kind::Container {
                    check_amount(amount, stock.plan.capacity, host)?;
                }
                let waiter = self.add_waiter(state, Target::Stock(index, side), amount, priority);
                state.enqueue(index, side, waiter, host);
                if state.waiters[waiter as usize].status == Status::Queued {
                    let stock = &state.stocks[index as usize];
                    trace!(state, host, "{} {}", stock.verbs(side).0, stock.plan.name);
                    return None;
                }
                waiter
            }
            Stage::Join(process) => return self.begin_join(process, state, host),
            Stage::Waiting(waiter) => waiter,
            Stage::Done => return None,
        };
        let Waiter { status, target, process, .. } = state.waiters[waiter as usize];
        if status != Status::Granted {
            return None;
        }
        state.processes.end_wait(process);
        if let Target::Stock(stock, side) = target
            && state.claim_granted((stock, side), waiter, kernel.now(), host)
        {
            return Some(waiter);
        }
        state.waiters.remove(waiter as usize);
        Some(NONE)
    }

    #[inline(never)]
    fn begin_join(&mut self, id: ProcessId, state: &mut State, host: &mut Host<'_>) -> Option<u32> {
        let slot = self.kernel.index(id.address, state.processes.slots.len(), host)?;
        state.step(host).then_some(())?;
        if !state.processes.is_alive(slot, id.serial) {
            return Some(NONE);
        }
        trace!(state, host, "waits for the end of {}", state.processes.slots[slot as usize]);
        let waiter = self.add_waiter(state, Target::Process(slot), 0.0, 0);
        state.processes.slots[slot as usize].joiners.push_back(&mut state.waiters, waiter);
        None
    }

    #[inline(always)]
    fn add_waiter(&mut self, state: &mut State, target: Target, amount: f64, priority: i32) -> u32 {
        let process = state.processes.current;
        let slot = state.processes.current();
        slot.waits += 1;
        let waiter = state.waiters.insert(Waiter {
            process,
            serial: slot.serial,
            target,
            amount,
            priority,
            since: self.kernel.now(),
            status: Status::Queued,
            previous: NONE,
            next: NONE,
        }) as u32;
        self.stage = Stage::Waiting(waiter);
        waiter
    }
}

#[cold]
fn check_amount(amount: f64, capacity: f64, host: &mut Host<'_>) -> Option<()> {
    let is_valid = amount.is_finite() && (0.0..=capacity).contains(&amount);
    if !is_valid {
        host.fail(
            "a container was given an amount that is negative, not finite or above its capacity; \
             give one from 0 to the capacity",
        );
    }
    is_valid.then_some(())
}

impl Future for Claim<'_> {
    type Output = u32;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<u32> {
        let kernel = self.kernel;
        let Some(Some(holder)) = kernel.with(|state, host| self.advance(state, host)) else {
            return Poll::Pending;
        };
        self.stage = Stage::Done;
        Poll::Ready(holder)
    }
}

impl Drop for Claim<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Stage::Waiting(waiter) = self.stage {
            self.kernel.with(|state, host| give_up(waiter, state, host));
        }
    }
}

#[inline(never)]
fn give_up(waiter: u32, state: &mut State, host: &mut Host<'_>) {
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

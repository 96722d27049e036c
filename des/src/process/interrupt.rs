//! Interrupts, which end another process's wait.

use core::future::poll_fn;
use core::pin::pin;
use core::task::Poll;

use super::kernel::trace;
use super::wait_queue::NONE;
use super::{ProcessId, Sim};

/// Why an [`interruptible`](Sim::interruptible) wait ended early.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interrupt {
    /// The name of the process that caused it.
    pub by: &'static str,
    /// Whether that process took a unit of a preemptive resource. The unit's guard then holds nothing.
    pub is_preemption: bool,
    /// The time that the wait had lasted.
    pub elapsed: f64,
}

impl Interrupt {
    /// Returns what is left of a delay of this `duration`. Unlike a subtraction, it is never rounded below 0.
    pub fn remaining(&self, duration: f64) -> f64 {
        (duration - self.elapsed).max(0.0)
    }
}

/// # Interrupts
impl Sim {
    /// Ends the [`interruptible`](Self::interruptible) wait of `process`. Returns false if it has ended.
    ///
    /// If the process next waits anywhere else, the run ends with
    /// [`Fault::UnhandledInterrupt`](crate::Fault::UnhandledInterrupt).
    pub fn interrupt(&self, process: ProcessId) -> bool {
        let sent = self.0.with(|state, host| {
            let slot = self.0.index(process.address, usize::MAX, host)?;
            state.processes.is_alive(slot, process.serial).then_some(())?;
            trace!(state, host, "interrupts {}", state.processes.slots[slot as usize]);
            let by = state.processes.current().name;
            state.processes.interrupt(
                slot,
                Interrupt { by, is_preemption: false, elapsed: 0.0 },
                NONE,
            );
            Some(())
        });
        sent.flatten().is_some()
    }

    /// Awaits `wait`, and gives it up if the process is interrupted or preempted. It may be a whole `async`
    /// block. If such calls are nested, the innermost gets the interrupt. If several are awaited side by side,
    /// each of them does.
    ///
    /// # Errors
    ///
    /// Returns the interrupt, even if `wait` could have ended at the same moment.
    pub async fn interruptible<T>(&self, wait: impl Future<Output = T>) -> Result<T, Interrupt> {
        let began = self.now();
        let mut wait = pin!(wait);
        // What was found when this last had to wait: whether another such call waited within it.
        let mut had_inner = None;
        poll_fn(|context| {
            if had_inner != Some(true)
                && let Some(interrupt) = self.receive_interrupt(began, had_inner.is_some())
            {
                return Poll::Ready(Err(interrupt));
            }
            let suspended_before = self.0.shared.state().processes.scopes_suspended;
            let poll = wait.as_mut().poll(context);
            // The inner call may have been given up before it saw the interrupt.
            if had_inner == Some(true)
                && let Some(interrupt) = self.receive_interrupt(began, false)
            {
                return Poll::Ready(Err(interrupt));
            }
            if poll.is_pending() {
                let processes = &mut self.0.shared.state().processes;
                had_inner = Some(processes.scopes_suspended != suspended_before);
                processes.scopes_suspended += 1;
            }
            poll.map(Ok)
        })
        .await
    }

    /// Returns the running process's oldest interrupt, for a wait that `began` then. If another wait has already
    /// had the interrupt, this one gets it only if it `was_waiting` when that came.
    fn receive_interrupt(&self, began: f64, was_waiting: bool) -> Option<Interrupt> {
        self.0.with(|state, host| {
            let processes = &mut state.processes;
            if !processes.current().has_interrupts || (processes.has_received && !was_waiting) {
                return None;
            }
            processes.has_received = true;
            let interrupt = processes.oldest_interrupt()?;
            let verb = if interrupt.is_preemption { "preempted" } else { "interrupted" };
            trace!(state, host, "is {verb} by {}", interrupt.by);
            Some(Interrupt { elapsed: self.now() - began, ..interrupt })
        })?
    }
}

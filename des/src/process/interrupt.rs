//! Interrupts, which end another process's wait.

use core::future::poll_fn;
use core::pin::pin;
use core::task::Poll;

use super::kernel::{Kernel, trace};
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
            state.processes.interrupt(slot, Interrupt { by, is_preemption: false, elapsed: 0.0 });
            Some(())
        });
        sent.flatten().is_some()
    }

    /// Awaits `wait`, and gives it up if the process is interrupted or preempted. It may be a whole `async`
    /// block. If such calls are nested, the innermost gets the interrupt.
    ///
    /// # Errors
    ///
    /// Returns the interrupt, even if `wait` could have ended at the same moment.
    pub async fn interruptible<T>(&self, wait: impl Future<Output = T>) -> Result<T, Interrupt> {
        let scope = Scope::enter(&self.0);
        let mut wait = pin!(wait);
        poll_fn(|context| match scope.take_interrupt() {
            Some(interrupt) => Poll::Ready(Err(interrupt)),
            None => wait.as_mut().poll(context).map(Ok),
        })
        .await
    }
}

/// One call of `interruptible`.
struct Scope<'a> {
    kernel: &'a Kernel,
    slot: u32,
    depth: u32,
    began: f64,
}

impl<'a> Scope<'a> {
    fn enter(kernel: &'a Kernel) -> Self {
        let processes = &mut kernel.shared.state().processes;
        processes.current().interruptible_depth += 1;
        let depth = processes.current().interruptible_depth;
        Self { kernel, slot: processes.current, depth, began: kernel.now() }
    }

    fn take_interrupt(&self) -> Option<Interrupt> {
        self.kernel.with(|state, host| {
            let process = state.processes.current();
            if !process.has_interrupts || self.depth < process.interruptible_depth {
                return None;
            }
            // A process may interrupt itself for ever.
            state.step().map_err(|fault| host.raise(fault)).ok()?;
            let interrupt = state.processes.take_interrupt()?;
            let verb = if interrupt.is_preemption { "preempted" } else { "interrupted" };
            trace!(state, host, "is {verb} by {}", interrupt.by);
            Some(Interrupt { elapsed: self.kernel.now() - self.began, ..interrupt })
        })?
    }
}

impl Drop for Scope<'_> {
    fn drop(&mut self) {
        self.kernel.with(|state, _| {
            let depth = &mut state.processes.slots[self.slot as usize].interruptible_depth;
            *depth = depth.saturating_sub(1);
        });
    }
}

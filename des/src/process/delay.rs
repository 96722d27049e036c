//! The future behind a delay.

use core::pin::Pin;
use core::task::{Context, Poll};

use super::entity::Content;
use super::kernel::{Kernel, trace};
use crate::Timer;

/// Starts a timer when it is first polled, and cancels that if it is dropped.
pub(super) struct Delay<'a> {
    kernel: &'a Kernel,
    stage: Stage,
}

enum Stage {
    New(f64),
    /// The process in this slot waits. If the timer was never started, it waits for ever.
    Waiting(u32, Timer),
    Done,
}

impl<'a> Delay<'a> {
    #[inline(always)]
    pub(super) fn new(kernel: &'a Kernel, duration: f64) -> Self {
        Self { kernel, stage: Stage::New(duration) }
    }
}

impl Future for Delay<'_> {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<()> {
        let kernel = self.kernel;
        match self.stage {
            Stage::New(duration) => {
                kernel.with(|state, host| {
                    trace!(state, host, "delays for {duration:.4}");
                    let slot = state.processes.current;
                    state.processes.current().waits += 1;
                    self.stage = Stage::Waiting(slot, Timer::new());
                    if let Stage::Waiting(_, timer) = &mut self.stage
                        && duration != f64::INFINITY
                    {
                        host.start_timer(timer, duration, Content::Wake(slot));
                    }
                });
                Poll::Pending
            }
            Stage::Waiting(slot, Timer { key: Some(key) }) if key <= kernel.key.get() => {
                kernel.state.borrow_mut().processes.end_wait(slot);
                self.stage = Stage::Done;
                Poll::Ready(())
            }
            Stage::Waiting(..) | Stage::Done => Poll::Pending,
        }
    }
}

impl Drop for Delay<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Stage::Waiting(slot, timer) = &mut self.stage {
            cancel(self.kernel, *slot, timer);
        }
    }
}

#[inline(never)]
fn cancel(kernel: &Kernel, slot: u32, timer: &mut Timer) {
    kernel.with(|state, host| {
        state.processes.end_wait(slot);
        host.cancel_timer(timer);
    });
}

//! The future behind a delay.

use core::pin::Pin;
use core::task::{Context, Poll};

use super::kernel::{Kernel, trace};
use crate::Timer;

/// Starts a timer when it is first polled, and cancels that if it is dropped.
pub(super) struct Delay<'a> {
    kernel: &'a Kernel,
    stage: Stage,
    /// If it is never started, the delay lasts for ever.
    timer: Timer,
}

#[derive(Clone, Copy)]
enum Stage {
    New { duration: f64 },
    Waiting { slot: u32 },
    Done,
}

impl<'a> Delay<'a> {
    #[inline(always)]
    pub(super) fn new(kernel: &'a Kernel, duration: f64) -> Self {
        Self { kernel, stage: Stage::New { duration }, timer: Timer::new() }
    }

    #[inline(never)]
    fn cancel(&mut self, slot: u32) {
        self.kernel.with(|state, host| {
            state.processes.end_wait(slot);
            host.cancel_wake(&mut self.timer);
        });
    }
}

impl Future for Delay<'_> {
    type Output = ();

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<()> {
        let Self { kernel, stage, timer } = self.get_mut();
        match *stage {
            Stage::New { duration } => {
                kernel.with(|state, host| {
                    trace!(state, host, "delays for {:.4}", { duration });
                    let slot = state.processes.current;
                    state.processes.current().waits += 1;
                    *stage = Stage::Waiting { slot };
                    if duration != f64::INFINITY {
                        host.wake_after(timer, duration, slot);
                    }
                });
                Poll::Pending
            }
            Stage::Waiting { slot }
                if kernel.with(|_, host| host.has_expired(timer)) == Some(true) =>
            {
                kernel.shared.state().processes.end_wait(slot);
                *stage = Stage::Done;
                Poll::Ready(())
            }
            Stage::Waiting { .. } | Stage::Done => Poll::Pending,
        }
    }
}

impl Drop for Delay<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Stage::Waiting { slot } = self.stage {
            self.cancel(slot);
        }
    }
}

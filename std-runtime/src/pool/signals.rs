//! Keeps the host's signals away from the pool's threads.
//!
//! The kernel delivers a signal for the process to any thread that does not block it. A host that
//! waits for signals in one thread would lose those that a worker took.

/// Calls `spawn` with signals blocked. A thread inherits its creator's mask, so there is no moment
/// at which the new thread can take one.
#[cfg(all(unix, not(loom)))]
pub(super) fn blocked<T>(spawn: impl FnOnce() -> T) -> T {
    use nix::sys::signal::{SigSet, SigmaskHow, Signal::*};

    let mut signals = SigSet::all();
    // These concern the thread that receives them: its faults, and a profiler's samples.
    for signal in [SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGPROF] {
        signals.remove(signal);
    }
    let previous = signals.thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let spawned = spawn();
    if let Ok(previous) = previous {
        // This fails only for an invalid mask.
        let _ = previous.thread_set_mask();
    }
    spawned
}

#[cfg(any(not(unix), loom))]
pub(super) fn blocked<T>(spawn: impl FnOnce() -> T) -> T {
    spawn()
}

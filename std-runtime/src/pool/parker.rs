//! Lets a worker sleep without missing work. While the worker is awake, the consumer pays only for
//! a fence and a load.
//!
//! The danger is a lost wake-up: the worker finds no work, the consumer then publishes a request
//! and sees a worker that is still awake, and the worker goes to sleep. To prevent that, each side
//! writes its own variable before it reads the other's, as in Dekker's mutual exclusion algorithm:
//!
//! ```text
//! consumer (`unpark`)                worker (`park_unless`)
//! 1. publish a request               1. asleep = true
//! 2. fence                           2. fence
//! 3. if asleep, unpark the thread    3. if there is no request, park
//! ```
//!
//! # Invariants
//!
//! - At least one side sees the other's write, because sequentially consistent fences have a total
//!   order. If the consumer's fence is first, the worker sees the request and does not park. If the
//!   worker's fence is first, the consumer sees `asleep` and unparks the thread. An unpark that
//!   comes before the park is not lost: the thread keeps a token, and its park returns at once.
//! - Only the one worker writes `asleep`, which is false outside `park_unless`.
//!
//! The models in `loom-tests` check the protocol, and `scripts/weaken-orderings` checks that they
//! fail if either fence is weakened.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use super::sync::{AtomicBool, fence, thread};

/// Puts one worker to sleep, and lets any other thread wake it.
#[derive(Debug)]
pub(super) struct Parker {
    /// Whether the worker is parked, or is about to decide whether to park.
    asleep: AtomicBool,
}

impl Parker {
    pub(super) fn new() -> Self {
        Self { asleep: AtomicBool::new(false) }
    }

    /// Wakes `worker` if it is asleep. Call this after publishing work for it.
    pub(super) fn unpark(&self, worker: &thread::Thread) {
        // Pairs with the fence in `park_unless`.
        fence(SeqCst);
        if self.asleep.load(Relaxed) {
            worker.unpark();
        }
    }

    /// Sleeps until [`unpark`](Self::unpark) is called, unless `has_work` returns true. It may also
    /// return spuriously, so the caller must look for work again.
    pub(super) fn park_unless(&self, has_work: impl FnOnce() -> bool) {
        // Under loom, this extra load would only multiply the interleavings to explore.
        debug_assert!(cfg!(loom) || !self.asleep.load(Relaxed), "only one thread may park here");
        self.asleep.store(true, Relaxed);
        // Pairs with the fence in `unpark`.
        fence(SeqCst);
        if !has_work() {
            thread::park();
        }
        self.asleep.store(false, Relaxed);
    }
}

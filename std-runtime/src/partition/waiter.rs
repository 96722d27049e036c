//! How a worker passes the time until a message comes: it spins, then yields its CPU, then sleeps.

use std::time::{Duration, Instant};
use std::{hint, thread};

/// A worker spins until it has waited for the first of these times, and yields until the second.
const SPIN: Duration = Duration::from_micros(20);
const YIELD: Duration = Duration::from_millis(5);

/// A yield that takes longer than this has given a whole time slice away. If no other worker shares the CPU,
/// another program does, and each yield would hold up all workers for as long. So the worker spins for
/// [`LONG_SPIN`] instead, and tries to yield again after [`RETRY_YIELD`].
const SLOW_YIELD: Duration = Duration::from_millis(1);
const LONG_SPIN: Duration = Duration::from_millis(2);
const RETRY_YIELD: Duration = Duration::from_millis(250);

pub(super) struct Waiter {
    /// Whether no other worker needs this one's CPU.
    has_own_cpu: bool,
    contended_until: Instant,
    /// When the present wait began.
    since: Option<Instant>,
    /// The total length of the waits that have ended.
    pub(super) waited: Duration,
}

impl Waiter {
    pub(super) fn new(has_own_cpu: bool) -> Self {
        Self { has_own_cpu, contended_until: Instant::now(), since: None, waited: Duration::ZERO }
    }

    /// Passes a little time. `rest` sleeps for at most as long as it is given.
    pub(super) fn wait(&mut self, rest: impl FnOnce(Duration)) {
        let now = Instant::now();
        let waited = now - *self.since.get_or_insert(now);
        let spin = if now < self.contended_until { LONG_SPIN } else { SPIN };
        if waited < spin {
            hint::spin_loop();
        } else if waited < YIELD {
            thread::yield_now();
            if self.has_own_cpu && now.elapsed() > SLOW_YIELD {
                self.contended_until = now + RETRY_YIELD;
            }
        } else {
            rest((waited / 64).min(Duration::from_millis(1)));
        }
    }

    /// Ends the present wait, if there is one.
    pub(super) fn stop(&mut self) {
        if let Some(since) = self.since.take() {
            self.waited += since.elapsed();
        }
    }
}

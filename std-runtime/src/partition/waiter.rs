//! How a worker passes the time until a message comes: it spins, then yields its CPU, then sleeps.

use std::time::{Duration, Instant};
use std::{hint, thread};

const SPIN: Duration = Duration::from_micros(20);
const YIELD: Duration = Duration::from_millis(5);

/// A yield that takes longer has given a whole time slice away. If no worker can have had it, then
/// another program is using this CPU, and each yield would hold up all workers for as long. So the
/// worker spins for [`LONG_SPIN`] instead, and tries again after [`MEMORY`].
const SLOW_YIELD: Duration = Duration::from_millis(1);
const LONG_SPIN: Duration = Duration::from_millis(2);
const MEMORY: Duration = Duration::from_millis(250);

pub(super) struct Waiter {
    /// Whether no other worker needs this one's CPU.
    has_cpu: bool,
    crowded_until: Instant,
    since: Option<Instant>,
    pub(super) waited: Duration,
}

impl Waiter {
    pub(super) fn new(has_cpu: bool) -> Self {
        Self { has_cpu, crowded_until: Instant::now(), since: None, waited: Duration::ZERO }
    }

    /// Passes a little time. `rest` sleeps for at most as long as it is given.
    pub(super) fn wait(&mut self, rest: impl FnOnce(Duration)) {
        let now = Instant::now();
        let waited = now - *self.since.get_or_insert(now);
        if waited < if now < self.crowded_until { LONG_SPIN } else { SPIN } {
            hint::spin_loop();
        } else if waited < YIELD {
            thread::yield_now();
            if self.has_cpu && now.elapsed() > SLOW_YIELD {
                self.crowded_until = now + MEMORY;
            }
        } else {
            rest((waited / 64).min(Duration::from_millis(1)));
        }
    }

    /// Ends the present wait, if there is one.
    pub(super) fn stop(&mut self) {
        self.waited += self.since.take().map_or(Duration::ZERO, |since| since.elapsed());
    }
}

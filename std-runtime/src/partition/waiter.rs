//! How a worker passes the time until a message comes, without keeping its CPU from anyone who needs it.
//!
//! A worker normally yields its CPU. That costs almost nothing if the CPU is its own, and lets another worker
//! run at once if it is not.
//!
//! But a yield to a program that never waits gives a whole time slice away, and holds up all workers for as
//! long. So a worker whose yields are slow sleeps instead, since the scheduler favours a thread that wakes.
//! Before it sleeps, a worker with a CPU of its own spins for a moment.

use std::time::{Duration, Instant};
use std::{hint, mem, thread};

/// After this long, a worker rests until a message comes.
const SHORT_WAIT: Duration = Duration::from_millis(5);
const MAX_REST: Duration = Duration::from_millis(4);

/// A yield that takes longer than this has given a time slice away. If fewer than [`MIN_QUICK_YIELDS`] have
/// come since the last such yield, that is no accident, and the worker stops yielding for [`RETRY_YIELD`].
const SLOW_YIELD: Duration = Duration::from_millis(1);
const MIN_QUICK_YIELDS: u32 = 4;
const RETRY_YIELD: Duration = Duration::from_millis(250);

/// This outlasts another worker's shortest sleep. Otherwise two workers could keep each other sleeping.
const SPIN: Duration = Duration::from_micros(200);

pub(super) struct Waiter {
    /// Whether no other worker is known to need this one's CPU.
    has_own_cpu: bool,
    contended_until: Instant,
    /// The number of yields since the last slow one.
    quick_yields: u32,
    /// When the present wait began.
    since: Option<Instant>,
    /// The total length of the waits that have ended.
    pub(super) waited: Duration,
}

impl Waiter {
    pub(super) fn new(has_own_cpu: bool) -> Self {
        Self {
            has_own_cpu,
            quick_yields: u32::MAX,
            contended_until: Instant::now(),
            since: None,
            waited: Duration::ZERO,
        }
    }

    /// Passes a little time. `rest` sleeps for at most as long as it is given.
    pub(super) fn wait(&mut self, rest: impl FnOnce(Duration)) {
        let now = Instant::now();
        let waited = now - *self.since.get_or_insert(now);
        let is_contended = now < self.contended_until;
        if is_contended && self.has_own_cpu && waited < SPIN {
            hint::spin_loop();
        } else if waited >= SHORT_WAIT {
            rest((waited / 8).min(MAX_REST));
        } else if is_contended {
            // Unlike `rest`, this is not cut short by each packet of a round.
            thread::sleep(waited / 8 + Duration::from_micros(1));
        } else {
            self.yield_cpu(now);
        }
    }

    /// Lets the other workers on this CPU run, if there are any.
    pub(super) fn take_turns(&mut self) {
        if !self.has_own_cpu
            && let now = Instant::now()
            && now >= self.contended_until
        {
            self.yield_cpu(now);
        }
    }

    fn yield_cpu(&mut self, started: Instant) {
        thread::yield_now();
        if started.elapsed() <= SLOW_YIELD {
            self.quick_yields = self.quick_yields.saturating_add(1);
        } else if mem::take(&mut self.quick_yields) < MIN_QUICK_YIELDS {
            self.contended_until = started + RETRY_YIELD;
        }
    }

    /// Ends the present wait, if there is one.
    pub(super) fn stop(&mut self) {
        if let Some(since) = self.since.take() {
            self.waited += since.elapsed();
        }
    }
}

//! Connects a cache to the pool: wakes the cache's workers, and times its refills for the autotuner.

use std::time::Instant;

use arng_core::{Supervisor, Tuning};

use super::CacheOptions;
use super::autotuner::Autotuner;
use super::worker::Waker;

/// The [`Supervisor`] of a pooled cache. Its methods run on the consumer's thread.
pub(super) struct PoolSupervisor {
    /// The waker of each production line's worker.
    wakers: Vec<Waker>,
    options: CacheOptions,
    /// This is `None` if no setting adapts, and the clock is then not read during refills.
    autotuner: Option<Autotuner>,
    created: Instant,
    /// The start of the latest refill, in nanoseconds since `created`.
    refill_began: u64,
}

impl PoolSupervisor {
    pub(super) fn new(wakers: Vec<Waker>, options: CacheOptions) -> Self {
        Self { wakers, options, autotuner: None, created: Instant::now(), refill_began: 0 }
    }
}

fn nanoseconds_since(start: Instant) -> u64 {
    start.elapsed().as_nanos() as u64
}

impl Supervisor for PoolSupervisor {
    fn wake(&mut self, line: usize) {
        if let Some(waker) = self.wakers.get(line) {
            waker.wake();
        }
    }

    fn start(&mut self, tuning: &mut Tuning) {
        let CacheOptions { producers, block, depth } = self.options;
        // Loom needs its models to be deterministic, so nothing may depend on the clock there.
        if (producers.is_none() || block.is_none()) && !cfg!(loom) {
            self.autotuner =
                Some(Autotuner::new(tuning, producers.is_none(), block.is_none(), depth));
        }
    }

    fn begin_block(&mut self) {
        if self.autotuner.is_some() {
            self.refill_began = nanoseconds_since(self.created);
        }
    }

    fn end_block(&mut self, samples: usize, tuning: &mut Tuning) {
        if let Some(autotuner) = &mut self.autotuner {
            autotuner.observe(self.refill_began, nanoseconds_since(self.created), samples, tuning);
        }
    }
}

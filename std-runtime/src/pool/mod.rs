//! A pool of threads that compute random samples before they are needed.
//!
//! A [`Pool`] starts its worker threads once, and [`Pool::cache`] turns any [`Stream`] into a
//! [`Cache`] that those threads fill. The thread that draws from the cache is its *consumer*. The
//! cache gives exactly the samples of the stream, and never waits: if a block of samples is not
//! ready, the consumer computes that block itself.
//!
//! Each cache has a number of production lines. Each production line is filled by one *producer*,
//! which belongs to one thread of the pool. A thread may run the producers of many caches, and
//! serves first those that have the fewest blocks ready. A thread that has no work sleeps.
//!
//! By default a cache times itself, and adapts both its block size and its number of producers.
//! [`CacheOptions`] fixes these settings instead, and [`PoolBuilder`] chooses the number of threads
//! and their CPUs.
//!
//! The design follows Koors & Page, "ARNG: Accelerating Discrete Event Simulation RNGs by
//! Asynchronous Random Number Generation".

pub(crate) mod affinity;
mod autotuner;
mod builder;
mod openmp;
mod options;
mod parker;
mod placement;
mod signals;
mod supervisor;
mod sync;
mod worker;

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use arng_core::{Cache, Generator, LayoutError, Output, Stream};

pub use builder::{PinWarning, PoolBuilder, PoolError};
pub use options::CacheOptions;
use supervisor::PoolSupervisor;
use worker::Worker;

/// Threads, pinned to spare cores, that fill any number of [`Cache`]s ahead.
///
/// Idle workers sleep. Dropping the pool ends them, and its caches then compute their own
/// samples.
///
/// ```
/// use arng::{Gamma, Philox, Pool, Stream};
///
/// let stream = Stream::new(Philox::new(42), Gamma::new(2.5, 1.0)?);
/// let pool = Pool::new();
/// let mut cache = pool.cache(stream.clone());
///
/// let mut plain = stream;
/// assert!((0..100_000).all(|_| cache.sample() == plain.sample()));
/// # Ok::<(), arng::ParameterError>(())
/// ```
pub struct Pool {
    workers: Vec<Worker>,
    /// Chooses the worker for a new cache's first production line. It advances with each cache,
    /// which spreads the caches over the workers.
    next_worker: AtomicUsize,
    warnings: Vec<PinWarning>,
}

impl Pool {
    /// Starts a worker for each CPU that the process may use, except one. If the threads cannot be
    /// started, the pool has no workers; use [`Pool::builder`] to get an error instead.
    pub fn new() -> Self {
        Self::builder().build().unwrap_or_else(|_| Self::empty())
    }

    /// Returns a builder that chooses the number of workers, or their CPUs.
    pub fn builder() -> PoolBuilder {
        PoolBuilder::default()
    }

    fn empty() -> Self {
        Self { workers: Vec::new(), next_worker: AtomicUsize::new(0), warnings: Vec::new() }
    }

    /// Returns the number of worker threads.
    pub fn workers(&self) -> usize {
        self.workers.len()
    }

    /// Returns a warning for each worker that could not be pinned, or one if OpenMP left no CPU for any.
    pub fn warnings(&self) -> &[PinWarning] {
        &self.warnings
    }

    /// Returns a cache of `stream` that uses as many producers as make it faster, which may be none.
    #[allow(clippy::missing_panics_doc, reason = "the default options are always valid")]
    pub fn cache<G, D>(&self, stream: Stream<G, D>) -> Cache<'static, G, D>
    where
        G: Generator,
        D: Output<G> + Clone + Send + 'static,
    {
        self.cache_with(stream, CacheOptions::new()).expect("the default layout is valid")
    }

    /// Returns a cache of `stream` with the settings that `options` fixes.
    ///
    /// # Errors
    ///
    /// Returns a [`LayoutError`] if the depth or the block size is zero, or if the cache would exceed
    /// the limits of [`Layout::new`](arng_core::Layout::new).
    pub fn cache_with<G, D>(
        &self,
        stream: Stream<G, D>,
        options: CacheOptions,
    ) -> Result<Cache<'static, G, D>, LayoutError>
    where
        G: Generator,
        D: Output<G> + Clone + Send + 'static,
    {
        let layout = options.layout(self.workers())?;
        let first = self.next_worker.fetch_add(1, Relaxed) % self.workers().max(1);
        let workers = self.workers.iter().cycle().skip(first).take(layout.lines());
        let supervisor = PoolSupervisor::new(workers.clone().map(Worker::waker).collect(), options);
        let (cache, producers) = Cache::supervised(stream, layout, Some(Box::new(supervisor)));
        for (worker, producer) in workers.zip(producers) {
            worker.adopt(Box::new(producer));
        }
        Ok(cache)
    }
}

impl Default for Pool {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // All workers are told to stop before any is joined, so that they finish in parallel.
        for worker in &self.workers {
            worker.stop();
        }
        for worker in self.workers.drain(..) {
            worker.join();
        }
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pool").field("workers", &self.workers()).finish_non_exhaustive()
    }
}

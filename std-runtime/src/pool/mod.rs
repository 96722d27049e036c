//! The threads that fill caches ahead.

mod builder;
mod doorbell;
mod governor;
mod options;
mod placement;
mod steward;
mod sync;
mod worker;

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use arng_core::{Cache, Generator, LayoutError, Output, Stream};

pub use builder::{PinWarning, PoolBuilder, PoolError};
pub use options::CacheOptions;
use steward::Steward;
use worker::Worker;

/// Threads, pinned to spare cores, that fill any number of [`Cache`]s ahead.
///
/// Idle workers sleep. Dropping the pool ends them, and its caches then carry on alone.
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
    /// Each cache's first line goes to the next worker, which spreads the caches over them.
    turn: AtomicUsize,
    warnings: Vec<PinWarning>,
}

impl Pool {
    /// A worker for each CPU that the process may use, but one. If threads cannot be started, the
    /// pool has none; use [`Pool::builder`] to be told.
    pub fn new() -> Self {
        Self::builder().build().unwrap_or_else(|_| Self::empty())
    }

    /// Chooses the number of workers, or their CPUs.
    pub fn builder() -> PoolBuilder {
        PoolBuilder::default()
    }

    fn empty() -> Self {
        Self { workers: Vec::new(), turn: AtomicUsize::new(0), warnings: Vec::new() }
    }

    /// The number of threads.
    pub fn workers(&self) -> usize {
        self.workers.len()
    }

    /// One for each worker that could not be pinned.
    pub fn warnings(&self) -> &[PinWarning] {
        &self.warnings
    }

    /// A cache of `stream` that uses as many producers as make it faster, which may be none.
    pub fn cache<G, D>(&self, stream: Stream<G, D>) -> Cache<'static, G, D>
    where
        G: Generator,
        D: Output<G> + Clone + Send + 'static,
    {
        self.cache_with(stream, CacheOptions::new()).expect("the default layout is valid")
    }

    /// A cache of `stream` with some settings fixed.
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
        let first = self.turn.fetch_add(1, Relaxed) % self.workers().max(1);
        let workers = self.workers.iter().cycle().skip(first).take(layout.lines());
        let steward = Steward::new(workers.clone().map(Worker::waker).collect(), options);
        let (cache, producers) = Cache::supervised(stream, layout, Some(Box::new(steward)));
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
        self.workers.iter().for_each(Worker::stop);
        self.workers.drain(..).for_each(Worker::join);
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pool").field("workers", &self.workers()).finish_non_exhaustive()
    }
}

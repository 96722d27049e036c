//! Implements `arng_pool`, and the pool's caches, which are on the heap.

use std::ffi::c_int;
use std::ptr::{self, NonNull};
use std::sync::Arc;

use arng::{Counters, Distribution, Exhausted, FromBlocks, Generator, Pool, PoolError, Stream};

use crate::cache::AnyCache;
use crate::memory::store;
use crate::precision::{Out, Source};
use crate::status::{Error, hosted::set_last_error, status};

/// A pool's cache. Its producers may be reading a table that the C program will free after closing
/// the cache. So closing waits until every producer has been dropped.
struct Pooled<C> {
    cache: C,
    /// This field must come after `cache`, because dropping the cache is what tells the producers
    /// to stop.
    _producers: WaitForProducers,
}

/// A guard whose `drop` waits until every other clone of its `Arc` has been dropped.
struct WaitForProducers(Arc<()>);

impl Drop for WaitForProducers {
    fn drop(&mut self) {
        while Arc::get_mut(&mut self.0).is_none() {
            std::thread::yield_now();
        }
    }
}

impl<C: Source> Source for Pooled<C> {
    fn draw(&mut self, out: Out<'_>) -> Result<(), Error> {
        self.cache.draw(out)
    }
}

impl<C: AnyCache> AnyCache for Pooled<C> {
    fn seek(&mut self, index: u64) -> Result<(), Exhausted> {
        self.cache.seek(index)
    }
    fn counters(&self) -> Counters {
        self.cache.counters()
    }
    fn closer(&self) -> unsafe fn(*mut dyn AnyCache) {
        // SAFETY: the function is called once, with this cache, which `leak` boxed.
        |this| drop(unsafe { Box::from_raw(this) })
    }
}

/// Creates a cache of `stream` on the heap, with producers on `pool`.
pub(crate) fn open<G: Generator, D: Distribution + Clone + 'static>(
    stream: &Stream<G, D>,
    pool: &Pool,
) -> Result<NonNull<dyn AnyCache>, Error> {
    let token = Arc::new(());
    let guard_token = Arc::clone(&token);
    let distribution = stream.distribution().clone();
    let with_token = FromBlocks::new(distribution.uniforms(), move |simd, values| {
        // Each producer owns a clone of this closure, and therefore a clone of the `Arc`.
        let _held = &token;
        distribution.transform(simd, values);
    })?;
    let cache = pool.cache(Stream::new(stream.generator().clone(), with_token));
    Ok(leak(cache, guard_token))
}

/// Moves `cache` to the heap. Closing it will wait until every other clone of `token` is dropped.
pub(crate) fn leak(cache: impl AnyCache + 'static, token: Arc<()>) -> NonNull<dyn AnyCache> {
    NonNull::from(Box::leak(Box::new(Pooled { cache, _producers: WaitForProducers(token) })))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_pool_new(out: *mut *mut Pool, workers: usize) -> c_int {
    let start = || {
        let builder = if workers == 0 { Pool::builder() } else { Pool::builder().workers(workers) };
        let pool = builder.build().map_err(|error| match error {
            PoolError::TooManyWorkers(_) => Error::Parameter.because(error),
            _ => Error::System.because(error),
        })?;
        if let Some(warning) = pool.warnings().first() {
            set_last_error(warning);
        }
        Ok(Box::into_raw(Box::new(pool)))
    };
    // SAFETY: the header's contract.
    status(|| unsafe {
        // Null is stored first, so that it is what a failure leaves.
        store(out, || Ok(ptr::null_mut()))?;
        store(out, start)
    })
}

#[unsafe(no_mangle)]
extern "C" fn arng_pool_workers(pool: Option<&Pool>) -> usize {
    pool.map_or(0, Pool::workers)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_pool_free(pool: Option<Box<Pool>>) {
    status(|| {
        drop(pool);
        Ok(())
    });
}

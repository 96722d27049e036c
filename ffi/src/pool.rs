//! Implements `arng_pool`, and the pool's caches, which are on the heap.

use std::ffi::c_int;
use std::ptr::{self, NonNull};
use std::sync::Arc;

use arng::{Counters, Distribution, Exhausted, FromBlocks, Generator, Pool, PoolError, Stream};

use crate::cache::AnyCache;
use crate::memory::store;
use crate::status::{Error, status};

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

impl<C: AnyCache> AnyCache for Pooled<C> {
    fn sample(&mut self) -> Result<f64, Exhausted> {
        self.cache.sample()
    }
    fn fill(&mut self, out: &mut [f64]) -> Result<(), Exhausted> {
        self.cache.fill(out)
    }
    fn seek(&mut self, index: u64) -> Result<(), Exhausted> {
        self.cache.seek(index)
    }
    fn counters(&self) -> Counters {
        self.cache.counters()
    }
    fn closer(&self) -> unsafe fn(*mut dyn AnyCache) {
        // SAFETY: the function is called once, with this cache, which `open` boxed.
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
    Ok(NonNull::from(Box::leak(Box::new(Pooled {
        cache,
        _producers: WaitForProducers(guard_token),
    }))))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_pool_new(out: *mut *mut Pool, workers: usize) -> c_int {
    let start = || {
        let builder = if workers == 0 { Pool::builder() } else { Pool::builder().workers(workers) };
        builder.build().map(Box::new).map(Box::into_raw).map_err(|error| match error {
            PoolError::TooManyWorkers(_) => Error::Parameter.because(error),
            _ => Error::System.because(error),
        })
    };
    // SAFETY: the header's contract.
    status(|| unsafe {
        // Null is stored first, so that it is what a failure leaves.
        store(out, || Ok(ptr::null_mut()))?;
        store(out, start)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_pool_free(pool: Option<Box<Pool>>) {
    status(|| {
        drop(pool);
        Ok(())
    });
}

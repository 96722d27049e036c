//! Implements `arng_cache` and `arng_producer`.

use core::ffi::c_int;
use core::ptr::NonNull;

use arng_core::*;

use crate::memory::{Arena, Handle, store};
use crate::precision::{Out, Real, Source, export_draws};
use crate::status::{Error, status};

/// The number of blocks that a producer can fill in advance.
const DEPTH: usize = 4;

/// The largest block that a [`Layout`] allows. Any memory beyond what such blocks need is left
/// unused.
const MAX_BLOCK: usize = 1 << 24;

/// A [`Cache`] of any type.
pub(crate) trait AnyCache: Source {
    fn seek(&mut self, index: u64) -> Result<(), Exhausted>;
    fn counters(&self) -> Counters;

    /// Returns the function that drops this cache, and frees it if it is on the heap.
    fn closer(&self) -> unsafe fn(*mut dyn AnyCache) {
        core::ptr::drop_in_place
    }
}

impl<G: Generator, D: Output<G, Item: Real>> Source for Cache<'_, G, D> {
    fn draw(&mut self, out: Out<'_>) -> Result<(), Error> {
        let drawn = match D::Item::unwrap(out)? {
            [only] => self.try_sample().map(|sample| *only = sample),
            many => self.try_fill(many),
        };
        Ok(drawn.map_err(Into::<Exhausted>::into)?)
    }
}

impl<G: Generator, D: Output<G, Item: Real>> AnyCache for Cache<'_, G, D> {
    fn seek(&mut self, index: u64) -> Result<(), Exhausted> {
        Cache::seek(self, index).map_err(Into::into)
    }
    fn counters(&self) -> Counters {
        Cache::counters(self)
    }
}

/// A [`Producer`] of any type.
pub(crate) trait AnyProducer {
    fn fill(&mut self) -> Progress;
}

impl<G: Generator, D: Output<G>> AnyProducer for Producer<'_, G, D> {
    fn fill(&mut self) -> Progress {
        Producer::fill(self)
    }
}

/// A cache and its producer, if it has one, both in the C program's memory.
pub(crate) struct Ends {
    pub(crate) cache: NonNull<dyn AnyCache>,
    pub(crate) producer: Option<NonNull<dyn AnyProducer>>,
}

/// Creates a cache of `stream` in `arena`.
pub(crate) fn open<G: Generator, D: Output<G, Item: Real> + Clone + 'static>(
    stream: &Stream<G, D>,
    arena: Arena,
    with_producer: bool,
) -> Result<Ends, Error> {
    if with_producer { split::<_, _, 1>(stream, arena) } else { split::<_, _, 0>(stream, arena) }
}

/// Does the work of [`open`] for a cache of `LINES` production lines.
// If both instances were inlined, `open` would reserve stack for both their copies of the stream.
#[inline(never)]
fn split<G: Generator, D: Output<G, Item: Real> + Clone + 'static, const LINES: usize>(
    stream: &Stream<G, D>,
    mut arena: Arena,
) -> Result<Ends, Error> {
    let memory = arena.reserve::<CacheMemory<_, LINES, DEPTH>>()?;
    let cache_storage = arena.reserve()?;
    let producers_storage = arena.reserve()?;
    let blocks = LINES * DEPTH + 1;
    let samples = arena.samples(blocks, blocks * MAX_BLOCK)?;
    let (cache, producers) = memory.write(CacheMemory::new(samples)).split(stream.clone())?;
    let producer = producers_storage.write(producers).first_mut();
    let cache = cache_storage.write(cache);
    Ok(Ends {
        cache: NonNull::from(cache),
        producer: producer.map(|producer| NonNull::from(producer) as _),
    })
}

export_draws! {
    dyn AnyCache:
    arng_cache_sample, arng_cache_fill: f64;
    arng_cache_sample_f32, arng_cache_fill_f32: f32;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_cache_seek(cache: *mut Handle<dyn AnyCache>, index: u64) -> c_int {
    // SAFETY: the header's contract.
    status(|| Ok(unsafe { Handle::get(cache) }?.seek(index)?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_cache_counters(
    cache: *const Handle<dyn AnyCache>,
    out: *mut [u64; 3],
) -> c_int {
    // SAFETY: the header's contract. The array is laid out as `arng_counters` is.
    status(|| unsafe {
        let Counters { produced, computed, discarded, .. } = Handle::get_ref(cache)?.counters();
        store(out, || Ok([produced, computed, discarded]))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_cache_close(cache: *mut Handle<dyn AnyCache>) -> c_int {
    // SAFETY: the header's contract. Once the handle is cleared, nothing points to the cache.
    status(|| unsafe {
        let object: *mut dyn AnyCache = Handle::get(cache)?;
        Handle::clear(cache)?;
        (*object).closer()(object);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_produce(producer: *mut Handle<dyn AnyProducer>) -> c_int {
    let mut progress = Progress::Closed;
    // A bad handle is reported as a closed producer, so the status itself is not needed.
    status(|| {
        // SAFETY: the header's contract.
        progress = unsafe { Handle::get(producer) }?.fill();
        Ok(())
    });
    match progress {
        Progress::Filled => 0,
        Progress::Idle => 1,
        Progress::Closed => 2,
    }
}

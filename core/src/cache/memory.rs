//! Allocates a cache's rings and samples, either in memory that the user owns or on the heap.

use core::fmt;
use core::ptr::NonNull;

use super::ring::{RingIndices, Slot, split};
use super::{Cache, Hooks, Layout, LayoutError, Producer};
use crate::{Generator, Output, Stream};

/// The memory of a cache with `LINES` producers of `DEPTH` blocks each, for use without a heap.
///
/// `S` is the storage for the samples: an array or a borrowed slice. It is divided into
/// `LINES × DEPTH + 1` equal blocks. The constructor is `const`, so the memory can be static, for
/// example in a `ConstStaticCell`.
///
/// ```
/// use arng_core::{CacheMemory, Exponential, Philox, Progress, Stream};
///
/// let stream = Stream::new(Philox::new(42), Exponential::with_mean(2.0)?);
/// let mut memory = CacheMemory::<_, 1, 2>::new([0.0; 3 * 16]);
/// let (mut cache, [mut producer]) = memory.split(stream.clone())?;
///
/// // In an interrupt, an idle loop or another thread:
/// while producer.fill() == Progress::Filled {}
///
/// assert_eq!(cache.sample(), stream.clone().sample());
/// assert_eq!(cache.counters().produced, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct CacheMemory<S, const LINES: usize, const DEPTH: usize> {
    indices: [RingIndices; LINES],
    slots: [[Slot; DEPTH]; LINES],
    samples: S,
}

impl<S, const LINES: usize, const DEPTH: usize> CacheMemory<S, LINES, DEPTH> {
    /// Creates the memory around `samples`, whose initial values do not matter.
    #[cfg(not(loom))]
    pub const fn new(samples: S) -> Self {
        Self {
            indices: [const { RingIndices::new() }; LINES],
            slots: [const { [const { Slot::new() }; DEPTH] }; LINES],
            samples,
        }
    }

    /// Creates the memory around `samples`, whose initial values do not matter.
    #[cfg(loom)]
    pub fn new(samples: S) -> Self {
        use core::array::from_fn;
        Self {
            indices: from_fn(|_| RingIndices::new()),
            slots: from_fn(|_| from_fn(|_| Slot::new())),
            samples,
        }
    }

    /// Creates a cache of `stream` in this memory, and the producers that can fill it.
    ///
    /// # Errors
    ///
    /// Fails if [`Layout::new`] refuses the dimensions. In particular, the storage must hold at
    /// least one sample for each of the `LINES × DEPTH + 1` blocks.
    #[allow(clippy::type_complexity)]
    #[inline]
    pub fn split<G: Generator, D: Output<G> + Clone>(
        &mut self,
        stream: Stream<G, D>,
    ) -> Result<(Cache<'_, G, D>, [Producer<'_, G, D>; LINES]), LayoutError>
    where
        S: AsMut<[D::Item]>,
    {
        let samples = self.samples.as_mut();
        let blocks = LINES.saturating_mul(DEPTH).saturating_add(1);
        let layout = Layout::new(LINES, DEPTH, samples.len() / blocks)?;
        // An earlier cache may have left its indices here.
        self.indices.fill_with(RingIndices::new);
        let indices = NonNull::from(&mut self.indices).cast();
        let slots = NonNull::from(&mut self.slots).cast();
        // SAFETY: the arrays have the layout's sizes, and the returned ends keep `self` borrowed.
        let (consumer, mut next_producer) =
            unsafe { split(indices, slots, NonNull::from(samples).cast(), layout, None) };
        let stream = stream.rebased();
        let producers = core::array::from_fn(|_| Producer::new(next_producer(), stream.clone()));
        Ok((Cache::from_parts(consumer, stream, Hooks::default()), producers))
    }
}

impl<S, const LINES: usize, const DEPTH: usize> fmt::Debug for CacheMemory<S, LINES, DEPTH> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CacheMemory")
            .field("lines", &LINES)
            .field("depth", &DEPTH)
            .finish_non_exhaustive()
    }
}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
mod heap {
    use alloc::{boxed::Box, sync::Arc, vec, vec::Vec};
    use core::iter::repeat_with;

    use super::*;
    use crate::Supervisor;

    /// Keeps a cache's allocations alive. Only the raw pointers of the rings access them.
    struct Heap<T>(#[allow(dead_code)] (Vec<RingIndices>, Vec<Slot>, Vec<T>));

    // SAFETY: `Heap` has no methods and its field is never read, so sharing it gives no access.
    unsafe impl<T> Sync for Heap<T> {}

    impl<G: Generator, D: Output<G> + Clone> Cache<'static, G, D> {
        /// Creates a cache of `stream` on the heap, and a producer for each production line.
        ///
        /// The memory is freed when the cache and all its producers have been dropped.
        pub fn with_layout(
            stream: Stream<G, D>,
            layout: Layout,
        ) -> (Self, Vec<Producer<'static, G, D>>) {
            Self::supervised(stream, layout, None)
        }

        /// Like [`Self::with_layout`], with a supervisor that wakes the producers and tunes the
        /// cache.
        #[doc(hidden)]
        pub fn supervised(
            stream: Stream<G, D>,
            layout: Layout,
            supervisor: Option<Box<dyn Supervisor>>,
        ) -> (Self, Vec<Producer<'static, G, D>>) {
            // Vector stores are faster when they do not straddle hardware cache lines.
            const ALIGNMENT: usize = 64;
            let padding = ALIGNMENT / size_of::<D::Item>();
            let mut indices: Vec<RingIndices> =
                repeat_with(RingIndices::new).take(layout.lines).collect();
            let mut slots: Vec<Slot> =
                repeat_with(Slot::new).take(layout.lines * layout.depth).collect();
            let mut samples = vec![D::Item::default(); layout.samples() + padding];
            let first_aligned = samples.as_ptr().align_offset(ALIGNMENT).min(padding);

            let indices_ptr = NonNull::from(&mut indices[..]).cast();
            let slots_ptr = NonNull::from(&mut slots[..]).cast();
            let samples_ptr = NonNull::from(&mut samples[first_aligned..]).cast();
            let owner = Arc::new(Heap((indices, slots, samples)));
            // SAFETY: the vectors have the layout's sizes, and moving them did not move their
            // contents. `owner` keeps them alive and does not access them.
            let (consumer, next_producer) =
                unsafe { split(indices_ptr, slots_ptr, samples_ptr, layout, Some(owner)) };
            let stream = stream.rebased();
            let ends = repeat_with(next_producer).take(layout.lines);
            let producers = ends.map(|end| Producer::new(end, stream.clone())).collect();
            (Cache::from_parts(consumer, stream, Hooks { supervisor }), producers)
        }

        /// Creates a cache with no producers, which computes 1,024 samples at a time.
        pub fn new(stream: Stream<G, D>) -> Self {
            Self::with_layout(stream, Layout { lines: 0, depth: 1, block: 1024 }).0
        }
    }
}

//! Where a cache lives: in memory that its user owns, or on the heap.

use core::fmt;
use core::ptr::NonNull;

use super::ring::{Line, Slot, split};
use super::{Cache, Hooks, Layout, LayoutError, Producer};
use crate::{Generator, Output, Stream};

/// The memory of a cache with `LINES` producers of `DEPTH` blocks each, for use without a heap.
///
/// `S` holds the samples, and is an array or a borrowed slice. It is divided into
/// `LINES × DEPTH + 1` equal blocks. The constructor is `const`, so the memory can be
/// static, in a `ConstStaticCell` or the like.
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
    lines: [Line; LINES],
    slots: [[Slot; DEPTH]; LINES],
    samples: S,
}

impl<S, const LINES: usize, const DEPTH: usize> CacheMemory<S, LINES, DEPTH> {
    /// The values in `samples` do not matter.
    #[cfg(not(loom))]
    pub const fn new(samples: S) -> Self {
        Self {
            lines: [const { Line::new() }; LINES],
            slots: [const { [const { Slot::new() }; DEPTH] }; LINES],
            samples,
        }
    }

    /// The values in `samples` do not matter.
    #[cfg(loom)]
    pub fn new(samples: S) -> Self {
        use core::array::from_fn;
        Self {
            lines: from_fn(|_| Line::new()),
            slots: from_fn(|_| from_fn(|_| Slot::new())),
            samples,
        }
    }

    /// Makes a cache of `stream` here, and the producers that can fill it.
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
        self.lines.fill_with(Line::new);
        let lines = NonNull::from(&mut self.lines).cast();
        let slots = NonNull::from(&mut self.slots).cast();
        // SAFETY: the arrays have the layout's sizes, and the ends keep `self` borrowed.
        let (front, mut back) =
            unsafe { split(lines, slots, NonNull::from(samples).cast(), layout, None) };
        let stream = stream.rebased();
        let producers = core::array::from_fn(|_| Producer::new(back(), stream.clone()));
        Ok((Cache::from_parts(front, stream, Hooks::default()), producers))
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

    /// Owns the memory, and never looks at it.
    struct Heap<T>(#[allow(dead_code)] (Vec<Line>, Vec<Slot>, Vec<T>));

    // SAFETY: nothing can be done with a shared reference to it.
    unsafe impl<T> Sync for Heap<T> {}

    impl<G: Generator, D: Output<G> + Clone> Cache<'static, G, D> {
        /// Makes a cache of `stream` on the heap, and a producer for each of the layout's lines.
        ///
        /// The memory is freed when the last of them is dropped.
        pub fn with_layout(
            stream: Stream<G, D>,
            layout: Layout,
        ) -> (Self, Vec<Producer<'static, G, D>>) {
            Self::supervised(stream, layout, None)
        }

        #[doc(hidden)]
        pub fn supervised(
            stream: Stream<G, D>,
            layout: Layout,
            supervisor: Option<Box<dyn Supervisor>>,
        ) -> (Self, Vec<Producer<'static, G, D>>) {
            // Vector stores are faster when they do not straddle hardware cache lines.
            const ALIGNMENT: usize = 64;
            let spare = ALIGNMENT / size_of::<D::Item>();
            let mut lines: Vec<Line> = repeat_with(Line::new).take(layout.lines).collect();
            let mut slots: Vec<Slot> =
                repeat_with(Slot::new).take(layout.lines * layout.depth).collect();
            let mut samples = vec![D::Item::default(); layout.samples() + spare];
            let skip = samples.as_ptr().align_offset(ALIGNMENT).min(spare);

            let pointers = (
                NonNull::from(&mut lines[..]).cast(),
                NonNull::from(&mut slots[..]).cast(),
                NonNull::from(&mut samples[skip..]).cast(),
            );
            let owner = Arc::new(Heap((lines, slots, samples)));
            // SAFETY: the vectors have the layout's sizes, and moving them did not move their
            // contents. The owner keeps them alive and does not use them.
            let (front, back) =
                unsafe { split(pointers.0, pointers.1, pointers.2, layout, Some(owner)) };
            let stream = stream.rebased();
            let backs = repeat_with(back).take(layout.lines);
            let producers = backs.map(|back| Producer::new(back, stream.clone())).collect();
            (Cache::from_parts(front, stream, Hooks { supervisor }), producers)
        }

        /// A cache with no producers, which computes 1,024 samples at a time.
        pub fn new(stream: Stream<G, D>) -> Self {
            Self::with_layout(stream, Layout { lines: 0, depth: 1, block: 1024 }).0
        }
    }
}

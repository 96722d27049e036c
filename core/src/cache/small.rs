//! A cache for the smallest chips, which gives up blocks, seeking and tuning to save flash.
//!
//! A [`Cache`](super::Cache) lets its consumer request any range of samples from any producer, and
//! that planning takes 3 KiB of code on a Cortex-M0. Here nothing is planned. Sample i always goes
//! in slot i mod N of one ring, and each side publishes one count, modulo 2^32:
//!
//! | Count | Writer | Every sample before it... |
//! |---|---|---|
//! | `filled` | producer | has been stored, or skipped as already consumed |
//! | `consumed` | consumer | has been read from the ring, or computed by the consumer |
//!
//! # Invariants
//!
//! 1. The producer stores sample i only if i < `consumed` + N. So the slot's previous sample has
//!    been consumed.
//! 2. The consumer reads sample i only if i = `consumed` < `filled`. That sample was really stored,
//!    since the producer skips only samples before `consumed`.
//! 3. The counts are never more than [`MAX_LAG`] apart, so their wrapped difference is the true one.

use core::fmt;
use core::mem::MaybeUninit;
use core::sync::atomic::Ordering::{Acquire, Release};

use super::Progress;
use super::sync::{AtomicU32, UnsafeCell};
use crate::{Generator, Output, Stream};

/// A consumer that gets this far ahead stops using the ring.
const MAX_LAG: u32 = 1 << 30;

/// The memory of a [`SmallCache`]: a ring of `N` samples of type `T`. `N` must be a power of two.
pub struct SmallCacheMemory<T, const N: usize> {
    filled: AtomicU32,
    consumed: AtomicU32,
    slots: [UnsafeCell<MaybeUninit<T>>; N],
}

// SAFETY: only the two ends that `split` returns access the slots, and they keep the invariants.
unsafe impl<T: Send, const N: usize> Sync for SmallCacheMemory<T, N> {}

impl<T, const N: usize> SmallCacheMemory<T, N> {
    /// Creates the memory.
    #[cfg(not(loom))]
    #[allow(clippy::new_without_default, reason = "the memory is meant for a `static`")]
    pub const fn new() -> Self {
        let slots = [const { UnsafeCell::new(MaybeUninit::uninit()) }; N];
        Self { filled: AtomicU32::new(0), consumed: AtomicU32::new(0), slots }
    }

    /// Creates the memory.
    #[cfg(loom)]
    #[allow(clippy::new_without_default, reason = "the memory is meant for a `static`")]
    pub fn new() -> Self {
        let slots = core::array::from_fn(|_| UnsafeCell::new(MaybeUninit::uninit()));
        Self { filled: AtomicU32::new(0), consumed: AtomicU32::new(0), slots }
    }

    /// Creates a cache of `stream` in this memory, and the producer that can fill it.
    #[inline]
    pub fn split<G: Generator, D: Output<G, Item = T> + Clone>(
        &mut self,
        stream: Stream<G, D>,
    ) -> (SmallCache<'_, G, D, N>, SmallProducer<'_, G, D, N>) {
        const { assert!(N.is_power_of_two() && N <= 1 << 24, "use a power of two, up to 2^24") };
        // An earlier cache may have left its counts here.
        self.filled = AtomicU32::new(0);
        self.consumed = AtomicU32::new(0);
        let producer = SmallProducer { memory: self, stream: stream.clone(), filled: 0 };
        (SmallCache { memory: self, stream, consumed: 0, read: 0, is_detached: false }, producer)
    }

    #[inline]
    fn slot(&self, index: u32) -> &UnsafeCell<MaybeUninit<T>> {
        &self.slots[index as usize % N]
    }
}

/// Serves a [`Stream`]'s samples from a ring that one [`SmallProducer`] fills, a sample at a time.
///
/// It takes a fraction of a [`Cache`](super::Cache)'s flash, and likewise never waits and gives
/// exactly the stream's samples. But it computes no blocks, so it is no use with vector
/// instructions, and it cannot seek. A producer that falls 2^30 samples behind is not used again.
///
/// ```
/// use arng_core::{Float32, Philox, SmallCacheMemory, Stream};
///
/// let mut stream = Stream::new(Philox::new(42), Float32::exponential(2.0)?);
/// let mut memory = SmallCacheMemory::<_, 16>::new();
/// let (mut cache, mut producer) = memory.split(stream.clone());
///
/// producer.fill(); // in an interrupt, or an idle loop
/// assert_eq!(cache.sample(), stream.sample());
/// assert_eq!(cache.sample(), stream.sample()); // computed here, since the ring is empty
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
pub struct SmallCache<'a, G, D: Output<G>, const N: usize> {
    memory: &'a SmallCacheMemory<D::Item, N>,
    stream: Stream<G, D>,
    consumed: u32,
    /// The number of samples that have come from the ring since `stream` last moved.
    read: u64,
    /// Whether the producer has fallen [`MAX_LAG`] behind.
    is_detached: bool,
}

impl<G: Generator, D: Output<G>, const N: usize> SmallCache<'_, G, D, N> {
    /// Returns the next sample.
    ///
    /// # Errors
    ///
    /// Fails if the stream has ended.
    #[inline]
    pub fn try_sample(&mut self) -> Result<D::Item, G::Error> {
        // Pairs with the release store in `SmallProducer::fill`.
        let ready = self.memory.filled.load(Acquire).wrapping_sub(self.consumed) as i32;
        self.is_detached |= ready <= -(MAX_LAG as i32);
        let sample = if ready > 0 && !self.is_detached {
            self.read += 1;
            // SAFETY: the slot holds this sample (invariant 2), and is not being written (1).
            self.memory.slot(self.consumed).with(|slot| unsafe { (*slot).assume_init() })
        } else {
            self.stream.jump(core::mem::take(&mut self.read))?;
            self.stream.try_sample()?
        };
        if !self.is_detached {
            self.consumed = self.consumed.wrapping_add(1);
            // Pairs with the acquire load in `SmallProducer::fill`: the slot has been read.
            self.memory.consumed.store(self.consumed, Release);
        }
        Ok(sample)
    }
}

impl<G: Generator<Error = core::convert::Infallible>, D: Output<G>, const N: usize>
    SmallCache<'_, G, D, N>
{
    /// Returns the next sample.
    #[inline]
    pub fn sample(&mut self) -> D::Item {
        let Ok(sample) = self.try_sample();
        sample
    }
}

/// Fills the ring of a [`SmallCache`]. It may be late, be interrupted or be dropped at any time.
pub struct SmallProducer<'a, G, D: Output<G>, const N: usize> {
    memory: &'a SmallCacheMemory<D::Item, N>,
    /// The stream, positioned at sample `filled`.
    stream: Stream<G, D>,
    filled: u32,
}

impl<G: Generator, D: Output<G>, const N: usize> SmallProducer<'_, G, D, N> {
    /// Computes one sample, unless the ring is full or the stream has ended. This never waits, and
    /// never returns [`Progress::Closed`].
    #[inline]
    pub fn fill(&mut self) -> Progress {
        let consumed = self.memory.consumed.load(Acquire);
        let ready = self.filled.wrapping_sub(consumed) as i32;
        if ready < 0 {
            // The consumer has computed these samples, so they exist and the jump cannot fail.
            let _ = self.stream.jump(ready.unsigned_abs().into());
            self.filled = consumed;
        } else if ready as usize >= N {
            return Progress::Idle;
        }
        let Ok(sample) = self.stream.try_sample() else { return Progress::Idle };
        // SAFETY: the consumer has finished with this slot (invariant 1), and will not read it
        // before `filled` has passed it (2).
        self.memory.slot(self.filled).with_mut(|slot| unsafe {
            (*slot).write(sample);
        });
        self.filled = self.filled.wrapping_add(1);
        self.memory.filled.store(self.filled, Release);
        Progress::Filled
    }
}

impl<T, const N: usize> fmt::Debug for SmallCacheMemory<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SmallCacheMemory").field("samples", &N).finish_non_exhaustive()
    }
}

impl<G, D: Output<G>, const N: usize> fmt::Debug for SmallCache<'_, G, D, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SmallCache").field("consumed", &self.consumed).finish_non_exhaustive()
    }
}

impl<G, D: Output<G>, const N: usize> fmt::Debug for SmallProducer<'_, G, D, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SmallProducer").field("filled", &self.filled).finish_non_exhaustive()
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;
    use crate::{Philox, Raw};

    /// Sets the counts to what they would be, just before they wrap, with the producer `lag` behind.
    fn check_from(lag: u32) -> bool {
        let mut plain = Stream::new(Philox::new(1), Raw);
        let mut memory = SmallCacheMemory::<_, 4>::new();
        let (mut cache, mut producer) = memory.split(plain.clone());
        let Ok(()) = plain.jump(lag.into());
        cache.read = lag.into();
        cache.consumed = u32::MAX - 20;
        producer.filled = cache.consumed - lag;
        cache.memory.consumed.store(cache.consumed, Release);
        cache.memory.filled.store(producer.filled, Release);
        for index in 0..100 {
            assert_eq!(cache.sample(), plain.sample());
            for _ in 0..index % 7 / 2 {
                producer.fill();
            }
        }
        cache.is_detached
    }

    #[test]
    fn the_counts_wrap_and_a_producer_that_is_too_late_is_dropped() {
        assert_eq!([0, MAX_LAG - 9, MAX_LAG - 1].map(check_from), [false, false, true]);
    }
}

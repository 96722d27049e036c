//! Caches, which serve single samples from blocks that other threads can fill in advance.
//!
//! Computing a block of samples is several times faster per sample than computing one. A [`Cache`]
//! therefore reads from a *current block*, and replaces that block when it runs out. The code that
//! draws from the cache is the *consumer*.
//!
//! A cache has any number of *production lines*. Each is a ring of blocks that one [`Producer`]
//! fills ahead of the consumer, on another thread or in an interrupt handler.
//!
//! ```
//! use arng_core::cache::{CacheMemory, Progress};
//! use arng_core::{Exponential, Philox, Stream};
//!
//! let mut stream = Stream::new(Philox::new(42), Exponential::with_mean(2.0)?);
//! // One production line of two blocks, plus the consumer's own block, of 16 samples each.
//! let mut memory = CacheMemory::<_, 1, 2>::new([0.0; 3 * 16]);
//! let (mut cache, [mut producer]) = memory.split(stream.clone())?;
//!
//! assert_eq!(producer.fill(), Progress::Filled);
//! // The producer made only the first block. The cache computes the second, without waiting.
//! for _ in 0..32 {
//!     assert_eq!(cache.sample(), stream.sample());
//! }
//! assert_eq!((cache.counters().produced, cache.counters().computed), (1, 1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The design is Koors & Page's, from *ARNG: Accelerating Discrete Event Simulation RNGs by
//! Asynchronous Random Number Generation*. Their consumer blocks when the next block is late. Here
//! every stream can jump to any sample, so the consumer computes a late block itself. Nothing locks
//! or waits, and the samples are exactly those of the stream, whoever computes them.
//!
//! The [`Layout`] of a cache is fixed. Its [`Tuning`] can change as it runs, and its [`Counters`]
//! show who did the work. Where flash is short, a [`SmallCache`] does without all three.

// `ring` is the lock-free protocol between the consumer and one producer. `plan` decides which
// samples the consumer requests from which ring.
mod layout;
#[allow(unsafe_code)]
mod memory;
mod plan;
mod producer;
#[allow(unsafe_code)]
mod ring;
#[allow(unsafe_code)]
mod small;
mod supervisor;
mod sync;

use core::convert::Infallible;
use core::fmt;

pub use layout::{Layout, LayoutError};
pub use memory::CacheMemory;
pub use producer::Producer;
pub use ring::Progress;
pub use small::{SmallCache, SmallCacheMemory, SmallProducer};
pub use supervisor::Supervisor;

use crate::{DefaultFloats, Generator, Output, Stream};
use plan::{NextBlock, Plan, wake_backlog};
use ring::ConsumerEnd;
use supervisor::Hooks;

/// Serves a [`Stream`]'s samples one at a time, at the speed of computing them in blocks.
///
/// The cache's [`Producer`]s fill blocks in advance. When the next block is not ready, the cache
/// computes it at once, so drawing never waits. Either way the samples are exactly the stream's.
///
/// Get a cache from `arng::Pool::cache`, from `Cache::new`, or without a heap from [`CacheMemory`].
/// A cache of [`Raw`](crate::Raw) words is a `rand` generator, with its own generator's values.
///
/// ```
/// use arng_core::{CacheMemory, Philox, Stream, Uniform};
///
/// let mut stream = Stream::new(Philox::new(42), Uniform::STANDARD);
/// let mut memory = CacheMemory::<_, 0, 1>::new([0.0; 256]);
/// let (mut cache, []) = memory.split(stream.clone())?;
/// assert_eq!(cache.sample(), stream.sample());
/// assert_eq!(cache.position(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Cache<'a, G, D: Output<G>> {
    rings: ConsumerEnd<'a, D::Item>,
    /// The index of the first sample after the current block.
    position: u64,
    /// The number of samples in the stream, or `u64::MAX` if the stream does not end.
    end: u64,
    plan: Plan,
    stream: Stream<G, D>,
    hooks: Hooks,
}

/// The settings of a [`Cache`] that can change while it runs. They never change a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Tuning {
    /// The number of production lines that get new requests. The other producers fall idle.
    pub lines: usize,
    /// The number of samples in each new block.
    pub block: usize,
}

/// Counts a [`Cache`]'s blocks by who computed them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Counters {
    /// Blocks that a producer filled and the consumer read.
    pub produced: u64,
    /// Blocks that the consumer computed, either as planned or because the producer was late.
    pub computed: u64,
    /// Blocks that were requested and then abandoned, because they were late or a seek skipped
    /// them.
    pub discarded: u64,
}

impl<'a, G: Generator, D: Output<G>> Cache<'a, G, D> {
    #[inline]
    fn from_parts(rings: ConsumerEnd<'a, D::Item>, stream: Stream<G, D>, hooks: Hooks) -> Self {
        let Layout { lines, block, .. } = rings.layout();
        let mut cache = Self {
            rings,
            position: 0,
            end: stream.remaining().unwrap_or(u64::MAX),
            plan: Plan::new(Tuning { lines, block }),
            stream,
            hooks,
        };
        cache.retune(|supervisor, tuning| supervisor.start(tuning));
        // No producer has had time to start, so the backlog says nothing of their speed: no gaps.
        cache.plan.request_blocks(&mut cache.rings, 0, cache.end, false);
        cache
    }

    /// Returns the next sample.
    ///
    /// # Errors
    ///
    /// Fails if the stream has ended.
    #[inline(always)]
    pub fn try_sample(&mut self) -> Result<D::Item, G::Error> {
        loop {
            if let Some(sample) = self.rings.pop() {
                return Ok(sample);
            }
            self.refill(&mut [])?;
        }
    }

    /// Returns from 1 to `max` of the next samples, without copying them. The slice is empty only
    /// if `max` is 0.
    ///
    /// # Errors
    ///
    /// Fails if the stream has ended and `max` is not 0.
    #[inline]
    pub fn try_samples(&mut self, max: usize) -> Result<&[D::Item], G::Error> {
        if self.rings.unread() == 0 && max > 0 {
            self.refill(&mut [])?;
        }
        Ok(self.rings.read(max))
    }

    /// Fills `out` with the next samples.
    ///
    /// # Errors
    ///
    /// Fails, and takes no samples, if the stream has too few left.
    pub fn try_fill(&mut self, mut out: &mut [D::Item]) -> Result<(), G::Error> {
        self.stream.check_length(self.position().saturating_add(out.len() as u64))?;
        while !out.is_empty() {
            let mut done = if self.rings.unread() == 0 { self.refill(out)? } else { 0 };
            if done == 0 {
                let samples = self.rings.read(out.len());
                for (target, sample) in out.iter_mut().zip(samples) {
                    *target = *sample;
                }
                done = samples.len();
            }
            out = out.get_mut(done..).unwrap_or_default();
        }
        Ok(())
    }

    /// Returns the index of the next sample. The cache's first sample has index 0.
    #[inline]
    pub fn position(&self) -> u64 {
        self.position.wrapping_sub(self.rings.unread() as u64)
    }

    /// Moves to sample `index`, forwards or backwards. The blocks that were filled in advance are
    /// discarded, unless `index` is in the unread part of the current block.
    ///
    /// # Errors
    ///
    /// Fails, and does not move, if `index` is past the end of the stream.
    pub fn seek(&mut self, index: u64) -> Result<(), G::Error> {
        self.stream.check_length(index)?;
        match index.checked_sub(self.position()) {
            Some(ahead) if ahead <= self.rings.unread() as u64 => {
                self.rings.read(ahead as usize);
            }
            _ => {
                self.plan.clear(&mut self.rings);
                self.position = index;
            }
        }
        Ok(())
    }

    /// Returns a copy of the stream, positioned at the cache's next sample. To save a cache, save
    /// the generator of this stream.
    pub fn to_stream(&self) -> Stream<G, D>
    where
        D: Clone,
    {
        let mut stream = self.stream.clone();
        stream.fill_from(self.position(), &mut []);
        stream
    }

    /// Returns the cache's dimensions, which never change.
    pub fn layout(&self) -> Layout {
        self.rings.layout()
    }

    /// Returns the current settings. Until it is tuned, a cache uses its whole layout.
    pub fn tuning(&self) -> Tuning {
        self.plan.tuning
    }

    /// Changes the settings, within the limits of the layout. Blocks that have already been
    /// requested are still read.
    pub fn tune(&mut self, tuning: Tuning) {
        let Layout { lines, block, .. } = self.layout();
        self.plan.tuning =
            Tuning { lines: tuning.lines.min(lines), block: tuning.block.min(block).max(1) };
    }

    /// Returns the numbers of blocks produced, computed and discarded so far.
    pub fn counters(&self) -> Counters {
        self.plan.counters
    }

    /// Returns the generator, at no particular position.
    #[inline]
    pub(crate) fn generator(&self) -> &G {
        self.stream.generator()
    }

    /// Obtains the next block, and returns the number of samples that it wrote to `out`.
    ///
    /// A block that the consumer computes goes straight into `out` if it fits, which saves a copy.
    /// Any other block becomes the current block, and the result is 0.
    #[cold]
    #[inline(never)]
    fn refill(&mut self, out: &mut [D::Item]) -> Result<usize, G::Error> {
        let start = self.position;
        self.stream.check_length(start.saturating_add(1))?;
        if let Some(supervisor) = self.hooks.get() {
            let _floats = DefaultFloats::enter();
            supervisor.begin_block();
        }

        let next = self.plan.next_block(&mut self.rings, start);
        let (NextBlock::Ready(len) | NextBlock::Compute(len)) = next;
        // An endless stream has `end` = `u64::MAX`, and that last index holds one more sample.
        let len = (self.end - start).min(len as u64).max(1) as usize;
        // Make the requests before computing, so that the producers work in the meantime.
        self.plan.request_blocks(&mut self.rings, start.saturating_add(len as u64), self.end, true);
        self.wake_producers_with_backlog();

        let mut written = 0;
        if let NextBlock::Compute(_) = next {
            if let Some(out) = out.get_mut(..len) {
                self.stream.fill_from(start, out);
                written = len;
            } else {
                self.rings.open_own_block(len, |own| self.stream.fill_from(start, own));
            }
        }
        self.position = start.wrapping_add(len as u64);
        // The plan compares indices, so it must start again when they wrap round.
        if self.position < start {
            self.plan.clear(&mut self.rings);
        }
        self.retune(|supervisor, tuning| supervisor.end_block(len, tuning));
        Ok(written)
    }

    #[inline(always)]
    fn wake_producers_with_backlog(&mut self) {
        let Some(supervisor) = self.hooks.get() else { return };
        let Layout { lines, depth, .. } = self.rings.layout();
        for line in 0..lines {
            if self.rings.occupancy(line).pending >= wake_backlog(depth) {
                supervisor.wake(line);
            }
        }
    }

    /// Lets the supervisor, if there is one, change the settings through `adjust`.
    #[inline]
    fn retune(&mut self, adjust: impl FnOnce(&mut dyn Supervisor, &mut Tuning)) {
        if let Some(supervisor) = self.hooks.get() {
            let _floats = DefaultFloats::enter();
            let mut tuning = self.plan.tuning;
            adjust(supervisor, &mut tuning);
            self.tune(tuning);
        }
    }
}

impl<G: Generator<Error = Infallible>, D: Output<G>> Cache<'_, G, D> {
    /// Returns the next sample.
    #[inline(always)]
    pub fn sample(&mut self) -> D::Item {
        let Ok(sample) = self.try_sample();
        sample
    }

    /// Returns from 1 to `max` of the next samples, without copying them. The slice is empty only
    /// if `max` is 0.
    #[inline]
    pub fn samples(&mut self, max: usize) -> &[D::Item] {
        let Ok(samples) = self.try_samples(max);
        samples
    }

    /// Fills `out` with the next samples.
    pub fn fill(&mut self, out: &mut [D::Item]) {
        let Ok(()) = self.try_fill(out);
    }
}

impl<G, D: Output<G>> Drop for Cache<'_, G, D> {
    fn drop(&mut self) {
        self.rings.disconnect();
        if let Some(supervisor) = self.hooks.get() {
            // A sleeping producer must run once more to see that the cache is gone.
            for line in 0..self.rings.layout().lines {
                supervisor.wake(line);
            }
        }
    }
}

impl<G: Generator, D: Output<G> + fmt::Debug> fmt::Debug for Cache<'_, G, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache")
            .field("distribution", self.stream.distribution())
            .field("position", &self.position())
            .field("tuning", &self.tuning())
            .field("counters", &self.counters())
            .finish_non_exhaustive()
    }
}

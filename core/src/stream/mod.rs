//! Streams, which join a generator to a distribution and give a sequence of samples.
//!
//! Every sample of a [`Stream`] takes a fixed number of the generator's words. So the stream can
//! move to any sample with one jump, and a sample has the same bits whether it is drawn alone or in
//! a block. With [`Raw`] in place of a distribution, a stream yields the words themselves.
//!
//! ```
//! use arng_core::stream::Stream;
//! use arng_core::{Normal, Philox};
//!
//! let mut in_blocks = Stream::new(Philox::new(42), Normal::new(0.0, 1.0)?);
//! let mut singly = in_blocks.clone();
//!
//! let mut block = [0.0; 100];
//! in_blocks.fill(&mut block);
//! assert!(block.iter().all(|sample| *sample == singly.sample()));
//! # Ok::<(), arng_core::ParameterError>(())
//! ```
//!
//! The methods whose names begin with `try_` work with every generator. The others, such as
//! [`Stream::sample`], exist only for generators whose streams never end.
//!
//! # In parallel
//!
//! Each task seeks to its own part of the stream, so the result is the same on any number of
//! threads. With Rayon:
//!
//! ```
//! use arng_core::{Ars, Normal, Stream};
//! use rayon::prelude::*;
//!
//! const PART: usize = 10_000;
//! let stream = Stream::new(Ars::new(42), Normal::new(0.0, 1.0)?);
//! let draw = || {
//!     let mut samples = vec![0.0; 100 * PART];
//!     samples.par_chunks_mut(PART).enumerate().for_each(|(index, part)| {
//!         let mut stream = stream.clone();
//!         stream.seek((index * PART) as u64);
//!         stream.fill(part);
//!     });
//!     samples
//! };
//!
//! let sequential: Vec<f64> = stream.clone().into_iter().take(100 * PART).collect();
//! for threads in [1, 2, 7] {
//!     let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
//!     assert_eq!(pool.install(draw), sequential);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod buffered;
mod convert;
mod iterator;
#[cfg(feature = "serde")]
mod serde;

use core::convert::Infallible;

pub use self::buffered::Buffered;
use self::convert::Convert;
pub use self::iterator::IntoIter;
use crate::simd::SimdChoice;
use crate::{DefaultFloats, Distribution, Float32, Generator, Integers, Simd};

/// The samples of a distribution from one stream of a generator.
///
/// Every sample takes a fixed number of words, so sample i is one jump away, and it has the same
/// bits whether it is drawn alone or in a block. Blocks are several times faster. To draw one at a
/// time at the speed of blocks, make the stream [`buffered`](Self::buffered).
///
/// ```
/// use arng_core::{Exponential, Philox, Stream};
///
/// let mut service = Stream::new(Philox::new(42), Exponential::with_mean(2.0)?);
/// let mut block = [0.0; 1000];
/// service.fill(&mut block);
///
/// service.seek(700);
/// assert_eq!(service.sample(), block[700]);
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Stream<G, D> {
    generator: G,
    distribution: D,
    /// The generator's position at sample 0.
    origin: u128,
    simd: SimdChoice,
}

impl<G: Generator, D: Output<G>> Stream<G, D> {
    /// Creates a stream whose sample 0 is drawn from the current position of `generator`.
    pub fn new(generator: G, distribution: D) -> Self {
        Self { origin: generator.position(), generator, distribution, simd: Simd::best().into() }
    }

    /// Creates a stream in a constant or a `static`. Its sample 0 is at position 0 of `generator`,
    /// which is where a generator's own `const_new` leaves it.
    ///
    /// ```
    /// use arng_core::{Address, Float32, Philox, Stream};
    /// use std::sync::Mutex;
    ///
    /// static GAPS: Mutex<Stream<Philox, Float32>> = {
    ///     let Ok(gap) = Float32::exponential(2.0) else { panic!("the mean is out of range") };
    ///     Mutex::new(Stream::const_new(Philox::const_new(Address::new(42)), gap))
    /// };
    /// assert!(GAPS.lock().unwrap().sample() > 0.0);
    /// ```
    pub const fn const_new(generator: G, distribution: D) -> Self {
        Self { origin: 0, generator, distribution, simd: SimdChoice::FASTEST }
    }

    /// Returns the stream behind a buffer, from which single samples come at the speed of blocks.
    /// No sample changes.
    pub const fn buffered(self) -> Buffered<G, D> {
        Buffered::new(self)
    }

    /// Makes the stream compute with `simd` instead of the fastest level. No sample changes.
    #[must_use]
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd: simd.into(), ..self }
    }

    /// Returns the generator, which is positioned at the next sample. To save the stream's
    /// position, call [`Generator::save`] on it. A stream or cache that is made from the restored
    /// generator numbers its samples from 0 again.
    pub fn generator(&self) -> &G {
        &self.generator
    }

    /// Returns the distribution.
    pub fn distribution(&self) -> &D {
        &self.distribution
    }

    /// Returns the number of generator words that each sample takes.
    #[inline]
    pub fn words_per_sample(&self) -> u32 {
        self.distribution.words_per_sample(&self.generator)
    }

    /// Returns the number of samples left, or `None` if the stream never ends.
    pub fn remaining(&self) -> Option<u64> {
        self.generator.remaining_words()?.checked_div(self.words_per_sample()).map(u64::from)
    }

    /// Returns the next sample.
    ///
    /// # Errors
    ///
    /// Fails if the stream has ended.
    #[inline]
    pub fn try_sample(&mut self) -> Result<D::Item, G::Error> {
        self.check_remaining(1)?;
        Ok(self.distribution.draw_one(&mut self.generator, self.simd.level()))
    }

    /// Fills `out` with the next samples.
    ///
    /// # Errors
    ///
    /// Fails, and takes no samples, if the stream has too few left.
    pub fn try_fill(&mut self, out: &mut [D::Item]) -> Result<(), G::Error> {
        self.check_remaining(out.len() as u64)?;
        self.draw_block(out);
        Ok(())
    }

    /// Moves to sample `index`, forwards or backwards, in logarithmic time.
    ///
    /// # Errors
    ///
    /// Fails, and does not move, if `index` is past the end of the stream.
    pub fn seek(&mut self, index: u64) -> Result<(), G::Error> {
        self.generator.seek(self.origin.wrapping_add(self.words_for(index)))
    }

    /// Skips `samples` samples, in logarithmic time.
    ///
    /// # Errors
    ///
    /// Fails, and does not move, if the stream has too few samples left.
    pub fn jump(&mut self, samples: u64) -> Result<(), G::Error> {
        self.generator.seek(self.generator.position().wrapping_add(self.words_for(samples)))
    }

    /// Returns the number of words that `samples` samples take.
    #[inline]
    fn words_for(&self, samples: u64) -> u128 {
        u128::from(samples) * u128::from(self.words_per_sample())
    }

    /// Fails unless at least `samples` samples are left.
    #[inline]
    fn check_remaining(&self, samples: u64) -> Result<(), G::Error> {
        self.generator.check_remaining(self.words_for(samples))
    }

    /// Renumbers the samples, so that the next one has index 0.
    pub(crate) fn rebased(self) -> Self {
        Self { origin: self.generator.position(), ..self }
    }

    /// Fails unless the stream has at least `count` samples, counted from index 0.
    pub(crate) fn check_length(&self, count: u64) -> Result<(), G::Error> {
        let end = self.origin.wrapping_add(self.words_for(count));
        self.generator.check_remaining(end.saturating_sub(self.generator.position()))
    }

    /// Fills `out` with the samples from `index` on. The caller must have checked that they exist.
    pub(crate) fn fill_from(&mut self, index: u64, out: &mut [D::Item]) {
        self.generator.set_position(self.origin.wrapping_add(self.words_for(index)));
        self.draw_block(out);
    }

    /// Fills `out` with the next samples. The caller must have checked that they exist.
    #[inline]
    fn draw_block(&mut self, out: &mut [D::Item]) {
        let _floats = DefaultFloats::enter();
        self.distribution.draw_block(&mut self.generator, self.simd.level(), out);
    }
}

impl<G: Generator<Error = Infallible>, D: Output<G>> Stream<G, D> {
    /// Returns the next sample.
    #[inline]
    pub fn sample(&mut self) -> D::Item {
        let Ok(sample) = self.try_sample();
        sample
    }

    /// Fills `out` with the next samples.
    pub fn fill(&mut self, out: &mut [D::Item]) {
        let Ok(()) = self.try_fill(out);
    }
}

/// Takes the place of a distribution, to make a [`Stream`] of the generator's own words.
///
/// ```
/// use arng_core::{Mt19937, Raw, Stream};
///
/// let mut words = [0; 10_000];
/// Stream::new(Mt19937::new(5489)?, Raw).fill(&mut words);
/// assert_eq!(words[9_999], 4_123_659_995);
/// # Ok::<(), arng_core::AddressError>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(::serde::Serialize, ::serde::Deserialize))]
pub struct Raw;

/// What a [`Stream`] can turn a generator's words into: any [`Distribution`], a [`Float32`],
/// [`Integers`] or [`Raw`]. This trait is sealed.
pub trait Output<G>: Convert<G, Self::Item> {
    /// The type of a sample: `f64` for a distribution, `f32`, `i64`, or the generator's word.
    type Item: Copy + Default + Send + Sync + 'static;
}

impl<G: Generator> Output<G> for Raw {
    type Item = G::Word;
}

impl<G: Generator, D: Distribution> Output<G> for D {
    type Item = f64;
}

impl<G: Generator> Output<G> for Float32 {
    type Item = f32;
}

impl<G: Generator, D: Distribution> Output<G> for Integers<D> {
    type Item = i64;
}

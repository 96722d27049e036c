//! A generator and a distribution: a sequence of samples that can be read from anywhere.

use core::convert::Infallible;

use crate::distributions::MAX_UNIFORMS;
use crate::simd::Aligned;
use crate::{Distribution, Generator, Simd};

/// Uniforms are made and transformed this many at a time, so that they stay in the first-level
/// cache. Distributions that take several per sample need that many on the stack.
const CHUNK: usize = if cfg!(target_pointer_width = "64") { 2048 } else { 2 * MAX_UNIFORMS };

/// The samples of a distribution from one stream of a generator.
///
/// Every sample takes a fixed number of words, so sample i is one jump away, and it has the same
/// bits whether it is drawn alone or in a block. Blocks are several times faster. To draw one at a
/// time at the speed of blocks, put the stream in a [`Cache`](crate::Cache).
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
    simd: Simd,
}

impl<G: Generator, D: Output<G>> Stream<G, D> {
    /// Sample 0 is drawn from where `generator` is now.
    pub fn new(generator: G, distribution: D) -> Self {
        Self { origin: generator.position(), generator, distribution, simd: Simd::best() }
    }

    /// Computes with `simd` instead of the fastest level. No value changes.
    #[must_use]
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// The generator, which is at the next sample. [`Generator::save`] thus saves the samples to
    /// come. A stream or cache that is made from there numbers them from 0.
    pub fn generator(&self) -> &G {
        &self.generator
    }

    /// The distribution.
    pub fn distribution(&self) -> &D {
        &self.distribution
    }

    /// The words that each sample takes.
    #[inline]
    pub fn words_per_sample(&self) -> u32 {
        self.distribution.words(&self.generator)
    }

    /// The samples left, if the stream can end.
    pub fn remaining(&self) -> Option<u64> {
        self.generator.left()?.checked_div(self.words_per_sample()).map(u64::from)
    }

    /// The next sample, unless the stream has ended.
    #[inline]
    pub fn try_sample(&mut self) -> Result<D::Item, G::Error> {
        self.ensure(1)?;
        Ok(self.distribution.one(&mut self.generator, self.simd))
    }

    /// Fills `out` with the next samples. If fewer are left, it takes none.
    pub fn try_fill(&mut self, out: &mut [D::Item]) -> Result<(), G::Error> {
        self.ensure(out.len() as u64)?;
        self.distribution.many(&mut self.generator, self.simd, out);
        Ok(())
    }

    /// Moves to sample `index`, ahead or behind, in logarithmic time.
    pub fn seek(&mut self, index: u64) -> Result<(), G::Error> {
        self.generator.seek(self.origin.wrapping_add(self.words(index)))
    }

    /// Passes over `samples` samples, in logarithmic time.
    pub fn jump(&mut self, samples: u64) -> Result<(), G::Error> {
        self.generator.seek(self.generator.position().wrapping_add(self.words(samples)))
    }

    #[inline]
    fn words(&self, samples: u64) -> u128 {
        u128::from(samples) * u128::from(self.words_per_sample())
    }

    #[inline]
    fn ensure(&self, samples: u64) -> Result<(), G::Error> {
        self.generator.ensure(self.words(samples))
    }

    /// Makes the next sample number 0.
    pub(crate) fn rebased(self) -> Self {
        Self { origin: self.generator.position(), ..self }
    }

    /// Fails unless the stream has samples 0 to `count - 1`.
    pub(crate) fn has(&self, count: u64) -> Result<(), G::Error> {
        let end = self.origin.wrapping_add(self.words(count));
        self.generator.ensure(end.saturating_sub(self.generator.position()))
    }

    /// Fills `out` from sample `index` on. The caller has seen to it that the stream has them.
    pub(crate) fn fill_from(&mut self, index: u64, out: &mut [D::Item]) {
        self.generator.place(self.origin.wrapping_add(self.words(index)));
        self.distribution.many(&mut self.generator, self.simd, out);
    }
}

impl<G: Generator<Error = Infallible>, D: Output<G>> Stream<G, D> {
    /// The next sample.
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

/// In place of a distribution, makes a [`Stream`] of the generator's own words.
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
pub struct Raw;

/// What a [`Stream`] can make of a generator's words: any [`Distribution`], or [`Raw`].
pub trait Output<G>: Convert<G, Self::Item> {
    /// `f64` for a distribution, and the generator's word for `Raw`.
    type Item: Copy + Default + Send + Sync + 'static;
}

/// The workings of an [`Output`]. It cannot be named outside the crate, which seals that trait.
pub trait Convert<G, T> {
    fn words(&self, generator: &G) -> u32;
    fn one(&self, generator: &mut G, simd: Simd) -> T;
    fn many(&self, generator: &mut G, simd: Simd, out: &mut [T]);
}

impl<G: Generator> Output<G> for Raw {
    type Item = G::Word;
}

impl<G: Generator> Convert<G, G::Word> for Raw {
    #[inline]
    fn words(&self, _: &G) -> u32 {
        1
    }

    #[inline]
    fn one(&self, generator: &mut G, _: Simd) -> G::Word {
        generator.word()
    }

    #[inline]
    fn many(&self, generator: &mut G, simd: Simd, out: &mut [G::Word]) {
        generator.fill_words(simd, out);
    }
}

impl<G: Generator, D: Distribution> Output<G> for D {
    type Item = f64;
}

impl<G: Generator, D: Distribution> Convert<G, f64> for D {
    #[inline]
    fn words(&self, generator: &G) -> u32 {
        self.uniforms() as u32 * generator.words_per_uniform()
    }

    #[inline]
    fn one(&self, generator: &mut G, simd: Simd) -> f64 {
        let mut values = [0.0; MAX_UNIFORMS];
        let count = self.uniforms().min(MAX_UNIFORMS);
        values[..count].fill_with(|| generator.uniform());
        self.transform(simd.narrow(), &mut values[..count.max(1)]);
        values[0]
    }

    fn many(&self, generator: &mut G, simd: Simd, out: &mut [f64]) {
        match self.uniforms().min(MAX_UNIFORMS) {
            0 => self.transform(simd, out),
            1 => {
                for chunk in out.chunks_mut(CHUNK) {
                    generator.fill_uniforms(simd, chunk);
                    self.transform(simd, chunk);
                }
            }
            // Clearing the larger buffer would cost more than a few samples do.
            each if out.len() <= 16 && CHUNK > 128 => {
                through::<128>(self, each, generator, simd, out);
            }
            each => {
                // While the rest of `out` has room for a chunk's uniforms, they need no buffer.
                let (mut rest, count) = (out, chunk_of::<CHUNK>(each));
                while let Some(uniforms) = rest.get_mut(..each * count) {
                    generator.fill_uniforms(simd, uniforms);
                    self.transform(simd, uniforms);
                    rest = rest.get_mut(count..).unwrap_or_default();
                }
                through::<CHUNK>(self, each, generator, simd, rest);
            }
        }
    }
}

/// How many samples of `each` uniforms to make from up to `N`. A power of two leaves none over for the
/// narrower kernels.
#[inline]
fn chunk_of<const N: usize>(each: usize) -> usize {
    (N / each.clamp(1, MAX_UNIFORMS).next_power_of_two()).max(1)
}

/// Fills `out` with samples of `each` uniforms, by way of a buffer of `N` on the stack.
#[inline(never)]
fn through<const N: usize>(
    distribution: &impl Distribution,
    each: usize,
    generator: &mut impl Generator,
    simd: Simd,
    out: &mut [f64],
) {
    let Aligned(buffer) = &mut Aligned([0.0; N]);
    for chunk in out.chunks_mut(chunk_of::<N>(each)) {
        let uniforms = &mut buffer[..N.min(each * chunk.len())];
        generator.fill_uniforms(simd, uniforms);
        distribution.transform(simd, uniforms);
        chunk.iter_mut().zip(uniforms).for_each(|(sample, value)| *sample = *value);
    }
}

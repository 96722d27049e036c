//! The operations that each generator implements for the rest of the crate.

use rand_core::TryRng;

use crate::Simd;

/// The private half of [`Generator`](super::Generator). Other crates cannot name it, which seals
/// `Generator`.
///
/// Only `check_remaining` fails at the end of a stream. The methods that move or draw continue past
/// the end without panicking, so a caller checks once and then draws a whole block.
pub trait GeneratorCore<W>: TryRng {
    /// The word 0.
    #[doc(hidden)]
    const ZERO: W;

    /// Returns the number of words that make one uniform: 1 or 2.
    fn words_per_uniform(&self) -> u32;

    /// Returns the values that a word can take.
    #[doc(hidden)]
    #[inline]
    fn word_range(&self) -> WordRange {
        if size_of::<W>() == 8 { WordRange::Bits64 } else { WordRange::Bits32 }
    }

    /// Returns the number of words left, or `None` if the stream never ends.
    #[inline]
    fn remaining_words(&self) -> Option<u32> {
        None
    }

    /// Fails unless at least `_words` words are left.
    #[inline]
    fn check_remaining(&self, _words: u128) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Moves to `position`, forwards or backwards.
    #[doc(hidden)]
    fn set_position(&mut self, position: u128);

    /// Returns the next word.
    #[doc(hidden)]
    fn word(&mut self) -> W;

    /// Returns the next uniform, which is strictly between 0 and 1.
    #[doc(hidden)]
    fn uniform(&mut self) -> f64;

    /// Returns the next word as a *fraction*: a uniform in units of 2^-32, rounded down. Samples in
    /// single precision are made from these.
    #[doc(hidden)]
    fn fraction(&mut self) -> u32;

    /// Fills `out` with the words that repeated calls of `word` would return.
    #[doc(hidden)]
    fn fill_words(&mut self, simd: Simd, out: &mut [W]);

    /// Fills `out` with the uniforms that repeated calls of `uniform` would return.
    #[doc(hidden)]
    fn fill_uniforms(&mut self, simd: Simd, out: &mut [f64]);

    /// Fills `out` with the fractions that repeated calls of `fraction` would return.
    #[doc(hidden)]
    fn fill_fractions(&mut self, simd: Simd, out: &mut [u32]);
}

/// The values that a generator's words take, each with the same probability.
#[derive(Clone, Copy, Debug)]
pub enum WordRange {
    Bits32,
    Bits64,
    OneTo(u32),
}

/// Fills `out` with the generator's words, each passed through `convert`.
pub(super) fn fill_converted<W: Copy + Default, T>(
    generator: &mut impl GeneratorCore<W>,
    simd: Simd,
    out: &mut [T],
    convert: impl Fn(W) -> T,
) {
    const CHUNK: usize = if cfg!(target_pointer_width = "64") { 1024 } else { 16 };
    let mut words = [W::default(); CHUNK];
    for chunk in out.chunks_mut(CHUNK) {
        generator.fill_words(simd, &mut words[..chunk.len().min(CHUNK)]);
        for (item, word) in chunk.iter_mut().zip(&words) {
            *item = convert(*word);
        }
    }
}

/// Turns words that lie below a modulus into fractions. It holds 2^64 / modulus, rounded down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct FractionScale(u64);

impl FractionScale {
    pub(super) const fn new(modulus: u32) -> Self {
        Self(u64::MAX / modulus as u64)
    }

    #[inline(always)]
    pub(super) fn of(self, word: u32) -> u32 {
        (u64::from(word).wrapping_mul(self.0) >> 32) as u32
    }

    #[inline]
    pub(super) fn apply(self, words: &mut [u32]) {
        for word in words {
            *word = self.of(*word);
        }
    }
}

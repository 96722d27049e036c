//! The operations that each generator implements for the rest of the crate.

use rand_core::TryRng;

use crate::Simd;

/// The private half of [`Generator`](super::Generator). Other crates cannot name it, which seals
/// `Generator`.
///
/// Only `check_remaining` fails at the end of a stream. The methods that move or draw continue past
/// the end without panicking, so a caller checks once and then draws a whole block.
pub trait GeneratorCore<W>: TryRng {
    /// Returns the number of words that make one uniform: 1 or 2.
    fn words_per_uniform(&self) -> u32;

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

    /// Fills `out` with the words that repeated calls of `word` would return.
    #[doc(hidden)]
    fn fill_words(&mut self, simd: Simd, out: &mut [W]);

    /// Fills `out` with the uniforms that repeated calls of `uniform` would return.
    #[doc(hidden)]
    fn fill_uniforms(&mut self, simd: Simd, out: &mut [f64]);
}

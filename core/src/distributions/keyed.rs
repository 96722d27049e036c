//! The private generator of a sample that needs more than its fixed number of uniforms.
//! [`super::rejection`] explains why there is one.

use core::convert::Infallible;

use rand_core::{TryRng, utils};

use crate::math::uniform_of;

/// A rejection method gives up after this many attempts. Each attempt succeeds with probability
/// above 0.5, so the limit bounds the time and affects fewer than one sample in 1e38.
pub(super) const MAX_ATTEMPTS: usize = 128;

/// A generator that serves one sample, and is seeded (keyed) by two of that sample's uniforms.
///
/// However much is drawn from it, the stream advances by the same number of words. The algorithm is
/// SplitMix64 (Steele, Lea & Flood 2014). [`FromRng`](super::FromRng) passes one to your function.
///
/// ```
/// use arng_core::rand_core::Rng;
///
/// let heads = arng_core::FromRng::new(|rng| f64::from(rng.next_u32().count_ones()));
/// ```
#[derive(Debug)]
pub struct KeyedRng(u64);

impl KeyedRng {
    /// A placeholder for the unused elements of an array.
    pub(super) const BLANK: Self = Self(0);

    /// Returns a copy. The type is not `Clone`, because a user's copy would draw the same values
    /// twice.
    pub(super) fn fork(&self) -> Self {
        Self(self.0)
    }

    /// Creates the generator for the sample that has these two uniforms.
    pub(super) fn new([first, second]: [f64; 2]) -> Self {
        Self(mix(mix(first.to_bits()) ^ second.to_bits()))
    }

    /// Creates the generator for the sample that has these 64 bits.
    #[inline]
    pub(super) fn from_bits(key: u64) -> Self {
        Self(mix(key))
    }

    #[inline]
    pub(super) fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN_GAMMA);
        mix(self.0)
    }

    #[inline]
    pub(super) fn uniform(&mut self) -> f64 {
        uniform_of(self.word())
    }
}

/// What SplitMix64 adds to its state in each step.
pub(crate) const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64's output function, a bijection in which every input bit affects every output bit.
#[inline]
pub(crate) const fn mix(mut z: u64) -> u64 {
    z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

impl TryRng for KeyedRng {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.word() >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.word())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

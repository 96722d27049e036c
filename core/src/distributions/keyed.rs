//! The private generator of a sample that needs more than its fixed uniforms.

use core::convert::Infallible;

use rand_core::{TryRng, utils};

use crate::math::uniform_of;

/// A rejection sampler gives up after this many attempts, and returns its mode. Each succeeds with
/// probability above 0.5, so this bounds the time without changing the law by 1e-38.
pub(super) const MAX_ATTEMPTS: usize = 128;

/// A generator that serves one sample: SplitMix64 (Steele, Lea & Flood 2014), keyed by that
/// sample's uniforms. However much is drawn from it, the stream moves on by the same amount.
#[derive(Debug)]
pub struct KeyedRng(u64);

impl KeyedRng {
    /// Holds a place in an array.
    pub(super) const BLANK: Self = Self(0);

    /// A copy. Users get none, since they would draw the same values twice.
    pub(super) fn fork(&self) -> Self {
        Self(self.0)
    }

    pub(super) fn new([first, second]: [f64; 2]) -> Self {
        Self(mix(mix(first.to_bits()) ^ second.to_bits()))
    }

    pub(super) fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix(self.0)
    }

    pub(super) fn uniform(&mut self) -> f64 {
        uniform_of(self.word())
    }
}

fn mix(mut z: u64) -> u64 {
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

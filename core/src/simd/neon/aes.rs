//! AES with the instructions of Armv8's cryptography extension.

use core::arch::aarch64::*;

use super::{F64x2, U64x2};
use crate::simd::aes::{AesBlocks, AesKernel};
use crate::simd::{Bits, Simd};

// Linux, Android and Apple's systems are asked. Elsewhere, the build must enable the feature.
cpufeatures::new!(has_aes, "aes");

/// AES instructions that the processor is known to have. Only this module can construct them.
#[derive(Clone, Copy, Debug)]
pub(in crate::simd) struct Instructions(());

impl Instructions {
    #[inline]
    pub(in crate::simd) fn of(_simd: Simd) -> Option<Self> {
        Self::one_block()
    }

    #[inline]
    pub(in crate::simd) fn one_block() -> Option<Self> {
        has_aes::get().then_some(Self(()))
    }

    #[inline(always)]
    pub(in crate::simd) fn run<K: AesKernel>(self, kernel: K) -> K::Output {
        // SAFETY: `self` exists, so its instructions were detected.
        unsafe { with_aes(kernel) }
    }
}

#[target_feature(enable = "aes")]
fn with_aes<K: AesKernel>(kernel: K) -> K::Output {
    kernel.run::<Block, Block>()
}

// From Rust 1.96, an intrinsic is inlined only into a function that has its feature. These two have it, and are
// themselves inlined once their callers are part of `with_aes`.
#[inline]
#[target_feature(enable = "aes")]
fn aese(state: uint8x16_t, key: uint8x16_t) -> uint8x16_t {
    vaeseq_u8(state, key)
}

#[inline]
#[target_feature(enable = "aes")]
fn aesmc(state: uint8x16_t) -> uint8x16_t {
    vaesmcq_u8(state)
}

/// One state, which is the xor of the two fields.
///
/// Arm's instruction xors its key in before a round, not after. So a key waits in `pending` for the
/// next round's instruction. The compiler removes a `pending` of zero.
#[derive(Clone, Copy)]
struct Block {
    state: U64x2,
    pending: U64x2,
}

impl Block {
    #[inline(always)]
    fn new(state: U64x2) -> Self {
        Self { state, pending: U64x2::splat(0) }
    }

    /// Applies SubBytes and ShiftRows.
    #[inline(always)]
    fn substituted(self) -> uint8x16_t {
        // SAFETY: only `with_aes` gives this type to a kernel.
        unsafe { aese(vreinterpretq_u8_u64(self.state.0), vreinterpretq_u8_u64(self.pending.0)) }
    }

    #[inline(always)]
    fn from_bytes(bytes: uint8x16_t) -> Self {
        Self::new(U64x2(intrinsic!(vreinterpretq_u64_u8(bytes))))
    }
}

impl AesBlocks for Block {
    type Lanes = F64x2;

    #[inline(always)]
    fn splat(halves: [u64; 2]) -> Self {
        Self::new(U64x2::load(&halves))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.to_bits() + other.to_bits())
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self { state: self.to_bits(), pending: other.to_bits() }
    }

    #[inline(always)]
    fn round(self, key: Self) -> Self {
        // SAFETY: only `with_aes` gives this type to a kernel.
        Self::from_bytes(unsafe { aesmc(self.substituted()) }).xor(key)
    }

    #[inline(always)]
    fn last_round(self, key: Self) -> Self {
        Self::from_bytes(self.substituted()).xor(key)
    }

    #[inline(always)]
    fn to_bits(self) -> U64x2 {
        self.state ^ self.pending
    }
}

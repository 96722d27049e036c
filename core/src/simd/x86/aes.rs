//! AES with the instructions of AES-NI, for one block, and of VAES, for two.
//!
//! VAES also has a 512-bit form. It is not used, because most processors that have it complete no
//! more rounds in a cycle with it.

use core::arch::x86_64::*;

use super::avx2::{F64x4, U64x4};
use super::{InstructionSet, Level};
use crate::simd::aes::{AesBlocks, AesKernel};
use crate::simd::pack::Pack;
use crate::simd::scalar::{Lane, Libm, Scalar};
use crate::simd::{self, Simd};

cpufeatures::new!(has_aes, "aes");
cpufeatures::new!(has_vaes, "aes", "avx2", "fma", "vaes");

/// AES instructions that the processor is known to have. Only this module can construct them.
#[derive(Clone, Copy, Debug)]
pub(in crate::simd) struct Instructions {
    is_vaes: bool,
}

impl Instructions {
    #[inline]
    pub(in crate::simd) fn of(simd: Simd) -> Option<Self> {
        let is_vector =
            matches!(simd.0, simd::Level::X86(Level(set)) if set != InstructionSet::Fma);
        has_aes::get().then(|| Self { is_vaes: is_vector && has_vaes::get() })
    }

    #[inline]
    pub(in crate::simd) fn one_block() -> Option<Self> {
        has_aes::get().then_some(Self { is_vaes: false })
    }

    #[inline(always)]
    pub(in crate::simd) fn run<K: AesKernel>(self, kernel: K) -> K::Output {
        // SAFETY: `self` exists, so its instructions were detected.
        unsafe { if self.is_vaes { with_vaes(kernel) } else { with_aes_ni(kernel) } }
    }
}

#[target_feature(enable = "aes")]
fn with_aes_ni<K: AesKernel>(kernel: K) -> K::Output {
    kernel.run::<OneBlock, OneBlock>()
}

#[target_feature(enable = "aes,avx2,fma,vaes")]
fn with_vaes<K: AesKernel>(kernel: K) -> K::Output {
    kernel.run::<TwoBlocks, OneBlock>()
}

#[derive(Clone, Copy)]
struct OneBlock(__m128i);

impl AesBlocks for OneBlock {
    // The compiler joins the two lanes into one SSE2 register again.
    type Lanes = Pack<Scalar<Libm>, 2>;

    #[inline(always)]
    fn splat([low, high]: [u64; 2]) -> Self {
        Self(intrinsic!(_mm_set_epi64x(high as i64, low as i64)))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(intrinsic!(_mm_add_epi64(self.0, other.0)))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(intrinsic!(_mm_xor_si128(self.0, other.0)))
    }

    #[inline(always)]
    fn round(self, key: Self) -> Self {
        Self(intrinsic!(_mm_aesenc_si128(self.0, key.0)))
    }

    #[inline(always)]
    fn last_round(self, key: Self) -> Self {
        Self(intrinsic!(_mm_aesenclast_si128(self.0, key.0)))
    }

    #[inline(always)]
    fn to_bits(self) -> Pack<Lane, 2> {
        let mut halves = [0; 2];
        intrinsic!(_mm_storeu_si128(halves.as_mut_ptr().cast(), self.0));
        Pack([Lane(halves[0]), Lane(halves[1])])
    }
}

#[derive(Clone, Copy)]
struct TwoBlocks(__m256i);

impl AesBlocks for TwoBlocks {
    type Lanes = F64x4;

    #[inline(always)]
    fn splat(halves: [u64; 2]) -> Self {
        Self(intrinsic!(_mm256_broadcastsi128_si256(OneBlock::splat(halves).0)))
    }

    #[inline(always)]
    fn indices() -> Self {
        Self(intrinsic!(_mm256_set_epi64x(0, 1, 0, 0)))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_add_epi64(self.0, other.0)))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_xor_si256(self.0, other.0)))
    }

    #[inline(always)]
    fn round(self, key: Self) -> Self {
        Self(intrinsic!(_mm256_aesenc_epi128(self.0, key.0)))
    }

    #[inline(always)]
    fn last_round(self, key: Self) -> Self {
        Self(intrinsic!(_mm256_aesenclast_epi128(self.0, key.0)))
    }

    #[inline(always)]
    fn to_bits(self) -> U64x4 {
        U64x4(self.0)
    }
}

//! AES with the instructions of AES-NI, for one block, and of VAES, for two or four.

use core::arch::x86_64::*;

use super::avx2::{F64x4, U64x4};
use super::avx512::{F64x8, U64x8};
use super::{InstructionSet, Level};
use crate::simd::aes::{AesBlocks, AesKernel};
use crate::simd::pack::Pack;
use crate::simd::scalar::{Lane, Libm, Scalar};
use crate::simd::{self, Simd};

cpufeatures::new!(has_aes, "aes");
cpufeatures::new!(has_vaes, "aes", "avx2", "fma", "vaes");

/// AES instructions that the processor is known to have. Only this module can construct them.
#[derive(Clone, Copy, Debug)]
pub(in crate::simd) struct Instructions(Width);

/// The number of blocks in the widest register.
#[derive(Clone, Copy, Debug)]
enum Width {
    One,
    Two,
    Four,
}

impl Instructions {
    #[inline]
    pub(in crate::simd) fn of(simd: Simd) -> Option<Self> {
        let width = match simd.0 {
            simd::Level::X86(Level(InstructionSet::Avx512)) if has_vaes::get() => Width::Four,
            simd::Level::X86(Level(InstructionSet::Avx2)) if has_vaes::get() => Width::Two,
            _ => Width::One,
        };
        has_aes::get().then_some(Self(width))
    }

    #[inline]
    pub(in crate::simd) fn one_block() -> Option<Self> {
        has_aes::get().then_some(Self(Width::One))
    }

    #[inline(always)]
    pub(in crate::simd) fn run<K: AesKernel>(self, kernel: K) -> K::Output {
        // SAFETY: `self` exists, so its instructions were detected.
        unsafe {
            match self.0 {
                Width::One => with_aes_ni(kernel),
                Width::Two => with_vaes_256(kernel),
                Width::Four => with_vaes_512(kernel),
            }
        }
    }
}

#[target_feature(enable = "aes")]
fn with_aes_ni<K: AesKernel>(kernel: K) -> K::Output {
    kernel.run::<OneBlock, OneBlock>()
}

#[target_feature(enable = "aes,avx2,fma,vaes")]
fn with_vaes_256<K: AesKernel>(kernel: K) -> K::Output {
    kernel.run::<TwoBlocks, OneBlock>()
}

#[target_feature(enable = "aes,avx2,fma,avx512f,avx512dq,avx512vl,vaes")]
fn with_vaes_512<K: AesKernel>(kernel: K) -> K::Output {
    kernel.run::<FourBlocks, OneBlock>()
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

#[derive(Clone, Copy)]
struct FourBlocks(__m512i);

impl AesBlocks for FourBlocks {
    type Lanes = F64x8;

    #[inline(always)]
    fn splat(halves: [u64; 2]) -> Self {
        Self(intrinsic!(_mm512_broadcast_i32x4(OneBlock::splat(halves).0)))
    }

    #[inline(always)]
    fn indices() -> Self {
        Self(intrinsic!(_mm512_set_epi64(0, 3, 0, 2, 0, 1, 0, 0)))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_add_epi64(self.0, other.0)))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_xor_si512(self.0, other.0)))
    }

    #[inline(always)]
    fn round(self, key: Self) -> Self {
        Self(intrinsic!(_mm512_aesenc_epi128(self.0, key.0)))
    }

    #[inline(always)]
    fn last_round(self, key: Self) -> Self {
        Self(intrinsic!(_mm512_aesenclast_epi128(self.0, key.0)))
    }

    #[inline(always)]
    fn to_bits(self) -> U64x8 {
        U64x8(self.0)
    }
}

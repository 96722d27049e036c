//! Eight lanes of AVX-512 (F, DQ and VL).

use core::arch::x86_64::*;

use super::Fused;
use super::avx2::F64x4;
use crate::simd::Simd;
use crate::simd::lanes::{Bits, Isa, Reals, Register, gather, operators};
use crate::simd::pack::Pack;
use crate::simd::scalar::{Scalar, ScalarOps};

#[derive(Clone, Copy)]
pub(super) struct F64x8(__m512d);

#[derive(Clone, Copy)]
pub(super) struct U64x8(pub(super) __m512i);

impl Isa for F64x8 {
    type One = Scalar<Fused>;
    type Vector = Self;
    type Wide = Pack<Self, 4>;
    const REGISTERS: usize = 32;
    const THREE_WAY_XOR: bool = true;
}

operators! { [] F64x8:
    Add add |a, b: Self| Self(intrinsic!(_mm512_add_pd(a.0, b.0)));
    Sub sub |a, b: Self| Self(intrinsic!(_mm512_sub_pd(a.0, b.0)));
    Mul mul |a, b: Self| Self(intrinsic!(_mm512_mul_pd(a.0, b.0)));
    Div div |a, b: Self| Self(intrinsic!(_mm512_div_pd(a.0, b.0)));
}

operators! { [] U64x8:
    Add add |a, b: Self| Self(intrinsic!(_mm512_add_epi64(a.0, b.0)));
    Sub sub |a, b: Self| Self(intrinsic!(_mm512_sub_epi64(a.0, b.0)));
    BitAnd bitand |a, b: Self| Self(intrinsic!(_mm512_and_si512(a.0, b.0)));
    BitOr bitor |a, b: Self| Self(intrinsic!(_mm512_or_si512(a.0, b.0)));
    BitXor bitxor |a, b: Self| Self(intrinsic!(_mm512_xor_si512(a.0, b.0)));
    Shl shl |a, n: u32| Self(intrinsic!(_mm512_sll_epi64(a.0, _mm_cvtsi32_si128(n as i32))));
    Shr shr |a, n: u32| Self(intrinsic!(_mm512_srl_epi64(a.0, _mm_cvtsi32_si128(n as i32))));
}

impl Reals for F64x8 {
    const LANES: usize = 8;
    const ONE_LANE_LEVEL: Simd = Fused::LEVEL;
    type Bits = U64x8;
    type Mask = __mmask8;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(intrinsic!(_mm512_set1_pd(value)))
    }

    #[inline(always)]
    fn load(values: &[f64]) -> Self {
        Self(intrinsic!(_mm512_loadu_pd(values[..8].as_ptr())))
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        intrinsic!(_mm512_storeu_pd(values[..8].as_mut_ptr(), self.0));
    }

    #[inline(always)]
    fn to_bits(self) -> U64x8 {
        U64x8(intrinsic!(_mm512_castpd_si512(self.0)))
    }

    #[inline(always)]
    fn from_bits(bits: U64x8) -> Self {
        Self(intrinsic!(_mm512_castsi512_pd(bits.0)))
    }

    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        Self(intrinsic!(_mm512_fmadd_pd(self.0, a.0, b.0)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm512_sqrt_pd(self.0)))
    }

    #[inline(always)]
    fn floor(self) -> Self {
        Self(intrinsic!(_mm512_roundscale_pd::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>(
            self.0
        )))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_min_pd(self.0, other.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_max_pd(self.0, other.0)))
    }

    #[inline(always)]
    fn lt(self, other: Self) -> __mmask8 {
        intrinsic!(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0))
    }

    #[inline(always)]
    fn select(mask: __mmask8, if_set: Self, if_clear: Self) -> Self {
        Self(intrinsic!(_mm512_mask_blend_pd(mask, if_clear.0, if_set.0)))
    }

    #[inline(always)]
    fn bitmask(mask: __mmask8) -> u32 {
        mask.into()
    }

    #[inline(always)]
    fn count(mask: __mmask8, counts: U64x8) -> U64x8 {
        U64x8(intrinsic!(_mm512_mask_add_epi64(counts.0, mask, counts.0, _mm512_set1_epi64(1))))
    }

    #[inline(always)]
    fn add_if_negative(self, modulus: Self) -> Self {
        // Read as unsigned integers, negative numbers are greater than all positive ones, so the
        // minimum picks the right value. Unlike a comparison, it leaves the multipliers free.
        Self::from_bits(U64x8(intrinsic!(_mm512_min_epu64(
            self.to_bits().0,
            (self + modulus).to_bits().0
        ))))
    }

    #[inline(always)]
    fn exponent(self) -> Self {
        Self(intrinsic!(_mm512_getexp_pd(self.0)))
    }

    #[inline(always)]
    fn from_integers(integers: U64x8) -> Self {
        Self(intrinsic!(_mm512_cvtepi64_pd(integers.0)))
    }

    #[inline(always)]
    fn load_every<const K: usize>(values: &[f64], offset: usize) -> Self {
        if K != 2 {
            return gather::<Self, K>(values, offset);
        }
        let front = Self::load(values).0;
        let back = Self::load(&values[Self::LANES..]).0;
        let indices = U64x8::load(&[0, 2, 4, 6, 8, 10, 12, 14]) + U64x8::splat(offset as u64);
        Self(intrinsic!(_mm512_permutex2var_pd(front, indices.0, back)))
    }

    #[inline(always)]
    fn look_up_pairs<const N: usize>(table: &[f64; N], indices: &[u64]) -> [Self; 2] {
        let low = F64x4::look_up_pairs(table, indices);
        let high = F64x4::look_up_pairs(table, &indices[4..]);
        [
            Self(intrinsic!(_mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low[0].0), high[0].0))),
            Self(intrinsic!(_mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low[1].0), high[1].0))),
        ]
    }

    #[inline(always)]
    fn barrier(self) -> Self {
        Self(intrinsic!(barrier!("avx512f", zmm_reg, __m512d)(self.0)))
    }
}

impl Bits for U64x8 {
    const LANES: usize = 8;

    #[inline(always)]
    fn splat(value: u64) -> Self {
        Self(intrinsic!(_mm512_set1_epi64(value as i64)))
    }

    #[inline(always)]
    fn load(values: &[u64]) -> Self {
        Self(intrinsic!(_mm512_loadu_si512(values[..8].as_ptr().cast())))
    }

    #[inline(always)]
    fn store(self, values: &mut [u64]) {
        intrinsic!(_mm512_storeu_si512(values[..8].as_mut_ptr().cast(), self.0));
    }

    #[inline(always)]
    fn funnel(self, high: Self, start: u32) -> Self {
        // These shifts give zero for a count of 64.
        (self >> start) ^ (high << (64 - start))
    }

    #[inline(always)]
    fn store_halves(self, halves: &mut [u32]) {
        intrinsic!(_mm512_storeu_si512(halves[..16].as_mut_ptr().cast(), self.0));
    }

    #[inline(always)]
    fn load_halves(halves: &[u32]) -> Self {
        Self(intrinsic!(_mm512_loadu_si512(halves[..16].as_ptr().cast())))
    }

    #[inline(always)]
    fn load_bytes(bytes: &[u8]) -> Self {
        Self(intrinsic!(_mm512_loadu_si512(bytes[..64].as_ptr().cast())))
    }

    #[inline(always)]
    fn store_bytes(self, bytes: &mut [u8]) {
        intrinsic!(_mm512_storeu_si512(bytes[..64].as_mut_ptr().cast(), self.0));
    }

    #[inline(always)]
    fn mul_low(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_mul_epu32(self.0, other.0)))
    }

    #[inline(always)]
    fn where_halves_are_odd(self, value: u32) -> Self {
        // Use each half as an index into the table [0, value, 0, value, ...].
        Self(intrinsic!(_mm512_permutexvar_epi32(self.0, Self::splat(u64::from(value) << 32).0)))
    }
}

impl Register for U64x8 {
    #[inline(always)]
    fn opaque(self) -> Self {
        F64x8::from_bits(self).barrier().to_bits()
    }

    #[inline(always)]
    fn swap_and_xor(self, a: Self, b: Self) -> Self {
        let swapped = Self(intrinsic!(_mm512_shuffle_epi32::<0xB1>(self.0))).opaque().0;
        // 0x96 is the truth table of a three-way xor, and the mask 0x5555 selects the low halves.
        Self(intrinsic!(_mm512_mask_ternarylogic_epi32::<0x96>(swapped, 0x5555, a.0, b.0)))
    }

    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        [
            Self(intrinsic!(_mm512_unpacklo_epi64(self.0, other.0))),
            Self(intrinsic!(_mm512_unpackhi_epi64(self.0, other.0))),
        ]
    }

    #[inline(always)]
    fn interleave(self, other: Self) -> [Self; 2] {
        let front = Self::load(&[0, 8, 1, 9, 2, 10, 3, 11]);
        let back = front + Self::splat(4);
        [
            Self(intrinsic!(_mm512_permutex2var_epi64(self.0, front.0, other.0))),
            Self(intrinsic!(_mm512_permutex2var_epi64(self.0, back.0, other.0))),
        ]
    }

    #[inline(always)]
    fn zip_order() -> Self {
        // Unpacking takes the even lanes first.
        Self::load(&[0, 4, 1, 5, 2, 6, 3, 7])
    }
}

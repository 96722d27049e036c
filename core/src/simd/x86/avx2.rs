//! Four lanes of AVX2 with FMA.

use core::arch::x86_64::*;

use super::Fused;
use crate::simd::Simd;
use crate::simd::lanes::{Bits, Isa, Reals, Register, gather, operators};
use crate::simd::pack::Pack;
use crate::simd::scalar::{Scalar, ScalarOps};

#[derive(Clone, Copy)]
pub(super) struct F64x4(pub(super) __m256d);

#[derive(Clone, Copy)]
pub(super) struct U64x4(pub(super) __m256i);

impl Isa for F64x4 {
    type One = Scalar<Fused>;
    type Vector = Self;
    type Wide = Pack<Self, 4>;
}

operators! { [] F64x4:
    Add add |a, b: Self| Self(intrinsic!(_mm256_add_pd(a.0, b.0)));
    Sub sub |a, b: Self| Self(intrinsic!(_mm256_sub_pd(a.0, b.0)));
    Mul mul |a, b: Self| Self(intrinsic!(_mm256_mul_pd(a.0, b.0)));
    Div div |a, b: Self| Self(intrinsic!(_mm256_div_pd(a.0, b.0)));
}

operators! { [] U64x4:
    Add add |a, b: Self| Self(intrinsic!(_mm256_add_epi64(a.0, b.0)));
    Sub sub |a, b: Self| Self(intrinsic!(_mm256_sub_epi64(a.0, b.0)));
    BitAnd bitand |a, b: Self| Self(intrinsic!(_mm256_and_si256(a.0, b.0)));
    BitOr bitor |a, b: Self| Self(intrinsic!(_mm256_or_si256(a.0, b.0)));
    BitXor bitxor |a, b: Self| Self(intrinsic!(_mm256_xor_si256(a.0, b.0)));
    Shl shl |a, n: u32| Self(intrinsic!(_mm256_sll_epi64(a.0, _mm_cvtsi32_si128(n as i32))));
    Shr shr |a, n: u32| Self(intrinsic!(_mm256_srl_epi64(a.0, _mm_cvtsi32_si128(n as i32))));
}

impl Reals for F64x4 {
    const LANES: usize = 4;
    const ONE_LANE_LEVEL: Simd = Fused::LEVEL;
    type Bits = U64x4;
    type Mask = __m256d;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(intrinsic!(_mm256_set1_pd(value)))
    }

    #[inline(always)]
    fn load(values: &[f64]) -> Self {
        Self(intrinsic!(_mm256_loadu_pd(values[..4].as_ptr())))
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        intrinsic!(_mm256_storeu_pd(values[..4].as_mut_ptr(), self.0));
    }

    #[inline(always)]
    fn to_bits(self) -> U64x4 {
        U64x4(intrinsic!(_mm256_castpd_si256(self.0)))
    }

    #[inline(always)]
    fn from_bits(bits: U64x4) -> Self {
        Self(intrinsic!(_mm256_castsi256_pd(bits.0)))
    }

    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        Self(intrinsic!(_mm256_fmadd_pd(self.0, a.0, b.0)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm256_sqrt_pd(self.0)))
    }

    #[inline(always)]
    fn floor(self) -> Self {
        Self(intrinsic!(_mm256_floor_pd(self.0)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_min_pd(self.0, other.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_max_pd(self.0, other.0)))
    }

    #[inline(always)]
    fn lt(self, other: Self) -> __m256d {
        intrinsic!(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0))
    }

    #[inline(always)]
    fn select(mask: __m256d, if_set: Self, if_clear: Self) -> Self {
        Self(intrinsic!(_mm256_blendv_pd(if_clear.0, if_set.0, mask)))
    }

    /// The barrier stops the compiler from packing two masks into one register first, which is slower.
    #[inline(always)]
    fn bitmask(mask: __m256d) -> u32 {
        let mut bits = intrinsic!(_mm256_movemask_pd(mask)) as u32;
        // SAFETY: the assembly is only a comment, so it executes nothing.
        unsafe {
            core::arch::asm!("/* {:e} */", inout(reg) bits, options(pure, nomem, nostack, preserves_flags))
        };
        bits
    }

    #[inline(always)]
    fn count(mask: __m256d, counts: U64x4) -> U64x4 {
        // A set lane is all ones, which is -1.
        counts - Self(mask).to_bits()
    }

    #[inline(always)]
    fn load_every<const K: usize>(values: &[f64], offset: usize) -> Self {
        if K != 2 {
            return gather::<Self, K>(values, offset);
        }
        let front = Self::load(values).0;
        let back = Self::load(&values[Self::LANES..]).0;
        let mixed = intrinsic!(if offset == 0 {
            _mm256_unpacklo_pd(front, back)
        } else {
            _mm256_unpackhi_pd(front, back)
        });
        Self(intrinsic!(_mm256_permute4x64_pd::<0b11_01_10_00>(mixed)))
    }

    /// Four plain loads of a pair are faster than two gather instructions.
    #[inline(always)]
    fn look_up_pairs<const N: usize>(table: &[f64; N], indices: &[u64]) -> [Self; 2] {
        let mut pairs = [table.as_ptr(); 4];
        for lane in 0..4 {
            pairs[lane] = table[indices[lane] as usize % (N - 1)..][..2].as_ptr();
        }
        let even = intrinsic!(_mm256_loadu2_m128d(pairs[2], pairs[0]));
        let odd = intrinsic!(_mm256_loadu2_m128d(pairs[3], pairs[1]));
        [
            Self(intrinsic!(_mm256_unpacklo_pd(even, odd))),
            Self(intrinsic!(_mm256_unpackhi_pd(even, odd))),
        ]
    }

    #[inline(always)]
    fn barrier(self) -> Self {
        Self(intrinsic!(barrier!("avx", ymm_reg, __m256d)(self.0)))
    }
}

impl Bits for U64x4 {
    const LANES: usize = 4;

    #[inline(always)]
    fn splat(value: u64) -> Self {
        Self(intrinsic!(_mm256_set1_epi64x(value as i64)))
    }

    #[inline(always)]
    fn load(values: &[u64]) -> Self {
        Self(intrinsic!(_mm256_loadu_si256(values[..4].as_ptr().cast())))
    }

    #[inline(always)]
    fn store(self, values: &mut [u64]) {
        intrinsic!(_mm256_storeu_si256(values[..4].as_mut_ptr().cast(), self.0));
    }

    #[inline(always)]
    fn funnel(self, high: Self, start: u32) -> Self {
        // These shifts give zero for a count of 64.
        (self >> start) ^ (high << (64 - start))
    }

    #[inline(always)]
    fn store_halves(self, halves: &mut [u32]) {
        intrinsic!(_mm256_storeu_si256(halves[..8].as_mut_ptr().cast(), self.0));
    }

    #[inline(always)]
    fn load_halves(halves: &[u32]) -> Self {
        Self(intrinsic!(_mm256_loadu_si256(halves[..8].as_ptr().cast())))
    }

    #[inline(always)]
    fn load_bytes(bytes: &[u8]) -> Self {
        Self(intrinsic!(_mm256_loadu_si256(bytes[..32].as_ptr().cast())))
    }

    #[inline(always)]
    fn store_bytes(self, bytes: &mut [u8]) {
        intrinsic!(_mm256_storeu_si256(bytes[..32].as_mut_ptr().cast(), self.0));
    }

    #[inline(always)]
    fn mul_low(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_mul_epu32(self.0, other.0)))
    }

    #[inline(always)]
    fn shift_halves(self, places: u32) -> Self {
        Self(intrinsic!(_mm256_srl_epi32(self.0, _mm_cvtsi32_si128(places as i32))))
    }

    #[inline(always)]
    fn where_halves_are_odd(self, value: u32) -> Self {
        // Use each half as an index into the table [0, value, 0, value]. The shuffle reads only the
        // two lowest bits of an index.
        let table = Self::splat(u64::from(value) << 32).0;
        Self(intrinsic!(_mm256_castps_si256(_mm256_permutevar_ps(
            _mm256_castsi256_ps(table),
            self.0
        ))))
    }
}

impl Register for U64x4 {
    #[inline(always)]
    fn opaque(self) -> Self {
        F64x4::from_bits(self).barrier().to_bits()
    }

    #[inline(always)]
    fn reload(&self) -> Self {
        // SAFETY: a reference is valid to read.
        Self(unsafe { core::ptr::read_volatile(&self.0) })
    }

    #[inline(always)]
    fn swap_and_xor(self, a: Self, b: Self) -> Self {
        Self(intrinsic!(_mm256_shuffle_epi32::<0xB1>(self.0)))
            ^ ((a ^ b) & Self::splat(u32::MAX.into()))
    }

    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        [
            Self(intrinsic!(_mm256_unpacklo_epi64(self.0, other.0))),
            Self(intrinsic!(_mm256_unpackhi_epi64(self.0, other.0))),
        ]
    }

    #[inline(always)]
    fn interleave(self, other: Self) -> [Self; 2] {
        let [even, odd] = self.zip(other);
        [
            Self(intrinsic!(_mm256_permute2x128_si256::<0x20>(even.0, odd.0))),
            Self(intrinsic!(_mm256_permute2x128_si256::<0x31>(even.0, odd.0))),
        ]
    }

    #[inline(always)]
    fn zip_order() -> Self {
        // Unpacking takes the even lanes first.
        Self::load(&[0, 2, 1, 3])
    }
}

//! Two lanes of NEON. NEON is part of the target's baseline, so there is nothing to detect.

use core::arch::aarch64::*;

use super::lanes::{Bits, Isa, Reals, Register, operators};
use super::pack::Pack;
use super::scalar::{Libm, Scalar};
use super::{Kernel, Simd};

macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: this module is compiled only for targets that have NEON. Each load and store
        // takes its pointer from a slice that was just cut to the full width.
        unsafe { $call }
    };
}

pub(super) mod aes;

#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<F64x2>()
}

#[derive(Clone, Copy)]
struct F64x2(float64x2_t);

#[derive(Clone, Copy)]
struct U64x2(uint64x2_t);

impl Isa for F64x2 {
    // On this target, each of `libm`'s `fma`, `sqrt` and `floor` is one instruction.
    type One = Scalar<Libm>;
    type Vector = Self;
    type Wide = Pack<Self, 4>;
    const REGISTERS: usize = 32;
}

operators! { [] F64x2:
    Add add |a, b: Self| Self(intrinsic!(vaddq_f64(a.0, b.0)));
    Sub sub |a, b: Self| Self(intrinsic!(vsubq_f64(a.0, b.0)));
    Mul mul |a, b: Self| Self(intrinsic!(vmulq_f64(a.0, b.0)));
    Div div |a, b: Self| Self(intrinsic!(vdivq_f64(a.0, b.0)));
}

operators! { [] U64x2:
    Add add |a, b: Self| Self(intrinsic!(vaddq_u64(a.0, b.0)));
    Sub sub |a, b: Self| Self(intrinsic!(vsubq_u64(a.0, b.0)));
    BitAnd bitand |a, b: Self| Self(intrinsic!(vandq_u64(a.0, b.0)));
    BitOr bitor |a, b: Self| Self(intrinsic!(vorrq_u64(a.0, b.0)));
    BitXor bitxor |a, b: Self| Self(intrinsic!(veorq_u64(a.0, b.0)));
    Shl shl |a, n: u32| Self(intrinsic!(vshlq_u64(a.0, vdupq_n_s64(n.into()))));
    Shr shr |a, n: u32| Self(intrinsic!(vshlq_u64(a.0, vdupq_n_s64(-i64::from(n)))));
}

impl Reals for F64x2 {
    const LANES: usize = 2;
    const ONE_LANE_LEVEL: Simd = Simd::PORTABLE;
    type Bits = U64x2;
    type Mask = uint64x2_t;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(intrinsic!(vdupq_n_f64(value)))
    }

    #[inline(always)]
    fn load(values: &[f64]) -> Self {
        Self(intrinsic!(vld1q_f64(values[..2].as_ptr())))
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        intrinsic!(vst1q_f64(values[..2].as_mut_ptr(), self.0));
    }

    #[inline(always)]
    fn to_bits(self) -> U64x2 {
        U64x2(intrinsic!(vreinterpretq_u64_f64(self.0)))
    }

    #[inline(always)]
    fn from_bits(bits: U64x2) -> Self {
        Self(intrinsic!(vreinterpretq_f64_u64(bits.0)))
    }

    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        Self(intrinsic!(vfmaq_f64(b.0, self.0, a.0)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(vsqrtq_f64(self.0)))
    }

    #[inline(always)]
    fn floor(self) -> Self {
        Self(intrinsic!(vrndmq_f64(self.0)))
    }

    // NEON's own minimum and maximum treat NaN and signed zeros differently from the other levels.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::select(self.lt(other), self, other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::select(other.lt(self), self, other)
    }

    #[inline(always)]
    fn lt(self, other: Self) -> uint64x2_t {
        intrinsic!(vcltq_f64(self.0, other.0))
    }

    #[inline(always)]
    fn select(mask: uint64x2_t, if_set: Self, if_clear: Self) -> Self {
        Self(intrinsic!(vbslq_f64(mask, if_set.0, if_clear.0)))
    }

    #[inline(always)]
    fn bitmask(mask: uint64x2_t) -> u32 {
        let bits = U64x2(mask) & U64x2::load(&[1, 2]);
        intrinsic!(vaddvq_u64(bits.0)) as u32
    }

    #[inline(always)]
    fn count(mask: uint64x2_t, counts: U64x2) -> U64x2 {
        // A set lane is all ones, which is -1.
        counts - U64x2(mask)
    }
}

impl Bits for U64x2 {
    const LANES: usize = 2;

    #[inline(always)]
    fn splat(value: u64) -> Self {
        Self(intrinsic!(vdupq_n_u64(value)))
    }

    #[inline(always)]
    fn load(values: &[u64]) -> Self {
        Self(intrinsic!(vld1q_u64(values[..2].as_ptr())))
    }

    #[inline(always)]
    fn store(self, values: &mut [u64]) {
        intrinsic!(vst1q_u64(values[..2].as_mut_ptr(), self.0));
    }

    #[inline(always)]
    fn funnel(self, high: Self, start: u32) -> Self {
        // These shifts give zero for a count of 64.
        (self >> start) ^ (high << (64 - start))
    }

    #[inline(always)]
    fn store_halves(self, halves: &mut [u32]) {
        intrinsic!(vst1q_u32(halves[..4].as_mut_ptr(), vreinterpretq_u32_u64(self.0)));
    }

    #[inline(always)]
    fn load_halves(halves: &[u32]) -> Self {
        Self(intrinsic!(vreinterpretq_u64_u32(vld1q_u32(halves[..4].as_ptr()))))
    }

    #[inline(always)]
    fn load_bytes(bytes: &[u8]) -> Self {
        Self(intrinsic!(vreinterpretq_u64_u8(vld1q_u8(bytes[..16].as_ptr()))))
    }

    #[inline(always)]
    fn store_bytes(self, bytes: &mut [u8]) {
        intrinsic!(vst1q_u8(bytes[..16].as_mut_ptr(), vreinterpretq_u8_u64(self.0)));
    }

    #[inline(always)]
    fn mul_low(self, other: Self) -> Self {
        Self(intrinsic!(vmull_u32(vmovn_u64(self.0), vmovn_u64(other.0))))
    }
}

impl Register for U64x2 {
    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        [
            Self(intrinsic!(vzip1q_u64(self.0, other.0))),
            Self(intrinsic!(vzip2q_u64(self.0, other.0))),
        ]
    }

    #[inline(always)]
    fn zip_order() -> Self {
        Self::load(&[0, 1])
    }
}

//! One lane, in plain Rust.

use core::marker::PhantomData;

use super::Simd;
use super::lanes::{Bits, Isa, Kernel, Reals, Register, operators};

/// Runs `kernel` with nothing but the target's baseline instructions.
#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Scalar<Libm>>()
}

/// Supplies the correctly rounded operations that `core` lacks.
pub(super) trait ScalarOps: Copy {
    const LEVEL: Simd;
    fn mul_add(x: f64, a: f64, b: f64) -> f64;
    fn sqrt(x: f64) -> f64;
    fn floor(x: f64) -> f64;
}

/// Takes the operations from the `libm` crate, which works on every target.
#[derive(Clone, Copy)]
pub(super) struct Libm;

impl ScalarOps for Libm {
    const LEVEL: Simd = Simd::PORTABLE;

    #[inline(always)]
    fn mul_add(x: f64, a: f64, b: f64) -> f64 {
        libm::fma(x, a, b)
    }

    #[inline(always)]
    fn sqrt(x: f64) -> f64 {
        libm::sqrt(x)
    }

    #[inline(always)]
    fn floor(x: f64) -> f64 {
        libm::floor(x)
    }
}

/// One `f64` lane, with the operations of `R`.
#[derive(Clone, Copy)]
pub(super) struct Scalar<R>(f64, PhantomData<R>);

impl<R: ScalarOps> Isa for Scalar<R> {
    type One = Self;
    type Vector = Self;
    type Wide = Self;
}

operators! { [R: ScalarOps] Scalar<R>:
    Add add |a, b: Self| Self::splat(a.0 + b.0);
    Sub sub |a, b: Self| Self::splat(a.0 - b.0);
    Mul mul |a, b: Self| Self::splat(a.0 * b.0);
    Div div |a, b: Self| Self::splat(a.0 / b.0);
}

impl<R: ScalarOps> Reals for Scalar<R> {
    const LANES: usize = 1;
    const ONE_LANE_LEVEL: Simd = R::LEVEL;
    type Bits = Lane;
    type Mask = bool;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(value, PhantomData)
    }

    #[inline(always)]
    fn load(values: &[f64]) -> Self {
        Self::splat(values[0])
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        values[0] = self.0;
    }

    #[inline(always)]
    fn to_bits(self) -> Lane {
        Lane(self.0.to_bits())
    }

    #[inline(always)]
    fn from_bits(bits: Lane) -> Self {
        Self::splat(f64::from_bits(bits.0))
    }

    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        Self::splat(R::mul_add(self.0, a.0, b.0))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self::splat(R::sqrt(self.0))
    }

    #[inline(always)]
    fn floor(self) -> Self {
        Self::splat(R::floor(self.0))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if self.0 < other.0 { self } else { other }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self.0 > other.0 { self } else { other }
    }

    #[inline(always)]
    fn lt(self, other: Self) -> bool {
        self.0 < other.0
    }

    #[inline(always)]
    fn select(mask: bool, if_set: Self, if_clear: Self) -> Self {
        if mask { if_set } else { if_clear }
    }

    #[inline(always)]
    fn bitmask(mask: bool) -> u32 {
        mask.into()
    }

    #[inline(always)]
    fn count(mask: bool, counts: Lane) -> Lane {
        counts + Lane(mask.into())
    }
}

/// One `u64` lane.
#[derive(Clone, Copy)]
pub(crate) struct Lane(pub(crate) u64);

operators! { [] Lane:
    Add add |a, b: Self| Self(a.0.wrapping_add(b.0));
    Sub sub |a, b: Self| Self(a.0.wrapping_sub(b.0));
    BitAnd bitand |a, b: Self| Self(a.0 & b.0);
    BitOr bitor |a, b: Self| Self(a.0 | b.0);
    BitXor bitxor |a, b: Self| Self(a.0 ^ b.0);
    Shl shl |a, n: u32| Self(a.0 << n);
    Shr shr |a, n: u32| Self(a.0 >> n);
}

impl Bits for Lane {
    const LANES: usize = 1;

    #[inline(always)]
    fn splat(value: u64) -> Self {
        Self(value)
    }

    #[inline(always)]
    fn load(values: &[u64]) -> Self {
        Self(values[0])
    }

    #[inline(always)]
    fn store(self, values: &mut [u64]) {
        values[0] = self.0;
    }

    #[inline(always)]
    fn funnel(self, high: Self, start: u32) -> Self {
        Self(((u128::from(high.0) << 64 | u128::from(self.0)) >> (start % 64)) as u64)
    }

    #[inline(always)]
    fn store_halves(self, halves: &mut [u32]) {
        halves[0] = self.0 as u32;
        halves[1] = (self.0 >> 32) as u32;
    }

    #[inline(always)]
    fn load_halves(halves: &[u32]) -> Self {
        Self(u64::from(halves[1]) << 32 | u64::from(halves[0]))
    }

    #[inline(always)]
    fn load_bytes(bytes: &[u8]) -> Self {
        Self(bytes.first_chunk().copied().map_or(0, u64::from_le_bytes))
    }

    #[inline(always)]
    fn store_bytes(self, bytes: &mut [u8]) {
        bytes[..8].copy_from_slice(&self.0.to_le_bytes());
    }

    #[inline(always)]
    fn mul_low(self, other: Self) -> Self {
        Self(u64::from(self.0 as u32) * u64::from(other.0 as u32))
    }
}

impl Register for Lane {
    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        [self, other]
    }

    #[inline(always)]
    fn zip_order() -> Self {
        Self(0)
    }
}

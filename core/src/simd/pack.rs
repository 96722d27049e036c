//! Several registers treated as one wide vector, so that their dependency chains overlap.

use super::Simd;
use super::lanes::{Bits, Reals, operators};

/// `N` registers of type `V`. Every operation is applied to each register in turn.
#[derive(Clone, Copy)]
pub(super) struct Pack<V, const N: usize>(pub(super) [V; N]);

/// Builds a pack whose register `i` is the value of the expression. Unlike `array::from_fn`, this
/// is always inlined.
macro_rules! each {
    (|$i:ident| $part:expr) => {{
        let $i = 0;
        let mut parts = [$part; N];
        for $i in 1..N {
            parts[$i] = $part;
        }
        Pack(parts)
    }};
}

macro_rules! lanewise {
    ($($trait:ident $method:ident),*) => {$(
        operators! { [V: Copy + core::ops::$trait<Output = V>, const N: usize] Pack<V, N>:
            $trait $method |a, b: Self| each!(|i| a.0[i].$method(b.0[i]));
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div, BitAnd bitand, BitOr bitor, BitXor bitxor);

operators! { [V: Bits, const N: usize] Pack<V, N>:
    Shl shl |a, n: u32| each!(|i| a.0[i] << n);
    Shr shr |a, n: u32| each!(|i| a.0[i] >> n);
}

impl<V: Reals, const N: usize> Reals for Pack<V, N> {
    const LANES: usize = N * V::LANES;
    const ONE_LANE_LEVEL: Simd = V::ONE_LANE_LEVEL;
    type Bits = Pack<V::Bits, N>;
    type Mask = Pack<V::Mask, N>;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([V::splat(value); N])
    }

    #[inline(always)]
    fn load(values: &[f64]) -> Self {
        each!(|i| V::load(&values[i * V::LANES..]))
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        for i in 0..N {
            self.0[i].store(&mut values[i * V::LANES..]);
        }
    }

    #[inline(always)]
    fn to_bits(self) -> Self::Bits {
        each!(|i| self.0[i].to_bits())
    }

    #[inline(always)]
    fn from_bits(bits: Self::Bits) -> Self {
        each!(|i| V::from_bits(bits.0[i]))
    }

    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        each!(|i| self.0[i].mul_add(a.0[i], b.0[i]))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        each!(|i| self.0[i].sqrt())
    }

    #[inline(always)]
    fn floor(self) -> Self {
        each!(|i| self.0[i].floor())
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        each!(|i| self.0[i].min(other.0[i]))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        each!(|i| self.0[i].max(other.0[i]))
    }

    #[inline(always)]
    fn lt(self, other: Self) -> Self::Mask {
        each!(|i| self.0[i].lt(other.0[i]))
    }

    #[inline(always)]
    fn select(mask: Self::Mask, if_set: Self, if_clear: Self) -> Self {
        each!(|i| V::select(mask.0[i], if_set.0[i], if_clear.0[i]))
    }

    #[inline(always)]
    fn bitmask(mask: Self::Mask) -> u32 {
        let mut bits = 0;
        for i in 0..N {
            bits |= V::bitmask(mask.0[i]) << (i * V::LANES);
        }
        bits
    }

    #[inline(always)]
    fn count(mask: Self::Mask, counts: Self::Bits) -> Self::Bits {
        each!(|i| V::count(mask.0[i], counts.0[i]))
    }

    #[inline(always)]
    fn load_every<const K: usize>(values: &[f64], offset: usize) -> Self {
        each!(|i| V::load_every::<K>(&values[i * K * V::LANES..], offset))
    }

    #[inline(always)]
    fn look_up_pairs<const M: usize>(table: &[f64; M], indices: &[u64]) -> [Self; 2] {
        let pairs: Pack<_, N> = each!(|i| V::look_up_pairs(table, &indices[i * V::LANES..]));
        [each!(|i| pairs.0[i][0]), each!(|i| pairs.0[i][1])]
    }

    #[inline(always)]
    fn from_integers(integers: Self::Bits) -> Self {
        each!(|i| V::from_integers(integers.0[i]))
    }

    #[inline(always)]
    fn barrier(self) -> Self {
        each!(|i| self.0[i].barrier())
    }

    #[inline(always)]
    fn add_if_negative(self, modulus: Self) -> Self {
        each!(|i| self.0[i].add_if_negative(modulus.0[i]))
    }

    #[inline(always)]
    fn exponent(self) -> Self {
        each!(|i| self.0[i].exponent())
    }
}

impl<V: Bits, const N: usize> Bits for Pack<V, N> {
    const LANES: usize = N * V::LANES;

    #[inline(always)]
    fn splat(value: u64) -> Self {
        Self([V::splat(value); N])
    }

    #[inline(always)]
    fn load(values: &[u64]) -> Self {
        each!(|i| V::load(&values[i * V::LANES..]))
    }

    #[inline(always)]
    fn store(self, values: &mut [u64]) {
        for i in 0..N {
            self.0[i].store(&mut values[i * V::LANES..]);
        }
    }

    #[inline(always)]
    fn funnel(self, high: Self, start: u32) -> Self {
        each!(|i| self.0[i].funnel(high.0[i], start))
    }

    #[inline(always)]
    fn store_halves(self, halves: &mut [u32]) {
        for i in 0..N {
            self.0[i].store_halves(&mut halves[2 * i * V::LANES..]);
        }
    }

    #[inline(always)]
    fn load_halves(halves: &[u32]) -> Self {
        each!(|i| V::load_halves(&halves[2 * i * V::LANES..]))
    }

    #[inline(always)]
    fn load_bytes(bytes: &[u8]) -> Self {
        each!(|i| V::load_bytes(&bytes[8 * i * V::LANES..]))
    }

    #[inline(always)]
    fn store_bytes(self, bytes: &mut [u8]) {
        for i in 0..N {
            self.0[i].store_bytes(&mut bytes[8 * i * V::LANES..]);
        }
    }

    #[inline(always)]
    fn mul_low(self, other: Self) -> Self {
        each!(|i| self.0[i].mul_low(other.0[i]))
    }

    #[inline(always)]
    fn shift_halves(self, places: u32) -> Self {
        each!(|i| self.0[i].shift_halves(places))
    }
}

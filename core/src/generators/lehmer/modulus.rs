//! Multiplication modulo an odd 32-bit number m, without division (Montgomery 1985).
//!
//! A multiplier a is stored as f = a·2^32 mod m. To find a·x mod m, choose the q for which q·m has
//! the same low 32 bits as x·f. Then (x·f - q·m) / 2^32 is exact, lies between -m and m, and is
//! congruent to a·x. Only multipliers are stored in this form, so states need no conversion.

use crate::generators::sealed::FractionScale;
use crate::simd::Bits;

/// An odd modulus, with the constants that Montgomery multiplication needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Modulus {
    pub(super) value: u32,
    /// The inverse of `value` modulo 2^32.
    inverse: u32,
    /// The multiplier 1 in Montgomery form: 2^32 mod `value`.
    one: u32,
    pub(super) fraction_scale: FractionScale,
}

/// A multiplier a in Montgomery form: a·2^32 mod m.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Factor(u32);

impl Modulus {
    pub(super) const fn new(value: u32) -> Self {
        // An odd number is its own inverse modulo 2^3, and each Newton step doubles the correct
        // bits.
        let mut inverse = value;
        let mut bits = 3;
        while bits < 32 {
            inverse = inverse.wrapping_mul(2u32.wrapping_sub(value.wrapping_mul(inverse)));
            bits *= 2;
        }
        let one = ((1 << 32) % value as u64) as u32;
        Self { value, inverse, one, fraction_scale: FractionScale::new(value) }
    }

    /// Converts `multiplier` to Montgomery form.
    pub(super) const fn factor(&self, multiplier: u32) -> Factor {
        Factor((((multiplier as u64) << 32) % self.value as u64) as u32)
    }

    /// Returns `x × factor mod m` in each lane.
    #[inline(always)]
    pub(super) fn times_lanes<B: Bits>(&self, x: B, factor: Factor) -> B {
        // `multiple` is q. The low halves of the two products cancel, so only the high halves are
        // subtracted.
        let modulus = B::splat(self.value.into());
        let multiple = x.mul_low(B::splat(factor.0.wrapping_mul(self.inverse).into()));
        let difference =
            (x.mul_low(B::splat(factor.0.into())) >> 32) - (multiple.mul_low(modulus) >> 32);
        // Add m where the difference is negative. Its high half is then all ones, and serves as the
        // mask.
        difference + (modulus & (difference >> 32))
    }

    /// Returns `x × factor mod m`.
    #[inline]
    pub(super) const fn times(&self, x: u32, factor: Factor) -> u32 {
        let multiple = x.wrapping_mul(factor.0.wrapping_mul(self.inverse));
        let product = ((x as u64 * factor.0 as u64) >> 32) as u32;
        let excess = ((multiple as u64 * self.value as u64) >> 32) as u32;
        product.wrapping_sub(excess).wrapping_add(if product < excess { self.value } else { 0 })
    }

    /// Returns `base` to the power `exponent`, by repeated squaring.
    pub(super) const fn power(&self, mut base: Factor, mut exponent: u32) -> Factor {
        let mut result = self.one;
        while exponent != 0 {
            if exponent & 1 == 1 {
                result = self.times(result, base);
            }
            base = Factor(self.times(base.0, base));
            exponent >>= 1;
        }
        Factor(result)
    }
}

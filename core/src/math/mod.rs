//! The elementary functions behind every sample.
//!
//! They are built from correctly rounded operations alone and shared by every lane width, so they
//! give the same bits everywhere. Samples depend on their last bit: they must never change.
//! The coefficients are minimax fits, made by Lawson's algorithm in 70-digit arithmetic.

mod exp;
mod ln;
mod normal;
mod stirling;

#[cfg(test)]
mod tests;

pub(crate) use exp::{EXP_LIMIT, exp, exp_m1};
pub(crate) use ln::{Logarithm, ln, ln_1p};
pub(crate) use normal::{NORMAL_LIMIT, normal_centre, normal_quantile, normal_tail};
pub(crate) use stirling::stirling_error;

use crate::simd::{Isa, Kernel, Reals, Simd};

/// 1.5 × 2^52. Adding it rounds a smaller number to an integer, which lands in the low bits.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;

/// The 64-bit rule: `((bits >> 12) + 0.5) / 2^52`, which is exact and never 0 or 1.
#[inline(always)]
pub(crate) fn uniform<V: Reals>(bits: V::Bits) -> V {
    V::from_bits((bits >> 12) | V::splat(1.0).to_bits()) - V::splat(1.0 - f64::EPSILON / 2.0)
}

/// [`uniform`] of one word.
#[inline(always)]
pub(crate) fn uniform_of(word: u64) -> f64 {
    f64::from_bits(word >> 12 | 1f64.to_bits()) - (1.0 - f64::EPSILON / 2.0)
}

macro_rules! on_one_value {
    ($($(#[$attribute:meta])* $function:ident),*) => {
        /// The functions on one value, for set-up and rare paths.
        impl Simd {$(
            $(#[$attribute])*
            pub(crate) fn $function(self, x: f64) -> f64 {
                struct Call(f64);
                impl Kernel for Call {
                    type Output = f64;
                    #[inline(always)]
                    fn run<I: Isa>(self) -> f64 {
$function(I::One::splat(self.0)).first()
                    }
                }
                self.run_narrow(Call(x))
            }
        )*}
    };
}
on_one_value!(
    ln,
    ln_1p,
    exp,
    #[cfg(test)]
    normal_quantile
);

//! The elementary functions from which every sample is computed.
//!
//! The platform's `ln` and `exp` differ between targets and are not vectorised. These versions use
//! only correctly rounded operations, and one source serves every lane width, so they give the same
//! bits everywhere. Samples depend on their last bit, so neither a coefficient nor the order of two
//! operations may ever change.
//!
//! Each function reduces its argument to a short interval, and evaluates a polynomial or a ratio of
//! polynomials there. Unless a comment says otherwise, the coefficients are minimax fits, made by
//! Lawson's algorithm in 70-digit arithmetic.

mod exp;
mod ln;
mod normal;
pub(crate) mod single;
mod stirling;

#[cfg(test)]
mod tests;

pub(crate) use exp::{EXP_LIMIT, exp, exp_m1};
pub(crate) use ln::{Logarithm, ln, ln_1p};
pub(crate) use normal::{NORMAL_LIMIT, normal_centre, normal_quantile, normal_tail};
pub(crate) use stirling::stirling_error;

use crate::simd::{Bits, Isa, Kernel, Reals, Simd};

/// 1.5 × 2^52. At this magnitude consecutive `f64`s are 1 apart, so adding it to a number below
/// 2^51 in magnitude rounds that number to an integer. The integer is left in the low bits of the
/// sum, and subtracting the constant again gives it as an `f64`.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;

/// Turns 64 random bits into the uniform `((bits >> 12) + 0.5) / 2^52`, which is never 0 or 1.
///
/// The top 52 bits become the fraction of a number from 1 to 2, and the subtraction is exact.
#[inline(always)]
pub(crate) fn uniform<V: Reals>(bits: V::Bits) -> V {
    V::from_bits((bits >> 12) | V::splat(1.0).to_bits()) - V::splat(1.0 - f64::EPSILON / 2.0)
}

/// Computes [`uniform`] for one word.
#[inline(always)]
pub(crate) fn uniform_of(word: u64) -> f64 {
    f64::from_bits(word >> 12 | 1f64.to_bits()) - (1.0 - f64::EPSILON / 2.0)
}

const SIGN: u64 = 1 << 63;

#[inline(always)]
pub(crate) fn abs<V: Reals>(x: V) -> V {
    V::from_bits(x.to_bits() & V::Bits::splat(!SIGN))
}

/// Returns the magnitude of `x` with the sign of `sign`.
#[inline(always)]
pub(crate) fn with_sign_of<V: Reals>(x: V, sign: V) -> V {
    V::from_bits(abs(x).to_bits() | sign.to_bits() & V::Bits::splat(SIGN))
}

macro_rules! on_one_value {
    ($($(#[$attribute:meta])* $function:ident),*) => {
        /// The same functions applied to a single value, for constructors and rare paths.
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
                self.run_one_lane(Call(x))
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

//! The natural logarithm.
//!
//! Let 2^k be the power of two that is nearest to x in ratio, and let s = (x - 2^k) / (x + 2^k).
//! Then ln x = k·ln 2 + 2·atanh(s), and |s| < 0.1716, so a short series in s² is enough. For
//! example, x = 10 gives k = 3 and s = 1/9.

use core::f64::consts::{FRAC_1_SQRT_2, LN_2};

use crate::simd::{Bits, Reals};

/// The function `factor × ln(x)`. The factor is multiplied into the constants, so it costs nothing
/// per sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Logarithm {
    ln_2: f64,
    series: [f64; 8],
}

impl Logarithm {
    /// Returns the logarithm scaled by `factor`.
    pub(crate) const fn times(factor: f64) -> Self {
        // The coefficients of 2·atanh(s) / s in powers of s². The error of the fit is 1.3e-18.
        let mut series = [
            2.0,
            0.6666666666666735,
            0.39999999999413627,
            0.2857142874260382,
            0.22222198551969663,
            0.18183565401409832,
            0.15314023385172418,
            0.14796220346715777,
        ];
        let mut i = 0;
        while i < series.len() {
            series[i] *= factor;
            i += 1;
        }
        Self { ln_2: LN_2 * factor, series }
    }

    /// Returns the factor that [`Self::times`] was given.
    pub(crate) const fn factor(&self) -> f64 {
        self.series[0] / 2.0
    }

    /// Evaluates the function, for `x` from 2^-1021 to 2^1022.
    #[inline(always)]
    pub(crate) fn of<V: Reals>(&self, x: V) -> V {
        // Adding the offset carries into the exponent if the significand is at least √2. Clearing
        // the fraction then leaves 2^k.
        let offset = V::Bits::splat(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
        let power = V::from_bits((x.to_bits() + offset) & V::Bits::splat(0xfff << 52));
        let s = (x - power) / (x + power);
        let whole = (power.exponent() * V::splat(self.ln_2)).barrier();
        s.mul_add((s * s).polynomial(&self.series), whole)
    }
}

/// Returns ln(x), for `x` from 2^-1021 to 2^1022.
#[inline(always)]
pub(crate) fn ln<V: Reals>(x: V) -> V {
    const { Logarithm::times(1.0) }.of(x)
}

/// Returns ln(1 + x), accurately even near zero. The sum 1 + x is rounded, and the factor x / ((1 +
/// x) - 1) corrects for that rounding (Kahan).
#[inline(always)]
pub(crate) fn ln_1p<V: Reals>(x: V) -> V {
    let sum = V::splat(1.0) + x;
    let rounded_x = sum - V::splat(1.0);
    V::select(V::splat(0.0).lt(rounded_x * rounded_x), ln(sum) * (x / rounded_x), x)
}

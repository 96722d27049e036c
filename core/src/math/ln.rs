//! The natural logarithm.

use core::f64::consts::{FRAC_1_SQRT_2, LN_2};

use crate::simd::{Bits, Reals};

/// `factor × ln(x)`. The factor is folded into the constants, so it costs nothing per sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Logarithm {
    ln_2: f64,
    series: [f64; 8],
}

impl Logarithm {
    pub(crate) const fn times(factor: f64) -> Self {
        // 2·atanh(s) / s in powers of s², for |s| < 0.1716. The fit is good to 1.3e-18.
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

    pub(crate) const fn factor(&self) -> f64 {
        self.series[0] / 2.0
    }

    /// For `x` from 2^-1021 to 2^1022.
    #[inline(always)]
    pub(crate) fn of<V: Reals>(&self, x: V) -> V {
        // With 2^k the power of two nearest to x in ratio, and s = (x - 2^k) / (x + 2^k),
        // ln x = k·ln 2 + 2·atanh(s). The offset carries into the exponent from √2 up.
        let offset = V::Bits::splat(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
        let power = V::from_bits((x.to_bits() + offset) & V::Bits::splat(0xfff << 52));
        let s = (x - power) / (x + power);
        let whole = (power.exponent() * V::splat(self.ln_2)).in_order();
        s.mul_add((s * s).polynomial(&self.series), whole)
    }
}

/// ln(x), for `x` from 2^-1021 to 2^1022.
#[inline(always)]
pub(crate) fn ln<V: Reals>(x: V) -> V {
    const { Logarithm::times(1.0) }.of(x)
}

/// ln(1 + x), accurate near zero: the quotient cancels the rounding of the sum (Kahan).
#[inline(always)]
pub(crate) fn ln_1p<V: Reals>(x: V) -> V {
    let sum = V::splat(1.0) + x;
    let kept = sum - V::splat(1.0);
    V::select(V::splat(0.0).lt(kept * kept), ln(sum) * (x / kept), x)
}

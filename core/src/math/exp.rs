//! The exponential function.

use core::f64::consts::{LN_2, LOG2_E};

use super::ROUNDER;
use crate::simd::Reals;

/// The largest magnitude that [`exp`] takes: its results are all normal numbers.
pub(crate) const EXP_LIMIT: f64 = 708.0;

/// What rounding took from [`LN_2`].
const LN_2_TAIL: f64 = 2.3190468138462996e-17;

/// e^r in powers of r, for |r| ≤ ln(2) / 2. The fit is good to 3.7e-18.
const SERIES: [f64; 12] = [
    1.0,
    1.0,
    0.5000000000000011,
    0.16666666666666413,
    0.04166666666653006,
    0.008333333333494435,
    0.001388888894365515,
    0.0001984126950673764,
    2.480149307475926e-05,
    2.7557586170453057e-06,
    2.763025643838356e-07,
    2.5000139941385307e-08,
];

/// e^x, for |x| ≤ [`EXP_LIMIT`].
#[inline(always)]
pub(crate) fn exp<V: Reals>(x: V) -> V {
    // x = k·ln 2 + r, so e^x is e^r with k added to its exponent.
    let rounded = x.mul_add(V::splat(LOG2_E), V::splat(ROUNDER));
    let k = rounded - V::splat(ROUNDER);
    let r = k.mul_add(V::splat(-LN_2_TAIL), k.mul_add(V::splat(-LN_2), x));
    V::from_bits(r.polynomial(&SERIES).to_bits() + (rounded.to_bits() << 52))
}

/// (e^x - 1) / x in powers of x: its Taylor series, which is good to 1e-17 for |x| ≤ ¼.
const SERIES_M1: [f64; 12] = {
    let mut series = [1.0; 12];
    let mut i = 1;
    while i < series.len() {
        series[i] = series[i - 1] / (i + 1) as f64;
        i += 1;
    }
    series
};

/// e^x - 1, accurate near zero. An `x` beyond [`EXP_LIMIT`] counts as that.
#[inline(always)]
pub(crate) fn exp_m1<V: Reals>(x: V) -> V {
    let x = x.max(V::splat(-EXP_LIMIT)).min(V::splat(EXP_LIMIT));
    let is_small = (x * x).lt(V::splat(1.0 / 16.0));
    V::select(is_small, x * x.polynomial(&SERIES_M1), exp(x) - V::splat(1.0))
}

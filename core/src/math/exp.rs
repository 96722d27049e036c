//! The exponential function.

use core::f64::consts::{LN_2, LOG2_E};

use super::ROUNDER;
use crate::simd::Reals;

/// The largest magnitude that [`exp`] accepts. Within it, every result is a normal `f64`.
pub(crate) const EXP_LIMIT: f64 = 708.0;

/// The true ln 2 minus the rounded [`LN_2`].
const LN_2_TAIL: f64 = 2.3190468138462996e-17;

/// The coefficients of e^r in powers of r, for |r| ≤ ln(2) / 2. The error of the fit is 3.7e-18.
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

/// Returns e^x, for |x| ≤ [`EXP_LIMIT`].
#[inline(always)]
pub(crate) fn exp<V: Reals>(x: V) -> V {
    // Write x = k·ln 2 + r, where k is the nearest integer to x / ln 2. Then e^x = 2^k·e^r.
    let rounded = x.mul_add(V::splat(LOG2_E), V::splat(ROUNDER));
    let k = rounded - V::splat(ROUNDER);
    let r = k.mul_add(V::splat(-LN_2_TAIL), k.mul_add(V::splat(-LN_2), x));
    // The low bits of `rounded` hold k. Adding them to the exponent field multiplies by 2^k.
    V::from_bits(r.polynomial(&SERIES).to_bits() + (rounded.to_bits() << 52))
}

/// The Taylor coefficients of (e^x - 1) / x. Their error is below 1e-17 for |x| ≤ ¼.
const SERIES_M1: [f64; 12] = {
    let mut series = [1.0; 12];
    let mut i = 1;
    while i < series.len() {
        series[i] = series[i - 1] / (i + 1) as f64;
        i += 1;
    }
    series
};

/// Returns e^x - 1, without cancellation near zero. `x` is first clamped to ±[`EXP_LIMIT`].
#[inline(always)]
pub(crate) fn exp_m1<V: Reals>(x: V) -> V {
    let x = x.max(V::splat(-EXP_LIMIT)).min(V::splat(EXP_LIMIT));
    let is_small = (x * x).lt(V::splat(1.0 / 16.0));
    V::select(is_small, x * x.polynomial(&SERIES_M1), exp(x) - V::splat(1.0))
}

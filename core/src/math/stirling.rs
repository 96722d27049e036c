//! The error of Stirling's formula.

use crate::simd::Reals;

/// The error at 1 to 15, where the asymptotic series is not accurate enough.
const SMALL: [f64; 15] = [
    0.08106146679532726,
    0.0413406959554093,
    0.02767792568499834,
    0.020790672103765093,
    0.016644691189821193,
    0.013876128823070748,
    0.01189670994589177,
    0.010411265261972096,
    0.009255462182712733,
    0.00833056343336287,
    0.007573675487951841,
    0.00694284010720953,
    0.006408994188004207,
    0.0059513701127588475,
    0.005554733551962801,
];

/// Returns ln Γ(x) - (x - ½)·ln x + x - ½·ln 2π, to within 2e-14, for a whole `x` of at least 1.
#[inline(always)]
pub(crate) fn stirling_error<V: Reals>(x: V) -> V {
    let r = V::splat(1.0) / x;
    let mut error =
        r * (r * r).polynomial(&[1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0]);
    if V::bitmask(x.lt(V::splat(16.0))) != 0 {
        for index in (0..SMALL.len()).rev() {
            error = V::select(x.lt(V::splat(index as f64 + 2.0)), V::splat(SMALL[index]), error);
        }
    }
    error
}

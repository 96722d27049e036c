//! The quantile function of the standard normal distribution.
//!
//! Wichura's AS 241 sends 15% of its arguments to a logarithm, so nearly every vector would need
//! one. Here one rational function of u(1 - u) covers 99.6%.

use super::ln;
use crate::simd::{Bits, Reals};

/// No uniform has a quantile of greater magnitude: that of 2^-53 is -8.2095.
pub(crate) const NORMAL_LIMIT: f64 = 8.21;

const SIGN: u64 = 1 << 63;

/// The centre is where u(1 - u) is at least this.
const CENTRE: f64 = 1.0 / 512.0;

/// quantile / (u - ½) is this times a ratio of monic polynomials in x = u(1 - u), of degrees 12 and
/// 13. The fit is good to 4.3e-15.
const CENTRE_SCALE: f64 = 15.701380920854639;

/// Their inner parts. Every coefficient is positive, so the high degree costs no accuracy.
const CENTRE_NUMERATOR: [f64; 7] = [
    0.0001992983731521044,
    0.008254250580074961,
    0.1384062343940942,
    1.040826814534928,
    3.316035881270009,
    3.777822526683521,
    1.0,
];
const CENTRE_DENOMINATOR: [f64; 8] = [
    0.0007157697791290368,
    0.03374550472937861,
    0.6561013545721062,
    5.903442329875263,
    23.737845700228984,
    37.74381502868672,
    17.92225575095019,
    1.0,
];

/// Each pair (a, b) then turns a polynomial p into p·(x² + a) + b (Knuth 1962; Eve 1964). That gains
/// two degrees for one multiplication, and leaves the rest to the adders, which would be idle. A
/// fourth such step would lose two digits to cancellation.
const NUMERATOR_STEPS: [(f64, f64); 3] = [
    (0.0004509195559223192, -6.816917019356036e-08),
    (2.431015994307055e-05, -4.180429586914676e-13),
    (6.663506276747579e-07, -6.709829004564677e-20),
];
const DENOMINATOR_STEPS: [(f64, f64); 3] = [
    (0.0003600317494518661, -1.9358929200648494e-07),
    (2.016361729144275e-05, -1.0222662001385401e-12),
    (5.470278908770743e-07, -1.3673156081240221e-19),
];

/// |quantile|, as a ratio of polynomials in √(-ln p) - 2.5, for a tail of probability p.
/// The fit is good to 4.4e-16.
const TAIL_NUMERATOR: [f64; 7] = [
    2.8893078995302077,
    4.432589607395082,
    2.540440856937896,
    0.6939881615634897,
    0.09440853410357358,
    0.005958858182172787,
    0.00013117344254815082,
];
const TAIL_DENOMINATOR: [f64; 6] = [
    1.0,
    0.9900181523889741,
    0.35625527233472726,
    0.0570691093246353,
    0.003982357611209162,
    9.274911766790129e-05,
];

/// For `u` from 2^-53 to 1 - 2^-53.
#[inline(always)]
pub(crate) fn normal_quantile<V: Reals>(u: V) -> V {
    let (centre, in_tail) = normal_centre(u);
    if V::bitmask(in_tail) == 0 { centre } else { V::select(in_tail, normal_tail(u), centre) }
}

/// The quantile, and the lanes that need [`normal_tail`] instead.
#[inline(always)]
pub(crate) fn normal_centre<V: Reals>(u: V) -> (V, V::Mask) {
    let x = V::from_bits(u.to_bits() ^ V::Bits::splat(SIGN)).mul_add(u, u);
    let (mut above, mut below) = x.polynomials(&CENTRE_NUMERATOR, &CENTRE_DENOMINATOR);
    let square = x * x;
    for step in 0..3 {
        let ((a, b), (c, d)) = (NUMERATOR_STEPS[step], DENOMINATOR_STEPS[step]);
        above = above.mul_add(square + V::splat(a), V::splat(b)).in_order();
        below = below.mul_add(square + V::splat(c), V::splat(d)).in_order();
    }
    let offset = u.mul_add(V::splat(CENTRE_SCALE), V::splat(-0.5 * CENTRE_SCALE));
    (offset * above / below, x.lt(V::splat(CENTRE)))
}

/// The quantile, outside the centre.
#[inline(always)]
pub(crate) fn normal_tail<V: Reals>(u: V) -> V {
    let depth = (V::splat(0.0) - ln(u.min(V::splat(1.0) - u))).sqrt() - V::splat(2.5);
    let (above, below) = depth.polynomials(&TAIL_NUMERATOR, &TAIL_DENOMINATOR);
    let sign = (u - V::splat(0.5)).to_bits() & V::Bits::splat(SIGN);
    V::from_bits((above / below).to_bits() | sign)
}

//! The quantile function of the standard normal distribution.
//!
//! A vector must take the slow path if any of its lanes does. Wichura's AS 241 needs a logarithm
//! for 15% of its arguments, so nearly every vector would need one. Here a single rational function
//! of u(1 - u) covers the *centre*, which is 99.6% of the arguments. Only the two *tails* need a
//! logarithm and a square root.

use super::{SIGN, ln};
use crate::simd::{Bits, Reals};

/// A bound on the magnitude of any uniform's quantile. The smallest uniform, 2^-53, gives -8.2095.
pub(crate) const NORMAL_LIMIT: f64 = 8.21;

/// The centre is where u(1 - u) is at least this.
const CENTRE: f64 = 1.0 / 512.0;

/// In the centre, quantile / (u - ½) is this constant times a ratio of monic polynomials in x =
/// u(1 - u), of degrees 12 and 13. The error of the fit is 4.3e-15.
const CENTRE_SCALE: f64 = 15.701380920854639;

/// The inner polynomials, of degrees 6 and 7, from which the steps below build the numerator and
/// the denominator. Every coefficient is positive, so nothing cancels.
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

/// Each pair (a, b) turns a polynomial p into p·(x² + a) + b (Knuth 1962; Eve 1964). A step gains
/// two degrees for one multiplication, where Horner's rule gains one, and its extra addition runs
/// on an adder that would be idle. A fourth step would lose two digits to cancellation.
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

/// In a tail of probability p, |quantile| is a ratio of these polynomials in √(-ln p) - 2.5. The
/// error of the fit is 4.4e-16.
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

/// Returns the standard normal quantile of `u`, for `u` from 2^-53 to 1 - 2^-53.
#[inline(always)]
pub(crate) fn normal_quantile<V: Reals>(u: V) -> V {
    let (centre, in_tail) = normal_centre(u);
    if V::bitmask(in_tail) == 0 { centre } else { V::select(in_tail, normal_tail(u), centre) }
}

/// Returns the centre's approximation to the quantile, and a mask of the lanes that need
/// [`normal_tail`] instead.
#[inline(always)]
pub(crate) fn normal_centre<V: Reals>(u: V) -> (V, V::Mask) {
    // This is -u·u + u, rounded once.
    let x = V::from_bits(u.to_bits() ^ V::Bits::splat(SIGN)).mul_add(u, u);
    let (mut numerator, mut denominator) = x.polynomials(&CENTRE_NUMERATOR, &CENTRE_DENOMINATOR);
    let square = x * x;
    for step in 0..3 {
        let (a, b) = NUMERATOR_STEPS[step];
        let (c, d) = DENOMINATOR_STEPS[step];
        numerator = numerator.mul_add(square + V::splat(a), V::splat(b)).barrier();
        denominator = denominator.mul_add(square + V::splat(c), V::splat(d)).barrier();
    }
    let offset = u.mul_add(V::splat(CENTRE_SCALE), V::splat(-0.5 * CENTRE_SCALE));
    (offset * numerator / denominator, x.lt(V::splat(CENTRE)))
}

/// Returns the quantile of a `u` that lies outside the centre.
#[inline(always)]
pub(crate) fn normal_tail<V: Reals>(u: V) -> V {
    let depth = (V::splat(0.0) - ln(u.min(V::splat(1.0) - u))).sqrt() - V::splat(2.5);
    let (numerator, denominator) = depth.polynomials(&TAIL_NUMERATOR, &TAIL_DENOMINATOR);
    let sign = (u - V::splat(0.5)).to_bits() & V::Bits::splat(SIGN);
    V::from_bits((numerator / denominator).to_bits() | sign)
}

//! The elementary functions in single precision.
//!
//! These are plain functions of one value, which the compiler vectorises when it inlines them into
//! a kernel's loop. They use no fused multiply-add, because Rust offers none without `std`, and in
//! software it would need double precision. So a Cortex-M4F computes them with its own instructions.
//! As in double precision, no coefficient and no order of operations may ever change.

use core::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// The largest magnitude that [`exp`] accepts. Within it, every result is a normal `f32`.
pub(crate) const EXP_LIMIT: f32 = 87.0;

/// The coefficients of 2·atanh(s) / s in powers of s². The error of the fit is 8e-10.
const LN_SERIES: [f32; 4] = [2.0, 0.66666776, 0.3997754, 0.2987184];

/// The coefficients of (e^r - 1 - r) / r², for |r| ≤ ln(2) / 2. The error of the fit is 3e-9.
const EXP_SERIES: [f32; 5] = [0.49999994, 0.16666521, 0.04166839, 0.008368716, 0.0013814602];

/// The normal quantile's centre is where u(1 - u) is at least this.
const CENTRE: f32 = 1.0 / 512.0;

/// In the centre, quantile / (u - ½) is a ratio of these polynomials in u(1 - u). The error of the
/// fit is 9e-8.
const CENTRE_NUMERATOR: [f32; 7] =
    [9.027817e-10, 1.8753499e-06, 0.00057760807, 0.04016352, 0.67797655, 2.3905733, 0.8542461];
const CENTRE_DENOMINATOR: [f32; 7] =
    [1.2035369e-10, 3.0579608e-07, 0.000112619084, 0.009605563, 0.21222192, 1.132237, 1.0];

/// In a tail of probability p, |quantile| is a ratio of these polynomials in √(-ln p) - 2.5. The
/// error of the fit is 3e-9.
const TAIL_NUMERATOR: [f32; 4] = [2.889308, 3.0355098, 0.918293, 0.08198754];
const TAIL_DENOMINATOR: [f32; 3] = [1.0, 0.5064839, 0.057922386];

/// 2^-32, the unit of a fraction.
const UNIT: f32 = 1.0 / (1u64 << 32) as f32;

/// Evaluates a polynomial by Horner's rule. The coefficients run from the constant term up.
#[inline(always)]
fn polynomial<const N: usize>(x: f32, coefficients: &[f32; N]) -> f32 {
    let mut sum = coefficients[N - 1];
    for i in 2..N + 1 {
        sum = sum * x + coefficients[N - i];
    }
    sum
}

/// Returns the lesser of two numbers. Unlike `f32::min`, it is one instruction.
#[inline(always)]
pub(crate) fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// Returns the greater of two numbers.
#[inline(always)]
pub(crate) fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Turns a fraction into the uniform `((fraction >> 9) + 0.5) / 2^23`, which is never 0 or 1.
#[inline(always)]
pub(crate) fn uniform(fraction: u32) -> f32 {
    f32::from_bits(fraction >> 9 | 1f32.to_bits()) - (1.0 - f32::EPSILON / 2.0)
}

/// Returns ln(`high` + `low`), by the method of [`super::ln`]. The sum is never rounded before its
/// power of two is subtracted, so a result near zero keeps its relative accuracy.
#[inline(always)]
fn ln_of_sum(high: f32, low: f32) -> f32 {
    let x = high + low;
    let power_bits =
        x.to_bits().wrapping_add(1f32.to_bits() - FRAC_1_SQRT_2.to_bits()) & 0xff80_0000;
    let power = f32::from_bits(power_bits);
    let s = ((high - power) + low) / (x + power);
    // This is the exponent times 2^23, which spares a shift.
    let exponent = power_bits.wrapping_sub(1f32.to_bits()) as i32 as f32;
    s * polynomial(s * s, &LN_SERIES) + exponent * (LN_2 / (1 << 23) as f32)
}

/// Returns ln(x), for a positive normal `x`.
#[inline(always)]
pub(crate) fn ln(x: f32) -> f32 {
    // Adding -0 changes no number, so the compiler leaves it out.
    ln_of_sum(x, -0.0)
}

/// Returns ln(1 - u) for u = (`fraction` + ½) / 2^32, using all 32 bits. It lies from -22.9 to
/// -1.2e-10.
#[inline(always)]
pub(crate) fn ln_complement(fraction: u32) -> f32 {
    // Split u after 23 bits. Each part becomes the fraction field of a constant, so that both
    // subtractions are exact.
    let high = 2.0 - f32::from_bits(fraction >> 9 | 1f32.to_bits());
    const BASE: f32 = UNIT * (1 << 23) as f32;
    let low = (BASE - UNIT / 2.0) - f32::from_bits(fraction & 0x1ff | BASE.to_bits());
    ln_of_sum(high, low)
}

/// Returns e^x, for |x| ≤ [`EXP_LIMIT`], by the method of [`super::exp`].
#[inline(always)]
pub(crate) fn exp(x: f32) -> f32 {
    const ROUNDER: f32 = (3 << 22) as f32;
    // The first part of ln 2 has few enough bits for its product with k to be exact.
    const LN_2_HEAD: f32 = 355.0 / 512.0;
    const LN_2_TAIL: f32 = -0.00021219444;
    let rounded = x * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = (x - k * LN_2_HEAD) - k * LN_2_TAIL;
    let near_one = 1.0 + (r + r * r * polynomial(r, &EXP_SERIES));
    f32::from_bits(near_one.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// Returns the lesser of u and 1 - u, for u = (`fraction` + ½) / 2^32.
#[inline(always)]
fn tail_probability(fraction: u32) -> f32 {
    let folded = fraction as i32 ^ (fraction as i32 >> 31);
    (folded as f32 + 0.5) * UNIT
}

/// Returns the centre's approximation to the standard normal quantile of (`fraction` + ½) / 2^32,
/// and whether [`normal_tail`] is needed instead.
#[inline(always)]
pub(crate) fn normal_centre(fraction: u32) -> (f32, bool) {
    let p = tail_probability(fraction);
    let x = p - p * p;
    let offset = (fraction ^ 1 << 31) as i32 as f32 + 0.5;
    let numerator = const {
        let mut scaled = CENTRE_NUMERATOR;
        let mut i = 0;
        while i < scaled.len() {
            scaled[i] *= UNIT;
            i += 1;
        }
        scaled
    };
    (offset * polynomial(x, &numerator) / polynomial(x, &CENTRE_DENOMINATOR), x < CENTRE)
}

/// Returns the quantile of a `fraction` that lies outside the centre. Its magnitude is below 6.34.
#[inline]
pub(crate) fn normal_tail(fraction: u32) -> f32 {
    let depth = libm::sqrtf(-ln(tail_probability(fraction))) - 2.5;
    let magnitude = polynomial(depth, &TAIL_NUMERATOR) / polynomial(depth, &TAIL_DENOMINATOR);
    if fraction >> 31 == 0 { -magnitude } else { magnitude }
}

/// Returns the standard normal quantile of (`fraction` + ½) / 2^32.
#[inline]
pub(crate) fn normal_quantile(fraction: u32) -> f32 {
    match normal_centre(fraction) {
        (centre, false) => centre,
        (_, true) => normal_tail(fraction),
    }
}

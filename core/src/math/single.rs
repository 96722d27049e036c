//! The elementary functions in single precision.
//!
//! These are plain functions of one value, which the compiler vectorises when it inlines them into
//! a kernel's loop. They use no fused multiply-add, because Rust offers none without `std`, and in
//! software it would need double precision. So a Cortex-M4F computes them with its own instructions.
//! As in double precision, no coefficient and no order of operations may ever change.

use core::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use crate::simd::sqrt_f32;

/// The largest magnitude that [`exp`] accepts. Within it, every result is a normal `f32`.
pub(crate) const EXP_LIMIT: f32 = 87.0;

/// The coefficients of 2·atanh(s) / s in powers of s². The error of the fit is 8e-10.
const LN_SERIES: [f32; 4] = [2.0, 0.66666776, 0.3997754, 0.2987184];

/// The coefficients of (e^r - 1 - r) / r², for |r| ≤ ln(2) / 2. The error of the fit is 3e-9.
const EXP_SERIES: [f32; 5] = [0.49999994, 0.16666521, 0.04166839, 0.008368716, 0.0013814602];

/// The fractions that are within this of either end lie in the normal quantile's tails. In the rest,
/// its centre, u(1 - u) is at least 1/512.
const TAIL: u32 = 8_405_057;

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

/// Evaluates a polynomial of at most 8 coefficients, which run from the constant term up. Estrin's
/// scheme combines them in pairs, which makes a chain half as long as Horner's rule does.
#[inline(always)]
fn polynomial<const N: usize>(x: f32, coefficients: &[f32; N]) -> f32 {
    let square = x * x;
    let two = |i: usize| {
        if i + 1 < N { coefficients[i] + coefficients[i + 1] * x } else { coefficients[i] }
    };
    let four = |i: usize| if i + 2 < N { two(i) + two(i + 2) * square } else { two(i) };
    if N > 4 { four(0) + four(4) * (square * square) } else { four(0) }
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

/// Reduces `high` + `low` to the s and k × 2^23 of [`super::ln`]. The sum is never rounded before its
/// power of two is subtracted, so a logarithm near zero keeps its relative accuracy.
#[inline(always)]
fn reduce_sum(high: f32, low: f32) -> [f32; 2] {
    let x = high + low;
    let power_bits =
        x.to_bits().wrapping_add(1f32.to_bits() - FRAC_1_SQRT_2.to_bits()) & 0xff80_0000;
    let power = f32::from_bits(power_bits);
    [((high - power) + low) / (x + power), power_bits.wrapping_sub(1f32.to_bits()) as i32 as f32]
}

/// Reduces 1 - u for u = (`fraction` + ½) / 2^32, using all 32 bits.
#[inline(always)]
pub(crate) fn reduce_complement(fraction: u32) -> [f32; 2] {
    // Split u after 23 bits. Each part becomes the fraction field of a constant, so that both
    // subtractions are exact.
    let high = 2.0 - f32::from_bits(fraction >> 9 | 1f32.to_bits());
    const BASE: f32 = UNIT * (1 << 23) as f32;
    let low = (BASE - UNIT / 2.0) - f32::from_bits(fraction & 0x1ff | BASE.to_bits());
    reduce_sum(high, low)
}

/// Returns the logarithm of a number that has been reduced.
#[inline(always)]
pub(crate) fn ln_of_reduced([s, exponent]: [f32; 2]) -> f32 {
    s * polynomial(s * s, &LN_SERIES) + exponent * (LN_2 / (1 << 23) as f32)
}

/// Returns ln(x), for a positive normal `x`.
#[inline(always)]
pub(crate) fn ln(x: f32) -> f32 {
    // Adding -0 changes no number, so the compiler leaves it out.
    ln_of_reduced(reduce_sum(x, -0.0))
}

/// Returns ln(1 - u) for u = (`fraction` + ½) / 2^32. It lies from -22.9 to -1.2e-10.
#[inline(always)]
pub(crate) fn ln_complement(fraction: u32) -> f32 {
    ln_of_reduced(reduce_complement(fraction))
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

/// Returns the distance of `fraction` from the nearer end of its range.
#[inline(always)]
fn fold(fraction: u32) -> i32 {
    fraction as i32 ^ (fraction as i32 >> 31)
}

/// Returns whether the normal quantile of `fraction` needs [`normal_tail`].
#[inline(always)]
pub(crate) fn is_in_tail(fraction: u32) -> bool {
    fraction.wrapping_add(TAIL) < 2 * TAIL
}

/// Returns u(1 - u) and (u - ½) × 2^32, for u = (`fraction` + ½) / 2^32 in the centre.
#[inline(always)]
pub(crate) fn reduce_centre(fraction: u32) -> [f32; 2] {
    // In the centre, the half is lost in rounding p.
    let p = fold(fraction) as f32 * UNIT;
    [p - p * p, (fraction ^ 1 << 31) as i32 as f32 + 0.5]
}

/// Returns the standard normal quantile of a fraction in the centre, which has been reduced.
#[inline(always)]
pub(crate) fn normal_centre([x, offset]: [f32; 2]) -> f32 {
    let numerator = const {
        let mut scaled = CENTRE_NUMERATOR;
        let mut i = 0;
        while i < scaled.len() {
            scaled[i] *= UNIT;
            i += 1;
        }
        scaled
    };
    offset * polynomial(x, &numerator) / polynomial(x, &CENTRE_DENOMINATOR)
}

/// Returns the quantile of a `fraction` that lies outside the centre. Its magnitude is below 6.34.
#[inline]
pub(crate) fn normal_tail(fraction: u32) -> f32 {
    let depth = sqrt_f32(-ln((fold(fraction) as f32 + 0.5) * UNIT)) - 2.5;
    let magnitude = polynomial(depth, &TAIL_NUMERATOR) / polynomial(depth, &TAIL_DENOMINATOR);
    if fraction >> 31 == 0 { -magnitude } else { magnitude }
}

/// Returns the standard normal quantile of (`fraction` + ½) / 2^32.
#[inline]
pub(crate) fn normal_quantile(fraction: u32) -> f32 {
    if is_in_tail(fraction) {
        normal_tail(fraction)
    } else {
        normal_centre(reduce_centre(fraction))
    }
}

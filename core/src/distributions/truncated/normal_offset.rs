//! Inverts the normal law in a tail or on a narrow range.
//!
//! The method computes the variate's distance from `near`, the bound that is nearer to the centre.
//! That distance keeps its digits however small it is.
//!
//! 1. For a standard normal variate beyond `near`, the hazard accumulated since `near` is an
//!    exponential variate e. So the method first draws e, truncated at the far bound.
//! 2. The distance is roughly √(c² + 2e) - c, where c = √(near² + 4). So it is a very smooth
//!    function of y = (√(c² + 2e) - c) / (√(c² + 2e) + c).
//! 3. A short Chebyshev series in y, which the constructor fits, gives the distance to nearly full
//!    precision.

use core::f64::consts::{FRAC_1_SQRT_2, PI};

use super::exponential::UnitExponential;
use super::method::RangeError;
use super::normal::Axis;
use super::numeric::gauss_legendre;
use crate::distributions::formula::Formula;
use crate::distributions::normal::NormalTransform;
use crate::simd::Reals;

/// The series is accurate for a range that starts at least this many deviations from the mean.
pub(super) const MIN_TAIL_START: f64 = 2.5;
/// The series is also accurate for a range that is at most this many deviations wide.
pub(super) const MAX_NARROW_WIDTH: f64 = 0.25;

const TERMS: usize = 18;

/// A bound on the exponential variate of any uniform. The largest uniform, 1 - 2^-53, gives 36.74.
const MAX_EXPONENTIAL: f64 = 37.0;

/// The fitted series for one range.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Offset {
    standard: UnitExponential,
    c: f64,
    /// The factor that makes y run from 0 to 1 over the range.
    y_scale: f64,
    /// The Chebyshev coefficients of the distance divided by the scaled y.
    series: [f64; TERMS],
    axis: Axis,
    /// Whether the distance is taken down from the upper bound.
    mirrored: bool,
}

impl Offset {
    /// Fits the series for the standardised range from `near` to `near + width`.
    pub(super) fn new(
        near: f64,
        width: f64,
        axis: Axis,
        mirrored: bool,
    ) -> Result<Self, RangeError> {
        // Over 8 deviations of a tail, the cumulative hazard exceeds every exponential variate, so
        // a wider range makes no difference.
        let total = cumulative_hazard(near, width.min(8.0));
        let max_exponential = total.min(MAX_EXPONENTIAL);
        // The 4 puts y = -1 near the quantile's singularity, at a probability of 1.
        let c = libm::sqrt(near * near + 4.0);
        let sum = libm::sqrt(c * c + 2.0 * max_exponential) + c;
        let y_scale = sum * sum / (2.0 * max_exponential);

        let angle = |node: usize| PI * (node as f64 + 0.5) / TERMS as f64;
        let at_nodes: [f64; TERMS] = core::array::from_fn(|node| {
            let scaled = (1.0 + libm::cos(angle(node))) / 2.0;
            let y = scaled / y_scale;
            distance(near, 2.0 * c * c * y / ((1.0 - y) * (1.0 - y))) / scaled
        });
        // Subtracting the average first makes the rounding errors of the higher coefficients
        // relative to a far smaller number.
        let average = at_nodes.iter().sum::<f64>() / TERMS as f64;
        let mut series: [f64; TERMS] = core::array::from_fn(|degree| {
            let term = |node| libm::cos(degree as f64 * angle(node)) * (at_nodes[node] - average);
            (0..TERMS).map(term).sum::<f64>() * 2.0 / TERMS as f64
        });
        series[0] = average;
        Ok(Self { standard: UnitExponential::new(total)?, c, y_scale, series, axis, mirrored })
    }
}

impl Formula<1> for Offset {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let u = if self.mirrored { V::splat(1.0) - u } else { u };
        let twice = self.standard.quantile(u) * V::splat(2.0);
        let sum = (twice + V::splat(self.c * self.c)).sqrt() + V::splat(self.c);
        let scaled = twice * V::splat(self.y_scale) / (sum * sum);

        // Sum the series by Clenshaw's recurrence.
        let x = scaled.mul_add(V::splat(2.0), V::splat(-1.0));
        let mut last = V::splat(0.0);
        let mut before = V::splat(0.0);
        for degree in (1..TERMS).rev() {
            let next = (x + x).mul_add(last, V::splat(self.series[degree]) - before);
            before = last;
            last = next;
        }
        self.axis.of(scaled * x.mul_add(last, V::splat(self.series[0]) - before))
    }
}

/// Returns the standard normal hazard rate: the density at `z` divided by the probability above
/// `z`.
fn hazard(z: f64) -> f64 {
    if z < MIN_TAIL_START {
        return libm::sqrt(2.0 / PI) * libm::exp(-z * z / 2.0) / libm::erfc(z * FRAC_1_SQRT_2);
    }
    // Laplace's continued fraction, whose error after n terms is about e^(-2z√n).
    let terms = 12 + (500.0 / (z * z)) as u32;
    (1..=terms).rev().fold(z, |rest, term| z + f64::from(term) / rest)
}

/// Returns the integral of the hazard from `near` to `near + distance`. It uses quadrature, because
/// the difference of two log probabilities would cancel.
fn cumulative_hazard(near: f64, distance: f64) -> f64 {
    let step = distance / 4.0;
    (0..4).map(|index| gauss_legendre(near + f64::from(index) * step, step, hazard)).sum()
}

/// Returns the distance at which [`cumulative_hazard`] equals `cumulative`. Newton's method
/// converges, since that function is convex.
fn distance(near: f64, cumulative: f64) -> f64 {
    // The first guess is exact for a hazard of slope 1, which is close enough for four steps to
    // reach full precision.
    let start = hazard(near);
    let mut distance = 2.0 * cumulative / (libm::sqrt(start * start + 2.0 * cumulative) + start);
    for _ in 0..4 {
        distance -= (cumulative_hazard(near, distance) - cumulative) / hazard(near + distance);
    }
    distance
}

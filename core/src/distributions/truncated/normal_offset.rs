//! Inverts a normal tail or a narrow range, as the distance from the bound nearer the centre.
//!
//! For a standard normal variate beyond `near`, the hazard accumulated since `near` is an
//! exponential variate e. The distance is roughly √(c² + 2e) - c, for a c close to `near`. So it is
//! a very smooth function of y = (√(c² + 2e) - c) / (√(c² + 2e) + c), and a short Chebyshev series,
//! fitted at construction, gives it to nearly full precision however small it is.

use core::f64::consts::{FRAC_1_SQRT_2, PI};

use super::exponential::Standard;
use super::method::Refusal;
use super::normal::Axis;
use super::numeric::panel;
use crate::distributions::formula::Formula;
use crate::distributions::gaussian::Gaussian;
use crate::simd::Reals;

/// The series is accurate if the range starts this many deviations out, or spans at most `NARROW`.
pub(super) const TAIL: f64 = 2.5;
pub(super) const NARROW: f64 = 0.25;

const TERMS: usize = 18;

/// No uniform gives a larger exponential variate: that of 1 - 2^-53 is 36.74.
const LARGEST_EXPONENTIAL: f64 = 37.0;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Offset {
    standard: Standard,
    c: f64,
    /// Scales y to run from 0 to 1.
    y_scale: f64,
    /// The Chebyshev coefficients of the distance over the scaled y.
    series: [f64; TERMS],
    axis: Axis,
    /// Whether the distance is taken down from the upper bound.
    mirrored: bool,
}

impl Offset {
    pub(super) fn new(near: f64, width: f64, axis: Axis, mirrored: bool) -> Result<Self, Refusal> {
        // By 8 deviations past `TAIL`, the cumulative hazard is beyond every variate.
        let total = cumulative_hazard(near, width.min(8.0));
        let largest = total.min(LARGEST_EXPONENTIAL);
        // The 4 puts y = -1 near the quantile's singularity, at a probability of 1.
        let c = libm::sqrt(near * near + 4.0);
        let sum = libm::sqrt(c * c + 2.0 * largest) + c;
        let y_scale = sum * sum / (2.0 * largest);

        let angle = |node: usize| PI * (node as f64 + 0.5) / TERMS as f64;
        let at_nodes: [f64; TERMS] = core::array::from_fn(|node| {
            let scaled = (1.0 + libm::cos(angle(node))) / 2.0;
            let y = scaled / y_scale;
            distance(near, 2.0 * c * c * y / ((1.0 - y) * (1.0 - y))) / scaled
        });
        // Without the average, rounding in the higher terms is relative to a far smaller number.
        let average = at_nodes.iter().sum::<f64>() / TERMS as f64;
        let mut series: [f64; TERMS] = core::array::from_fn(|degree| {
            let term = |node| libm::cos(degree as f64 * angle(node)) * (at_nodes[node] - average);
            (0..TERMS).map(term).sum::<f64>() * 2.0 / TERMS as f64
        });
        series[0] = average;
        Ok(Self { standard: Standard::new(total)?, c, y_scale, series, axis, mirrored })
    }
}

impl Formula<1> for Offset {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let u = if self.mirrored { V::splat(1.0) - u } else { u };
        let twice = self.standard.quantile(u) * V::splat(2.0);
        let sum = (twice + V::splat(self.c * self.c)).sqrt() + V::splat(self.c);
        let scaled = twice * V::splat(self.y_scale) / (sum * sum);

        // Clenshaw's recurrence.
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

/// The standard normal density over the probability beyond `z`.
fn hazard(z: f64) -> f64 {
    if z < TAIL {
        return libm::sqrt(2.0 / PI) * libm::exp(-z * z / 2.0) / libm::erfc(z * FRAC_1_SQRT_2);
    }
    // Laplace's continued fraction, whose error after n terms is about e^(-2z√n).
    let terms = 12 + (500.0 / (z * z)) as u32;
    (1..=terms).rev().fold(z, |rest, term| z + f64::from(term) / rest)
}

/// The integral of the hazard over `distance` from `near`. A difference of logarithms would cancel.
fn cumulative_hazard(near: f64, distance: f64) -> f64 {
    let step = distance / 4.0;
    (0..4).map(|index| panel(near + f64::from(index) * step, step, hazard)).sum()
}

/// Undoes [`cumulative_hazard`] by Newton's method, which converges since that is convex.
fn distance(near: f64, cumulative: f64) -> f64 {
    // This is exact for a hazard of slope 1, so four steps reach full precision.
    let start = hazard(near);
    let mut distance = 2.0 * cumulative / (libm::sqrt(start * start + 2.0 * cumulative) + start);
    for _ in 0..4 {
        distance -= (cumulative_hazard(near, distance) - cumulative) / hazard(near + distance);
    }
    distance
}

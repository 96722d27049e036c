//! The beta law, by rejection. The density of its log odds is log-concave for all shapes.

use super::envelope::{Envelope, LogConcave};
use super::gamma::{LEAST_MAX, times_exp};
use super::method::{Method, Plan, Refusal};
use super::numeric::ln_ratio;
use crate::distributions::beta::share;
use crate::math::{exp_m1, ln_1p};
use crate::simd::Reals;

/// Past this offset, the log density is a straight line to full precision.
const STRAIGHT: f64 = 600.0;

/// The law of the log odds, less those of an anchor.
///
/// The density is written in whichever of x and 1 - x is smaller at the anchor. In the other, its
/// terms would cancel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct LogitBeta {
    odds: f64,
    /// 1 if x is the smaller, or else -1.
    direction: f64,
    /// The smaller one's value at the anchor, and its shape.
    smaller: f64,
    shape: f64,
    both_shapes: f64,
}

impl LogConcave for LogitBeta {
    #[inline(always)]
    fn ln_density<V: Reals>(&self, t: V) -> V {
        let t = t * V::splat(self.direction);
        let curved = t.min(V::splat(STRAIGHT));
        let ln_growth = ln_1p(exp_m1(curved) * V::splat(self.smaller)) + (t - curved);
        t * V::splat(self.shape) - ln_growth * V::splat(self.both_shapes)
    }

    #[inline(always)]
    fn variate<V: Reals>(&self, t: V) -> V {
        share(times_exp(self.odds, t), V::splat(1.0))
    }
}

pub(super) fn plan(alpha: f64, beta: f64, low: f64, high: f64) -> Result<Plan, Refusal> {
    if high < LEAST_MAX {
        return Err(Refusal::Inaccurate);
    }
    let bounds = [low, high].map(|end| end / (1.0 - end));
    let odds = (alpha / beta).max(bounds[0]).min(bounds[1]);
    let (direction, smaller, shape) = if odds <= 1.0 {
        (1.0, odds / (1.0 + odds), alpha)
    } else {
        (-1.0, 1.0 / (1.0 + odds), beta)
    };
    let law = LogitBeta { odds, direction, smaller, shape, both_shapes: alpha + beta };
    let ends = bounds.map(|end| ln_ratio(end, odds));
    let mean = law.peak(ends).mean_of(|t| law.at(t).1);
    // Quadrature may overshoot by a rounding error where nearly all the mass is next to 1.
    let mean = if mean > 1.0 { 1.0 } else { mean };
    Ok(Plan::new(Method::Beta(Envelope::new(law, ends)), low, high, mean))
}

//! The truncated beta law, by rejection. The method samples the log odds ln(x / (1 - x)), whose
//! density is log-concave for all shapes.

use super::envelope::{Envelope, LogConcave};
use super::gamma::{MIN_UPPER_BOUND, times_exp};
use super::method::{Method, RangeError, Setup};
use super::numeric::ln_ratio;
use crate::distributions::beta::fraction_of_sum;
use crate::math::{exp_m1, ln_1p};
use crate::simd::Reals;

/// Beyond this offset the log density is linear to full precision. It is extended as a straight
/// line, since e^t would soon overflow.
const LINEAR_FROM: f64 = 600.0;

/// The law of t, the log odds minus the log odds at the *anchor*, which is their mode within the
/// range.
///
/// The density is written in terms of whichever of x and 1 - x is smaller at the anchor. In terms
/// of the other, its terms would cancel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct LogitBeta {
    /// The odds x / (1 - x) at the anchor.
    odds: f64,
    /// 1 if x is the smaller at the anchor, or -1 if 1 - x is.
    direction: f64,
    /// The smaller of x and 1 - x at the anchor.
    smaller: f64,
    /// The shape that belongs to the smaller: alpha for x, or beta for 1 - x.
    shape: f64,
    shape_sum: f64,
}

impl LogConcave for LogitBeta {
    #[inline(always)]
    fn ln_density<V: Reals>(&self, t: V) -> V {
        let t = t * V::splat(self.direction);
        let curved = t.min(V::splat(LINEAR_FROM));
        let ln_growth = ln_1p(exp_m1(curved) * V::splat(self.smaller)) + (t - curved);
        t * V::splat(self.shape) - ln_growth * V::splat(self.shape_sum)
    }

    #[inline(always)]
    fn variate<V: Reals>(&self, t: V) -> V {
        fraction_of_sum(times_exp(self.odds, t), V::splat(1.0))
    }
}

/// Sets up the beta law on `low..=high`.
pub(super) fn set_up(alpha: f64, beta: f64, low: f64, high: f64) -> Result<Setup, RangeError> {
    if high < MIN_UPPER_BOUND {
        return Err(RangeError::Inaccurate);
    }
    let bounds = [low, high].map(|end| end / (1.0 - end));
    let odds = (alpha / beta).max(bounds[0]).min(bounds[1]);
    let (direction, smaller, shape) = if odds <= 1.0 {
        (1.0, odds / (1.0 + odds), alpha)
    } else {
        (-1.0, 1.0 / (1.0 + odds), beta)
    };
    let law = LogitBeta { odds, direction, smaller, shape, shape_sum: alpha + beta };
    let ends = bounds.map(|end| ln_ratio(end, odds));
    let mean = law.density(ends).mean_of(|t| law.at(t).variate);
    // Quadrature may overshoot by a rounding error where nearly all the mass is next to 1.
    let mean = if mean > 1.0 { 1.0 } else { mean };
    Ok(Setup::new(Method::Beta(Envelope::new(law, ends)), low, high, mean))
}

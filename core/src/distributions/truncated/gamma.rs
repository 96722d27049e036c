//! The gamma law, by rejection. The density of its logarithm is log-concave for every shape.

use super::envelope::{Envelope, LogConcave};
use super::method::{Method, Plan, Refusal};
use super::numeric::ln_ratio;
use crate::math::{EXP_LIMIT, exp, exp_m1};
use crate::simd::Reals;

/// As for the plain gamma and beta, smaller variates are raised to this: e^-708.
const SMALLEST: f64 = 3.307553003638408e-308;

/// A lower `max` would leave too little room above [`SMALLEST`].
pub(super) const LEAST_MAX: f64 = 1e-290;

/// The law of ln(x / `anchor`).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct LogGamma {
    shape: f64,
    anchor: f64,
    /// The anchor over the scale.
    standard_anchor: f64,
}

impl LogConcave for LogGamma {
    #[inline(always)]
    fn ln_density<V: Reals>(&self, t: V) -> V {
        t * V::splat(self.shape) - exp_m1(t) * V::splat(self.standard_anchor)
    }

    #[inline(always)]
    fn variate<V: Reals>(&self, t: V) -> V {
        times_exp(self.anchor, t)
    }
}

/// `factor` × e^t, and at least [`SMALLEST`]. Taken in halves, e^t alone may be out of range.
#[inline(always)]
pub(super) fn times_exp<V: Reals>(factor: f64, t: V) -> V {
    let root = exp((t * V::splat(0.5)).max(V::splat(-EXP_LIMIT)).min(V::splat(EXP_LIMIT)));
    (V::splat(factor) * root * root).max(V::splat(SMALLEST))
}

pub(super) fn plan(shape: f64, scale: f64, low: f64, high: f64) -> Result<Plan, Refusal> {
    if high < LEAST_MAX {
        return Err(Refusal::Inaccurate);
    }
    let anchor = (shape * scale).max(low).min(high);
    let law = LogGamma { shape, anchor, standard_anchor: anchor / scale };
    let ends = [low, high].map(|end| ln_ratio(end, anchor));
    let mean = anchor * law.peak(ends).mean_of(libm::exp);
    Ok(Plan::new(Method::Gamma(Envelope::new(law, ends)), low, high, mean))
}

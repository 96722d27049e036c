//! The truncated gamma law, by rejection. The method samples the logarithm of the variate, whose
//! density is log-concave for every shape.

use super::envelope::{Envelope, LogConcave};
use super::method::{Method, RangeError, Setup};
use super::numeric::ln_ratio;
use crate::math::{EXP_LIMIT, exp, exp_m1};
use crate::simd::Reals;

/// e^-708. Smaller variates are raised to this, as they are for the untruncated gamma and beta.
const MIN_VARIATE: f64 = 3.307553003638408e-308;

/// The smallest upper bound that is accepted. A lower one would be too close to [`MIN_VARIATE`].
pub(super) const MIN_UPPER_BOUND: f64 = 1e-290;

/// The law of t = ln(x / `anchor`), where `anchor` is the x at which that law has its mode within
/// the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct LogGamma {
    shape: f64,
    anchor: f64,
    /// The anchor divided by the scale.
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

/// Returns `factor` × e^t, but at least [`MIN_VARIATE`]. It multiplies by e^(t / 2) twice, since
/// e^t alone may be out of range.
#[inline(always)]
pub(super) fn times_exp<V: Reals>(factor: f64, t: V) -> V {
    let root = exp((t * V::splat(0.5)).max(V::splat(-EXP_LIMIT)).min(V::splat(EXP_LIMIT)));
    (V::splat(factor) * root * root).max(V::splat(MIN_VARIATE))
}

/// Sets up the gamma law on `low..=high`.
pub(super) fn set_up(shape: f64, scale: f64, low: f64, high: f64) -> Result<Setup, RangeError> {
    if high < MIN_UPPER_BOUND {
        return Err(RangeError::Inaccurate);
    }
    let anchor = (shape * scale).max(low).min(high);
    let law = LogGamma { shape, anchor, standard_anchor: anchor / scale };
    let ends = [low, high].map(|end| ln_ratio(end, anchor));
    let mean = anchor * law.density(ends).mean_of(libm::exp);
    Ok(Setup::new(Method::Gamma(Envelope::new(law, ends)), low, high, mean))
}

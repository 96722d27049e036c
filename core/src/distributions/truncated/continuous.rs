//! Chooses the method for a continuous law.

use super::method::{Clamp, Method, Place, Plan, Refusal};
use super::normal::{self, Scale};
use super::{beta, exponential, gamma, triangular};
use crate::distributions::Uniform;
use crate::distributions::law::{Description, Law};

pub(super) fn plan(parent: &Description, bounds: Clamp, place: Place) -> Result<Plan, Refusal> {
    let domain = domain(parent.law);
    let kept = Clamp { min: domain.of(parent.low), max: domain.of(parent.high) };
    // A bound at the law's own end must cut nothing, even if subtracting the shift rounds inwards.
    let unshift = |bound: f64, end: f64| {
        if bound == place(end) && end.is_finite() { end } else { kept.of(bound - parent.shift) }
    };
    let low = unshift(bounds.min, kept.min);
    let high = unshift(bounds.max, kept.max);
    if low >= high {
        let lost_in_shift = bounds.min < bounds.max && kept.min < low && low < kept.max;
        return Err(if lost_in_shift { Refusal::Inaccurate } else { Refusal::Empty });
    }

    let plan = match parent.law {
        Law::Uniform { .. } => {
            let uniform = Uniform::new(low, high).or(Err(Refusal::Inaccurate))?;
            Plan::new(Method::Uniform(uniform), low, high, low.midpoint(high))
        }
        Law::Exponential { mean } => exponential::exponential(mean, low, high)?,
        Law::Hyperexponential { mean, rare } => exponential::mixture(mean, rare, low, high)?,
        Law::Weibull { shape, scale } => exponential::weibull(shape, scale, low, high)?,
        Law::Pareto { shape, .. } => exponential::pareto(shape, low, high)?,
        Law::Normal { mean, sd } => normal::plan(Scale::Linear, mean, sd, low, high)?,
        Law::Lognormal { mu, sigma } => normal::plan(Scale::Logarithmic, mu, sigma, low, high)?,
        Law::Triangular { min, mode, max } => triangular::plan([min, mode, max], low, high),
        Law::Gamma { shape, scale } => gamma::plan(shape, scale, low, high)?,
        Law::Beta { alpha, beta } => beta::plan(alpha, beta, low, high)?,
        _ => return Err(Refusal::Unknown),
    };

    // If the mean rounds to a bound, so do most samples. An end of the law's own is no such bound.
    let is_clear = |mean: f64| {
        let of_low = low < mean || low == domain.min && mean == low;
        let of_high = mean < high || high == domain.max && mean == high;
        of_low && of_high
    };
    if plan.mean.is_some_and(is_clear) { Ok(plan) } else { Err(Refusal::Inaccurate) }
}

/// Where the density is positive.
fn domain(law: Law) -> Clamp {
    match law {
        Law::Uniform { min, max } | Law::Triangular { min, max, .. } => Clamp { min, max },
        Law::Normal { .. } => Clamp { min: f64::NEG_INFINITY, max: f64::INFINITY },
        Law::Pareto { scale, .. } => Clamp { min: scale, max: f64::INFINITY },
        Law::Beta { .. } => Clamp { min: 0.0, max: 1.0 },
        _ => Clamp { min: 0.0, max: f64::INFINITY },
    }
}

//! Chooses the method for a continuous law.

use super::method::{ClosedRange, Method, RangeError, Setup, ToSample};
use super::normal::{self, Scale};
use super::{beta, exponential, gamma, triangular};
use crate::distributions::Uniform;
use crate::distributions::law::{Description, Law};

/// Translates `bounds` from samples to variates, and sets up the method of the law's family.
pub(super) fn set_up(
    parent: &Description,
    bounds: ClosedRange,
    to_sample: ToSample,
) -> Result<Setup, RangeError> {
    let domain = domain(parent.law);
    let inner = ClosedRange { min: domain.clamp(parent.low), max: domain.clamp(parent.high) };
    // A bound at the end of the law's own range must cut nothing off, even if subtracting the shift
    // would round it inwards.
    let unshift = |bound: f64, end: f64| {
        if bound == to_sample(end) && end.is_finite() {
            end
        } else {
            inner.clamp(bound - parent.shift)
        }
    };
    let low = unshift(bounds.min, inner.min);
    let high = unshift(bounds.max, inner.max);
    if low >= high {
        // A range that has width, but lost it when the shift was subtracted, is not really empty.
        let lost_in_shift = bounds.min < bounds.max && inner.min < low && low < inner.max;
        return Err(if lost_in_shift { RangeError::Inaccurate } else { RangeError::Empty });
    }

    let setup = match parent.law {
        Law::Uniform { .. } => {
            let uniform = Uniform::new(low, high).or(Err(RangeError::Inaccurate))?;
            Setup::new(Method::Uniform(uniform), low, high, low.midpoint(high))
        }
        Law::Exponential { mean } => exponential::exponential(mean, low, high)?,
        Law::Hyperexponential { mean, p_long } => exponential::mixture(mean, p_long, low, high)?,
        Law::Weibull { shape, scale } => exponential::weibull(shape, scale, low, high)?,
        Law::Pareto { shape, .. } => exponential::pareto(shape, low, high)?,
        Law::Normal { mean, sd } => normal::set_up(Scale::Linear, mean, sd, low, high)?,
        Law::Lognormal { mu, sigma } => normal::set_up(Scale::Logarithmic, mu, sigma, low, high)?,
        Law::Triangular { min, mode, max } => triangular::set_up([min, mode, max], low, high),
        Law::Gamma { shape, scale } => gamma::set_up(shape, scale, low, high)?,
        Law::Beta { alpha, beta } => beta::set_up(alpha, beta, low, high)?,
        _ => return Err(RangeError::Unknown),
    };

    // If the mean rounds to a bound, most samples would too, so the range is refused. The ends of
    // the law's own domain are exempt, since the untruncated law rounds to them as well.
    let is_inside = |mean: f64| {
        let above_low = low < mean || low == domain.min && mean == low;
        let below_high = mean < high || high == domain.max && mean == high;
        above_low && below_high
    };
    if setup.mean.is_some_and(is_inside) { Ok(setup) } else { Err(RangeError::Inaccurate) }
}

/// Returns the range on which the density of `law` is positive.
fn domain(law: Law) -> ClosedRange {
    match law {
        Law::Uniform { min, max } | Law::Triangular { min, max, .. } => ClosedRange { min, max },
        Law::Normal { .. } => ClosedRange { min: f64::NEG_INFINITY, max: f64::INFINITY },
        Law::Pareto { scale, .. } => ClosedRange { min: scale, max: f64::INFINITY },
        Law::Beta { .. } => ClosedRange { min: 0.0, max: 1.0 },
        _ => ClosedRange { min: 0.0, max: f64::INFINITY },
    }
}

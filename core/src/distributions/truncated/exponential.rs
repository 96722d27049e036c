//! The laws that are functions of an exponential variate, by inversion.
//!
//! The exponential has no memory, so a lower bound only moves the origin. No probability of a far
//! tail is ever computed, and none can underflow.

use super::method::{Method, Plan, Refusal};
use super::numeric::{NARROWEST, Peak, ln_ratio};
use crate::distributions::formula::Formula;
use crate::math::{exp, ln, ln_1p};
use crate::simd::Reals;

/// An exponential variate of mean 1, given that it is at most some width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Standard {
    /// The probability of the width.
    pub(super) mass: f64,
}

impl Standard {
    pub(super) fn new(width: f64) -> Result<Self, Refusal> {
        let mass = -libm::expm1(-width);
        if mass >= NARROWEST { Ok(Self { mass }) } else { Err(Refusal::Inaccurate) }
    }

    #[inline(always)]
    pub(super) fn quantile<V: Reals>(self, u: V) -> V {
        Self::quantiles(V::splat(self.mass), u)
    }

    /// The same, with a mass for each lane.
    #[inline(always)]
    pub(super) fn quantiles<V: Reals>(mass: V, u: V) -> V {
        V::splat(0.0) - ln_1p(V::splat(0.0) - u * mass)
    }
}

/// The mean of [`Standard`].
fn standard_mean(width: f64) -> f64 {
    if width < 0.05 {
        // The closed form cancels here, so this is its Taylor series.
        let square = width * width;
        width / 2.0 - square / 12.0 * (1.0 - square / 60.0 * (1.0 - square / 42.0))
    } else if width < 100.0 {
        1.0 - width / libm::expm1(width)
    } else {
        1.0
    }
}

/// `low` plus a multiple of an exponential variate, which is rounded down if `WHOLE`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Linear<const WHOLE: bool> {
    standard: Standard,
    low: f64,
    scale: f64,
}

impl<const WHOLE: bool> Formula<1> for Linear<WHOLE> {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let excess = self.standard.quantile(u) * V::splat(self.scale);
        V::splat(self.low) + if WHOLE { excess.floor() } else { excess }
    }
}

pub(super) fn exponential(scale: f64, low: f64, high: f64) -> Result<Plan, Refusal> {
    let width = (high - low) / scale;
    let method = Linear { standard: Standard::new(width)?, low, scale };
    Ok(Plan::new(Method::Exponential(method), low, high, low + scale * standard_mean(width)))
}

/// For `p` below 1.
pub(super) fn geometric(p: f64, low: f64, high: f64) -> Result<Plan, Refusal> {
    let rate = -libm::log1p(-p);
    let width = (high - low + 1.0) * rate;
    let method = Linear { standard: Standard::new(width)?, low, scale: 1.0 / rate };
    // Each form cancels where the other does not.
    let excess = if rate < 1.0 {
        // Rounding down removes a fraction, which is itself an exponential variate of at most 1.
        (standard_mean(width) - standard_mean(rate)) / rate
    } else {
        let cut_off = if width.is_finite() { width / rate / libm::expm1(width) } else { 0.0 };
        (1.0 - p) / p - cut_off
    };
    Ok(Plan::new(Method::Geometric(method), low, high, low + excess))
}

/// Two truncated exponentials, each weighted by its probability of the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Mixture {
    long_share: f64,
    long: Linear<false>,
    short: Linear<false>,
}

impl Formula<2> for Mixture {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u, v]: [V; 2]) -> V {
        let Self { long, short, .. } = self;
        let is_long = u.lt(V::splat(self.long_share));
        let mass = V::select(is_long, V::splat(long.standard.mass), V::splat(short.standard.mass));
        let scale = V::select(is_long, V::splat(long.scale), V::splat(short.scale));
        Standard::quantiles(mass, v).mul_add(scale, V::splat(long.low))
    }
}

pub(super) fn mixture(mean: f64, rare: f64, low: f64, high: f64) -> Result<Plan, Refusal> {
    let phase = |share: f64| {
        let scale = mean / (2.0 * share);
        Standard::new((high - low) / scale).map(|standard| Linear { standard, low, scale })
    };
    let long = phase(rare)?;
    let short = phase(1.0 - rare)?;
    let survival = libm::exp(low / long.scale - low / short.scale);
    let short_odds = (1.0 - rare) / rare * (short.standard.mass / long.standard.mass) * survival;
    let long_share = 1.0 / (1.0 + short_odds);

    let excess = |scale: f64| scale * standard_mean((high - low) / scale);
    let mean = low + long_share * (excess(long.scale) + short_odds * excess(short.scale));
    Ok(Plan::new(Method::Hyperexponential(Mixture { long_share, long, short }), low, high, mean))
}

/// A Pareto variate above `low` is one of scale `low`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pareto {
    standard: Standard,
    low: f64,
    root: f64,
}

impl Formula<1> for Pareto {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        exp(self.standard.quantile(u) * V::splat(self.root)) * V::splat(self.low)
    }
}

pub(super) fn pareto(shape: f64, low: f64, high: f64) -> Result<Plan, Refusal> {
    let span = ln_ratio(high, low);
    let method = Pareto { standard: Standard::new(shape * span)?, low, root: 1.0 / shape };
    // The integral of e^(-rate·t) over the span.
    let integral = |rate: f64| if rate == 0.0 { span } else { -libm::expm1(-rate * span) / rate };
    // A rising integrand is taken from its upper end, so that nothing overflows.
    let peak = if shape < 1.0 { high * libm::exp(-shape * span.min(1e3)) } else { low };
    let mean = match high {
        f64::INFINITY if shape <= 1.0 => high,
        _ => peak * (integral((shape - 1.0).abs()) / integral(shape)),
    };
    Ok(Plan::new(Method::Pareto(method), low, high, mean))
}

/// The cumulative hazard (x / scale)^shape is exponential. It is measured in units of its value at
/// `anchor`, the point of the range that is nearest to the scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Weibull {
    standard: Standard,
    anchor: f64,
    /// The hazard at the lower bound, and a hazard of 1, in those units.
    start: f64,
    unit: f64,
    root: f64,
}

impl Formula<1> for Weibull {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let hazard = self.standard.quantile(u).mul_add(V::splat(self.unit), V::splat(self.start));
        exp(ln(hazard) * V::splat(self.root)) * V::splat(self.anchor)
    }
}

pub(super) fn weibull(shape: f64, scale: f64, low: f64, high: f64) -> Result<Plan, Refusal> {
    let anchor = scale.max(low).min(high);
    // Below a hazard of 1e-30 the law is a power law, whatever the scale.
    let hazard = libm::exp(shape * ln_ratio(anchor, scale)).max(1e-30);
    if hazard > 1e30 {
        return Err(Refusal::Inaccurate);
    }
    let ends = [low, high].map(|end| shape * ln_ratio(end, anchor));
    let width = hazard * (libm::expm1(ends[1]) - libm::expm1(ends[0]));
    let method = Weibull {
        standard: Standard::new(width)?,
        anchor,
        start: libm::exp(ends[0]),
        unit: 1.0 / hazard,
        root: 1.0 / shape,
    };
    let log_hazard = Peak { ln_density: |t| t - hazard * libm::expm1(t), ends };
    let mean = anchor * log_hazard.mean_of(|t| libm::exp(t / shape));
    Ok(Plan::new(Method::Weibull(method), low, high, mean))
}

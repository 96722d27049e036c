//! The truncated laws that are functions of an exponential variate, by inversion.
//!
//! The exponential is memoryless, so a lower bound only moves the origin. For example, an
//! exponential of mean 1 on 1000..=1002 is 1000 plus an exponential on 0..=2. The probability of a
//! far tail is therefore never computed, and cannot underflow.

use super::method::{Method, RangeError, Setup};
use super::numeric::{Density, MIN_WIDTH, ln_ratio};
use crate::distributions::formula::Formula;
use crate::math::{exp, ln, ln_1p};
use crate::simd::Reals;

/// An exponential variate of mean 1, given that it is at most some width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct UnitExponential {
    /// The probability that the untruncated variate is at most the width: 1 - e^-width.
    pub(super) mass: f64,
}

impl UnitExponential {
    pub(super) fn new(width: f64) -> Result<Self, RangeError> {
        let mass = -libm::expm1(-width);
        if mass >= MIN_WIDTH { Ok(Self { mass }) } else { Err(RangeError::Inaccurate) }
    }

    /// Returns the quantile of `u`: -ln(1 - u·mass).
    #[inline(always)]
    pub(super) fn quantile<V: Reals>(self, u: V) -> V {
        Self::quantiles(V::splat(self.mass), u)
    }

    /// Like [`Self::quantile`], with a different mass in each lane.
    #[inline(always)]
    pub(super) fn quantiles<V: Reals>(mass: V, u: V) -> V {
        V::splat(0.0) - ln_1p(V::splat(0.0) - u * mass)
    }
}

/// Returns the mean of a [`UnitExponential`] of this `width`.
fn standard_mean(width: f64) -> f64 {
    if width < 0.05 {
        // The closed form cancels here, so use its Taylor series.
        let square = width * width;
        width / 2.0 - square / 12.0 * (1.0 - square / 60.0 * (1.0 - square / 42.0))
    } else if width < 100.0 {
        1.0 - width / libm::expm1(width)
    } else {
        1.0
    }
}

/// The formula `low` + `scale` × an exponential variate. If `WHOLE`, the product is rounded down,
/// which gives a geometric variate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Linear<const WHOLE: bool> {
    standard: UnitExponential,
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

/// Sets up the exponential law of mean `scale` on `low..=high`.
pub(super) fn exponential(scale: f64, low: f64, high: f64) -> Result<Setup, RangeError> {
    let width = (high - low) / scale;
    let method = Linear { standard: UnitExponential::new(width)?, low, scale };
    Ok(Setup::new(Method::Exponential(method), low, high, low + scale * standard_mean(width)))
}

/// Sets up the geometric law on `low..=high`. `p` must be below 1.
pub(super) fn geometric(p: f64, low: f64, high: f64) -> Result<Setup, RangeError> {
    let rate = -libm::log1p(-p);
    let width = (high - low + 1.0) * rate;
    let method = Linear { standard: UnitExponential::new(width)?, low, scale: 1.0 / rate };
    // There are two formulas for the mean above `low`. Each is used where the other would cancel.
    let excess = if rate < 1.0 {
        // Rounding down removes the fractional part, which is itself an exponential truncated at 1.
        (standard_mean(width) - standard_mean(rate)) / rate
    } else {
        let cut_off = if width.is_finite() { width / rate / libm::expm1(width) } else { 0.0 };
        (1.0 - p) / p - cut_off
    };
    Ok(Setup::new(Method::Geometric(method), low, high, low + excess))
}

/// A mixture of two truncated exponentials. Each phase is weighted by its probability of giving a
/// variate in the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Mixture {
    long_weight: f64,
    long: Linear<false>,
    short: Linear<false>,
}

impl Formula<2> for Mixture {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u, v]: [V; 2]) -> V {
        let Self { long, short, .. } = self;
        let is_long = u.lt(V::splat(self.long_weight));
        let mass = V::select(is_long, V::splat(long.standard.mass), V::splat(short.standard.mass));
        let scale = V::select(is_long, V::splat(long.scale), V::splat(short.scale));
        UnitExponential::quantiles(mass, v).mul_add(scale, V::splat(long.low))
    }
}

/// Sets up the hyperexponential law on `low..=high`. `p_long` is the untruncated probability of the
/// long phase.
pub(super) fn mixture(mean: f64, p_long: f64, low: f64, high: f64) -> Result<Setup, RangeError> {
    let phase = |p: f64| {
        let scale = mean / (2.0 * p);
        UnitExponential::new((high - low) / scale).map(|standard| Linear { standard, low, scale })
    };
    let long = phase(p_long)?;
    let short = phase(1.0 - p_long)?;
    // The ratio of the two phases' probabilities of exceeding `low`. Either alone could underflow.
    let survival = libm::exp(low / long.scale - low / short.scale);
    let short_odds =
        (1.0 - p_long) / p_long * (short.standard.mass / long.standard.mass) * survival;
    let long_weight = 1.0 / (1.0 + short_odds);

    let excess = |scale: f64| scale * standard_mean((high - low) / scale);
    let mean = low + long_weight * (excess(long.scale) + short_odds * excess(short.scale));
    Ok(Setup::new(Method::Hyperexponential(Mixture { long_weight, long, short }), low, high, mean))
}

/// A truncated Pareto law. Given that it exceeds `low`, a Pareto variate has scale `low`, so ln(x /
/// low) is exponential.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pareto {
    standard: UnitExponential,
    low: f64,
    inverse_shape: f64,
}

impl Formula<1> for Pareto {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        exp(self.standard.quantile(u) * V::splat(self.inverse_shape)) * V::splat(self.low)
    }
}

/// Sets up the Pareto law on `low..=high`.
pub(super) fn pareto(shape: f64, low: f64, high: f64) -> Result<Setup, RangeError> {
    let span = ln_ratio(high, low);
    let method =
        Pareto { standard: UnitExponential::new(shape * span)?, low, inverse_shape: 1.0 / shape };
    // The integral of e^(-rate·t) over the span.
    let integral = |rate: f64| if rate == 0.0 { span } else { -libm::expm1(-rate * span) / rate };
    // If the mean's integrand increases, measure it from the upper end, so that nothing overflows.
    let peak = if shape < 1.0 { high * libm::exp(-shape * span.min(1e3)) } else { low };
    let mean = match high {
        f64::INFINITY if shape <= 1.0 => high,
        _ => peak * (integral((shape - 1.0).abs()) / integral(shape)),
    };
    Ok(Setup::new(Method::Pareto(method), low, high, mean))
}

/// A truncated Weibull law. Its cumulative hazard (x / scale)^shape is exponential. The hazard is
/// measured in units of its value at `anchor`, the point of the range that is nearest to the scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Weibull {
    standard: UnitExponential,
    anchor: f64,
    /// The cumulative hazard at the lower bound, in those units.
    start: f64,
    /// A cumulative hazard of 1, in those units.
    unit: f64,
    inverse_shape: f64,
}

impl Formula<1> for Weibull {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let hazard = self.standard.quantile(u).mul_add(V::splat(self.unit), V::splat(self.start));
        exp(ln(hazard) * V::splat(self.inverse_shape)) * V::splat(self.anchor)
    }
}

/// Sets up the Weibull law on `low..=high`.
pub(super) fn weibull(shape: f64, scale: f64, low: f64, high: f64) -> Result<Setup, RangeError> {
    let anchor = scale.max(low).min(high);
    // Where the cumulative hazard is below 1e-30, the law is a power law whatever the scale, so
    // raising it to 1e-30 changes nothing.
    let hazard = libm::exp(shape * ln_ratio(anchor, scale)).max(1e-30);
    if hazard > 1e30 {
        return Err(RangeError::Inaccurate);
    }
    let ends = [low, high].map(|end| shape * ln_ratio(end, anchor));
    let width = hazard * (libm::expm1(ends[1]) - libm::expm1(ends[0]));
    let method = Weibull {
        standard: UnitExponential::new(width)?,
        anchor,
        start: libm::exp(ends[0]),
        unit: 1.0 / hazard,
        inverse_shape: 1.0 / shape,
    };
    let log_hazard = Density { ln_density: |t| t - hazard * libm::expm1(t), ends };
    let mean = anchor * log_hazard.mean_of(|t| libm::exp(t / shape));
    Ok(Setup::new(Method::Weibull(method), low, high, mean))
}

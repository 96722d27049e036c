//! Chooses and runs the method that draws the variates of a truncated law.

use super::beta::LogitBeta;
use super::counting::Count;
use super::envelope::Envelope;
use super::exponential::{Linear, Mixture, Pareto, Weibull};
use super::gamma::LogGamma;
use super::normal::TruncatedNormal;
use super::tabulated::{self, Subrange};
use super::triangular::Trapezoids;
use super::{continuous, counting};
use crate::distributions::formula::Formula;
use crate::distributions::law::{Description, Law};
use crate::distributions::table::CdfTable;
use crate::distributions::{Constant, Distribution, Integer, Uniform};
use crate::simd::{Reals, Simd};

/// A sampling method, with the constants that were computed for one range.
// There is no allocator with which to box the table.
#[allow(clippy::large_enum_variant)]
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Method {
    Constant(Constant),
    Uniform(Uniform),
    Integer(Integer),
    Exponential(Linear<false>),
    Geometric(Linear<true>),
    Hyperexponential(Mixture),
    Weibull(Weibull),
    Pareto(Pareto),
    Normal(TruncatedNormal),
    Triangular(Trapezoids),
    Gamma(Envelope<LogGamma>),
    Beta(Envelope<LogitBeta>),
    Count(Envelope<Count>),
    Table(CdfTable),
    Subrange(Subrange),
}

impl Method {
    /// Returns the number of uniforms that each variate takes.
    #[inline]
    pub(super) fn uniforms(&self) -> usize {
        match self {
            Self::Constant(_) => 0,
            Self::Integer(integer) => integer.uniforms(),
            Self::Hyperexponential(_) | Self::Gamma(_) | Self::Beta(_) | Self::Count(_) => 2,
            _ => 1,
        }
    }

    /// Turns uniforms into variates of `parent`'s law.
    pub(super) fn transform(&self, parent: &dyn Distribution, simd: Simd, values: &mut [f64]) {
        match self {
            Self::Constant(method) => method.transform(simd, values),
            Self::Uniform(method) => method.transform(simd, values),
            Self::Integer(method) => method.transform(simd, values),
            Self::Exponential(method) => method.apply(simd, values),
            Self::Geometric(method) => method.apply(simd, values),
            Self::Hyperexponential(method) => method.apply(simd, values),
            Self::Weibull(method) => method.apply(simd, values),
            Self::Pareto(method) => method.apply(simd, values),
            Self::Normal(method) => method.transform(simd, values),
            Self::Triangular(method) => method.apply(simd, values),
            Self::Gamma(method) => method.apply(simd, values),
            Self::Beta(method) => method.apply(simd, values),
            Self::Count(method) => method.apply(simd, values),
            Self::Table(method) => method.apply(simd, values),
            Self::Subrange(method) => method.transform(parent.describe().law, simd, values),
        }
    }
}

/// The result of setting up a truncation: the method, and what is known about its variates.
pub(super) struct Setup {
    pub(super) method: Method,
    /// The bounds of the variates, as in [`Description`].
    pub(super) low: f64,
    pub(super) high: f64,
    /// The range of variates that the method can return.
    pub(super) support: ClosedRange,
    pub(super) mean: Option<f64>,
}

impl Setup {
    /// Creates the set-up of a method whose variates can reach both `low` and `high`.
    pub(super) fn new(method: Method, low: f64, high: f64, mean: f64) -> Self {
        Self { method, low, high, support: ClosedRange { min: low, max: high }, mean: Some(mean) }
    }
}

/// A function that turns a variate into a sample. It is non-decreasing.
pub(super) type ToSample<'a> = &'a dyn Fn(f64) -> f64;

/// Sets up the method for the variates whose samples lie within `bounds`.
///
/// `closure` is the same range with any excluded end included. A continuous law uses `closure`,
/// because moving a bound by one `f64` can matter: a gamma of tiny shape has most of its mass
/// between 0 and the next `f64`.
pub(super) fn set_up(
    parent: &Description,
    bounds: ClosedRange,
    closure: ClosedRange,
    to_sample: ToSample,
) -> Result<Setup, RangeError> {
    if bounds.min > bounds.max {
        return Err(RangeError::Empty);
    }
    match parent.law {
        Law::Unknown => Err(RangeError::Unknown),
        Law::Constant { value } if bounds.contains(to_sample(value)) => {
            Ok(Setup::new(Method::Constant(Constant { value }), value, value, value))
        }
        Law::Constant { .. } => Err(RangeError::Empty),
        Law::Discrete(steps) => tabulated::weighted(steps, parent, bounds, to_sample),
        Law::Empirical(values) => tabulated::empirical(values, parent, bounds, to_sample),
        Law::Quantile(quantile) => tabulated::quantile(quantile, parent, bounds, to_sample),
        Law::Integer { .. }
        | Law::Geometric { .. }
        | Law::Poisson { .. }
        | Law::Binomial { .. } => counting::set_up(parent, bounds, to_sample),
        _ => continuous::set_up(parent, closure, to_sample),
    }
}

/// The reason why a range cannot be sampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum RangeError {
    /// The range has probability 0.
    Empty,
    /// The range is too narrow, or too far into a tail, for `f64` arithmetic.
    Inaccurate,
    /// The range is so unlikely that the law's rounded cumulative probabilities cannot resolve it.
    Improbable,
    /// The user's quantile function was seen to decrease, or to return NaN.
    NotIncreasing,
    /// The distribution is a user's function of which the law is unknown.
    Unknown,
}

impl RangeError {
    /// Returns the words that complete a message such as "`min` is 3, but must be ...".
    pub(super) fn requirement(self) -> &'static str {
        match self {
            Self::Empty => "such that the range has a probability above 0",
            Self::Inaccurate => {
                "less extreme: the range is too narrow, or too far into a tail, to be sampled \
                 accurately"
            }
            Self::Improbable => {
                "such that the range has a probability of at least 1e-9, below which this \
                 distribution cannot be sampled accurately"
            }
            Self::NotIncreasing => "applied to a quantile function that increases on (0, 1)",
            Self::Unknown => {
                "applied to a built-in distribution or a FromQuantile, since the law of any other \
                 is unknown"
            }
        }
    }
}

/// A range that includes both its ends. As a [`Formula`], it clamps each value to the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ClosedRange {
    pub(super) min: f64,
    pub(super) max: f64,
}

impl ClosedRange {
    pub(super) fn contains(self, value: f64) -> bool {
        self.min <= value && value <= self.max
    }

    /// Returns the point of the range that is nearest to `value`. Unlike `f64::clamp`, this cannot
    /// panic. Unlike `f64::max`, it gives a zero the same sign on every target.
    pub(super) fn clamp(self, value: f64) -> f64 {
        let raised = if value > self.min { value } else { self.min };
        if raised < self.max { raised } else { self.max }
    }
}

impl Formula<1> for ClosedRange {
    #[inline(always)]
    fn sample<V: Reals>(&self, [x]: [V; 1]) -> V {
        x.max(V::splat(self.min)).min(V::splat(self.max))
    }
}

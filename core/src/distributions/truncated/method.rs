//! The ways in which the variates of a truncated law are drawn.

use super::beta::LogitBeta;
use super::counting::Count;
use super::envelope::Envelope;
use super::exponential::{Linear, Mixture, Pareto, Weibull};
use super::gamma::LogGamma;
use super::normal::Gauss;
use super::tabulated::{self, Window};
use super::triangular::Trapezoids;
use super::{continuous, counting};
use crate::distributions::formula::Formula;
use crate::distributions::law::{Description, Law};
use crate::distributions::table::Table;
use crate::distributions::{Constant, Distribution, Integer, Uniform};
use crate::simd::{Reals, Simd};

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
    Normal(Gauss),
    Triangular(Trapezoids),
    Gamma(Envelope<LogGamma>),
    Beta(Envelope<LogitBeta>),
    Count(Envelope<Count>),
    Table(Table),
    Window(Window),
}

impl Method {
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
            Self::Window(method) => method.transform(parent.describe().law, simd, values),
        }
    }
}

/// A method, and what is known of its variates.
pub(super) struct Plan {
    pub(super) method: Method,
    /// As in [`Description`].
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) support: Clamp,
    pub(super) mean: Option<f64>,
}

impl Plan {
    /// For variates that can reach `low` and `high`.
    pub(super) fn new(method: Method, low: f64, high: f64, mean: f64) -> Self {
        Self { method, low, high, support: Clamp { min: low, max: high }, mean: Some(mean) }
    }
}

/// Turns a variate into a sample. It never decreases.
pub(super) type Place<'a> = &'a dyn Fn(f64) -> f64;

/// Chooses the method for the variates whose samples lie within `bounds`.
///
/// `closure` is the same range with any excluded end put back. A continuous law takes that, since a
/// gamma of tiny shape has most of its mass between 0 and the next `f64`.
pub(super) fn plan(
    parent: &Description,
    bounds: Clamp,
    closure: Clamp,
    place: Place,
) -> Result<Plan, Refusal> {
    if bounds.min > bounds.max {
        return Err(Refusal::Empty);
    }
    match parent.law {
        Law::Unknown => Err(Refusal::Unknown),
        Law::Constant { value } if bounds.contains(place(value)) => {
            Ok(Plan::new(Method::Constant(Constant { value }), value, value, value))
        }
        Law::Constant { .. } => Err(Refusal::Empty),
        Law::Discrete(steps) => tabulated::weighted(steps, parent, bounds, place),
        Law::Empirical(values) => tabulated::empirical(values, parent, bounds, place),
        Law::Quantile(quantile) => tabulated::quantile(quantile, parent, bounds, place),
        Law::Integer { .. }
        | Law::Geometric { .. }
        | Law::Poisson { .. }
        | Law::Binomial { .. } => counting::plan(parent, bounds, place),
        _ => continuous::plan(parent, closure, place),
    }
}

/// Why a range cannot be sampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Refusal {
    Empty,
    Inaccurate,
    /// The range is empty, or nearly so, and only rounded probabilities are known.
    Improbable,
    NotIncreasing,
    Unknown,
}

impl Refusal {
    /// Completes "`min` is 3, but must be".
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

/// A closed range. As a formula, it moves each value to the nearest in the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Clamp {
    pub(super) min: f64,
    pub(super) max: f64,
}

impl Clamp {
    pub(super) fn contains(self, value: f64) -> bool {
        self.min <= value && value <= self.max
    }

    /// Unlike `f64::clamp` it cannot panic, and unlike `f64::max` it gives a zero the same sign on
    /// every target.
    pub(super) fn of(self, value: f64) -> f64 {
        let raised = if value > self.min { value } else { self.min };
        if raised < self.max { raised } else { self.max }
    }
}

impl Formula<1> for Clamp {
    #[inline(always)]
    fn sample<V: Reals>(&self, [x]: [V; 1]) -> V {
        x.max(V::splat(self.min)).min(V::splat(self.max))
    }
}

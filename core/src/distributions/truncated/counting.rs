//! The laws of whole numbers.
//!
//! A Poisson or binomial law is inverted by table where its mass fits one, as it does whenever the
//! plain law's does. Otherwise it is sampled by rejection.

use super::envelope::{Envelope, LogConcave};
use super::exponential::geometric;
use super::method::{Clamp, Method, Place, Plan, Refusal};
use super::numeric::first_passing;
use crate::distributions::Integer;
use crate::distributions::law::{Description, Law};
use crate::distributions::table::{LENGTH, Table};
use crate::math::{ln_1p, stirling_error};
use crate::simd::Reals;

/// The largest bound. An `f64` holds every whole number up to twice this.
const LARGEST: f64 = 4e15;

/// A value with less than this share of the mode's probability is too rare for any uniform.
const NEGLIGIBLE: f64 = f64::EPSILON / 16.0;

pub(super) fn plan(parent: &Description, bounds: Clamp, place: Place) -> Result<Plan, Refusal> {
    let (low, high) = whole_range(parent, bounds, place)?;
    match parent.law {
        Law::Integer { .. } => {
            let integer = Integer::new(low as i64, high as i64).or(Err(Refusal::Inaccurate))?;
            Ok(Plan::new(Method::Integer(integer), low, high, low.midpoint(high)))
        }
        // One uniform is still taken, so that streams stay in step as a parameter changes.
        _ if low == high => {
            let weights = core::array::from_fn(|index| if index == 0 { 1.0 } else { 0.0 });
            Ok(Plan::new(Method::Table(Table::new(low, weights)), low, high, low))
        }
        Law::Geometric { p } => geometric(p, low, high),
        Law::Poisson { mean } => Ok(Ratio { rate: mean, trials: None }.plan(mean, low, high)),
        Law::Binomial { n, p } => {
            Ok(Ratio { rate: p / (1.0 - p), trials: Some(n) }.plan((n + 1.0) * p, low, high))
        }
        _ => Err(Refusal::Unknown),
    }
}

/// The least and greatest possible variates whose samples lie within `bounds`.
///
/// They are found from the samples themselves, since subtracting a shift could round across one.
fn whole_range(parent: &Description, bounds: Clamp, place: Place) -> Result<(f64, f64), Refusal> {
    let (min, max) = match parent.law {
        Law::Integer { min, max } => (min, max),
        Law::Binomial { n, p: 1.0 } => (n, n),
        Law::Binomial { p: 0.0, .. } | Law::Poisson { mean: 0.0 } => (0.0, 0.0),
        Law::Geometric { p: 1.0 } => (0.0, 0.0),
        Law::Binomial { n, .. } => (0.0, n),
        _ => (0.0, f64::INFINITY),
    };
    let domain = Clamp { min, max };
    let (first, last) = (domain.of(parent.low), domain.of(parent.high));
    let search = |passes: &dyn Fn(f64) -> bool| {
        // Adding 0 turns -0 into 0.
        first_passing(first, last.min(LARGEST), |x| passes(place(libm::floor(x)))).map(|k| k + 0.0)
    };
    let out_of_reach = if last > LARGEST { Refusal::Inaccurate } else { Refusal::Empty };
    let low = search(&|sample| sample >= bounds.min).ok_or(out_of_reach)?;
    let high = match search(&|sample| sample > bounds.max) {
        Some(excluded) => excluded - 1.0,
        // A bound beyond the search matters only to a range that starts close to it.
        None if last > LARGEST && bounds.max.is_finite() && low > LARGEST / 2.0 => {
            return Err(Refusal::Inaccurate);
        }
        None => last,
    };
    if low <= high { Ok((low, high)) } else { Err(Refusal::Empty) }
}

/// A law by the ratio of successive probabilities: binomial if it has `trials`, or else Poisson.
#[derive(Clone, Copy)]
struct Ratio {
    rate: f64,
    trials: Option<f64>,
}

impl Ratio {
    /// The probability of `k` + 1 over that of `k`.
    fn at(self, k: f64) -> f64 {
        self.rate * self.trials.map_or(1.0, |n| n - k) / (k + 1.0)
    }

    /// Visits each value that is not negligible, with its probability over that of `mode`.
    ///
    /// That is up to 18 standard deviations of the plain law, whatever the range.
    fn walk(self, mode: f64, low: f64, high: f64, mut visit: impl FnMut(f64, f64)) {
        visit(mode, 1.0);
        for (step, end) in [(-1.0, low), (1.0, high)] {
            let mut k = mode;
            let mut weight = 1.0;
            while k != end {
                weight *= if step > 0.0 { self.at(k) } else { 1.0 / self.at(k - 1.0) };
                k += step;
                if weight < NEGLIGIBLE {
                    break;
                }
                visit(k, weight);
            }
        }
    }

    /// The plain law's mode is `centre`, rounded down.
    fn plan(self, centre: f64, low: f64, high: f64) -> Plan {
        let mode = Clamp { min: low, max: high }.of(libm::floor(centre));
        let (mut first, mut last) = (mode, mode);
        let (mut total, mut moment) = (0.0, 0.0);
        self.walk(mode, low, high, |k, weight| {
            first = first.min(k);
            last = last.max(k);
            total += weight;
            moment += weight * (k - mode);
        });

        let method = if last - first < LENGTH as f64 {
            let mut weights = [0.0; LENGTH];
            self.walk(mode, low, high, |k, weight| weights[(k - first) as usize % LENGTH] = weight);
            Method::Table(Table::new(first, weights))
        } else {
            let failures = self.trials.map(|n| n - mode);
            let slope = libm::log(self.rate * failures.map_or(1.0, |k| k + 1.0) / (mode + 1.0));
            Method::Count(Envelope::new(Count { mode, failures, slope }, [low - mode, high - mode]))
        };
        Plan::new(method, low, high, mode + moment / total)
    }
}

/// The law of a Poisson or binomial count, less its `mode`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Count {
    mode: f64,
    /// A binomial's failures at the mode.
    failures: Option<f64>,
    /// The linear terms of the log density, summed beforehand so that they cancel exactly once.
    slope: f64,
}

impl LogConcave for Count {
    const WHOLE: bool = true;

    #[inline(always)]
    fn ln_density<V: Reals>(&self, t: V) -> V {
        let poisson = t * V::splat(self.slope) - factorial_curvature(self.mode, t);
        match self.failures {
            Some(failures) => poisson - factorial_curvature(failures, V::splat(0.0) - t),
            None => poisson,
        }
    }

    #[inline(always)]
    fn variate<V: Reals>(&self, t: V) -> V {
        t + V::splat(self.mode)
    }
}

/// ln((k + t)! / k!) - t·ln(k + 1), by Stirling's formula.
#[inline(always)]
fn factorial_curvature<V: Reals>(k: f64, t: V) -> V {
    let from = V::splat(k + 1.0);
    let to = from + t;
    ((to - V::splat(0.5)) * ln_1p(t / from) - t) + (stirling_error(to) - stirling_error(from))
}

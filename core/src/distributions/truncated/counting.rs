//! The truncated laws of whole numbers.
//!
//! A Poisson or binomial law is inverted by table if its mass within the range fits in one. That is
//! always so when the untruncated law uses a table. Otherwise it is sampled by rejection, since its
//! probabilities are log-concave.

use super::envelope::{Envelope, LogConcave};
use super::exponential::geometric;
use super::method::{ClosedRange, Method, RangeError, Setup, ToSample};
use super::numeric::first_passing;
use crate::distributions::Integer;
use crate::distributions::law::{Description, Law};
use crate::distributions::table::{CdfTable, TABLE_LEN};
use crate::math::{ln_1p, stirling_error};
use crate::simd::Reals;

/// The largest bound that is supported. An `f64` holds every whole number up to twice this.
const MAX_BOUND: f64 = 4e15;

/// A value whose probability is below this fraction of the mode's is too rare for any uniform to
/// select.
const NEGLIGIBLE: f64 = f64::EPSILON / 16.0;

/// Finds the whole numbers whose samples lie within `bounds`, and sets up the method of the law's
/// family.
pub(super) fn set_up(
    parent: &Description,
    bounds: ClosedRange,
    to_sample: ToSample,
) -> Result<Setup, RangeError> {
    let (low, high) = whole_range(parent, bounds, to_sample)?;
    match parent.law {
        Law::Integer { .. } => {
            let integer = Integer::new(low as i64, high as i64).or(Err(RangeError::Inaccurate))?;
            Ok(Setup::new(Method::Integer(integer), low, high, low.midpoint(high)))
        }
        // A single value still takes one uniform, so that streams stay in step as a parameter
        // changes.
        _ if low == high => {
            let weights = core::array::from_fn(|index| if index == 0 { 1.0 } else { 0.0 });
            Ok(Setup::new(Method::Table(CdfTable::new(low, weights)), low, high, low))
        }
        Law::Geometric { p } => geometric(p, low, high),
        Law::Poisson { mean } => {
            Ok(Recurrence { rate: mean, trials: None }.set_up(mean, low, high))
        }
        Law::Binomial { n, p } => {
            Ok(Recurrence { rate: p / (1.0 - p), trials: Some(n) }.set_up((n + 1.0) * p, low, high))
        }
        _ => Err(RangeError::Unknown),
    }
}

/// Returns the smallest and largest possible variates whose samples lie within `bounds`.
///
/// They are found by bisection on the samples, because subtracting the shift from a bound could
/// round across a whole number.
fn whole_range(
    parent: &Description,
    bounds: ClosedRange,
    to_sample: ToSample,
) -> Result<(f64, f64), RangeError> {
    let (min, max) = match parent.law {
        Law::Integer { min, max } => (min, max),
        Law::Binomial { n, p: 1.0 } => (n, n),
        Law::Binomial { p: 0.0, .. } | Law::Poisson { mean: 0.0 } => (0.0, 0.0),
        Law::Geometric { p: 1.0 } => (0.0, 0.0),
        Law::Binomial { n, .. } => (0.0, n),
        _ => (0.0, f64::INFINITY),
    };
    let domain = ClosedRange { min, max };
    let first = domain.clamp(parent.low);
    let last = domain.clamp(parent.high);
    let search = |passes: &dyn Fn(f64) -> bool| {
        // Adding 0 turns -0 into 0.
        first_passing(first, last.min(MAX_BOUND), |x| passes(to_sample(libm::floor(x))))
            .map(|k| k + 0.0)
    };
    let out_of_reach = if last > MAX_BOUND { RangeError::Inaccurate } else { RangeError::Empty };
    let low = search(&|sample| sample >= bounds.min).ok_or(out_of_reach)?;
    let high = match search(&|sample| sample > bounds.max) {
        Some(excluded) => excluded - 1.0,
        // The upper bound is beyond the search. Ignoring it is safe unless the range starts close
        // to it.
        None if last > MAX_BOUND && bounds.max.is_finite() && low > MAX_BOUND / 2.0 => {
            return Err(RangeError::Inaccurate);
        }
        None => last,
    };
    if low <= high { Ok((low, high)) } else { Err(RangeError::Empty) }
}

/// A law given by the ratio of successive probabilities. It is binomial if it has `trials`, and
/// Poisson otherwise.
#[derive(Clone, Copy)]
struct Recurrence {
    rate: f64,
    trials: Option<f64>,
}

impl Recurrence {
    /// Returns the probability of `k + 1` divided by that of `k`.
    fn at(self, k: f64) -> f64 {
        self.rate * self.trials.map_or(1.0, |n| n - k) / (k + 1.0)
    }

    /// Calls `visit` with each value in the range that is not negligible, and with its probability
    /// relative to that of `mode`.
    ///
    /// Whatever the range, those values span at most 18 standard deviations of the untruncated law.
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

    /// Sets up a table or a rejection method on `low..=high`. `centre`, rounded down, is the mode
    /// of the untruncated law.
    fn set_up(self, centre: f64, low: f64, high: f64) -> Setup {
        let mode = ClosedRange { min: low, max: high }.clamp(libm::floor(centre));
        let mut first = mode;
        let mut last = mode;
        let mut total = 0.0;
        let mut moment = 0.0;
        self.walk(mode, low, high, |k, weight| {
            first = first.min(k);
            last = last.max(k);
            total += weight;
            moment += weight * (k - mode);
        });

        let method = if last - first < TABLE_LEN as f64 {
            let mut weights = [0.0; TABLE_LEN];
            self.walk(mode, low, high, |k, weight| {
                weights[(k - first) as usize % TABLE_LEN] = weight
            });
            Method::Table(CdfTable::new(first, weights))
        } else {
            let failures = self.trials.map(|n| n - mode);
            let slope = libm::log(self.rate * failures.map_or(1.0, |k| k + 1.0) / (mode + 1.0));
            Method::Count(Envelope::new(Count { mode, failures, slope }, [low - mode, high - mode]))
        };
        Setup::new(method, low, high, mode + moment / total)
    }
}

/// The law of t, a Poisson or binomial count minus its `mode` within the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Count {
    mode: f64,
    /// For a binomial, the number of failures at the mode.
    failures: Option<f64>,
    /// The coefficient of t in the log density. Its large parts nearly cancel, so they are combined
    /// once, at set-up.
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

/// Returns ln((k + t)! / k!) - t·ln(k + 1), by Stirling's formula.
#[inline(always)]
fn factorial_curvature<V: Reals>(k: f64, t: V) -> V {
    let from = V::splat(k + 1.0);
    let to = from + t;
    ((to - V::splat(0.5)) * ln_1p(t / from) - t) + (stirling_error(to) - stirling_error(from))
}

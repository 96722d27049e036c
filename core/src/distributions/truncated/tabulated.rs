//! The truncated laws that are given by a table or a quantile function.
//!
//! Each uniform is mapped into the range's part of the cumulative probabilities, and then inverted
//! as usual. For example, if the range has the cumulative probabilities 0.2 to 0.7, then u becomes
//! 0.2 + 0.5·u.

use core::ops::Range;

use super::method::{ClosedRange, Method, RangeError, Setup, ToSample};
use super::numeric::{MAX_UNIFORM, first_passing};
use crate::Simd;
use crate::distributions::discrete::StepCdf;
use crate::distributions::empirical::resample;
use crate::distributions::law::{Description, Law};

/// The smallest probability of a range that is accepted. Cumulative probabilities are rounded to
/// 1e-16, so such a range has a relative error of 1e-7.
const MIN_PROBABILITY: f64 = 1e-9;

/// The part of a table or quantile function that lies in the range. The data itself stays in the
/// inner distribution.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Subrange {
    /// The table's rows in the range.
    rows: Range<usize>,
    /// The cumulative probabilities at the two ends of the range.
    probabilities: ClosedRange,
}

impl Subrange {
    /// Turns uniforms into variates. `law` is the inner distribution's, and supplies the data.
    pub(super) fn transform(&self, law: Law, simd: Simd, values: &mut [f64]) {
        let ClosedRange { min, max } = self.probabilities;
        let rescale = |u: f64| self.probabilities.clamp(min + u * (max - min));
        match law {
            Law::Discrete(steps) => {
                for u in values.iter_mut() {
                    *u = rescale(*u);
                }
                StepCdf(steps.get(self.rows.clone()).unwrap_or_default()).transform(simd, values);
            }
            Law::Empirical(sorted) => {
                resample(sorted.get(self.rows.clone()).unwrap_or_default(), values);
            }
            Law::Quantile(quantile) => {
                for u in values {
                    *u = quantile(rescale(*u));
                }
            }
            _ => debug_assert!(false, "only tables and quantile functions have a subrange"),
        }
    }
}

/// Returns the rows of a sorted `table` that are within `parent`'s own bounds, and whose samples
/// lie within `bounds`.
fn rows_within<T>(
    table: &[T],
    value: impl Fn(&T) -> f64,
    parent: &Description,
    bounds: ClosedRange,
    to_sample: ToSample,
) -> Range<usize> {
    let is_below = |x: f64| x < parent.low || x <= parent.high && to_sample(x) < bounds.min;
    let is_above = |x: f64| x > parent.high || x >= parent.low && to_sample(x) > bounds.max;
    let start = table.partition_point(|row| is_below(value(row)));
    let end = table.partition_point(|row| !is_above(value(row)));
    start..end
}

/// Sets up an empirical law, by keeping the observations in the range.
pub(super) fn empirical(
    sorted: &[f64],
    parent: &Description,
    bounds: ClosedRange,
    to_sample: ToSample,
) -> Result<Setup, RangeError> {
    let rows = rows_within(sorted, |value| *value, parent, bounds, to_sample);
    let kept = sorted.get(rows.clone()).unwrap_or_default();
    let (&low, &high) = kept.first().zip(kept.last()).ok_or(RangeError::Empty)?;
    let mean = kept.iter().sum::<f64>() / kept.len() as f64;
    let subrange = Subrange { rows, probabilities: ClosedRange { min: 0.0, max: 1.0 } };
    Ok(Setup::new(Method::Subrange(subrange), low, high, mean))
}

/// Sets up a discrete law from its values and their cumulative probabilities.
pub(super) fn weighted(
    steps: &[(f64, f64)],
    parent: &Description,
    bounds: ClosedRange,
    to_sample: ToSample,
) -> Result<Setup, RangeError> {
    let rows = rows_within(steps, |step| step.0, parent, bounds, to_sample);
    if rows.is_empty() {
        return Err(RangeError::Empty);
    }
    let before = |row: usize| steps.get(row.wrapping_sub(1)).map_or(0.0, |step| step.1);
    let probabilities = ClosedRange { min: before(rows.start), max: before(rows.end) };
    let mass = probabilities.max - probabilities.min;
    // Rounding errors are relative to the cumulative probability, so a range at the start of the
    // table may be far less likely than one at its end.
    if mass < (MIN_PROBABILITY * probabilities.max).max(f64::MIN_POSITIVE) {
        return Err(RangeError::Improbable);
    }

    // Values of weight 0 at either end are dropped, so that none is drawn or counted as support.
    let first = steps.partition_point(|step| step.1 <= probabilities.min);
    let last = steps.partition_point(|step| step.1 < probabilities.max);
    let term = |row: usize| steps[row].0 * ((steps[row].1 - before(row)) / mass);
    let mean = (first..=last).map(term).sum();
    let subrange = Subrange { rows: first..last + 1, probabilities };
    Ok(Setup::new(Method::Subrange(subrange), steps[first].0, steps[last].0, mean))
}

/// Sets up a user's quantile function, by finding the uniforms whose samples lie within `bounds`.
pub(super) fn quantile(
    quantile: &dyn Fn(f64) -> f64,
    parent: &Description,
    bounds: ClosedRange,
    to_sample: ToSample,
) -> Result<Setup, RangeError> {
    let first = parent.low.max(1.0 - MAX_UNIFORM);
    let last = parent.high.min(MAX_UNIFORM);
    let sample = |u| to_sample(quantile(u));
    let low =
        first_passing(first, last, |u| sample(u) >= bounds.min).ok_or(RangeError::Improbable)?;
    let high = first_passing(first, last, |u| sample(u) > bounds.max).map_or(last, f64::next_down);
    if high - low < MIN_PROBABILITY {
        return Err(RangeError::Improbable);
    }
    // A function that decreases, or returns NaN, misleads the bisection. This check catches most
    // such functions.
    let support = ClosedRange { min: quantile(low), max: quantile(high) };
    if !support.contains(quantile(low.midpoint(high))) {
        return Err(RangeError::NotIncreasing);
    }
    let subrange = Subrange { rows: 0..0, probabilities: ClosedRange { min: low, max: high } };
    Ok(Setup { method: Method::Subrange(subrange), low, high, support, mean: None })
}

//! The laws that are given as a table or a quantile function, by inversion of a part of it.

use core::ops::Range;

use super::method::{Clamp, Method, Place, Plan, Refusal};
use super::numeric::{BELOW_ONE, first_passing};
use crate::Simd;
use crate::distributions::discrete::Steps;
use crate::distributions::empirical::resample;
use crate::distributions::law::{Description, Law};

/// Cumulative probabilities are rounded to 1e-16, so a range this likely is right to 1e-7.
const LEAST_PROBABILITY: f64 = 1e-9;

/// A part of a law whose data stays with the distribution that owns it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Window {
    /// The table's rows in the range.
    rows: Range<usize>,
    /// The cumulative probabilities at its ends.
    probabilities: Clamp,
}

impl Window {
    pub(super) fn transform(&self, law: Law, simd: Simd, values: &mut [f64]) {
        let Clamp { min, max } = self.probabilities;
        let narrow = |u: f64| self.probabilities.of(min + u * (max - min));
        match law {
            Law::Discrete(steps) => {
                values.iter_mut().for_each(|u| *u = narrow(*u));
                Steps(steps.get(self.rows.clone()).unwrap_or_default()).transform(simd, values);
            }
            Law::Empirical(sorted) => {
                resample(sorted.get(self.rows.clone()).unwrap_or_default(), values);
            }
            Law::Quantile(quantile) => values.iter_mut().for_each(|u| *u = quantile(narrow(*u))),
            _ => debug_assert!(false, "no window is made for another law"),
        }
    }
}

/// The rows of a sorted `table` that `parent` keeps, and whose samples lie within `bounds`.
fn rows_within<T>(
    table: &[T],
    value: impl Fn(&T) -> f64,
    parent: &Description,
    bounds: Clamp,
    place: Place,
) -> Range<usize> {
    let is_below = |x: f64| x < parent.low || x <= parent.high && place(x) < bounds.min;
    let is_above = |x: f64| x > parent.high || x >= parent.low && place(x) > bounds.max;
    let start = table.partition_point(|row| is_below(value(row)));
    let end = table.partition_point(|row| !is_above(value(row)));
    start..end
}

pub(super) fn empirical(
    sorted: &[f64],
    parent: &Description,
    bounds: Clamp,
    place: Place,
) -> Result<Plan, Refusal> {
    let rows = rows_within(sorted, |value| *value, parent, bounds, place);
    let kept = sorted.get(rows.clone()).unwrap_or_default();
    let (&low, &high) = kept.first().zip(kept.last()).ok_or(Refusal::Empty)?;
    let mean = kept.iter().sum::<f64>() / kept.len() as f64;
    let window = Window { rows, probabilities: Clamp { min: 0.0, max: 1.0 } };
    Ok(Plan::new(Method::Window(window), low, high, mean))
}

pub(super) fn weighted(
    steps: &[(f64, f64)],
    parent: &Description,
    bounds: Clamp,
    place: Place,
) -> Result<Plan, Refusal> {
    let rows = rows_within(steps, |step| step.0, parent, bounds, place);
    if rows.is_empty() {
        return Err(Refusal::Empty);
    }
    let before = |row: usize| steps.get(row.wrapping_sub(1)).map_or(0.0, |step| step.1);
    let probabilities = Clamp { min: before(rows.start), max: before(rows.end) };
    let mass = probabilities.max - probabilities.min;
    // Rounding is relative, so a range at the start of the table may be far less likely.
    if mass < (LEAST_PROBABILITY * probabilities.max).max(f64::MIN_POSITIVE) {
        return Err(Refusal::Improbable);
    }

    // Values of weight 0 at either end are dropped, so that none is drawn or counted as support.
    let first = steps.partition_point(|step| step.1 <= probabilities.min);
    let last = steps.partition_point(|step| step.1 < probabilities.max);
    let term = |row: usize| steps[row].0 * ((steps[row].1 - before(row)) / mass);
    let mean = (first..=last).map(term).sum();
    let window = Window { rows: first..last + 1, probabilities };
    Ok(Plan::new(Method::Window(window), steps[first].0, steps[last].0, mean))
}

pub(super) fn quantile(
    quantile: &dyn Fn(f64) -> f64,
    parent: &Description,
    bounds: Clamp,
    place: Place,
) -> Result<Plan, Refusal> {
    let first = parent.low.max(1.0 - BELOW_ONE);
    let last = parent.high.min(BELOW_ONE);
    let sample = |u| place(quantile(u));
    let low = first_passing(first, last, |u| sample(u) >= bounds.min).ok_or(Refusal::Improbable)?;
    let high = first_passing(first, last, |u| sample(u) > bounds.max).map_or(last, f64::next_down);
    if high - low < LEAST_PROBABILITY {
        return Err(Refusal::Improbable);
    }
    // A function that decreases, or gives NaN, misleads the bisection. Most such show it here.
    let support = Clamp { min: quantile(low), max: quantile(high) };
    if !support.contains(quantile(low.midpoint(high))) {
        return Err(Refusal::NotIncreasing);
    }
    let window = Window { rows: 0..0, probabilities: Clamp { min: low, max: high } };
    Ok(Plan { method: Method::Window(window), low, high, support, mean: None })
}

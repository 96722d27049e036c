//! The summary of one replication, and the estimate of a whole experiment.

use alloc::{vec, vec::Vec};

use serde::{Deserialize, Serialize};

use super::diagnostics::{Diagnostics, WeightedTotal};
use super::prior_knowledge::{Range, Tail};
use crate::execution::{Accumulator, Total};
use crate::{Entity, Model};

/// Below this skewness of the mean, a symmetric interval loses under half a point of coverage.
const SLIGHT_SKEWNESS: f64 = 0.2;

/// What one replication has found of one measure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub total: WeightedTotal,
    /// The number of observations in an engine's warm-up.
    pub discarded: u64,
    /// The variance of an engine's mean, with its degrees of freedom, once it has enough batches.
    pub variance: Option<(f64, u64)>,
    pub diagnostics: Option<Diagnostics>,
    /// The observations that the end of a finite run cut off, if the model counts them.
    pub unfinished: Option<u64>,
}

impl Summary {
    /// Returns a summary of each measure of a finite run of `model`, whose `accumulators` cover the time
    /// from 0 to `now`. `unfinished` is from [`Model::count_unfinished`].
    pub fn of_run<E: Entity>(
        model: &Model<E>,
        accumulators: &[Accumulator],
        now: f64,
        unfinished: impl IntoIterator<Item = (usize, i64)>,
    ) -> Vec<Self> {
        let mut totals = vec![Total::default(); model.measures.len()];
        for (measure, total) in model.totals(accumulators, now) {
            totals[measure] = totals[measure].plus(total);
        }
        let mut counts: Vec<Option<i64>> = vec![None; model.measures.len()];
        for (measure, count) in unfinished {
            *counts[measure].get_or_insert(0) += count;
        }
        let summary = |measure: usize| {
            let Total { sum, count } = totals[measure];
            let weight = totals[measure].weight(model.measures[measure].kind, now);
            Self {
                total: WeightedTotal { sum, weight, count },
                unfinished: counts[measure].map(|count| count.max(0) as u64),
                ..Self::default()
            }
        };
        (0..model.measures.len()).map(summary).collect()
    }
}

/// What an experiment has found of one measure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// The mean, unless there was no observation or no time.
    pub mean: Option<f64>,
    /// The interval that the data give, whether it is sound or not. It shows how far the run has to go.
    pub tentative: Option<Interval>,
    /// Why the tentative interval is not to be believed, if it is not.
    pub unsound: Option<Unsound>,
    /// Whether the measure never changed, so that the interval allows only for what was not seen.
    pub is_constant: bool,
    /// The observations, changes of level or occurrences behind the mean.
    pub observations: u64,
    /// The observations that were discarded as warm-up.
    pub discarded: u64,
    /// The observations that the ends of finite runs cut off.
    pub unfinished: Option<u64>,
    /// For finite runs, their total sum over their total weight, and the half-width of that ratio.
    pub overall: Option<(f64, Option<f64>)>,
    /// A relative precision is of this size, if the mean is smaller. It lets a difference of 0 be precise.
    pub min_size: f64,
}

impl Estimate {
    /// Returns the confidence interval, if there is a sound one.
    pub fn interval(&self) -> Option<Interval> {
        self.tentative.filter(|_| self.unsound.is_none())
    }
}

/// Why a measure gets no interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unsound {
    /// The run is too short compared with the time for which the measure stays correlated.
    Correlated,
    /// The run is too short for the other measure of this number, so the model may not be in its steady state.
    OtherCorrelated(usize),
    /// A few batches outweigh the others, as they would if the variance were infinite.
    HeavyTail,
    InfiniteVariance,
    InfiniteMean,
    /// The finite runs are too few to have met a rare disturbance.
    TooFewRuns,
    /// Too few values have been seen beyond a quantile.
    BeyondSeen,
    /// The model has rare long jobs, of which the run has met too few.
    LongJobsUnseen,
}

impl Unsound {
    /// Returns the reason why a measure with this known `tail` can have no interval, if there is one.
    pub(super) fn of_tail(tail: Tail) -> Option<Self> {
        match tail {
            Tail::InfiniteMean => Some(Self::InfiniteMean),
            Tail::InfiniteVariance => Some(Self::InfiniteVariance),
            Tail::Finite | Tail::Unknown => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
    /// The distance from the mean that a precision is compared with.
    pub half_width: f64,
}

impl Interval {
    /// Returns the interval from `mean - below` to `mean + above`, cut off at the ends of `range`.
    pub(super) fn new(mean: f64, below: f64, above: f64, range: Range) -> Self {
        let (min, max) = match range {
            Range::Any => (f64::NEG_INFINITY, f64::INFINITY),
            Range::NotNegative => (0.0, f64::INFINITY),
            Range::Fraction => (0.0, 1.0),
        };
        Self {
            low: (mean - below).max(min.min(mean)),
            high: (mean + above).min(max.max(mean)),
            half_width: below.max(above),
        }
    }
}

/// Returns how far an interval extends below and above a mean with this standard `error` and `skewness`,
/// for this `critical` value.
///
/// Where a mean is skewed upwards, a low estimate comes with a low variance. So the far end is the
/// mean whose own variance would just explain the estimate, if the variance grows with the mean as the
/// skewness implies. For a Poisson count, that is Wilson's score interval.
pub(super) fn interval_sides(error: f64, critical: f64, skewness: f64) -> (f64, f64) {
    let near = critical * error;
    let growth = critical * skewness.abs().min(1.0) / 2.0;
    let far = near * (growth + libm::sqrt(1.0 + growth * growth));
    match skewness {
        _ if skewness.abs() < SLIGHT_SKEWNESS => (near, near),
        0.0.. => (near, far),
        _ => (far, near),
    }
}

/// Returns the upper confidence bound on a Poisson mean when no episode was seen. At 95% it is 3.
pub fn unseen_episodes(confidence: f64) -> f64 {
    -libm::log1p(-confidence)
}

#[cfg(test)]
mod tests {
    /// Wilson's upper end for a count k solves (m - k)² = z²·m.
    #[test]
    fn the_far_end_of_a_count_is_wilsons() {
        for count in [1.0f64, 4.0, 20.0] {
            let (below, above) = super::interval_sides(count.sqrt(), 2.0, count.sqrt().recip());
            assert!((above * above - 4.0 * (count + above)).abs() < 1e-12);
            assert_eq!(
                super::interval_sides(count.sqrt(), 2.0, -count.sqrt().recip()),
                (above, below)
            );
        }
    }
}

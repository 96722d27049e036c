//! What one replication has found of a measure, and what an experiment has.

use alloc::{vec, vec::Vec};

use serde::{Deserialize, Serialize};

use super::diagnostics::{Diagnostics, Portion};
use super::prior::Range;
use crate::measure::{Part, Total};
use crate::{Entity, Model};

/// Below this skewness of the mean, a symmetric interval loses under half a point of coverage.
const SLIGHT_SKEWNESS: f64 = 0.2;

/// What one replication has found of one measure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub total: Portion,
    /// The observations of an engine's warm-up.
    pub discarded: u64,
    /// Of an engine's mean, with its degrees of freedom, once it has enough batches.
    pub variance: Option<(f64, u64)>,
    pub diagnostics: Option<Diagnostics>,
    /// The observations that the end of a finite run cut off, if the model counts them.
    pub unfinished: Option<u64>,
}

impl Summary {
    /// Of each measure of `model`, whose handles have these `parts` from time 0 to `now`, and whose
    /// [census](Model::census) found these observations `unfinished`.
    pub fn of_run<E: Entity>(
        model: &Model<E>,
        parts: &[Part],
        now: f64,
        unfinished: impl IntoIterator<Item = (usize, i64)>,
    ) -> Vec<Self> {
        let mut totals = vec![(Total::default(), None); model.measures.len()];
        for (measure, total) in model.totals(parts, now) {
            totals[measure].0 = totals[measure].0.plus(total);
        }
        for (measure, count) in unfinished {
            *totals[measure].1.get_or_insert(0) += count;
        }
        let kinds = model.measures.iter().map(|plan| plan.kind);
        let summary = |((total, unfinished), kind): ((Total, Option<i64>), _)| Self {
            total: Portion { sum: total.sum, weight: total.weight(kind, now), count: total.count },
            unfinished: unfinished.map(|count| count.max(0) as u64),
            ..Self::default()
        };
        totals.into_iter().zip(kinds).map(summary).collect()
    }
}

/// What an experiment has found of one measure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// The mean, unless there was no observation or no time.
    pub mean: Option<f64>,
    /// What the data give, be it sound or not. It shows how far the run has to go.
    pub tentative: Option<Interval>,
    /// Why that is not to be believed.
    pub doubt: Option<Doubt>,
    /// Whether the measure never changed, so that the interval allows only for what was not seen.
    pub is_constant: bool,
    /// The observations, changes of level or occurrences behind the mean.
    pub observations: u64,
    /// Those that were dropped as warm-up.
    pub discarded: u64,
    /// Those that the ends of finite runs cut off.
    pub unfinished: Option<u64>,
    /// Of finite runs: their total over their total weight, and the half-width of that.
    pub overall: Option<(f64, Option<f64>)>,
}

impl Estimate {
    /// The confidence interval, if there is a sound one.
    pub fn interval(&self) -> Option<Interval> {
        self.tentative.filter(|_| self.doubt.is_none())
    }
}

/// Why a measure gets no interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Doubt {
    /// The run is short, for how long the measure stays correlated.
    Correlated,
    /// It is too short for this other measure, so the model may not be in its steady state.
    OtherCorrelated(usize),
    /// A few batches outweigh the others, as they would if the variance were infinite.
    HeavyTail,
    InfiniteVariance,
    InfiniteMean,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
    /// What a precision is compared with.
    pub half_width: f64,
}

impl Interval {
    /// From `below` under `mean` to `above` over it, within `range`.
    pub(super) fn new(mean: f64, below: f64, above: f64, range: Range) -> Self {
        let (least, most) = match range {
            Range::Any => (f64::NEG_INFINITY, f64::INFINITY),
            Range::NotNegative => (0.0, f64::INFINITY),
            Range::Fraction => (0.0, 1.0),
        };
        Self {
            low: (mean - below).max(least.min(mean)),
            high: (mean + above).min(most.max(mean)),
            half_width: below.max(above),
        }
    }
}

/// How far an interval reaches below and above a mean of this standard `error` and `skewness`, for
/// this `critical` value.
///
/// Where a mean is skewed upwards, a low estimate comes with a low variance. So the far end is the
/// mean whose own variance would just explain the estimate, if the variance grows with the mean as the
/// skewness implies. For a Poisson count, that is Wilson's score interval.
pub(super) fn reach(error: f64, critical: f64, skewness: f64) -> (f64, f64) {
    let near = critical * error;
    let growth = critical * skewness.abs().min(1.0) / 2.0;
    let far = near * (growth + libm::sqrt(1.0 + growth * growth));
    match skewness {
        _ if skewness.abs() < SLIGHT_SKEWNESS => (near, near),
        0.0.. => (near, far),
        _ => (far, near),
    }
}

/// The most episodes that can be expected, with this `confidence`, where none was seen.
pub(super) fn unseen_episodes(confidence: f64) -> f64 {
    -libm::log1p(-confidence)
}

#[cfg(test)]
mod tests {
    /// Wilson's upper end for a count k solves (m - k)² = z²·m.
    #[test]
    fn the_far_end_of_a_count_is_wilsons() {
        for count in [1.0f64, 4.0, 20.0] {
            let (below, above) = super::reach(count.sqrt(), 2.0, count.sqrt().recip());
            assert!((above * above - 4.0 * (count + above)).abs() < 1e-12);
            assert_eq!(super::reach(count.sqrt(), 2.0, -count.sqrt().recip()), (above, below));
        }
    }
}

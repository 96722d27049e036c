//! The moments of a model's input times, from which the prior knowledge of its measures is derived.
//!
//! # Prior knowledge
//!
//! The output analysis sees only what a run has met. Suppose that one job in a million is very
//! long. A run that has not met such a job finds too low a mean and too small a variance, and
//! nothing in its data says so. A built-in model knows its input distributions, so it gives the
//! analysis a [`PriorKnowledge`](arng_des::analysis::PriorKnowledge) for each measure:
//!
//! | Field | The question that it answers | What the analysis does with it |
//! |---|---|---|
//! | `tail` | Are the measure's mean, and the variance of its estimate, finite? | It gives no interval if either is infinite, and tests the data if the answer is unknown. |
//! | `floor` | What is the least variance that the inputs imply? | It keeps the interval at least that wide. |
//! | `episode` | How much would one spell of congestion add to the measure's sum? | It bounds a measure that has not varied yet, such as a loss that was never seen. |
//! | `range` | Which values can the measure take? | It keeps the interval within them. |
//! | `job_time` | What are the mean and the variance of a job's own times? | In finite runs, it takes the tail and the least variance from them. |
//!
//! Prior knowledge changes intervals, and so where a steady-state run stops. It never changes an
//! event. `network::priors` and `loss::priors` derive it, and docs/statistics.md describes its use.
//!
//! In these modules, *SCV* is the squared coefficient of variation: the variance divided by the
//! square of the mean. It is 0 for a constant and 1 for an exponential distribution.

use alloc::vec::Vec;

use arng_core::TailMoments;
use arng_des::analysis::{JobTime, Tail};

use crate::SharedDistribution;

/// A run soon observes a regime that it enters at least once in this many events. Only a rarer one
/// is declared as a [`RareRegime`](arng_des::analysis::RareRegime).
pub(crate) const RARE_REGIME_EVENTS: f64 = 1000.0;

/// An SCV above this is *heavy*. A run soon observes a smaller one, and so needs no floor for it.
const HEAVY_SCV: f64 = 10.0;

/// The mean and the higher moments of one input time, such as a service time.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    /// The mean, or 1 if that is unknown.
    pub(crate) mean: f64,
    /// The higher moments, or `None` for a user's own distribution.
    tail_moments: Option<TailMoments>,
    /// Whether the time has only one value.
    is_constant: bool,
}

impl Moments {
    /// The moments of a time that is always 0.
    pub(crate) const ZERO: Self = Self {
        mean: 0.0,
        tail_moments: Some(TailMoments { tail_index: f64::INFINITY, scv: 0.0, scv_of_square: 0.0 }),
        is_constant: true,
    };

    pub(crate) fn of(time: &SharedDistribution) -> Self {
        Self {
            mean: time.mean().unwrap_or(1.0),
            tail_moments: TailMoments::of(&**time),
            is_constant: is_constant(time),
        }
    }

    /// Returns the moments of a time that is 0 if it is not given.
    pub(crate) fn of_optional(time: Option<&SharedDistribution>) -> Self {
        time.map_or(Self::ZERO, Self::of)
    }

    /// Returns the moments of a time that is drawn from one of several `parts`, each with a weight.
    pub(crate) fn of_mixture(parts: &[(f64, Self)]) -> Self {
        let parts: Vec<_> = parts.iter().filter(|(weight, _)| *weight > 0.0).collect();
        let [_, _, ..] = parts[..] else {
            return parts.first().map_or(Self::ZERO, |(_, only)| *only);
        };
        let total: f64 = parts.iter().map(|(weight, _)| weight).sum();
        let mean_of = |moment: &dyn Fn(Self) -> f64| {
            parts.iter().map(|(weight, part)| weight / total * moment(*part)).sum::<f64>()
        };
        let mean = mean_of(&|part| part.mean);
        // The higher moments are relative to the mixture's mean, which keeps them from overflowing.
        let second = |part: Self| (part.mean / mean) * (part.mean / mean) * (1.0 + part.scv());
        let fourth = |part: Self| {
            second(part)
                * second(part)
                * (1.0 + part.tail_moments.map_or(0.0, |it| it.scv_of_square))
        };
        let indices: Option<Vec<f64>> =
            parts.iter().map(|(_, part)| Some(part.tail_moments?.tail_index)).collect();
        let tail_moments = indices.map(|indices| TailMoments {
            tail_index: indices.into_iter().fold(f64::INFINITY, f64::min),
            // `max` also turns the NaN of an infinite or zero mean into 0.
            scv: (mean_of(&second) - 1.0).max(0.0),
            scv_of_square: (mean_of(&fourth) / (mean_of(&second) * mean_of(&second)) - 1.0)
                .max(0.0),
        });
        Self { mean, tail_moments, is_constant: false }
    }

    /// Returns a high estimate of the mean rest of such a time that is under way.
    pub(crate) fn longest_rest(self) -> f64 {
        self.mean * ((1.0 + self.scv()) / 2.0).max(1.0)
    }

    /// Returns the mean and the variance. Either may be infinite, and both are 0 if the higher
    /// moments are unknown.
    pub(crate) fn job_time(self) -> JobTime {
        let mean = self.mean;
        // The SCV is always finite and a little inexact, so it cannot give either extreme.
        match self.tail(1.0, 2.0) {
            Tail::Unknown => JobTime::default(),
            Tail::InfiniteMean => JobTime { mean: f64::INFINITY, variance: f64::INFINITY },
            Tail::InfiniteVariance => JobTime { mean, variance: f64::INFINITY },
            Tail::Finite if self.is_constant => JobTime { mean, variance: 0.0 },
            Tail::Finite => JobTime { mean, variance: self.scv() * mean * mean },
        }
    }

    /// Classifies a measure that depends on this time.
    ///
    /// The measure's mean is finite if the time has a finite moment of `order_for_mean`. The
    /// variance of its estimate is finite if the time has one of `order_for_variance`. An order of
    /// 0 suits a measure whose mean is always finite.
    pub(crate) fn tail(self, order_for_mean: f64, order_for_variance: f64) -> Tail {
        match self.tail_moments {
            None => Tail::Unknown,
            Some(tail_moments) if tail_moments.tail_index <= order_for_mean => Tail::InfiniteMean,
            Some(tail_moments) if tail_moments.tail_index <= order_for_variance => {
                Tail::InfiniteVariance
            }
            Some(_) => Tail::Finite,
        }
    }

    /// Returns the SCV, or an exponential distribution's if it is unknown.
    pub(crate) fn scv(self) -> f64 {
        self.tail_moments.map_or(1.0, |tail_moments| tail_moments.scv)
    }

    /// Returns the SCV if it is heavy, and otherwise 0.
    pub(crate) fn heavy_scv(self) -> f64 {
        heavy_or_zero(self.scv())
    }

    /// Returns the SCV of the time's square if that is heavy, and otherwise 0.
    pub(crate) fn heavy_scv_of_square(self) -> f64 {
        heavy_or_zero(self.tail_moments.map_or(0.0, |tail_moments| tail_moments.scv_of_square))
    }

    /// Returns whether the fourth moment is infinite, unknown or very large. The time's rare long
    /// values may then pass a heavy tail on to other parts of the model.
    pub(crate) fn may_be_heavy_tailed(self) -> bool {
        self.tail(0.0, 4.0) != Tail::Finite || self.heavy_scv_of_square() > 0.0
    }
}

/// Returns whether `time` has only one value.
pub(crate) fn is_constant(time: &SharedDistribution) -> bool {
    let support = time.support();
    support.start() == support.end()
}

/// Returns `scv` if it is heavy, and otherwise 0, which sets no floor on a variance.
pub(crate) fn heavy_or_zero(scv: f64) -> f64 {
    if scv > HEAVY_SCV { scv } else { 0.0 }
}

/// Returns a high estimate of the arrivals that are delayed or lost in one episode of congestion.
///
/// The system has this `load` for each server, and holds at most `capacity` jobs. None of its input
/// times has an SCV above `max_scv`.
///
/// An episode at an M/M/1/K queue has 1 / (1 - load) losses, for which this returns twice as many.
/// Near a load of 1 that formula has no bound, so it is limited to the capacity.
pub(crate) fn episode_size(load: f64, capacity: f64, max_scv: f64) -> f64 {
    (1.0 + max_scv.max(1.0)) * congestion_factor(load, capacity)
}

/// Returns the SCV by which an `interarrival` time enlarges episodes.
///
/// Variable arrivals come in bursts. But a very large SCV comes from rare long gaps, which congest nothing,
/// and would make every interval allow for an absurd episode. So the SCV counts only up to 100.
pub(crate) fn burstiness(interarrival: Moments) -> f64 {
    interarrival.scv().min(100.0)
}

/// Returns 1 / |1 - `load`|, limited to the range from 1 to `capacity`.
pub(crate) fn congestion_factor(load: f64, capacity: f64) -> f64 {
    (1.0 - load).abs().recip().min(capacity).max(1.0)
}

//! Joins the engines of a steady-state experiment into an estimate, and decides whether its interval is
//! sound. The constants were chosen in the coverage study of docs/statistics.md.
//!
//! [`pool`] takes four steps:
//!
//! 1. It adds up the engines' totals and spectral variances.
//! 2. It discards a little more warm-up if the pooled series still drifts at its start.
//! 3. It widens the interval for skewness, and for whatever the model knows that the run may have missed.
//! 4. It marks the interval unsound if the batches are too correlated, or too skewed.

use super::diagnostics::{Diagnostics, EARLY_SEGMENTS, SEGMENTS, WeightedTotal};
use super::estimate::{Estimate, Interval, Summary, Unsound, interval_sides, unseen_episodes};
use super::prior_knowledge::{Episode, PriorKnowledge, Range, Tail};
use super::student::critical_value;

/// With fewer engines than this, the scatter of their means says too little to go by.
pub(super) const MIN_ENGINES_FOR_SCATTER: usize = 16;

/// This many engines have enough batches for a single test of the tail.
pub const MIN_ENGINES_FOR_TAIL: u32 = 4;

/// The warm-up must last this many relaxation times. In one, the correlation falls by a factor of e.
const WARM_UP_RELAXATIONS: f64 = 3.0;

/// A first segment that is more standard errors than this from the rest still belongs to the warm-up.
const MAX_DRIFT: f64 = 3.0;

/// The limit on the skewness of independent batches, for a measure whose tail is unknown.
const MAX_SKEWNESS: f64 = 3.0;

/// A queue's batches are most skewed while they are about as long as its busy periods, and neighbours
/// are then correlated. So the limit rises by this multiple of itself for each unit of correlation.
const SKEWNESS_BY_CORRELATION: f64 = 3.0;

/// A skewness of this many times the limit is no accident of sampling.
const CLEAR_EXCESS: f64 = 2.0;

/// Batches that are more correlated than this are not so by chance, or by one burst.
const CLEAR_CORRELATION: f64 = 0.5;

/// One test can call for the run to grow by at most this factor. What is left of a transient would call
/// for any amount.
const MAX_GROWTH: f64 = 8.0;

/// An episode of a measure of the user's own is taken to last this many trials, and to change the measure
/// by its own size, or by 1 if it is 0.
pub(super) const UNKNOWN_EPISODE_TRIALS: f64 = 32.0;

/// A rare regime is taken to change a measure by up to this multiple of its mean, while it lasts.
pub(super) const REGIME_EFFECT: f64 = 2.0;

/// How long a run must be, compared with the time for which a measure stays correlated.
struct MixingTest {
    /// The minimum effective sample size, in all and for each engine.
    min_size: f64,
    min_size_per_engine: f64,
    /// The limit on the correlation of neighbouring segments, beyond its sampling error. Segments show a
    /// slow drift that noise hides from the batches.
    max_correlation: f64,
}

/// A measure must pass this test to get an interval.
const FOR_OWN_INTERVAL: MixingTest =
    MixingTest { min_size: 150.0, min_size_per_engine: 20.0, max_correlation: 0.2 };

/// Every measure must pass this test for any measure to get an interval. One burst across two segments
/// gives a correlation of 0.5, and must not fail it.
const FOR_ANY_INTERVAL: MixingTest =
    MixingTest { min_size: 200.0, min_size_per_engine: 8.0, max_correlation: 0.5 };

impl MixingTest {
    /// Returns the factor by which the run must grow to have the effective sample size.
    fn growth(&self, pooled: &Diagnostics) -> f64 {
        self.min_size.max(self.min_size_per_engine * pooled.engines()) / pooled.effective_size()
    }

    fn is_passed(&self, pooled: &Diagnostics) -> bool {
        self.growth(pooled) <= 1.0 && !self.drifts(pooled)
    }

    fn drifts(&self, pooled: &Diagnostics) -> bool {
        let sampling_error = 1.0 / libm::sqrt(pooled.segments.count);
        pooled.segments.correlation() > self.max_correlation + 2.0 * sampling_error
    }
}

/// If the `engines` show that a measure is far from mixed, returns the factor by which the run must grow
/// before any interval is believed. A queue that wanders slowly can leave other measures steady and wrong.
///
/// The factor should stand even if a later test finds nothing. Longer batches hide a correlation that short
/// ones measure well, and one of many tests would fall on a quiet stretch.
pub fn growth_to_mix<'s>(engines: impl Iterator<Item = &'s Summary> + Clone) -> Option<f64> {
    let pooled = Diagnostics::pool(engines)?;
    let growth = FOR_ANY_INTERVAL.growth(&pooled);
    let is_short = growth > 1.0 && pooled.batches.correlation() > CLEAR_CORRELATION;
    (is_short || FOR_ANY_INTERVAL.drifts(&pooled)).then(|| growth.clamp(1.0, MAX_GROWTH))
}

/// Returns the factor by which the run must grow before the interval of a measure with an unknown tail is
/// believed. It is 1 if there is no cause to wait, and `None` if the `engines` cannot be tested yet.
///
/// With a finite variance, skewness falls with the root of the run's length. With an infinite one, it only
/// comes and goes, and one of many tests would miss it. So a clear excess calls for growth. Very few engines
/// have too few batches to rule out a heavy tail at once. From their `first_test`, and again from each
/// clear excess, one engine must pass the tests while it grows 16-fold, and two while they grow 4-fold.
pub fn growth_for_heavy_tail<'s>(
    engines: impl Iterator<Item = &'s Summary> + Clone,
    first_test: bool,
) -> Option<f64> {
    let pooled = Diagnostics::pool(engines)?;
    let excess = excess_skewness(&pooled);
    let for_excess = if excess > CLEAR_EXCESS { excess * excess } else { 1.0 };
    let scarcity = f64::from(MIN_ENGINES_FOR_TAIL) / pooled.engines();
    let for_scarcity = if first_test || excess > CLEAR_EXCESS { scarcity * scarcity } else { 1.0 };
    Some(for_excess.max(for_scarcity).min(2.0 * MAX_GROWTH))
}

/// Returns whether the `engines` have all ended their warm-up, and run long enough for a measure to forget it.
pub fn has_mixed<'s>(engines: impl Iterator<Item = &'s Summary> + Clone) -> bool {
    Diagnostics::pool(engines).is_some_and(|pooled| FOR_OWN_INTERVAL.is_passed(&pooled))
}

/// Returns the estimate from all `engines`. It has no interval until each engine has a variance.
///
/// `unseen_fraction` is from [`RareRegime::unseen_fraction`](super::RareRegime::unseen_fraction).
pub fn pool<'s>(
    engines: impl Iterator<Item = &'s Summary> + Clone,
    prior: &PriorKnowledge,
    unseen_fraction: f64,
    confidence: f64,
) -> Estimate {
    let all: WeightedTotal = engines.clone().map(|engine| engine.total).sum();
    let mut estimate = Estimate {
        mean: all.mean(),
        observations: all.count,
        discarded: engines.clone().map(|engine| engine.discarded).sum(),
        unsound: Unsound::of_tail(prior.tail),
        ..Estimate::default()
    };
    let (Some(pooled), Some((deviation, freedom))) =
        (Diagnostics::pool(engines.clone()), deviation_of_sum(engines, all))
    else {
        // A measure that is 0 in every run needs no batches to show it.
        if *prior == PriorKnowledge::ZERO && estimate.mean == Some(0.0) {
            estimate.is_constant = true;
            estimate.tentative = Some(Interval::new(0.0, 0.0, 0.0, prior.range));
        }
        return estimate;
    };
    let regime_bias = |mean: f64| {
        let scale = if prior.range == Range::Fraction { 1.0 } else { mean.abs() };
        REGIME_EFFECT * unseen_fraction * scale
    };
    if freedom == 0 && pooled.batches.squares == 0.0 {
        let bias = regime_bias(all.sum / all.weight);
        estimate.is_constant = true;
        estimate.tentative = interval_of_constant(all, &pooled, prior, bias, confidence);
        return estimate;
    }

    let extra_segments = extra_warm_up(all, &pooled, deviation / all.weight);
    let extra: WeightedTotal = pooled.early[..extra_segments.unwrap_or(0)].iter().copied().sum();
    let kept = all.without(extra);
    let mean = kept.sum / kept.weight;
    estimate.mean = Some(mean);
    estimate.observations = kept.count;
    estimate.discarded += extra.count;

    // Up to the division by the weight, everything is in the unit of the sum.
    let deviation = deviation * libm::sqrt(kept.weight / all.weight);
    let deviation = deviation.max(prior.floor.standard_error(mean, kept.count) * kept.weight);
    let critical = critical_value(confidence, freedom.max(1));
    let (below, above) = interval_sides(deviation, critical, pooled.skewness_of_mean());
    // A few episodes say little about how large the next can be.
    let unseen = match prior.episode {
        Episode::Adds(sum) if sum.is_finite() => unseen_episodes(confidence) * sum,
        _ => 0.0,
    };
    let below = regime_bias(mean).max(below / kept.weight);
    let above = regime_bias(mean).max(above.max(unseen) / kept.weight);
    estimate.tentative = Some(Interval::new(mean, below, above, prior.range));

    if extra_segments.is_none() || !FOR_OWN_INTERVAL.is_passed(&pooled) {
        estimate.unsound.get_or_insert(Unsound::Correlated);
    } else if prior.tail == Tail::Unknown && excess_skewness(&pooled) > 1.0 {
        estimate.unsound = Some(Unsound::HeavyTail);
    }
    estimate
}

/// Returns the standard deviation of the engines' total sum, and its degrees of freedom. The variances of
/// the engines' sums add up, and so do the degrees (Pawlikowski, Yau & McNickle's SA-PTS).
///
/// Many engines make short ones, whose spectra miss the slowest swings. Their means are independent,
/// though, so their scatter gives a second variance, and the larger is taken.
fn deviation_of_sum<'s>(
    engines: impl Iterator<Item = &'s Summary> + Clone,
    all: WeightedTotal,
) -> Option<(f64, u64)> {
    let mean = all.mean()?;
    let mut within = 0.0;
    let mut between = 0.0;
    let mut freedom = 0;
    let mut count = 0;
    for engine in engines.clone() {
        let (variance, degrees) = engine.variance?;
        // Standard deviations are joined by `hypot`, since the squares of large times may overflow.
        within = libm::hypot(within, engine.total.weight * libm::sqrt(variance));
        between = libm::hypot(between, engine.total.sum - mean * engine.total.weight);
        freedom += degrees;
        count += 1;
    }
    // The engines of a model without randomness are copies of each other, and worth no more than one.
    let first = engines.clone().next()?;
    if engines.into_iter().all(|engine| engine == first) {
        return Some((within * libm::sqrt(count as f64), freedom / count as u64));
    }
    // Engines that are each constant have only their scatter to go by.
    if count >= MIN_ENGINES_FOR_SCATTER || freedom == 0 {
        let between = between * libm::sqrt(count as f64 / (count - 1) as f64);
        return Some((within.max(between), freedom));
    }
    Some((within, freedom))
}

/// Returns how many early segments to discard besides each engine's own warm-up, or `None` if too many
/// would be needed. `error` is the standard error of the mean.
///
/// An engine may end its warm-up on a quiet stretch, long before it has forgotten its start. The bias
/// that is left adds up over the engines, while their noise does not (Welch).
fn extra_warm_up(all: WeightedTotal, pooled: &Diagnostics, error: f64) -> Option<usize> {
    let batches_per_segment = pooled.batches.count / pooled.segments.count;
    let lacking = WARM_UP_RELAXATIONS * pooled.relaxation() - f64::from(pooled.warm_up);
    let min_segments = libm::ceil(lacking / batches_per_segment).max(0.0) as usize;
    let is_like_the_rest = |&cut: &usize| {
        let rest = all.without(pooled.early[..=cut].iter().copied().sum());
        let drift = pooled.early[cut].mean().zip(rest.mean()).map(|(first, rest)| first - rest);
        drift.is_none_or(|drift| drift.abs() <= MAX_DRIFT * error * libm::sqrt(SEGMENTS as f64))
    };
    (min_segments..EARLY_SEGMENTS).find(is_like_the_rest)
}

/// Returns the skewness of the batches divided by its limit. With an infinite variance, the skewness grows
/// with the root of the number of batches, so the limit is lower for few engines.
fn excess_skewness(pooled: &Diagnostics) -> f64 {
    let limit = MAX_SKEWNESS.min(libm::sqrt(pooled.engines() + 1.0));
    let correlation = pooled.batches.correlation().min(0.25);
    pooled.batches.skewness().abs() / (limit * (1.0 + SKEWNESS_BY_CORRELATION * correlation))
}

/// Returns the interval of a measure that has never changed, unless what it may have missed has no bound.
fn interval_of_constant(
    all: WeightedTotal,
    pooled: &Diagnostics,
    prior: &PriorKnowledge,
    regime_bias: f64,
    confidence: f64,
) -> Option<Interval> {
    let mean = all.mean()?;
    let episode = match prior.episode {
        Episode::Impossible => 0.0,
        Episode::Adds(sum) => sum / all.weight,
        Episode::Unknown => {
            UNKNOWN_EPISODE_TRIALS / pooled.trials * if mean == 0.0 { 1.0 } else { mean.abs() }
        }
    };
    let floor = critical_value(confidence, 1 << 30) * prior.floor.standard_error(mean, all.count);
    let bound = floor.max(unseen_episodes(confidence) * episode).max(regime_bias);
    let range =
        if mean == 0.0 && prior.range == Range::Any { Range::NotNegative } else { prior.range };
    bound.is_finite().then(|| Interval::new(mean, bound, bound, range))
}

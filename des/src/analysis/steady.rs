//! Joins the engines of a steady-state experiment into an estimate, and decides whether its interval
//! can be believed. The constants were chosen in the coverage study of docs/statistics.md.

use super::diagnostics::{Diagnostics, EARLY_SEGMENTS, Portion, SEGMENTS};
use super::estimate::{Doubt, Estimate, Interval, Summary, reach, unseen_episodes};
use super::prior::{Episode, PriorKnowledge, Range, Tail};
use super::student::critical_value;

/// With fewer engines than this, the scatter of their means says too little to go by.
const FEWEST_TO_COMPARE: usize = 16;

/// What the warm-up must last, in times for the correlation to fall by a factor of e.
const WARM_UP_RELAXATIONS: f64 = 3.0;

/// A first segment that is this many standard errors from the rest still belongs to the warm-up.
const DRIFT: f64 = 3.0;

/// The most skewness of independent batches of a measure whose tail is unknown.
const MOST_SKEWNESS: f64 = 3.0;

/// A queue's batches are most skewed while they are about as long as its busy periods, and neighbours
/// are then correlated. So the limit rises by this share of itself for each unit of correlation.
const SKEWNESS_BY_CORRELATION: f64 = 3.0;

/// A skewness of this many times the limit is no accident of sampling.
const CLEAR_EXCESS: f64 = 2.0;

/// An episode of a measure of the user's own is taken to change it by 1, or by its own size, in this
/// many trials.
const UNKNOWN_EPISODE: f64 = 32.0;

/// How long a run must be, for how long a measure stays correlated.
struct Mixing {
    /// The least effective sample size: in all, and of each engine.
    size: f64,
    size_of_each: f64,
    /// The most correlation of neighbouring segments, but for its sampling error. Segments show a
    /// slow drift that noise hides from the batches.
    correlation: f64,
}

/// For a measure to get an interval.
const OWN: Mixing = Mixing { size: 150.0, size_of_each: 20.0, correlation: 0.2 };

/// For it not to hold back the others. One burst across two segments has a correlation of 0.5.
const OTHERS: Mixing = Mixing { size: 200.0, size_of_each: 8.0, correlation: 0.5 };

/// Batches that are more correlated than this are not so by chance, or by one burst.
const CLEAR_CORRELATION: f64 = 0.5;

/// The most growth that one look can call for. What is left of a transient would call for any amount.
const MOST_GROWTH: f64 = 8.0;

impl Mixing {
    /// The factor by which the run must grow to have the effective size.
    fn growth(&self, pooled: &Diagnostics) -> f64 {
        self.size.max(self.size_of_each * pooled.engines()) / pooled.effective_size()
    }

    fn drifts(&self, pooled: &Diagnostics) -> bool {
        let sampling_error = 1.0 / libm::sqrt(pooled.segments.count);
        pooled.segments.correlation() > self.correlation + 2.0 * sampling_error
    }
}

/// If the `engines` show that a measure is far from mixed, the factor by which the run must grow
/// before any interval is believed. A queue that wanders slowly can leave other measures steady and wrong.
///
/// The factor stands even if a later look sees nothing. Longer batches hide a correlation that short ones
/// measure well, and of many looks, one would fall on a quiet stretch.
pub fn growth_to_mix<'s>(engines: impl Iterator<Item = &'s Summary> + Clone) -> Option<f64> {
    let pooled = Diagnostics::pool(engines)?;
    let growth = OTHERS.growth(&pooled);
    let is_short = growth > 1.0 && pooled.batches.correlation() > CLEAR_CORRELATION;
    (is_short || OTHERS.drifts(&pooled)).then(|| growth.clamp(1.0, MOST_GROWTH))
}

/// If the `engines` show a clearly heavy tail, the factor by which the run must grow before this measure's
/// interval is believed. With a finite variance, skewness falls with the root of the run's length. With an
/// infinite one it only comes and goes, and one of many looks would miss it.
pub fn growth_to_lighten<'s>(engines: impl Iterator<Item = &'s Summary> + Clone) -> Option<f64> {
    let excess = excess_skewness(&Diagnostics::pool(engines)?);
    (excess > CLEAR_EXCESS).then(|| (excess * excess).min(2.0 * MOST_GROWTH))
}

/// The estimate from all `engines`. There is no interval until each has a variance.
pub fn pool<'s>(
    engines: impl Iterator<Item = &'s Summary> + Clone,
    prior: &PriorKnowledge,
    confidence: f64,
) -> Estimate {
    let all: Portion = engines.clone().map(|engine| engine.total).sum();
    let mut estimate = Estimate {
        mean: all.mean(),
        observations: all.count,
        discarded: engines.clone().map(|engine| engine.discarded).sum(),
        doubt: match prior.tail {
            Tail::InfiniteMean => Some(Doubt::InfiniteMean),
            Tail::InfiniteVariance => Some(Doubt::InfiniteVariance),
            Tail::Finite | Tail::Unknown => None,
        },
        ..Estimate::default()
    };
    let (Some(pooled), Some((spread, freedom))) =
        (Diagnostics::pool(engines.clone()), spread(engines, all))
    else {
        // What is 0 in every run needs no batches to show it.
        estimate.is_constant = *prior == PriorKnowledge::ZERO && estimate.mean == Some(0.0);
        estimate.tentative =
            estimate.is_constant.then(|| Interval::new(0.0, 0.0, 0.0, prior.range));
        return estimate;
    };
    if freedom == 0 && pooled.batches.squares == 0.0 {
        estimate.is_constant = true;
        estimate.tentative = of_constant(all, &pooled, prior, confidence);
        return estimate;
    }

    let cut = further_warm_up(all, &pooled, spread / all.weight);
    let early: Portion = pooled.early[..cut.unwrap_or(0)].iter().copied().sum();
    let kept = all.without(early);
    let mean = kept.sum / kept.weight;
    estimate.mean = Some(mean);
    estimate.observations = kept.count;
    estimate.discarded += early.count;

    let spread = spread * libm::sqrt(kept.weight / all.weight);
    let spread = spread.max(prior.floor.error(mean, kept.count) * kept.weight);
    let (below, above) =
        reach(spread, critical_value(confidence, freedom.max(1)), pooled.skewness_of_mean());
    // A few episodes say little of how large the next can be.
    let unseen = match prior.episode {
        Episode::Adds(sum) if sum.is_finite() => unseen_episodes(confidence) * sum,
        _ => 0.0,
    };
    let interval =
        Interval::new(mean, below / kept.weight, above.max(unseen) / kept.weight, prior.range);
    estimate.tentative = Some(interval);

    if cut.is_none() || OWN.growth(&pooled) > 1.0 || OWN.drifts(&pooled) {
        estimate.doubt.get_or_insert(Doubt::Correlated);
    } else if prior.tail == Tail::Unknown && excess_skewness(&pooled) > 1.0 {
        estimate.doubt = Some(Doubt::HeavyTail);
    }
    estimate
}

/// The standard deviation of the engines' total sum, and its degrees of freedom, by SA-PTS
/// (Pawlikowski, Yau & McNickle): the variances of their sums add up, and so do the degrees.
///
/// Many engines make short ones, whose spectra miss the slowest swings. Their means are independent,
/// though, so their scatter gives a second variance, and the larger is taken.
fn spread<'s>(engines: impl Iterator<Item = &'s Summary>, all: Portion) -> Option<(f64, u64)> {
    let mean = all.mean()?;
    let (mut within, mut between, mut freedom, mut count) = (0.0, 0.0, 0, 0);
    for engine in engines {
        let (variance, degrees) = engine.variance?;
        // Standard deviations are joined by `hypot`, since the squares of large times may overflow.
        within = libm::hypot(within, engine.total.weight * libm::sqrt(variance));
        between = libm::hypot(between, engine.total.sum - mean * engine.total.weight);
        freedom += degrees;
        count += 1;
    }
    // Engines that are each constant have only their scatter to go by.
    let compares = count >= FEWEST_TO_COMPARE || freedom == 0 && count > 1;
    let between =
        if compares { between * libm::sqrt(count as f64 / (count - 1) as f64) } else { 0.0 };
    Some((within.max(between), freedom))
}

/// The early segments to discard besides each engine's own warm-up, unless more would be needed.
///
/// An engine may end its warm-up on a quiet stretch, long before it has forgotten its start. What is
/// left of that adds up over the engines, while their noise does not (Welch).
fn further_warm_up(all: Portion, pooled: &Diagnostics, error: f64) -> Option<usize> {
    let segment = pooled.batches.count / pooled.segments.count;
    let lacking = WARM_UP_RELAXATIONS * pooled.relaxation() - f64::from(pooled.warm_up);
    let least = libm::ceil(lacking / segment).max(0.0) as usize;
    let is_like_the_rest = |&cut: &usize| {
        let rest = all.without(pooled.early[..=cut].iter().copied().sum());
        let drift = pooled.early[cut].mean().zip(rest.mean()).map(|(first, rest)| first - rest);
        drift.is_none_or(|drift| drift.abs() <= DRIFT * error * libm::sqrt(SEGMENTS as f64))
    };
    (least..EARLY_SEGMENTS).find(is_like_the_rest)
}

/// The skewness of the batches, over the most that is allowed. With an infinite variance, it grows with
/// the root of the number of batches, so those of few engines are held to less.
fn excess_skewness(pooled: &Diagnostics) -> f64 {
    let limit = MOST_SKEWNESS.min(libm::sqrt(pooled.engines() + 1.0));
    let correlation = pooled.batches.correlation().min(0.25);
    pooled.batches.skewness().abs() / (limit * (1.0 + SKEWNESS_BY_CORRELATION * correlation))
}

/// The interval of a measure that has never changed, unless what it may have missed has no bound.
fn of_constant(
    all: Portion,
    pooled: &Diagnostics,
    prior: &PriorKnowledge,
    confidence: f64,
) -> Option<Interval> {
    let mean = all.mean()?;
    let episode = match prior.episode {
        Episode::Impossible => 0.0,
        Episode::Adds(sum) => sum / all.weight,
        Episode::Unknown => {
            UNKNOWN_EPISODE / pooled.trials * if mean == 0.0 { 1.0 } else { mean.abs() }
        }
    };
    let floor = critical_value(confidence, 1 << 30) * prior.floor.error(mean, all.count);
    let bound = floor.max(unseen_episodes(confidence) * episode);
    let range =
        if mean == 0.0 && prior.range == Range::Any { Range::NotNegative } else { prior.range };
    bound.is_finite().then(|| Interval::new(mean, bound, bound, range))
}

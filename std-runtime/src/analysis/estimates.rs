//! Estimates a measure of any kind, from the means and the histograms of either kind of experiment.

use arng_des::analysis::{
    Episode, Estimate, Histogram, Interval, PooledHistogram, QuantileQuery, Summary, Tail, Unsound,
};

use crate::experiment::{Estimator, MIN_QUANTILE_DIFFERENCE, Plan};

/// A share, a quantile or a difference gets an interval once the run can be expected to have met this many of
/// the model's rare long jobs. A mean needs no such rule, since the model knows what they add to its variance.
const MIN_LONG_JOBS: f64 = 25.0;

/// A difference that cannot be told from 0 is as precise as one of this fraction of the measure would be.
const MIN_DIFFERENCE: f64 = 0.1;

/// Designs that have never differed may yet do so in a rare episode. That is taken to change a mean by at most this
/// fraction of the mean's own half-width.
const UNSEEN_DIFFERENCE: f64 = 0.1;

/// What the replications have found.
pub(super) trait Evidence {
    /// Returns the estimate of the mean of this `number`, from its own summaries alone.
    fn mean(&self, number: usize) -> Estimate;

    /// Returns the histograms of this `index`, which are of `tally`. Each comes with the number of its first
    /// segments that belong to the warm-up.
    fn histograms(&self, tally: usize, index: usize) -> Vec<(&Histogram, usize)>;

    /// Returns why no quantile of `tally` can have an interval yet, whatever its histograms say.
    fn objection(&self, tally: usize) -> Option<Unsound>;

    /// Returns the fraction of the time that the model spends in regimes which may not have been seen.
    fn unseen_fraction(&self) -> f64 {
        0.0
    }
}

/// Returns the estimate of the measure of this `number`.
pub(super) fn estimate(plan: &Plan<'_>, evidence: &dyn Evidence, number: usize) -> Estimate {
    let measure = &plan.model.measures[number];
    let mut estimate = match measure.estimator {
        Estimator::Mean => return evidence.mean(number),
        Estimator::Share { tally } => {
            let unfinished = (!plan.steady).then(|| evidence.mean(tally).unfinished).flatten();
            Estimate { unfinished, ..evidence.mean(number) }
        }
        Estimator::Quantile { tally, histogram: None, probability } => {
            return query(plan, evidence, probability).of_zeros_and_ones(&evidence.mean(tally));
        }
        Estimator::Quantile { tally, histogram: Some(index), probability } => {
            let values = PooledHistogram::new(evidence.histograms(tally, index));
            let mut estimate = query(plan, evidence, probability).estimate(&values);
            estimate.unfinished = evidence.mean(tally).unfinished;
            if measure.prior.tail == Tail::InfiniteVariance {
                estimate.unsound = Some(Unsound::InfiniteVariance);
            } else if estimate.tentative.is_some() {
                estimate.unsound = evidence.objection(tally).or(estimate.unsound);
            }
            estimate
        }
        Estimator::Difference(both) => {
            let own = Estimate { overall: None, ..evidence.mean(number) };
            difference(plan, number, own, both.map(|design| self::estimate(plan, evidence, design)))
        }
        Estimator::QuantileDifference(both) => {
            let designs = both.map(|design| self::estimate(plan, evidence, design));
            difference(
                plan,
                number,
                quantile_difference(plan, evidence, number, both, designs),
                designs,
            )
        }
    };
    let seen = (estimate.observations + estimate.discarded) as f64;
    if plan.steady
        && estimate.tentative.is_some()
        && seen < MIN_LONG_JOBS * jobs_per_long_job(plan, number)
    {
        estimate.unsound.get_or_insert(Unsound::LongJobsUnseen);
    }
    estimate
}

fn query(plan: &Plan<'_>, evidence: &dyn Evidence, probability: f64) -> QuantileQuery {
    QuantileQuery {
        probability,
        confidence: plan.settings.confidence,
        is_steady: plan.steady,
        is_random: plan.model.is_random,
        unseen_fraction: evidence.unseen_fraction(),
    }
}

/// Returns about how many observations there are for each of the long jobs that make up a measure's variance. It is
/// 0 if there are no such jobs, or if no number would do.
fn jobs_per_long_job(plan: &Plan<'_>, number: usize) -> f64 {
    let measure = &plan.model.measures[number];
    match measure.estimator {
        Estimator::Mean => {
            Some(measure.prior.floor.relative).filter(|it| it.is_finite()).unwrap_or(0.0)
        }
        _ if measure.prior.episode == Episode::Impossible => 0.0,
        Estimator::Share { tally } | Estimator::Quantile { tally, .. } => {
            jobs_per_long_job(plan, tally)
        }
        Estimator::Difference(both) | Estimator::QuantileDifference(both) => {
            both.into_iter().map(|design| jobs_per_long_job(plan, design)).fold(0.0, f64::max)
        }
    }
}

/// Completes the `estimate` of the difference of this `number`, given those of the two `designs`.
fn difference(
    plan: &Plan<'_>,
    number: usize,
    mut estimate: Estimate,
    designs: [Estimate; 2],
) -> Estimate {
    let Some((mean, interval)) = estimate.mean.zip(estimate.tentative) else { return estimate };
    let size =
        designs.iter().filter_map(|design| design.mean).fold(0.0, |size, it| it.abs().max(size));
    let is_settled = plan.model.measures[number].prior.episode == Episode::Impossible;
    if !is_settled && (estimate.is_constant || interval.half_width == 0.0) {
        let own_widths = designs.map(|design| design.tentative.map(|own| own.half_width));
        // Where neither design has seen an event, their own bounds are all that is known.
        let fraction = if size > 0.0 { UNSEEN_DIFFERENCE } else { 1.0 };
        estimate.tentative =
            own_widths[0].zip(own_widths[1]).map(|(a, b)| around(mean, fraction * a.max(b)));
        estimate.unsound = estimate.unsound.or(designs[0].unsound).or(designs[1].unsound);
        estimate.is_constant = false;
    }
    if estimate.tentative.is_some_and(|interval| interval.low <= 0.0 && 0.0 <= interval.high) {
        estimate.min_size = MIN_DIFFERENCE * size;
    } else if let Estimator::QuantileDifference(_) = plan.model.measures[number].estimator {
        estimate.min_size = MIN_QUANTILE_DIFFERENCE * size;
    }
    estimate
}

fn around(mean: f64, half_width: f64) -> Interval {
    Interval { low: mean - half_width, high: mean + half_width, half_width }
}

/// Returns the difference of this `number`, between `both` quantiles, whose own estimates are `designs`.
fn quantile_difference(
    plan: &Plan<'_>,
    evidence: &dyn Evidence,
    number: usize,
    both: [usize; 2],
    designs: [Estimate; 2],
) -> Estimate {
    let [a, b] = designs;
    let mut estimate = Estimate {
        mean: a.mean.zip(b.mean).map(|(a, b)| b - a),
        unsound: a.unsound.or(b.unsound),
        observations: a.observations,
        discarded: a.discarded,
        unfinished: a.unfinished.max(b.unfinished),
        ..Estimate::default()
    };
    let (Some(mean), Some(of_a), Some(of_b)) = (estimate.mean, a.tentative, b.tentative) else {
        return estimate;
    };
    if mean == 0.0
        && plan.model.measures[number].prior.episode == Episode::Impossible
        && of_a == of_b
    {
        return Estimate { tentative: Some(around(0.0, 0.0)), unsound: None, ..estimate };
    }
    let (low, high) = (of_b.low - of_a.high, of_b.high - of_a.low);
    let unpaired = Interval { low, high, half_width: (mean - low).max(high - mean) };
    let paired = paired_half_width(plan, evidence, both, [of_a, of_b]);
    estimate.tentative =
        Some(paired.filter(|it| *it < unpaired.half_width).map_or(unpaired, |it| around(mean, it)));
    estimate
}

fn paired_half_width(
    plan: &Plan<'_>,
    evidence: &dyn Evidence,
    both: [usize; 2],
    intervals: [Interval; 2],
) -> Option<f64> {
    let [a, b] = both.map(|number| match plan.model.measures[number].estimator {
        Estimator::Quantile { tally, histogram, probability } => {
            Some((evidence.histograms(tally, histogram?), probability))
        }
        _ => None,
    });
    let ((mut a, probability), (mut b, _)) = a.zip(b)?;
    // The segments of both designs are paired from the end of the longer warm-up.
    for ((_, of_a), (_, of_b)) in a.iter_mut().zip(&mut b) {
        *of_a = (*of_a).max(*of_b);
        *of_b = *of_a;
    }
    let values = [PooledHistogram::new(a), PooledHistogram::new(b)];
    query(plan, evidence, probability).paired_half_width([&values[0], &values[1]], intervals)
}

/// Returns the value of each measure in one replication, given its `summaries` and its `histograms`.
pub(super) fn values(
    plan: &Plan<'_>,
    summaries: &[Summary],
    histograms: &[Histogram],
) -> Vec<Option<f64>> {
    let histograms: Vec<Histogram> = histograms.iter().map(Histogram::flushed).collect();
    let mut values: Vec<Option<f64>> =
        summaries.iter().map(|summary| summary.total.mean()).collect();
    for measure in &plan.model.measures[plan.model.means..] {
        values.push(match measure.estimator {
            Estimator::Quantile { tally, histogram: Some(index), probability } => {
                let warm_up = histograms[index].segments_holding(summaries[tally].discarded);
                let own = PooledHistogram::new(vec![(&histograms[index], warm_up)]);
                own.quantile(probability).map(|(_, value)| value)
            }
            Estimator::Quantile { tally, probability, .. } => {
                values[tally].map(|ones| f64::from(u8::from(ones > 1.0 - probability)))
            }
            Estimator::QuantileDifference([a, b]) => values[a].zip(values[b]).map(|(a, b)| b - a),
            Estimator::Mean | Estimator::Share { .. } | Estimator::Difference(_) => None,
        });
    }
    values
}

//! The measures of an experiment: the model's own, and the shares and quantiles that its settings add.
//!
//! They are numbered in that order. All but the quantiles are means, which each replication summarises.

use std::borrow::Cow;
use std::collections::HashMap;

use arng_des::analysis::{Episode, Histogram, PriorKnowledge, ProbeRequest, Range, Tail};

use super::model_info::DEFAULT_PRECISION;
use super::{ExperimentError, Settings};

/// The resolution of a histogram that no precision depends on. Its bins are at most 0.4% wide.
const DEFAULT_BITS: u32 = 8;

/// A histogram's bins are at least this many times as narrow as the precision.
const BINS_PER_PRECISION: f64 = 8.0;

/// The precision of a difference between two quantiles is relative to at least this fraction of the quantiles.
/// Otherwise a tiny difference would need finer bins than there are, and its run would not end.
pub(crate) const MIN_QUANTILE_DIFFERENCE: f64 = 0.02;

/// Quantiles are given for at most this many percents at once.
const MAX_PERCENTS: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) struct MeasureInfo<'a> {
    pub(crate) name: Cow<'a, str>,
    /// Whether the model requires it.
    pub(crate) is_required: bool,
    pub(crate) is_tally: bool,
    /// What is known of it, for this kind of experiment.
    pub(crate) prior: PriorKnowledge,
    pub(crate) estimator: Estimator,
}

/// How a measure is estimated. Other measures are given by their numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Estimator {
    Mean,
    /// The share of a tally's values that are above a threshold.
    Share {
        tally: usize,
    },
    /// A tally of zeros and ones needs no histogram.
    Quantile {
        tally: usize,
        histogram: Option<usize>,
        probability: f64,
    },
    /// The second of two means less the first.
    Difference([usize; 2]),
    QuantileDifference([usize; 2]),
}

/// What is asked of a tally.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Statistic {
    Over(f64),
    Percent(f64),
}

/// Adds the shares and the quantiles that `settings` ask for to a model's `measures`, and returns what that takes
/// of each run. `is_random` is whether the model has any randomness.
pub(super) fn add_requested(
    measures: &mut Vec<MeasureInfo<'_>>,
    settings: &Settings,
    is_steady: bool,
    is_random: bool,
) -> Result<ProbeRequest, ExperimentError> {
    let mut request = ProbeRequest { period: settings.every, ..ProbeRequest::default() };
    let mut histogram_of = HashMap::new();
    for Requested { tally, statistic, name, is_named } in requested(measures, settings)? {
        let of_tally = measures[tally].prior;
        let is_always_zero = of_tally == PriorKnowledge::ZERO;
        let mut prior = PriorKnowledge {
            // Behind times with an infinite mean, the correlation of waits has no finite sum.
            tail: match of_tally.tail {
                Tail::InfiniteMean if is_steady => Tail::InfiniteVariance,
                _ => Tail::Finite,
            },
            episode: if is_always_zero || !is_random {
                Episode::Impossible
            } else {
                Episode::Unknown
            },
            ..PriorKnowledge::default()
        };
        let estimator = match statistic {
            Statistic::Over(threshold) => {
                request.shares.push((tally, threshold));
                prior.range = Range::Fraction;
                // Values above a high threshold come in rare bursts, which only the data can show.
                if is_steady {
                    prior.tail = prior.tail.max(Tail::Unknown);
                }
                if is_always_zero && threshold >= 0.0 {
                    prior = PriorKnowledge::ZERO;
                }
                Estimator::Share { tally }
            }
            Statistic::Percent(percent) => {
                let histogram = (!of_tally.is_indicator()).then(|| {
                    let index = *histogram_of.entry(tally).or_insert_with(|| {
                        request.histograms.push((tally, DEFAULT_BITS));
                        request.histograms.len() - 1
                    });
                    if is_named {
                        request.histograms[index].1 = bits_for(settings);
                    }
                    index
                });
                Estimator::Quantile { tally, histogram, probability: percent / 100.0 }
            }
        };
        let name = name.into();
        measures.push(MeasureInfo { name, is_required: false, is_tally: false, prior, estimator });
    }
    Ok(request)
}

/// Returns the resolution that a quantile needs to reach the precision. An absolute one could need any.
fn bits_for(settings: &Settings) -> u32 {
    match (settings.precision, settings.absolute_precision) {
        (_, Some(_)) => Histogram::MAX_BITS,
        (None, None) => DEFAULT_BITS,
        (Some(precision), None) => {
            let is_fine_enough =
                |bits: &u32| precision * f64::from(1 << bits) >= BINS_PER_PRECISION;
            (DEFAULT_BITS..Histogram::MAX_BITS).find(is_fine_enough).unwrap_or(Histogram::MAX_BITS)
        }
    }
}

/// Like [`bits_for`], for the two quantiles of a difference. A bin of each then takes at most half of the precision.
pub(super) fn bits_for_difference(settings: &Settings) -> u32 {
    let precision = settings.precision.unwrap_or(DEFAULT_PRECISION) * MIN_QUANTILE_DIFFERENCE;
    bits_for(&Settings {
        precision: Some(precision * BINS_PER_PRECISION / 4.0),
        ..settings.clone()
    })
}

struct Requested {
    tally: usize,
    statistic: Statistic,
    name: String,
    /// Whether `measures` names it.
    is_named: bool,
}

/// Returns what `settings` ask for, the shares first, and otherwise by tally and value.
fn requested(
    measures: &[MeasureInfo<'_>],
    settings: &Settings,
) -> Result<Vec<Requested>, ExperimentError> {
    let mut numbers = HashMap::new();
    for (number, measure) in measures.iter().enumerate() {
        if numbers.insert(&*measure.name, number).is_some() {
            return Err(ExperimentError::DuplicateMeasure(measure.name.to_string()));
        }
    }
    if !settings.quantiles.iter().all(|percent| is_percent(*percent))
        || settings.quantiles.len() > MAX_PERCENTS
    {
        let requirement =
            "must be up to 1000 percents, each above 0 and below 100, such as 50, 90 and 99.9";
        return Err(ExperimentError::Setting { name: "quantiles", requirement });
    }
    let mut all = Vec::new();
    for name in
        settings.measures.iter().flatten().filter(|name| !numbers.contains_key(name.as_str()))
    {
        let (tally, statistic) = parse(name, &numbers)?;
        if !measures[tally].is_tally {
            return Err(ExperimentError::Statistic {
                name: name.clone(),
                problem: "is of a time average or a rate; name a tally, such as a wait or a response time",
            });
        }
        all.push(Requested { tally, statistic, name: name.clone(), is_named: true });
    }
    for (tally, measure) in measures.iter().enumerate().filter(|(_, measure)| measure.is_tally) {
        for &percent in &settings.quantiles {
            let name = format!("{}.p{percent}", measure.name);
            if !numbers.contains_key(name.as_str()) {
                all.push(Requested {
                    tally,
                    statistic: Statistic::Percent(percent),
                    name,
                    is_named: false,
                });
            }
        }
    }
    // The sort is stable, so of two with one name, that which `measures` names is kept.
    let order = |it: &Requested| {
        (matches!(it.statistic, Statistic::Percent(_)), it.tally, it.statistic, it.name.clone())
    };
    all.sort_by(|a, b| order(a).partial_cmp(&order(b)).expect("no value is NaN"));
    all.dedup_by(|later, earlier| later.name == earlier.name);
    Ok(all)
}

fn is_percent(percent: f64) -> bool {
    0.0 < percent && percent < 100.0
}

/// Splits a name such as `desk.wait.p99.9` into the number of a measure and what is asked of it.
fn parse(
    name: &str,
    numbers: &HashMap<&str, usize>,
) -> Result<(usize, Statistic), ExperimentError> {
    let refuse = |problem: &'static str| ExperimentError::Statistic { name: name.into(), problem };
    let mut splits = name.rmatch_indices('.').map(|(at, _)| (&name[..at], &name[at + 1..]));
    let (number, suffix) = splits
        .find_map(|(own, suffix)| Some((*numbers.get(own)?, suffix)))
        .ok_or_else(|| ExperimentError::UnknownMeasure(name.into()))?;
    if let Some(rest) = suffix.strip_prefix("over") {
        let digits = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let threshold =
            digits.and_then(|it| it.trim().parse().ok()).filter(|it: &f64| it.is_finite());
        let problem = "has no threshold; give one in brackets, as in over(20) or over(0.5)";
        return Ok((number, Statistic::Over(threshold.ok_or_else(|| refuse(problem))?)));
    }
    match suffix.strip_prefix('p').and_then(|digits| digits.parse().ok()) {
        Some(percent) if is_percent(percent) => Ok((number, Statistic::Percent(percent))),
        Some(_) => {
            Err(refuse("is no quantile; give a percent above 0 and below 100, as in p50 or p99.9"))
        }
        None => Err(refuse(
            "is not known; after a tally's name, write a quantile such as p99, or a share such as over(20)",
        )),
    }
}

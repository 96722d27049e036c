//! The interval of a quantile, by inverting that of the share of values above it (Woodruff).
//!
//! For example, 1% of the values are above the estimate of the 99th centile. Suppose that the scatter between
//! segments puts that share between 0.9% and 1.1%. The interval then runs from the 98.9th centile of the values
//! to their 99.1st. Each end is moved out to the extreme of its bin, so the histogram's error is inside.

use alloc::vec::Vec;

use super::estimate::{Estimate, Interval, Unsound, interval_sides, unseen_episodes};
use super::pooled::{Bin, PooledHistogram};
use super::steady::{MIN_ENGINES_FOR_SCATTER, REGIME_EFFECT, UNKNOWN_EPISODE_TRIALS};
use super::student::critical_value;

/// The margin of the share may be at most this fraction of the share beyond the quantile. A larger margin
/// rests on a handful of long excursions, which say little about their own variance.
const MAX_MARGIN: f64 = 0.5;

/// Fewer segments than this say too little about their skewness.
const MIN_SEGMENTS_FOR_SKEWNESS: f64 = 10.0;

/// Neighbouring segments may have this correlation, beyond its sampling error.
const MAX_CORRELATION: f64 = 0.4;

/// The values of a bin may be one value but for rounding, if they differ by no more than this fraction.
const MAX_ROUNDING: f64 = 1e-7;

/// An interval that is narrower than this fraction of its estimate shows nothing but rounding.
const EXACT: f64 = 1e-9;

/// Returns the shortest decimal that the values of `bin` can all be roundings of, if they are that close.
///
/// A time is a difference of two readings of the clock, so a service of 3 gives responses from 2.999999999998
/// to 3.000000000002. Those can lie in two bins, and then 3 is just beyond one of them.
fn common_value(bin: Bin) -> Option<f64> {
    let spread = bin.max - bin.min;
    let middle = bin.min + spread / 2.0;
    if spread == 0.0 || spread > MAX_ROUNDING * middle.abs() {
        return None;
    }
    // These powers of ten are exact.
    let scales = core::iter::successors(Some(1.0), |scale| Some(scale * 10.0)).take(23);
    let mut decimals = scales.map(|scale| libm::round(middle * scale) / scale);
    decimals.find(|decimal| (decimal - middle).abs() <= 1.5 * spread)
}

/// What is asked of a histogram.
#[derive(Clone, Copy, Debug)]
pub struct QuantileQuery {
    /// The share of the values that do not exceed the quantile.
    pub probability: f64,
    pub confidence: f64,
    /// Whether the segments are consecutive stretches of engines, rather than independent groups of runs.
    pub is_steady: bool,
    /// Whether the model has any randomness. If not, it has no values that have yet to be seen.
    pub is_random: bool,
    /// From [`RareRegime::unseen_fraction`](super::RareRegime::unseen_fraction).
    pub unseen_fraction: f64,
}

/// The sampling error of a sum of residuals.
struct Scatter {
    error: f64,
    critical: f64,
    skewness: f64,
    is_correlated: bool,
}

impl QuantileQuery {
    /// Returns the scatter of the `residuals`, which has a list for each histogram. It takes two segments.
    fn scatter(&self, residuals: &[Vec<f64>]) -> Option<Scatter> {
        let all = || residuals.iter().flatten();
        let segments = all().count() as f64;
        if segments < 2.0 {
            return None;
        }
        let squares: f64 = all().map(|residual| residual * residual).sum();
        let mut variance = squares;
        let mut freedom = segments - 1.0;
        let mut is_correlated = false;
        if self.is_steady {
            // A long excursion can span two segments. Allowing for that makes the variance less sure.
            let neighbours = residuals.iter().flat_map(|engine| engine.windows(2));
            let products: f64 = neighbours.map(|pair| pair[0] * pair[1]).sum();
            variance += 2.0 * products.max(0.0);
            freedom /= 2.0;
            is_correlated = products > squares * (MAX_CORRELATION + 2.0 / libm::sqrt(segments));
        }
        variance *= segments / (segments - 1.0);
        if residuals.len() >= MIN_ENGINES_FOR_SCATTER {
            let engines = residuals.len() as f64;
            let sums = residuals.iter().map(|engine| engine.iter().sum::<f64>());
            let between: f64 = sums.map(|sum| sum * sum).sum();
            variance = variance.max(between * engines / (engines - 1.0));
        }
        let cubes: f64 = all().map(|residual| residual * residual * residual).sum();
        let skewness = cubes / squares / libm::sqrt(squares);
        let shows_skewness = skewness.is_finite() && segments >= MIN_SEGMENTS_FOR_SKEWNESS;
        Some(Scatter {
            error: libm::sqrt(variance),
            critical: critical_value(self.confidence, (freedom as u64).max(1)),
            skewness: if shows_skewness { skewness } else { 0.0 },
            is_correlated,
        })
    }

    /// Returns how far the true share from `first_place` on may be below the observed one, and above it.
    fn margins(&self, values: &PooledHistogram<'_>, first_place: i64) -> Option<([f64; 2], bool)> {
        let scatter = self.scatter(&values.residuals(first_place))?;
        let count = values.count() as f64;
        let mut error = scatter.error;
        let mut unseen = REGIME_EFFECT * self.unseen_fraction;
        if self.is_random {
            // A few segments can agree by chance, but values are seldom worth more than independent ones.
            error = error.max(libm::sqrt(self.probability * (1.0 - self.probability) / count));
            let has_both_sides = values.bins.first()?.place < first_place
                && first_place <= values.bins.last()?.place;
            if !has_both_sides {
                unseen += UNKNOWN_EPISODE_TRIALS * unseen_episodes(self.confidence) / count;
            }
        }
        let (below, above) = interval_sides(error, scatter.critical, scatter.skewness);
        Some(([below.max(unseen), above.max(unseen)], scatter.is_correlated))
    }

    /// Returns the estimate of the quantile of `values`.
    pub fn estimate(&self, values: &PooledHistogram<'_>) -> Estimate {
        let found = values
            .quantile(self.probability)
            .map(|(bin, value)| (bin, common_value(values.bins[bin]).unwrap_or(value)));
        let mut estimate = Estimate {
            mean: found.map(|(_, value)| value),
            observations: values.count(),
            discarded: values.discarded(),
            ..Estimate::default()
        };
        let Some((bin, value)) = found else { return estimate };
        // Where many values are equal, the shares on the two sides of them differ, and so do their errors.
        let place = values.bins[bin].place;
        let (Some(([down, _], _)), Some(([_, up], is_correlated))) =
            (self.margins(values, place), self.margins(values, place + 1))
        else {
            return estimate;
        };
        let bin_at = |share: f64| values.bins[values.quantile(share).map_or(bin, |(bin, _)| bin)];
        let mut low = bin_at(self.probability - down).min.min(value);
        let mut high = bin_at(self.probability + up).max.max(value);
        if high - low <= EXACT * value.abs() {
            (low, high) = (value, value);
        }
        estimate.tentative =
            Some(Interval { low, high, half_width: (value - low).max(high - value) });
        if down > MAX_MARGIN * self.probability || up > MAX_MARGIN * (1.0 - self.probability) {
            estimate.unsound = Some(Unsound::BeyondSeen);
        } else if is_correlated {
            estimate.unsound = Some(Unsound::Correlated);
        }
        estimate
    }

    /// Returns the half-width of the difference between the quantiles of two designs, whose segments are paired.
    /// `intervals` are the designs' own. It returns `None` if a quantile is near a jump, where that fails.
    ///
    /// A small change in the share above a quantile moves the quantile in proportion. So each segment's residual,
    /// times that slope, is what the segment adds to the quantile, and those contributions can be paired.
    pub fn paired_half_width(
        &self,
        designs: [&PooledHistogram<'_>; 2],
        intervals: [Interval; 2],
    ) -> Option<f64> {
        let (a, a_width) = self.contributions(designs[0], intervals[0])?;
        let (b, b_width) = self.contributions(designs[1], intervals[1])?;
        // A design that had no value in the last segment lacks it.
        let differences = |(a, b): (&Vec<f64>, &Vec<f64>)| {
            let at = |list: &[f64], index: usize| list.get(index).copied().unwrap_or(0.0);
            (0..a.len().max(b.len())).map(|index| at(b, index) - at(a, index)).collect()
        };
        let scatter = self.scatter(&a.iter().zip(&b).map(differences).collect::<Vec<_>>())?;
        let (below, above) = interval_sides(scatter.error, scatter.critical, scatter.skewness);
        Some(below.max(above) + a_width + b_width)
    }

    /// Returns what each segment adds to the quantile, and the width of the quantile's bin.
    fn contributions(
        &self,
        values: &PooledHistogram<'_>,
        interval: Interval,
    ) -> Option<(Vec<Vec<f64>>, f64)> {
        /// No bin and no gap may take up more than this fraction of the interval.
        const MAX_JUMP: f64 = 0.25;

        let bin = values.bins[values.quantile(self.probability)?.0];
        let first = values.bins.partition_point(|bin| bin.max < interval.low);
        let near = &values.bins[first..values.bins.partition_point(|bin| bin.min <= interval.high)];
        let count: u64 = near.iter().map(|bin| bin.count).sum();
        let length = interval.high - interval.low;
        let is_smooth = near.iter().all(|bin| bin.count as f64 <= MAX_JUMP * count as f64)
            && near.windows(2).all(|pair| pair[1].min - pair[0].max <= MAX_JUMP * length);
        let slope = is_smooth.then(|| length * values.count() as f64 / count as f64)?;
        let mut contributions = values.residuals(bin.place + 1);
        contributions.iter_mut().flatten().for_each(|residual| *residual *= slope);
        Some((contributions, bin.max - bin.min))
    }

    /// Returns the estimate of the quantile of a tally whose values are 0 or 1, given that of its `mean`.
    pub fn of_zeros_and_ones(&self, mean: &Estimate) -> Estimate {
        let quantile = |ones: f64| f64::from(u8::from(ones > 1.0 - self.probability));
        // The quantile is of the values of all runs together.
        let ones = mean.overall.map(|(overall, _)| overall).or(mean.mean);
        let interval = |(own, ones): (Interval, f64)| {
            let margin = mean.overall.and_then(|(_, half_width)| half_width).unwrap_or(0.0);
            let low = quantile(own.low.min(ones - margin));
            let high = quantile(own.high.max(ones + margin));
            Interval { low, high, half_width: high - low }
        };
        Estimate {
            mean: ones.map(quantile),
            tentative: mean.tentative.zip(ones).map(interval),
            is_constant: false,
            overall: None,
            ..*mean
        }
    }
}

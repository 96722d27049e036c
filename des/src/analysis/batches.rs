//! An engine's totals in a bounded number of batches, which merge in pairs when there are too many.
//!
//! A batch is a fixed number of events, so its number of observations and its duration vary. Every mean is
//! therefore a ratio: a sum over a *weight*, which is a count or a time. The series that is analysed is the
//! batches' *residuals*. For example, if the overall mean is 2, a batch of 10 observations with a sum of
//! 23 has a residual of 23 - 10 × 2 = 3.

use alloc::{vec, vec::Vec};

use super::columns::Columns;
use super::diagnostics::{Diagnostics, WeightedTotal};
use super::warm_up::{self, Residual};
use super::{Summary, spectral};
use crate::execution::{MeasureKind, Total};

/// The number of batches at which pairs are merged.
pub(super) const MAX_BATCHES: usize = 256;

/// The warm-up is not tested on fewer batches than this.
const MIN_WARM_UP_BATCHES: usize = 128;

/// A tally is not analysed on fewer observations than this, which are 100 batches of 5 as in MSER-5.
const MIN_OBSERVATIONS: u64 = 500;

/// A measure that varies by less than this fraction of its mean does so only by rounding.
pub(super) const ROUNDING: f64 = 1e-9;

/// A function that gives its argument each total of a batch, with the number of the total's measure, and
/// returns the batch's duration.
pub trait TakeTotals: FnOnce(&mut dyn FnMut(usize, Total)) -> f64 {}

impl<F: FnOnce(&mut dyn FnMut(usize, Total)) -> f64> TakeTotals for F {}

/// How much of a [`Summary`] is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Full,
    /// Enough to tell whether the measure has mixed. The spectral variance, which costs most, is left out.
    Mixing,
}

#[derive(Clone, Debug)]
pub(super) struct Batches {
    pub(super) durations: Vec<f64>,
    pub(super) series: Vec<Series>,
    /// Has a row for each batch, and two columns for each measure: its sums and its counts. The counts are
    /// exact below 2^53.
    totals: Columns,
    /// Scratch space for one batch.
    row: Vec<Total>,
}

/// The state of one measure's warm-up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Series {
    pub(super) kind: MeasureKind,
    /// Whether the measure has passed the warm-up test.
    pub(super) settled: bool,
    /// The index of the first batch after the warm-up, once the warm-up has ended.
    pub(super) first_kept: Option<usize>,
}

impl Batches {
    pub(super) fn new(kinds: impl Iterator<Item = MeasureKind>) -> Self {
        let series: Vec<Series> =
            kinds.map(|kind| Series { kind, settled: false, first_kept: None }).collect();
        Self {
            durations: Vec::new(),
            totals: Columns::new(2 * series.len()),
            row: vec![Total::default(); series.len()],
            series,
        }
    }

    /// Adds a batch. If that makes pairs merge, the following batches must be twice as long.
    pub(super) fn push(&mut self, take_totals: impl TakeTotals) {
        let row = &mut self.row;
        row.fill(Total::default());
        let duration = take_totals(&mut |measure, total| row[measure] = row[measure].plus(total));
        self.durations.push(duration);
        self.totals.push(row.iter().flat_map(|total| [total.sum, total.count as f64]));
        if self.durations.len() == MAX_BATCHES {
            self.merge_pairs();
        }
    }

    fn merge_pairs(&mut self) {
        self.durations = self.durations.chunks_exact(2).map(|pair| pair[0] + pair[1]).collect();
        self.totals.merge_pairs();
        for series in &mut self.series {
            // A merged batch that holds any of the warm-up is discarded whole.
            series.first_kept = series.first_kept.map(|first| first.div_ceil(2));
        }
    }

    /// Returns each batch's total of `measure`.
    pub(super) fn totals(&self, measure: usize) -> impl Iterator<Item = Total> {
        let sums = self.totals.column(2 * measure);
        let counts = self.totals.column(2 * measure + 1);
        sums.into_iter().zip(counts).map(|(sum, count)| Total { sum, count: count as u64 })
    }

    fn weighted_totals(&self, measure: usize) -> Vec<WeightedTotal> {
        let weighted = |(total, duration): (Total, &f64)| WeightedTotal {
            sum: total.sum,
            weight: total.weight(self.series[measure].kind, *duration),
            count: total.count,
        };
        self.totals(measure).zip(&self.durations).map(weighted).collect()
    }

    /// Ends the warm-up of each measure that has settled, unless another measure is seen to drift. While a
    /// queue is still filling, for example, its losses are steadily zero and its throughput steadily wrong.
    ///
    /// All the batches that were tested are discarded, not just those before MSER's truncation point. That
    /// point is chosen to make the rest look quiet, so keeping the rest would bias a skewed measure.
    pub(super) fn test_warm_up(&mut self) {
        let batch_count = self.durations.len();
        if batch_count < MIN_WARM_UP_BATCHES {
            return;
        }
        let mut any_drifts = false;
        for measure in 0..self.series.len() {
            let Series { kind, settled: false, .. } = self.series[measure] else { continue };
            let sample = Sample::new(&self.weighted_totals(measure));
            if sample.is_large_enough(kind) {
                let settled = warm_up::is_evenly_weighted(&sample.residuals)
                    && (sample.is_constant() || warm_up::has_settled(&sample.residuals));
                self.series[measure].settled = settled;
                any_drifts |= !settled;
            }
        }
        if any_drifts {
            return;
        }
        for series in self.series.iter_mut().filter(|series| series.settled) {
            series.first_kept.get_or_insert(batch_count);
        }
    }

    /// Returns what is known of `measure` after this many `events`. Until a batch follows the warm-up, the
    /// summary is of the whole run.
    pub(super) fn summary(&self, measure: usize, events: u64, detail: Detail) -> Summary {
        let Series { kind, first_kept, .. } = self.series[measure];
        if detail == Detail::Mixing && !has_enough(first_kept, self.durations.len()) {
            return Summary::default();
        }
        summarise(&self.weighted_totals(measure), kind, first_kept, events, detail)
    }

    /// Like [`summary`](Self::summary), for the mean of a measure of design `b` less that of a measure of design
    /// `a`. Their batches have ended together, so what the designs have in common cancels in each.
    ///
    /// Each mean is a ratio. So a batch's value is the difference of the overall means, plus what the batch adds
    /// to the one, less what it adds to the other.
    pub(super) fn summary_of_difference(
        designs: [(&Self, usize); 2],
        events: u64,
        detail: Detail,
    ) -> Summary {
        let series = designs.map(|(batches, measure)| batches.series[measure]);
        let [a, b] = designs.map(|(batches, measure)| batches.weighted_totals(measure));
        let first_kept = series[0].first_kept.zip(series[1].first_kept).map(|(a, b)| a.max(b));
        let start = first_kept.filter(|first| *first < a.len().min(b.len())).unwrap_or(0);
        let samples = [Sample::new(&a[start..]), Sample::new(&b[start..])];
        let (Some(a_mean), Some(b_mean)) = (samples[0].total.mean(), samples[1].total.mean())
        else {
            return Summary::default();
        };
        let rounding = ROUNDING * a_mean.abs().max(b_mean.abs());
        let effect = |sample: &Sample, batch: usize| {
            let residual =
                sample.residuals.get(batch.wrapping_sub(start)).map_or(0.0, |it| it.value);
            residual / sample.total.weight * sample.residuals.len() as f64
        };
        let difference = |(batch, of_a): (usize, &WeightedTotal)| {
            let value =
                (b_mean - a_mean) + (effect(&samples[1], batch) - effect(&samples[0], batch));
            let sum = if value.abs() <= rounding { 0.0 } else { value };
            WeightedTotal { sum, weight: 1.0, count: of_a.count }
        };
        let differences: Vec<WeightedTotal> = a.iter().enumerate().map(difference).collect();
        let first_kept = first_kept.filter(|_| samples[1].is_large_enough(series[1].kind));
        summarise(&differences, series[0].kind, first_kept, events, detail)
    }
}

/// Returns whether enough of this many `batches` follow the warm-up to give a variance.
fn has_enough(first_kept: Option<usize>, batches: usize) -> bool {
    first_kept.is_some_and(|first| batches >= first + spectral::MIN_VALUES)
}

fn summarise(
    batches: &[WeightedTotal],
    kind: MeasureKind,
    first_kept: Option<usize>,
    events: u64,
    detail: Detail,
) -> Summary {
    let batch_count = batches.len();
    let (warm_up, kept) =
        batches.split_at(first_kept.filter(|first| *first < batch_count).unwrap_or(0));
    let sample = Sample::new(kept);
    let mut summary = Summary {
        total: sample.total,
        discarded: warm_up.iter().map(|batch| batch.count).sum(),
        ..Summary::default()
    };
    if !has_enough(first_kept, batch_count) || !sample.is_large_enough(kind) {
        return summary;
    }
    let trials = match kind {
        MeasureKind::TimeAverage => events as f64 * kept.len() as f64 / batch_count as f64,
        MeasureKind::Rate if sample.total.count > 0 => sample.total.count as f64,
        MeasureKind::Tally | MeasureKind::Rate => sample.total.weight,
    };
    if sample.is_constant() {
        summary.variance = Some((0.0, 0));
        summary.diagnostics = Some(Diagnostics::of_constant(kept, warm_up.len(), trials));
        return summary;
    }
    // Dividing by the mean weight of a batch puts the residuals into the measure's own unit.
    let mean_weight = sample.total.weight / kept.len() as f64;
    let deviations: Vec<f64> =
        sample.residuals.iter().map(|residual| residual.value / mean_weight).collect();
    if detail == Detail::Full {
        summary.variance = Some(spectral::variance_of_mean(&deviations));
    }
    summary.diagnostics = Some(Diagnostics::new(kept, &deviations, warm_up.len(), trials));
    summary
}

/// Some consecutive batches of one measure.
struct Sample {
    total: WeightedTotal,
    residuals: Vec<Residual>,
}

impl Sample {
    fn new(batches: &[WeightedTotal]) -> Self {
        let total: WeightedTotal = batches.iter().copied().sum();
        let mean = total.sum / total.weight;
        let residual = |batch: &WeightedTotal| Residual {
            weight: batch.weight,
            value: batch.sum - batch.weight * mean,
        };
        Self { total, residuals: batches.iter().map(residual).collect() }
    }

    /// Returns whether there is enough here to analyse. A level or a rate needs only time to pass.
    fn is_large_enough(&self, kind: MeasureKind) -> bool {
        self.total.weight > 0.0
            && (kind != MeasureKind::Tally || self.total.count >= MIN_OBSERVATIONS)
    }

    fn is_constant(&self) -> bool {
        let tolerance = ROUNDING * self.total.sum.abs() / self.residuals.len() as f64;
        self.residuals.iter().all(|residual| residual.value.abs() <= tolerance)
    }
}

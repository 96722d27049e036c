//! A run's totals in a bounded number of batches, which merge in pairs when there are too many.
//!
//! A batch is a fixed number of events, so its observations and its duration vary. Every measure is
//! thus a ratio, of a sum to a count or a time, and what is analysed is each batch's sum less what
//! the overall mean would give it.

use alloc::{vec, vec::Vec};

use super::columns::Columns;
use super::diagnostics::{Diagnostics, Portion};
use super::{Summary, spectral, warm_up};
use crate::measure::{Kind, Total};

/// The batches at which pairs are merged.
const MOST: usize = 256;

/// Warm-up is not judged on fewer batches, or on fewer observations than 100 batches of 5.
const FEWEST_TO_WARM: usize = 128;
const FEWEST_OBSERVATIONS: u64 = 500;

/// A measure that varies by less than this share of its mean does so only by rounding.
const ROUNDING: f64 = 1e-9;

/// Hands totals by measure to its argument, and returns the time that they cover.
pub trait Totals: FnOnce(&mut dyn FnMut(usize, Total)) -> f64 {}

impl<F: FnOnce(&mut dyn FnMut(usize, Total)) -> f64> Totals for F {}

/// How much of a [`Summary`] is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Full,
    /// Enough to tell whether the measure has mixed. The spectrum, which costs most, is left out.
    Mixing,
}

#[derive(Clone, Debug)]
pub(super) struct Batches {
    pub(super) durations: Vec<f64>,
    pub(super) series: Vec<Series>,
    /// Each measure's sums, and then its counts. Those are exact below 2^53.
    totals: Columns,
    /// Room for one batch.
    row: Vec<Total>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Series {
    pub(super) kind: Kind,
    /// Whether it has been found to have left its transient behind.
    pub(super) settled: bool,
    /// The first batch after the warm-up, once that has ended.
    pub(super) first: Option<usize>,
}

impl Batches {
    pub(super) fn new(kinds: impl Iterator<Item = Kind>) -> Self {
        let series: Vec<Series> =
            kinds.map(|kind| Series { kind, settled: false, first: None }).collect();
        let (totals, row) = (Columns::new(2 * series.len()), vec![Total::default(); series.len()]);
        Self { durations: Vec::new(), series, totals, row }
    }

    /// Adds a batch. After pairs have been merged, batches must be twice as long.
    pub(super) fn push(&mut self, fill: impl Totals) {
        let row = &mut self.row;
        row.fill(Total::default());
        self.durations.push(fill(&mut |measure, part| row[measure] = row[measure].plus(part)));
        self.totals.push(row.iter().flat_map(|total| [total.sum, total.count as f64]));
        if self.durations.len() < MOST {
            return;
        }
        self.durations = self.durations.chunks_exact(2).map(|pair| pair[0] + pair[1]).collect();
        self.totals.merge_pairs();
        for series in &mut self.series {
            series.first = series.first.map(|first| first.div_ceil(2));
        }
    }

    /// Each batch's total of `measure`.
    pub(super) fn totals(&self, measure: usize) -> impl Iterator<Item = Total> {
        let counts = self.totals.column(2 * measure + 1).into_iter().map(|count| count as u64);
        self.totals
            .column(2 * measure)
            .into_iter()
            .zip(counts)
            .map(|(sum, count)| Total { sum, count })
    }

    fn portions(&self, measure: usize) -> Vec<Portion> {
        let portion = |(total, duration): (Total, &f64)| Portion {
            sum: total.sum,
            weight: total.weight(self.series[measure].kind, *duration),
            count: total.count,
        };
        self.totals(measure).zip(&self.durations).map(portion).collect()
    }

    /// Ends the warm-up of each measure that has settled, unless another is seen to drift. While a
    /// queue is still filling, its losses are steadily zero, and its throughput steadily wrong.
    ///
    /// All the batches that were judged are discarded, not just those before MSER's cut. The cut
    /// is chosen to make the rest look quiet, so keeping the rest would bias a skewed measure.
    pub(super) fn judge_warm_up(&mut self) {
        let len = self.durations.len();
        if len < FEWEST_TO_WARM {
            return;
        }
        let mut drifting = false;
        for measure in 0..self.series.len() {
            let Series { kind, settled: false, .. } = self.series[measure] else { continue };
            let stretch = Stretch::new(&self.portions(measure));
            if stretch.is_telling(kind) {
                let settled = warm_up::is_spread(&stretch.batches)
                    && (stretch.is_constant() || warm_up::has_settled(&stretch.batches));
                self.series[measure].settled = settled;
                drifting |= !settled;
            }
        }
        for series in self.series.iter_mut().filter(|series| series.settled && !drifting) {
            series.first.get_or_insert(len);
        }
    }

    /// What is known of `measure` after this many `events`. Until something follows its warm-up,
    /// that is the whole run.
    pub(super) fn summary(&self, measure: usize, events: u64, detail: Detail) -> Summary {
        let Series { kind, first, .. } = self.series[measure];
        let len = self.durations.len();
        let has_enough = first.is_some_and(|first| len >= first + spectral::FEWEST);
        if detail == Detail::Mixing && !has_enough {
            return Summary::default();
        }
        let portions = self.portions(measure);
        let (warm_up, kept) = portions.split_at(first.filter(|first| *first < len).unwrap_or(0));
        let stretch = Stretch::new(kept);
        let mut summary = Summary {
            total: stretch.total,
            discarded: warm_up.iter().map(|portion| portion.count).sum(),
            ..Summary::default()
        };
        if !has_enough || !stretch.is_telling(kind) {
            return summary;
        }
        let trials = match kind {
            Kind::TimeAverage => events as f64 * kept.len() as f64 / len as f64,
            Kind::Rate if stretch.total.count > 0 => stretch.total.count as f64,
            Kind::Tally | Kind::Rate => stretch.total.weight,
        };
        if stretch.is_constant() {
            summary.variance = Some((0.0, 0));
            summary.diagnostics = Some(Diagnostics::of_constant(kept, warm_up.len(), trials));
            return summary;
        }
        let unit = stretch.total.weight / kept.len() as f64;
        let values: Vec<f64> = stretch.batches.iter().map(|(_, excess)| excess / unit).collect();
        summary.variance = (detail == Detail::Full).then(|| spectral::variance_of_mean(&values));
        summary.diagnostics = Some(Diagnostics::new(kept, &values, warm_up.len(), trials));
        summary
    }
}

/// Some consecutive batches of one measure.
struct Stretch {
    total: Portion,
    /// Each one's weight, and the excess of its sum over what the mean would give it.
    batches: Vec<(f64, f64)>,
}

impl Stretch {
    fn new(portions: &[Portion]) -> Self {
        let total: Portion = portions.iter().copied().sum();
        let mean = total.sum / total.weight;
        let batches = portions.iter().map(|it| (it.weight, it.sum - it.weight * mean)).collect();
        Self { total, batches }
    }

    /// Whether there is enough here to judge by. A level or a rate needs only time to pass.
    fn is_telling(&self, kind: Kind) -> bool {
        self.total.weight > 0.0 && (kind != Kind::Tally || self.total.count >= FEWEST_OBSERVATIONS)
    }

    fn is_constant(&self) -> bool {
        let tolerance = ROUNDING * self.total.sum.abs() / self.batches.len() as f64;
        self.batches.iter().all(|(_, excess)| excess.abs() <= tolerance)
    }
}

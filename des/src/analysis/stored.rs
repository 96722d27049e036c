//! An engine's batches, a histogram and a probe, as checkpoints hold them. These types must never change.

use alloc::{sync::Arc, vec::Vec};

use serde::{Deserialize, Serialize};

use super::batches::{Batches, Series};
use super::histogram::PAGE_KEYS;
use super::probe::{Period, Periods};
use super::{Histogram, Probe, ProbePlan, Recorder, Schedule};
use crate::execution::{MeasureKind, Total};

#[derive(Serialize, Deserialize)]
pub(super) struct StoredRecorder {
    first_batch: u64,
    durations: Vec<f64>,
    series: Vec<StoredSeries>,
    batch_start: u64,
}

#[derive(Serialize, Deserialize)]
struct StoredSeries {
    /// The index of the kind in `KINDS`.
    kind: u8,
    /// Each batch's sum and count.
    totals: Vec<(f64, u64)>,
    settled: bool,
    first_kept: Option<usize>,
}

const KINDS: [MeasureKind; 3] = [MeasureKind::Tally, MeasureKind::TimeAverage, MeasureKind::Rate];

impl From<Recorder> for StoredRecorder {
    fn from(Recorder { schedule, batches, batch_start, .. }: Recorder) -> Self {
        let series = |(measure, series): (usize, &Series)| StoredSeries {
            kind: KINDS.iter().take_while(|kind| **kind != series.kind).count() as u8,
            totals: batches.totals(measure).map(|total| (total.sum, total.count)).collect(),
            settled: series.settled,
            first_kept: series.first_kept,
        };
        Self {
            first_batch: schedule.first_batch,
            series: batches.series.iter().enumerate().map(series).collect(),
            durations: batches.durations,
            batch_start,
        }
    }
}

impl TryFrom<StoredRecorder> for Recorder {
    type Error = &'static str;

    fn try_from(stored: StoredRecorder) -> Result<Self, Self::Error> {
        let StoredRecorder { first_batch, durations, series, batch_start } = stored;
        let is_valid = |one: &StoredSeries| one.totals.len() == durations.len() && one.kind < 3;
        if !series.iter().all(is_valid) {
            return Err("the batches are damaged");
        }
        let mut batches = Batches::new(series.iter().map(|one| KINDS[usize::from(one.kind)]));
        for (batch, duration) in durations.into_iter().enumerate() {
            batches.push(|take: &mut dyn FnMut(usize, Total)| {
                for (measure, (sum, count)) in
                    series.iter().map(|one| one.totals[batch]).enumerate()
                {
                    take(measure, Total { sum, count });
                }
                duration
            });
        }
        for (live, stored) in batches.series.iter_mut().zip(series) {
            *live = Series { settled: stored.settled, first_kept: stored.first_kept, ..*live };
        }
        Ok(Self { schedule: Schedule { first_batch }, batches, batch_start, probe: None })
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredHistogram {
    bits: u32,
    pending: Vec<f64>,
    page_keys: Vec<u16>,
    /// The extremes of each bin that has had a value.
    extremes: Vec<Option<[f64; 2]>>,
    counts: Vec<u64>,
    closed: Vec<Arc<Vec<u64>>>,
}

impl From<Histogram> for StoredHistogram {
    fn from(histogram: Histogram) -> Self {
        let Histogram { bits, pending, page_keys, extremes, counts, closed, .. } = histogram;
        let unless_empty = |extremes: [f64; 2]| extremes[1].is_finite().then_some(extremes);
        let extremes = extremes.into_iter().map(unless_empty).collect();
        Self { bits, pending, page_keys, extremes, counts, closed }
    }
}

impl TryFrom<StoredHistogram> for Histogram {
    type Error = &'static str;

    fn try_from(stored: StoredHistogram) -> Result<Self, Self::Error> {
        let StoredHistogram { bits, pending, page_keys, extremes, counts, closed } = stored;
        let is_valid = (Self::MIN_BITS..=Self::MAX_BITS).contains(&bits)
            && extremes.len() == page_keys.len() << bits
            && page_keys.iter().all(|key| usize::from(*key) < PAGE_KEYS);
        if !is_valid {
            return Err("the histogram is damaged");
        }
        let extremes =
            extremes.into_iter().map(|it| it.unwrap_or([f64::NEG_INFINITY; 2])).collect();
        Ok(Self { bits, pending, page_keys, page_of: Vec::new(), extremes, counts, closed })
    }
}

/// Each total is a sum and a count.
type StoredTotals = Vec<(f64, u64)>;

/// The state of a [`Probe`].
#[derive(Debug, Serialize, Deserialize)]
pub struct StoredProbe {
    histograms: Vec<Histogram>,
    shares: StoredTotals,
    segments_due: usize,
    is_whole: bool,
    periods: Vec<(StoredTotals, Vec<Histogram>)>,
    levels: Vec<(f64, f64)>,
}

impl Probe {
    pub fn store(&self) -> StoredProbe {
        let totals =
            |totals: &[Total]| totals.iter().map(|total| (total.sum, total.count)).collect();
        let period = |period: &Period| (totals(&period.totals), period.histograms.clone());
        StoredProbe {
            histograms: self.histograms.clone(),
            shares: totals(&self.shares),
            segments_due: self.segments_due,
            is_whole: self.is_whole,
            periods: self.periods.periods.iter().map(period).collect(),
            levels: self.periods.levels.clone(),
        }
    }

    /// Continues from a state that was `stored` under the same `plan`.
    pub fn restore(plan: &Arc<ProbePlan>, stored: StoredProbe) -> Self {
        let totals =
            |all: StoredTotals| all.into_iter().map(|(sum, count)| Total { sum, count }).collect();
        let period = |(own, histograms)| Period { totals: totals(own), histograms };
        let mut probe = Self::new(plan);
        probe.histograms = stored.histograms;
        probe.shares = totals(stored.shares);
        probe.segments_due = stored.segments_due;
        probe.is_whole = stored.is_whole;
        let periods = stored.periods.into_iter().map(period).collect();
        probe.periods = Periods { periods, levels: stored.levels };
        probe
    }
}

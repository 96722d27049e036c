//! An engine's batches as checkpoints of formats 1 and 2 hold them. These types must never change.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::batches::{Batches, Series};
use super::{Recorder, Schedule};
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
    fn from(Recorder { schedule, batches, batch_start }: Recorder) -> Self {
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
        Ok(Self { schedule: Schedule { first_batch }, batches, batch_start })
    }
}

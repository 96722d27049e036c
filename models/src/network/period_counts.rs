//! Arrivals of which only the number in each period is known, such as calls in each half hour.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::trace::hash_recorded;

/// Periods of one length, in order of time, each with the number of jobs that arrive in it.
#[derive(Debug)]
pub(super) struct PeriodCounts {
    /// Each period's start time and number of jobs.
    pub(super) periods: Vec<(f64, u64)>,
    pub(super) length: f64,
}

/// How far a run has come through its [`PeriodCounts`].
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Position {
    /// The index of the current period.
    period: usize,
    /// The jobs of that period that have been scheduled.
    scheduled: u64,
}

impl PeriodCounts {
    /// Returns a hash of the data, so that a checkpoint is not resumed with other counts.
    pub(super) fn hash(&self) -> u64 {
        let numbers = self.periods.iter().flat_map(|(start, jobs)| [*start, *jobs as f64]);
        hash_recorded(self.periods.len(), numbers.chain([self.length]))
    }

    /// Returns the mean arrival rate from time 0 to the end of the last period.
    pub(super) fn rate(&self) -> f64 {
        let jobs: f64 = self.periods.iter().map(|(_, jobs)| *jobs as f64).sum();
        self.periods.last().map_or(0.0, |(start, _)| jobs / (start + self.length))
    }

    /// Returns the end of the last period.
    pub(super) fn end(&self) -> f64 {
        self.periods.last().map_or(0.0, |(start, _)| start + self.length).min(f64::MAX)
    }

    /// Returns the mean number of jobs that arrive at or before `time`.
    pub(super) fn mean_jobs_by(&self, time: f64) -> f64 {
        let elapsed_fraction = |start: f64| {
            if time >= start + self.length { 1.0 } else { ((time - start) / self.length).max(0.0) }
        };
        self.periods.iter().map(|(start, jobs)| *jobs as f64 * elapsed_fraction(*start)).sum()
    }

    /// Returns the time of the job after the one that arrived at `previous`, and advances
    /// `position`. Returns `None` if no job is left.
    ///
    /// The k jobs that are still to come in a period are uniform over the rest of it. So the first
    /// of them comes after a fraction 1 - U^(1/k) of that rest, where U is uniform (Bentley & Saxe
    /// 1980). The standard `exponential` variate stands for -ln U.
    pub(super) fn next_arrival(
        &self,
        position: &mut Position,
        previous: f64,
        exponential: f64,
    ) -> Option<f64> {
        loop {
            let (start, jobs) = *self.periods.get(position.period)?;
            if position.scheduled < jobs {
                let from = previous.max(start);
                let end = start + self.length;
                let fraction = -libm::expm1(-exponential / (jobs - position.scheduled) as f64);
                position.scheduled += 1;
                // Rounding must not carry the job into the next period, or before the previous job.
                return Some((from + fraction * (end - from)).min(end.next_down()).max(from));
            }
            *position = Position { period: position.period + 1, scheduled: 0 };
        }
    }
}

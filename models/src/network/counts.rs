//! Arrivals that are known only by their number in each period.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::trace::digest;

/// Periods of one length, in order of time, each with the number of jobs that arrive in it.
#[derive(Debug)]
pub(super) struct Counts {
    /// Each one's start, and its jobs.
    pub(super) periods: Vec<(f64, u64)>,
    pub(super) length: f64,
}

/// How far a run has come through its [`Counts`].
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Position {
    period: usize,
    /// The jobs of that period that have been scheduled.
    scheduled: u64,
}

impl Counts {
    /// Tells logs apart, so that one's checkpoint is not resumed with another.
    pub(super) fn digest(&self) -> u64 {
        let numbers = self.periods.iter().flat_map(|(start, jobs)| [*start, *jobs as f64]);
        digest(self.periods.len(), numbers.chain([self.length]))
    }

    /// The mean rate from time 0 to the end of the last period.
    pub(super) fn rate(&self) -> f64 {
        let jobs: f64 = self.periods.iter().map(|(_, jobs)| *jobs as f64).sum();
        self.periods.last().map_or(0.0, |(start, _)| jobs / (start + self.length))
    }

    /// The time of the job after the one that arrived at `last`, from a standard `exponential` variate.
    ///
    /// The k jobs that are still to come in a period are uniform over what is left of it, so the
    /// first of them comes after a share of 1 - U^(1/k) of that (Bentley & Saxe 1980).
    pub(super) fn next(&self, position: &mut Position, last: f64, exponential: f64) -> Option<f64> {
        loop {
            let (start, jobs) = *self.periods.get(position.period)?;
            if position.scheduled < jobs {
                let (from, end) = (last.max(start), start + self.length);
                let share = -libm::expm1(-exponential / (jobs - position.scheduled) as f64);
                position.scheduled += 1;
                return Some((from + share * (end - from)).min(end.next_down()).max(from));
            }
            *position = Position { period: position.period + 1, scheduled: 0 };
        }
    }
}

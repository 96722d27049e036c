//! Recorded arrivals.

use alloc::vec::Vec;
use core::fmt;

/// Jobs' arrival times, and optionally their service times at the first station. It takes 8 bytes
/// for each number, however many runs read it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    arrivals: Vec<f64>,
    services: Vec<f64>,
}

impl Trace {
    /// A trace with no jobs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes columns that [`push`](Self::push) would accept, without copying them.
    #[doc(hidden)]
    pub fn from_columns(arrivals: Vec<f64>, services: Vec<f64>) -> Self {
        debug_assert!(arrivals.is_sorted() && [0, arrivals.len()].contains(&services.len()));
        Self { arrivals, services }
    }

    /// Adds the next job. Either every job has a `service` time, or none has.
    pub fn push(&mut self, arrival: f64, service: Option<f64>) -> Result<(), TraceError> {
        let valid = |time: f64| (0.0..=1e100).contains(&time);
        if !valid(arrival) {
            return Err(TraceError::Arrival);
        } else if !service.is_none_or(valid) {
            return Err(TraceError::Service);
        } else if let Some(&last) = self.arrivals.last() {
            if arrival < last {
                return Err(TraceError::Unsorted(last));
            } else if service.is_some() != self.has_services() {
                return Err(TraceError::Incomplete);
            }
        }
        self.arrivals.push(arrival);
        self.services.extend(service);
        Ok(())
    }

    /// Tells traces apart, so that one's checkpoint is not resumed with another.
    pub(super) fn digest(&self) -> u64 {
        digest(self.arrivals.len(), self.arrivals.iter().chain(&self.services).copied())
    }

    /// One over the mean gap between the jobs that arrive by `close`.
    pub(super) fn rate(&self, close: f64) -> f64 {
        match &self.arrivals[..self.jobs_by(close)] {
            all @ [first, .., last] => (all.len() - 1) as f64 / (last - first),
            _ => 0.0,
        }
    }

    /// Of the jobs that arrive by `close`, if they have service times.
    pub(super) fn mean_service(&self, close: f64) -> Option<f64> {
        let services = self.services.get(..self.jobs_by(close)).filter(|all| !all.is_empty())?;
        Some(services.iter().sum::<f64>() / services.len() as f64)
    }

    fn jobs_by(&self, time: f64) -> usize {
        self.arrivals.partition_point(|arrival| *arrival <= time)
    }

    pub(super) fn has_services(&self) -> bool {
        !self.services.is_empty()
    }

    pub(super) fn arrival(&self, job: usize) -> Option<f64> {
        self.arrivals.get(job).copied()
    }

    pub(super) fn service(&self, job: usize) -> Option<f64> {
        self.services.get(job).copied()
    }
}

/// A hash of some rows' `numbers`. Checkpoints store it, so it must never change.
pub(super) fn digest(rows: usize, numbers: impl Iterator<Item = f64>) -> u64 {
    let fold = |digest: u64, number: f64| {
        (digest ^ number.to_bits()).wrapping_mul(0xff51_afd7_ed55_8ccd).rotate_left(31)
    };
    numbers.fold(rows as u64, fold)
}

/// A job does not fit its [`Trace`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TraceError {
    /// Its arrival time is negative, huge or not a number.
    Arrival,
    /// Its service time is.
    Service,
    /// It arrives before the job before it, which came at this time.
    Unsorted(f64),
    /// It has a service time and earlier jobs have none, or the other way round.
    Incomplete,
}

impl fmt::Display for TraceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Arrival => f.write_str("an arrival time must be from 0 to 1e100"),
            Self::Service => f.write_str("a service time must be from 0 to 1e100"),
            Self::Unsorted(last) => write!(
                f,
                "this job arrives before the one above it, at {last}; \
                 sort the jobs, and give times of arrival rather than the gaps between them"
            ),
            Self::Incomplete => {
                f.write_str("only some jobs have a service time; give it for all or for none")
            }
        }
    }
}

impl core::error::Error for TraceError {}

//! Recorded arrivals, for a trace-driven simulation.

use alloc::{string::String, vec, vec::Vec};
use core::fmt;

/// The recorded arrival times of some jobs, and optionally their service times at the first
/// station.
///
/// [`Source::from_trace`](super::Source::from_trace) replays a trace. All runs share one copy of
/// it, which takes 8 bytes for each number.
///
/// ```
/// use arng::Experiment;
/// use arng_models::{Network, Source, Station, Trace};
///
/// let mut trace = Trace::new();
/// trace.push(0.0, Some(3.0))?;
/// trace.push(1.0, Some(2.0))?; // This job waits from time 1 to time 3.
/// let network = Network::new()
///     .source(Source::from_trace("log", trace, "desk"))
///     .station(Station::new("desk"));
///
/// let report = Experiment::new().run(&network.build()?)?;
/// assert_eq!(report.measure("desk.wait").unwrap().mean, Some(1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    /// The arrival times, in ascending order.
    arrivals: Vec<f64>,
    /// One service time for each arrival, or none at all.
    services: Vec<f64>,
    /// One index into `class_names` for each arrival, or none at all.
    classes: Vec<u16>,
    class_names: Vec<String>,
}

impl Trace {
    /// Creates a trace with no jobs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Creates a trace from columns that [`push`](Self::push) would accept, without copying them.
    #[doc(hidden)]
    pub fn from_columns(arrivals: Vec<f64>, services: Vec<f64>) -> Self {
        debug_assert!(arrivals.is_sorted() && [0, arrivals.len()].contains(&services.len()));
        Self { arrivals, services, ..Self::default() }
    }

    /// Gives each job of such a trace a class, as an index into `names`.
    #[doc(hidden)]
    #[must_use]
    pub fn with_class_column(self, classes: Vec<u16>, class_names: Vec<String>) -> Self {
        debug_assert!([0, self.arrivals.len()].contains(&classes.len()));
        Self { classes, class_names, ..self }
    }

    /// Adds the next job, with its `arrival` time and perhaps its `service` time.
    ///
    /// # Errors
    ///
    /// Returns an error, and leaves the trace as it was, unless all of these hold:
    ///
    /// - Each time is from 0 to 1e100.
    /// - The job arrives no earlier than the previous one.
    /// - Either every job has a service time, or none has.
    pub fn push(&mut self, arrival: f64, service: Option<f64>) -> Result<(), TraceError> {
        if !self.classes.is_empty() {
            return Err(TraceError::Class);
        }
        self.push_times(arrival, service)
    }

    /// Like [`push`](Self::push), for a job of this [`class`](super::Network::class).
    ///
    /// # Errors
    ///
    /// Fails as `push` does, and also unless every job has a class, of at most 1,000 different ones.
    pub fn push_with_class(
        &mut self,
        arrival: f64,
        service: Option<f64>,
        class: &str,
    ) -> Result<(), TraceError> {
        let known = self.class_names.iter().position(|name| name == class);
        let index = known.unwrap_or(self.class_names.len());
        if self.classes.len() != self.arrivals.len() || index >= 1000 {
            return Err(TraceError::Class);
        }
        self.push_times(arrival, service)?;
        self.classes.push(index as u16);
        self.class_names.extend(known.is_none().then(|| class.into()));
        Ok(())
    }

    fn push_times(&mut self, arrival: f64, service: Option<f64>) -> Result<(), TraceError> {
        let is_valid = |time: f64| (0.0..=1e100).contains(&time);
        if !is_valid(arrival) {
            return Err(TraceError::Arrival);
        }
        if !service.is_none_or(is_valid) {
            return Err(TraceError::Service);
        }
        if let Some(&last) = self.arrivals.last() {
            if arrival < last {
                return Err(TraceError::Unsorted(last));
            }
            if service.is_some() != self.has_services() {
                return Err(TraceError::Incomplete);
            }
        }
        self.arrivals.push(arrival);
        if let Some(service) = service {
            self.services.push(service);
        }
        Ok(())
    }

    /// Returns a hash of the data, so that a checkpoint is not resumed with another trace.
    pub(super) fn hash(&self) -> u64 {
        let classes = self.classes.iter().copied().map(f64::from);
        hash_recorded(self.arrivals.len(), self.arrivals().chain(self.services()).chain(classes))
    }

    pub(super) fn class_names(&self) -> &[String] {
        &self.class_names
    }

    /// Returns the share of the jobs that each of those classes has.
    pub(super) fn class_shares(&self) -> Vec<f64> {
        let mut counts = vec![0.0; self.class_names.len()];
        for class in &self.classes {
            counts[usize::from(*class)] += 1.0;
        }
        counts.into_iter().map(|count| count / self.classes.len() as f64).collect()
    }

    /// Returns the index of the class of job number `job`, or 0 if the jobs have none.
    pub(super) fn class(&self, job: usize) -> usize {
        self.classes.get(job).map_or(0, |class| usize::from(*class))
    }

    pub(super) fn last_arrival(&self) -> f64 {
        self.arrivals.last().copied().unwrap_or(0.0)
    }

    /// Returns the reciprocal of the mean time between the jobs that arrive by `close`. Returns 0
    /// if there are fewer than two.
    pub(super) fn rate(&self, close: f64) -> f64 {
        match &self.arrivals[..self.jobs_by(close)] {
            all @ [first, .., last] => (all.len() - 1) as f64 / (last - first),
            _ => 0.0,
        }
    }

    /// Returns the mean service time of the jobs that arrive by `close`, if any of them has one.
    pub(super) fn mean_service(&self, close: f64) -> Option<f64> {
        let services = self.services.get(..self.jobs_by(close)).filter(|all| !all.is_empty())?;
        Some(services.iter().sum::<f64>() / services.len() as f64)
    }

    /// Returns the number of jobs that arrive at or before `time`.
    pub(super) fn jobs_by(&self, time: f64) -> usize {
        self.arrivals.partition_point(|arrival| *arrival <= time)
    }

    pub(super) fn has_services(&self) -> bool {
        !self.services.is_empty()
    }

    pub(super) fn arrivals(&self) -> impl Iterator<Item = f64> + Clone {
        self.arrivals.iter().copied()
    }

    pub(super) fn services(&self) -> impl Iterator<Item = f64> + Clone {
        self.services.iter().copied()
    }

    /// Returns the arrival time of job number `job`, or `None` beyond the end of the trace.
    pub(super) fn arrival(&self, job: usize) -> Option<f64> {
        self.arrivals.get(job).copied()
    }

    /// Returns the service time of job number `job`, if the trace has one.
    pub(super) fn service(&self, job: usize) -> Option<f64> {
        self.services.get(job).copied()
    }
}

/// Hashes the `numbers` of a table that has this many `rows`. Checkpoints store the result, so this
/// function must never change.
pub(super) fn hash_recorded(rows: usize, numbers: impl Iterator<Item = f64>) -> u64 {
    let mix = |hash: u64, number: f64| {
        (hash ^ number.to_bits()).wrapping_mul(0xff51_afd7_ed55_8ccd).rotate_left(31)
    };
    numbers.fold(rows as u64, mix)
}

/// The reason why [`Trace::push`] refused a job.
#[derive(Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum TraceError {
    /// The arrival time is negative, above 1e100, or not a number.
    Arrival,
    /// The service time is negative, above 1e100, or not a number.
    Service,
    /// The job arrives before the previous job, which came at this time.
    Unsorted(f64),
    /// The job has a service time and earlier jobs have none, or the other way round.
    Incomplete,
    /// Only some jobs have a class, or there are more than 1,000 classes.
    Class,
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
            Self::Class => {
                f.write_str("give a class for all jobs or for none, and use at most 1000 classes")
            }
            Self::Incomplete => {
                f.write_str("only some jobs have a service time; give it for all or for none")
            }
        }
    }
}

arng_core::impl_error!(TraceError);

//! The builder of a source.

use alloc::{string::String, sync::Arc, vec};

use arng_core::Distribution;
use arng_des::internal::shared;

use super::Trace;
use super::period_counts::PeriodCounts;
use super::routing::{NamedRoutes, named_routes};
use crate::SharedDistribution;

/// A stream of jobs that enter a [`Network`](super::Network).
///
/// ```
/// use arng::{Constant, Experiment};
/// use arng_models::{Network, Source, Station};
///
/// // A customer comes every 10 minutes, until the door closes at minute 480.
/// let door = Source::new("door", Constant::new(10.0)?, "desk").close(480.0);
/// let desk = Station::new("desk").service(Constant::new(4.0)?);
///
/// let report = Experiment::new().run(&Network::new().source(door).station(desk).build()?)?;
/// assert_eq!(report.measure("desk.response").unwrap().observations, 48);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Source {
    pub(super) name: String,
    pub(super) arrivals: Arrivals,
    pub(super) to: NamedRoutes,
    /// The time after which no job is sent. It is infinite by default.
    pub(super) close: f64,
    pub(super) pinned_stream: Option<u32>,
}

/// The description of a source's arrival times.
#[derive(Clone, Debug)]
pub(super) enum Arrivals {
    /// Independent interarrival times from this distribution.
    Renewal(SharedDistribution),
    Trace(Arc<Trace>),
    PeriodCounts(Arc<PeriodCounts>),
}

impl Source {
    /// Creates a source that sends a job to the station named `to` after each `interarrival` time.
    pub fn new(
        name: impl Into<String>,
        interarrival: impl Distribution + 'static,
        to: impl Into<String>,
    ) -> Self {
        Self::with_arrivals(name.into(), Arrivals::Renewal(shared(interarrival)), to.into())
    }

    /// Creates a source that sends the jobs of `trace` to the station named `to`.
    pub fn from_trace(name: impl Into<String>, trace: Trace, to: impl Into<String>) -> Self {
        Self::with_arrivals(name.into(), Arrivals::Trace(Arc::new(trace)), to.into())
    }

    /// Creates a source that sends an exact number of jobs in each period, at uniformly random
    /// times.
    ///
    /// Each of `periods` is a start time and a number of jobs. The periods all have this `length`,
    /// and must be in order of time.
    #[doc(hidden)]
    pub fn from_counts(
        name: impl Into<String>,
        periods: impl IntoIterator<Item = (f64, u64)>,
        length: f64,
        to: impl Into<String>,
    ) -> Self {
        let counts = PeriodCounts { periods: periods.into_iter().collect(), length };
        Self::with_arrivals(name.into(), Arrivals::PeriodCounts(Arc::new(counts)), to.into())
    }

    fn with_arrivals(name: String, arrivals: Arrivals, to: String) -> Self {
        Self { name, arrivals, to: vec![(to, 1.0)], close: f64::INFINITY, pinned_stream: None }
    }

    /// Replaces the source's destination by several stations, each with a probability.
    ///
    /// If the probabilities add up to less than 1, the remaining jobs never enter the network.
    pub fn split(self, chances: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        Self { to: named_routes(chances), ..self }
    }

    /// Makes the source send no job after `time`. A job that is due at exactly `time` is sent.
    pub fn close(self, time: f64) -> Self {
        Self { close: time, ..self }
    }

    /// Pins the interarrival times to `stream`, instead of the one that
    /// [`Network::build`](super::Network::build) would assign.
    pub fn stream(self, stream: u32) -> Self {
        Self { pinned_stream: Some(stream), ..self }
    }

    /// Returns the distribution of the interarrival times, or `None` if the arrivals are recorded.
    pub(super) fn interarrival(&self) -> Option<&SharedDistribution> {
        match &self.arrivals {
            Arrivals::Renewal(interarrival) => Some(interarrival),
            Arrivals::Trace(_) | Arrivals::PeriodCounts(_) => None,
        }
    }

    /// Returns whether the source stops sending jobs at some time.
    pub(super) fn ends(&self) -> bool {
        self.close < f64::INFINITY || self.interarrival().is_none()
    }

    /// Returns whether a trace gives each job its service time at the first station.
    pub(super) fn has_trace_services(&self) -> bool {
        matches!(&self.arrivals, Arrivals::Trace(trace) if trace.has_services())
    }

    /// Returns about how many jobs the source sends in all, or 0 if that is unknown. The source must
    /// [end](Self::ends).
    pub(super) fn total_jobs(&self) -> f64 {
        match &self.arrivals {
            Arrivals::Renewal(_) => self.rate() * self.close,
            Arrivals::Trace(trace) => trace.jobs_by(self.close) as f64,
            Arrivals::PeriodCounts(counts) => counts.mean_jobs_by(self.close),
        }
    }

    /// Returns the jobs that the source sends in a unit of time while it lasts, or 0 if that is
    /// unknown.
    pub(super) fn rate(&self) -> f64 {
        match &self.arrivals {
            Arrivals::Renewal(interarrival) => interarrival.mean().map_or(0.0, f64::recip),
            Arrivals::Trace(trace) => trace.rate(self.close),
            Arrivals::PeriodCounts(counts) => counts.rate(),
        }
    }
}

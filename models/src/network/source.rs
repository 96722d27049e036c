//! The builder of a source.

use alloc::{string::String, sync::Arc};

use arng_core::Distribution;
use arng_des::internal::shared;

use super::Trace;
use super::period_counts::PeriodCounts;
use super::routing::{Route, RouteRule};
use super::schedule::{Schedule, Steps};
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
    pub(super) to: Route,
    /// The time after which no job is sent. It is infinite by default.
    pub(super) close: f64,
    pub(super) pinned_stream: Option<u32>,
    pub(super) class: Option<String>,
    pub(super) batch: Option<SharedDistribution>,
}

/// The description of a source's arrival times.
#[derive(Clone, Debug)]
pub(super) enum Arrivals {
    /// Independent interarrival times from this distribution.
    Renewal(SharedDistribution),
    Trace(Arc<Trace>),
    PeriodCounts(Arc<PeriodCounts>),
    /// A Poisson process whose rate follows this schedule.
    Rate(Arc<Steps>),
}

impl Arrivals {
    /// Returns a hash of the recorded data, or 0 if there is none.
    pub(super) fn hash(&self) -> u64 {
        match self {
            Self::Renewal(_) | Self::Rate(_) => 0,
            Self::Trace(trace) => trace.hash(),
            Self::PeriodCounts(counts) => counts.hash(),
        }
    }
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

    /// Creates a source of Poisson arrivals, whose `rate` follows a schedule.
    pub fn from_rate(name: impl Into<String>, rate: Schedule, to: impl Into<String>) -> Self {
        Self::with_arrivals(name.into(), Arrivals::Rate(Arc::new(rate.0)), to.into())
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
        let to = Route::by_chance([(to, 1.0)]);
        Self {
            name,
            arrivals,
            to,
            close: f64::INFINITY,
            pinned_stream: None,
            class: None,
            batch: None,
        }
    }

    /// Replaces the source's destination by several stations, each with a probability.
    ///
    /// If the probabilities add up to less than 1, the remaining jobs never enter the network.
    pub fn split(self, chances: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        Self { to: Route::by_chance(chances), ..self }
    }

    /// Replaces the source's destination by one of `stations`, as `rule` chooses for each job.
    pub fn route(
        self,
        rule: RouteRule,
        stations: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self { to: Route::by_rule(rule, stations), ..self }
    }

    /// Sets the [`class`](super::Network::class) of the source's jobs.
    pub fn class(self, class: impl Into<String>) -> Self {
        Self { class: Some(class.into()), ..self }
    }

    /// Makes each arrival bring this many `jobs`, a whole number that may be 0. Each job is routed by itself.
    pub fn batch(self, jobs: impl Distribution + 'static) -> Self {
        Self { batch: Some(shared(jobs)), ..self }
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

    /// Returns the distribution of the interarrival times, or `None` if they have none.
    pub(super) fn interarrival(&self) -> Option<&SharedDistribution> {
        match &self.arrivals {
            Arrivals::Renewal(interarrival) => Some(interarrival),
            Arrivals::Trace(_) | Arrivals::PeriodCounts(_) | Arrivals::Rate(_) => None,
        }
    }

    /// Returns whether the source stops sending jobs at some time.
    pub(super) fn ends(&self) -> bool {
        self.last_arrival() < f64::INFINITY
    }

    /// Returns a time after which no job arrives, which may be infinite.
    pub(super) fn last_arrival(&self) -> f64 {
        self.close.min(match &self.arrivals {
            Arrivals::Renewal(_) => f64::INFINITY,
            Arrivals::Trace(trace) => trace.last_arrival(),
            Arrivals::PeriodCounts(counts) => counts.end(),
            Arrivals::Rate(rate) => rate.zero_from(),
        })
    }

    /// Returns whether the source has a setting that only a general network can simulate.
    pub(super) fn is_general(&self) -> bool {
        self.class.is_some()
            || self.batch.is_some()
            || self.to.rule.is_some()
            || self.has_rate()
            || !self.trace_classes().is_empty()
    }

    /// Returns whether the source's arrivals follow a schedule of rates.
    pub(super) fn has_rate(&self) -> bool {
        matches!(self.arrivals, Arrivals::Rate(_))
    }

    /// Returns the names of the classes in the source's trace, if it has any.
    pub(super) fn trace_classes(&self) -> &[String] {
        if let Arrivals::Trace(trace) = &self.arrivals { trace.class_names() } else { &[] }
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
            Arrivals::Rate(rate) => rate.integral(self.last_arrival()),
        }
    }

    /// Returns the jobs that the source sends in a unit of time while it lasts, or 0 if that is
    /// unknown.
    pub(super) fn rate(&self) -> f64 {
        match &self.arrivals {
            Arrivals::Renewal(interarrival) => interarrival.mean().map_or(0.0, f64::recip),
            Arrivals::Trace(trace) => trace.rate(self.close),
            Arrivals::PeriodCounts(counts) => counts.rate(),
            Arrivals::Rate(rate) => rate.mean_until(self.last_arrival()),
        }
    }
}

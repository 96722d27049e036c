//! The builder of a station.

use alloc::{string::String, sync::Arc, vec::Vec};

use arng_core::Distribution;
use arng_des::internal::shared;

use super::routing::{Route, RouteRule};
use super::schedule::{Schedule, Steps};
use super::{ClassSettings, Discipline};
use crate::SharedDistribution;

/// A group of identical servers with one queue, in a [`Network`](super::Network).
///
/// ```
/// use arng::{Experiment, Exponential};
/// use arng_models::{Network, Source, Station};
///
/// // An M/M/2/5 queue: two agents, and room for three more callers to wait.
/// let agents = Station::new("agents").servers(2).capacity(5).service(Exponential::with_mean(1.0)?);
/// let calls = Source::new("calls", Exponential::with_rate(3.0)?, "agents");
///
/// let report = Experiment::new().run(&Network::new().source(calls).station(agents).build()?)?;
/// let loss = report.measure("agents.loss").and_then(|measure| measure.mean);
/// assert!((loss.unwrap() - 0.37).abs() < 0.03);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Station {
    pub(super) name: String,
    pub(super) service: Option<SharedDistribution>,
    /// The number of servers, or `None` for infinitely many. With `shifts`, it is their highest value.
    pub(super) servers: Option<u32>,
    /// The limit on the jobs that wait or are in service, if there is one.
    pub(super) capacity: Option<u32>,
    pub(super) discipline: Discipline,
    pub(super) population: u32,
    pub(super) to: Route,
    pub(super) transit: Option<SharedDistribution>,
    pub(super) pinned_stream: Option<u32>,
    pub(super) shifts: Option<Arc<Steps>>,
    pub(super) preemption: Option<Preemption>,
    pub(super) patience: Option<SharedDistribution>,
    pub(super) when_full: WhenFull,
    pub(super) breakdown: Option<Breakdown>,
    /// Each class that has settings of its own, by name.
    pub(super) classes: Vec<(String, ClassSettings)>,
}

/// What becomes of a job that is [preempted](Station::preempt).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preemption {
    /// Its service goes on where it stopped.
    Resume,
    /// Its service begins again, and takes as long as it would have taken the first time.
    Restart,
}

/// What becomes of a job that finds a station at its [capacity](Station::capacity).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WhenFull {
    /// It is lost.
    #[default]
    Lose,
    /// A job from another station stays on its server there, until there is room. One from a source is lost.
    Block,
}

/// The times for which a server works, and is then repaired.
#[derive(Clone, Debug)]
pub(super) struct Breakdown {
    pub(super) up: SharedDistribution,
    pub(super) down: SharedDistribution,
}

impl Station {
    /// Creates a station with one server and an unlimited first-in first-out queue. Its jobs leave
    /// the network after their service.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            service: None,
            servers: Some(1),
            capacity: None,
            discipline: Discipline::Fifo,
            population: 0,
            to: Route::default(),
            transit: None,
            pinned_stream: None,
            shifts: None,
            preemption: None,
            patience: None,
            when_full: WhenFull::Lose,
            breakdown: None,
            classes: Vec::new(),
        }
    }

    /// Sets the distribution of the service times. A job that comes straight from a
    /// [`Trace`](super::Trace) with service times uses its recorded time instead.
    pub fn service(self, service: impl Distribution + 'static) -> Self {
        Self { service: Some(shared(service)), ..self }
    }

    /// Sets the number of servers. The default is 1.
    pub fn servers(self, servers: u32) -> Self {
        Self { servers: Some(servers), shifts: None, ..self }
    }

    /// Gives every job a server of its own, so that none waits. The utilization is then 0.
    pub fn infinite_servers(self) -> Self {
        Self { servers: None, shifts: None, ..self }
    }

    /// Limits the `jobs` at the station, counting those in service. A job that finds the station
    /// full is lost or [blocked](Self::when_full). By default there is no limit.
    pub fn capacity(self, jobs: u32) -> Self {
        Self { capacity: Some(jobs), ..self }
    }

    /// Sets the order of service. The default is first in, first out.
    pub fn discipline(self, discipline: Discipline) -> Self {
        Self { discipline, ..self }
    }

    /// Sets the number of `jobs` that arrive at time 0. The default is 0.
    pub fn population(self, jobs: u32) -> Self {
        Self { population: jobs, ..self }
    }

    /// Sends each job on to the `station` of this name after its service.
    pub fn to(self, station: impl Into<String>) -> Self {
        self.split([(station, 1.0)])
    }

    /// Sends each job on to one of several stations, each with a probability.
    ///
    /// If the probabilities add up to less than 1, the remaining jobs leave the network. There is
    /// one exception: in a closed network, probabilities such as three times 0.333 are taken for
    /// rounded fractions that add up to 1, and the report has a note that says so.
    pub fn split(self, chances: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        Self { to: Route::by_chance(chances), ..self }
    }

    /// Sets the time that a job takes to reach the next station. The default is 0.
    ///
    /// The minimum of this time is the lookahead of the links to those stations.
    pub fn transit(self, transit: impl Distribution + 'static) -> Self {
        Self { transit: Some(shared(transit)), ..self }
    }

    /// Pins the service times to `stream`, instead of the one that
    /// [`Network::build`](super::Network::build) would assign.
    pub fn stream(self, stream: u32) -> Self {
        Self { pinned_stream: Some(stream), ..self }
    }

    /// Sends each job on to one of `stations`, as `rule` chooses.
    pub fn route(
        self,
        rule: RouteRule,
        stations: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self { to: Route::by_rule(rule, stations), ..self }
    }

    /// Makes the number of servers follow `schedule`. A server whose shift ends finishes its job first.
    pub fn shifts(self, schedule: Schedule) -> Self {
        Self { servers: Some(schedule.0.max() as u32), shifts: Some(Arc::new(schedule.0)), ..self }
    }

    /// Lets a job interrupt the one in service that has the lowest priority, if that is lower than its own.
    pub fn preempt(self, preemption: Preemption) -> Self {
        Self { preemption: Some(preemption), ..self }
    }

    /// Makes a job leave the network if its service has not begun within its `patience`.
    pub fn patience(self, patience: impl Distribution + 'static) -> Self {
        Self { patience: Some(shared(patience)), ..self }
    }

    /// Sets what becomes of a job that finds this station full. By default it is lost.
    pub fn when_full(self, when_full: WhenFull) -> Self {
        Self { when_full, ..self }
    }

    /// Makes each server work for a time `up` and then fail for a time `down`, by the clock, busy or not. Its
    /// job stays with it, and resumes afterwards.
    pub fn breakdown(
        self,
        up: impl Distribution + 'static,
        down: impl Distribution + 'static,
    ) -> Self {
        Self { breakdown: Some(Breakdown { up: shared(up), down: shared(down) }), ..self }
    }

    /// Gives the jobs of one [`class`](super::Network::class) other `settings`.
    pub fn for_class(mut self, class: impl Into<String>, settings: ClassSettings) -> Self {
        self.classes.push((class.into(), settings));
        self
    }

    /// Returns whether the station has a setting that a plain one lacks.
    pub(super) fn is_general(&self) -> bool {
        self.can_interrupt()
            || self.shifts.is_some()
            || self.patience.is_some()
            || self.when_full != WhenFull::Lose
            || self.to.rule.is_some()
            || !self.classes.is_empty()
    }

    pub(super) fn can_interrupt(&self) -> bool {
        self.preemption.is_some() || self.breakdown.is_some()
    }

    /// Returns whether the jobs of any class can give up.
    pub(super) fn has_patience(&self) -> bool {
        self.patience.is_some() || self.classes.iter().any(|(_, own)| own.patience.is_some())
    }

    /// Returns whether the jobs of any class go on to a station.
    pub(super) fn has_routes(&self) -> bool {
        let own = self.classes.iter().filter_map(|(_, own)| own.to.as_ref());
        own.chain([&self.to]).any(|route| !route.chances.is_empty())
    }

    /// Returns the mean number of servers that are scheduled in the long run, which may be infinite.
    pub(super) fn mean_servers(&self) -> f64 {
        match &self.shifts {
            Some(shifts) => shifts.mean_until(f64::INFINITY),
            None => self.servers.map_or(f64::INFINITY, f64::from),
        }
    }

    /// Returns the number of servers that can be busy at once, or `None` if nothing limits it. At a
    /// station with infinitely many servers, that is the capacity.
    pub(super) fn usable_servers(&self) -> Option<u32> {
        self.servers.or(self.capacity)
    }

    /// Returns whether the station can hold more jobs than it has servers.
    pub(super) fn has_waiting_places(&self) -> bool {
        self.servers.is_some() && self.servers != self.capacity
    }

    /// Returns the discipline that is simulated. Where every job has a server, all disciplines
    /// behave alike, and first in, first out is the fastest.
    pub(super) fn effective_discipline(&self) -> Discipline {
        if self.has_waiting_places() { self.discipline } else { Discipline::Fifo }
    }
}

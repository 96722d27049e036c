//! The builder of a station.

use alloc::{string::String, vec::Vec};

use arng_core::Distribution;
use arng_des::internal::shared;

use super::Discipline;
use super::routing::{NamedRoutes, named_routes};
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
    /// The number of servers, or `None` for infinitely many.
    pub(super) servers: Option<u32>,
    /// The limit on the jobs that wait or are in service, if there is one.
    pub(super) capacity: Option<u32>,
    pub(super) discipline: Discipline,
    pub(super) population: u32,
    pub(super) to: NamedRoutes,
    pub(super) transit: Option<SharedDistribution>,
    pub(super) pinned_stream: Option<u32>,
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
            to: Vec::new(),
            transit: None,
            pinned_stream: None,
        }
    }

    /// Sets the distribution of the service times. A job that comes straight from a
    /// [`Trace`](super::Trace) with service times uses its recorded time instead.
    pub fn service(self, service: impl Distribution + 'static) -> Self {
        Self { service: Some(shared(service)), ..self }
    }

    /// Sets the number of servers. The default is 1.
    pub fn servers(self, servers: u32) -> Self {
        Self { servers: Some(servers), ..self }
    }

    /// Gives every job a server of its own, so that none waits. The utilization is then 0.
    pub fn infinite_servers(self) -> Self {
        Self { servers: None, ..self }
    }

    /// Limits the `jobs` at the station, counting those in service. A job that finds the station
    /// full is lost. By default there is no limit.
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
        Self { to: named_routes(chances), ..self }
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

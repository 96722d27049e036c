//! Queueing networks: open, closed or both.

mod build;
mod census;
mod check;
mod counts;
mod event;
mod inlet;
mod leaks;
mod ledger;
mod load;
mod node;
mod priors;
mod room;
mod routes;
mod ties;
mod timing;
mod trace;

use alloc::string::{String, ToString};
use alloc::{sync::Arc, vec, vec::Vec};

use arng_core::Distribution;
use arng_des::Model;
use arng_des::internal::shared;

use crate::{Component, Load, ModelError, Problem, Shared};
use counts::Counts;
pub use event::NetworkEvent;
pub use node::Node;
pub use trace::{Trace, TraceError};

/// Stations that serve jobs and pass them on. Jobs come from sources, or are there from the start.
///
/// Each station `NAME` has the measures `NAME.wait`, `.response`, `.queue`, `.jobs`,
/// `.utilization`, `.throughput` and `.loss`. In a network with sources, `system.response` is the
/// time from a job's source until it leaves. Each `NAME.response` is required.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Network {
    sources: Vec<Source>,
    stations: Vec<Station>,
}

impl Network {
    /// An empty network.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a source.
    pub fn source(mut self, source: Source) -> Self {
        self.sources.push(source);
        self
    }

    /// Adds a station.
    pub fn station(mut self, station: Station) -> Self {
        self.stations.push(station);
        self
    }

    /// Checks the network, and makes a model of it. Station number i is entity i.
    ///
    /// Source number i draws its arrivals from stream 5i, and its routes from 5i + 4. Station i
    /// draws its service times from 5i + 1, its routes from 5i + 2 and its transit times from
    /// 5i + 3. So two designs get the same random numbers for the components that they share, as
    /// long as new ones are added last. A component that is pinned to another's stream exchanges
    /// streams with it.
    pub fn build(&self) -> Result<Model<Node>, ModelError> {
        let links = check::links(self)?;
        let mut model = build::build(self, &links);
        if let Err(error) = load::check(self, &links) {
            model.set_unsteady(error.to_string());
        }
        model.set_prior_knowledge(priors::priors(self, &links));
        model.set_work_in_progress(census::Jobs::new(self));
        model.set_initial_events(self.stations.iter().map(|it| u64::from(it.population)).sum());
        leaks::notes(self, &links).into_iter().for_each(|note| model.add_note(note));
        Ok(model)
    }

    /// Checks that there is a steady state: no source ends, and work arrives at each station more
    /// slowly than it can be served. A steady-state experiment refuses the model in any case.
    ///
    /// An overload that a distribution of your own causes is missed, unless its mean is
    /// [`Declared`](arng_core::Declared).
    pub fn check_stable(&self) -> Result<(), ModelError> {
        load::check(self, &check::links(self)?)
    }

    /// The same network, in which no source sends a job after `time`.
    #[doc(hidden)]
    pub fn closed_at(mut self, time: f64) -> Self {
        self.sources.iter_mut().filter(|source| source.close > time).for_each(|it| it.close = time);
        self
    }

    /// Checks that the probabilities on each loop of a closed network add up to 1.
    #[doc(hidden)]
    pub fn check_closed(&self) -> Result<(), ModelError> {
        leaks::check(self, &check::links(self)?)
    }

    #[doc(hidden)]
    pub fn loads(&self) -> Result<Vec<Load>, ModelError> {
        Ok(load::loads(self, &check::links(self)?))
    }

    fn blame_source(&self, index: usize, setting: &'static str, problem: Problem) -> ModelError {
        ModelError::of(Component::Source(index), &self.sources[index].name, setting, problem)
    }

    fn blame_station(&self, index: usize, setting: &'static str, problem: Problem) -> ModelError {
        ModelError::of(Component::Station(index), &self.stations[index].name, setting, problem)
    }
}

/// Where jobs come from.
#[derive(Clone, Debug)]
#[must_use]
pub struct Source {
    name: String,
    arrivals: Arrivals,
    to: Routes,
    close: f64,
    stream: Option<u32>,
}

/// Stations by name, each with the chance of going there.
type Routes = Vec<(String, f64)>;

fn routes(chances: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Routes {
    chances.into_iter().map(|(name, chance)| (name.into(), chance)).collect()
}

#[derive(Clone, Debug)]
enum Arrivals {
    Renewal(Shared),
    Trace(Arc<Trace>),
    Counts(Arc<Counts>),
}

impl Source {
    /// Sends a job to the station named `to` after each `interarrival` time.
    pub fn new(
        name: impl Into<String>,
        interarrival: impl Distribution + 'static,
        to: impl Into<String>,
    ) -> Self {
        Self::of(name.into(), Arrivals::Renewal(shared(interarrival)), to.into())
    }

    /// Sends the jobs of `trace` to the station named `to`.
    pub fn from_trace(name: impl Into<String>, trace: Trace, to: impl Into<String>) -> Self {
        Self::of(name.into(), Arrivals::Trace(Arc::new(trace)), to.into())
    }

    /// Sends exactly the given number of jobs in each of `periods`, at uniformly random times.
    /// Each period is given by its start. They have this `length`, and follow one another.
    #[doc(hidden)]
    pub fn from_counts(
        name: impl Into<String>,
        periods: impl IntoIterator<Item = (f64, u64)>,
        length: f64,
        to: impl Into<String>,
    ) -> Self {
        let counts = Counts { periods: periods.into_iter().collect(), length };
        Self::of(name.into(), Arrivals::Counts(Arc::new(counts)), to.into())
    }

    fn of(name: String, arrivals: Arrivals, to: String) -> Self {
        Self { name, arrivals, to: vec![(to, 1.0)], close: f64::INFINITY, stream: None }
    }

    /// Sends each job to one of these stations instead, with these chances. What they lack of 1 is
    /// the chance that a job never enters the network.
    pub fn split(self, chances: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        Self { to: routes(chances), ..self }
    }

    /// Sends no job after `time`.
    pub fn close(self, time: f64) -> Self {
        Self { close: time, ..self }
    }

    /// Pins the stream of the interarrival times.
    pub fn stream(self, stream: u32) -> Self {
        Self { stream: Some(stream), ..self }
    }

    fn ends(&self) -> bool {
        self.close < f64::INFINITY || !matches!(self.arrivals, Arrivals::Renewal(_))
    }

    /// Whether its jobs bring their own service time for the first station.
    fn brings_service(&self) -> bool {
        matches!(&self.arrivals, Arrivals::Trace(trace) if trace.has_services())
    }
}

/// The order in which a [`Station`] serves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discipline {
    /// First in, first out.
    #[default]
    Fifo,
    /// Last in, first out. A job in service is not interrupted.
    Lifo,
    /// All jobs at once. With more jobs than servers, each gets an equal share of them.
    ProcessorSharing,
}

/// Servers with one queue.
#[derive(Clone, Debug)]
#[must_use]
pub struct Station {
    name: String,
    service: Option<Shared>,
    /// Unless they are infinite.
    servers: Option<u32>,
    capacity: Option<u32>,
    discipline: Discipline,
    population: u32,
    to: Routes,
    transit: Option<Shared>,
    stream: Option<u32>,
}

impl Station {
    /// One server with an endless queue, whose jobs then leave the network.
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
            stream: None,
        }
    }

    /// The service time of each job that does not bring its own from a trace.
    pub fn service(self, service: impl Distribution + 'static) -> Self {
        Self { service: Some(shared(service)), ..self }
    }

    /// The number of servers.
    pub fn servers(self, servers: u32) -> Self {
        Self { servers: Some(servers), ..self }
    }

    /// A server for every job. The utilization per server is then 0.
    pub fn infinite_servers(self) -> Self {
        Self { servers: None, ..self }
    }

    /// The most jobs that it holds, counting those in service. One that finds it full is lost.
    pub fn capacity(self, jobs: u32) -> Self {
        Self { capacity: Some(jobs), ..self }
    }

    /// The order of service. The default is first in, first out.
    pub fn discipline(self, discipline: Discipline) -> Self {
        Self { discipline, ..self }
    }

    /// The jobs that arrive at time 0.
    pub fn population(self, jobs: u32) -> Self {
        Self { population: jobs, ..self }
    }

    /// Passes each job on to the station of this name.
    pub fn to(self, station: impl Into<String>) -> Self {
        self.split([(station, 1.0)])
    }

    /// Passes each job on to one of these stations, with these chances. What they lack of 1 is the
    /// chance that it leaves the network. In a closed network, chances such as 0.333 three times
    /// are taken for rounded fractions instead, and the report has a note.
    pub fn split(self, chances: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        Self { to: routes(chances), ..self }
    }

    /// The time that a job takes to the next station. Its least value is the link's lookahead.
    pub fn transit(self, transit: impl Distribution + 'static) -> Self {
        Self { transit: Some(shared(transit)), ..self }
    }

    /// Pins the stream of the service times.
    pub fn stream(self, stream: u32) -> Self {
        Self { stream: Some(stream), ..self }
    }
}

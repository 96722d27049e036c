//! Queueing networks: open, closed or mixed.
//!
//! A [`Network`] has [`Station`]s, which serve jobs and pass them on. A station has servers, one
//! queue, and a queue [`Discipline`]. In an *open* network, jobs come from [`Source`]s and leave in
//! the end. A source draws its interarrival times, or replays a [`Trace`]. In a *closed* network,
//! the stations start with a [population](Station::population) of jobs, which circulate for ever.
//!
//! In this closed network, ten users each think for a while and then wait for a shared computer:
//!
//! ```
//! use arng::{Experiment, Exponential};
//! use arng_models::network::{Discipline, Network, Station};
//!
//! let users = Station::new("users").infinite_servers().service(Exponential::with_mean(5.0)?);
//! let computer = Station::new("computer")
//!     .discipline(Discipline::ProcessorSharing)
//!     .service(Exponential::with_mean(0.2)?);
//! let network = Network::new()
//!     .station(users.population(10).to("computer"))
//!     .station(computer.to("users"));
//!
//! let report = Experiment::new().run(&network.build()?)?;
//! let response = report.measure("computer.response").and_then(|measure| measure.mean);
//! assert!((response.unwrap() - 0.29).abs() < 0.03);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Measures
//!
//! | Measure | Meaning |
//! |---|---|
//! | `STATION.wait` | The time from a job's arrival until its service starts |
//! | `STATION.response` | The time from a job's arrival until its service ends. It is [required](arng_des::Model::require). |
//! | `STATION.queue` | The time average of the number of jobs that wait |
//! | `STATION.jobs` | The time average of the number of jobs that wait or are in service |
//! | `STATION.utilization` | The time average of the fraction of servers that are busy |
//! | `STATION.throughput` | The services that end in a unit of time |
//! | `STATION.loss` | The fraction of arrivals that find the station full |
//! | `system.response` | The time from a job's creation until it leaves the network. Only a network with sources has it. |
//!
//! # Real queues
//!
//! These features combine. The manual's page on real queues says what happens where two meet.
//!
//! | Feature | Set with | Adds the measures |
//! |---|---|---|
//! | Classes and priorities | [`Network::class`], [`Source::class`], [`Station::for_class`], [`Station::preempt`] | `STATION.CLASS.wait`, `.response`, `.loss` and `.abandonment`; `system.CLASS.response` |
//! | Impatience | [`Station::patience`] | `STATION.abandonment` |
//! | Shifts, and daily patterns | [`Station::shifts`], [`Source::from_rate`] | |
//! | Blocking | [`Station::when_full`] | `STATION.blocked`, at the stations before |
//! | Breakdowns | [`Station::breakdown`] | `STATION.down` |
//! | Batches | [`Source::batch`] | |
//! | Load balancing | [`Source::route`], [`Station::route`] | |

// The builders.
mod class;
mod schedule;
mod source;
mod station;
mod trace;

// Checking a network, and building its model.
mod build;
mod closed;
mod graph;
mod job_time;
mod load;
mod priors;
mod rare_regimes;
mod routing;
mod streams;
mod ties;
mod topology;
mod validate;
mod visit_ratios;

// Running the model. To read this part, start at `plain`.
mod arrival_process;
mod directory;
mod discipline;
mod event;
mod node;
mod period_counts;
mod plain;
mod statistics;
mod timing;
mod work_in_progress;

// All three parts, for the networks that plain stations cannot simulate.
mod general;

use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use arng_des::Model;

use crate::{Component, Load, ModelError, Problem};
pub use class::ClassSettings;
use class::JobClass;
use directory::Directory;
pub use discipline::Discipline;
pub use event::NetworkEvent;
pub use node::Node;
pub use routing::RouteRule;
pub use schedule::Schedule;
pub use source::Source;
pub use station::{Preemption, Station, WhenFull};
use topology::Topology;
pub use trace::{Trace, TraceError};
use work_in_progress::UnfinishedJobs;

/// A builder of a [queueing network](self), which has sources and stations.
///
/// Each station `NAME` has the [measures](self#measures) `NAME.wait`, `.response`, `.queue`,
/// `.jobs`, `.utilization`, `.throughput` and `.loss`. A network with sources also has
/// `system.response`.
///
/// ```
/// use arng::{Experiment, Exponential};
/// use arng_models::{Network, Source, Station};
///
/// // Two M/M/1 queues in tandem, each with a mean response time of 2.
/// let service = Exponential::with_mean(1.0)?;
/// let network = Network::new()
///     .source(Source::new("parts", Exponential::with_rate(0.5)?, "drill"))
///     .station(Station::new("drill").service(service).to("paint"))
///     .station(Station::new("paint").service(service));
///
/// let report = Experiment::new().run(&network.build()?)?;
/// let response = report.measure("system.response").and_then(|measure| measure.mean);
/// assert!((response.unwrap() - 4.0).abs() < 0.4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Network {
    sources: Vec<Source>,
    stations: Vec<Station>,
    classes: Vec<JobClass>,
}

impl Network {
    /// Creates a network with no sources and no stations.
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

    /// Declares a class of jobs. The lower `priority` is served first, and a job without a class has 0.
    pub fn class(mut self, name: impl Into<String>, priority: i32) -> Self {
        self.classes.push(JobClass { name: name.into(), priority });
        self
    }

    /// Checks the network, and builds its model.
    ///
    /// In a plain network, station number i becomes entity i. In one with
    /// [any further feature](self#real-queues), stations share an entity unless time passes between them.
    ///
    /// # Streams
    ///
    /// | Stream | Draws |
    /// |---|---|
    /// | 5i | The interarrival times of source number i |
    /// | 5i + 1 | The service times of station number i |
    /// | 5i + 2 | The routes of station number i |
    /// | 5i + 3 | The transit times of station number i |
    /// | 5i + 4 | The routes of source number i |
    /// | g = 2³⁰ + 4096i | The batches of source number i |
    /// | g + 1, g + 2, g + 3 | The patience, the times up and the times down of station number i |
    /// | g + 4 + 3c, g + 5 + 3c, g + 6 + 3c | The service times, patience and routes that class number c has of its own there |
    ///
    /// So two designs get the same random numbers for the components that they have in common, as
    /// long as new components are added last. If you pin a component to a stream that another would
    /// use by default, the two swap streams.
    ///
    /// # Errors
    ///
    /// Returns the first of these errors that it finds:
    ///
    /// - There is neither a source nor a population.
    /// - A name is invalid or is used twice, or a stream is pinned twice.
    /// - A setting is out of range. For example, a time can be negative, or a capacity is less than
    ///   the number of servers.
    /// - A route names no station, or the probabilities of some routes add up to more than 1.
    /// - A station gets no jobs, or has no service time for some that it gets.
    /// - A cycle of stations takes no time, or a source's jobs can never leave it.
    ///
    /// A network without a steady state is no error here, because it can be run for a finite time.
    /// See [`check_stable`](Self::check_stable).
    pub fn build(&self) -> Result<Model<Node>, ModelError> {
        if self.is_general() {
            return general::build(self);
        }
        let topology = Topology::new(self)?;
        let mut model = build::build(self, &topology);
        if let Err(error) = load::check_stable(self, &topology) {
            model.set_unsteady(error.to_string());
        }
        model.set_prior_knowledge(priors::prior_knowledge(self, &topology));
        model.set_rare_regimes(rare_regimes::rare_regimes(self, &topology));
        model.set_work_in_progress(UnfinishedJobs::new(self));
        let entities = (0..self.stations.len()).map(|station| [station]);
        model.set_stations(Directory::new(self, entities, BTreeMap::new()));
        model.set_initial_events(self.population());
        for note in routing::notes(self, &topology) {
            model.add_note(note);
        }
        for note in closed::notes(self, &topology) {
            model.add_note(note);
        }
        Ok(model)
    }

    /// Checks that the network has a steady state. A steady-state experiment refuses a model that
    /// fails this check, whether or not you call it.
    ///
    /// The check misses an overload that a distribution of your own causes, unless that
    /// distribution's mean is [`Declared`](arng_core::Declared).
    ///
    /// # Errors
    ///
    /// Returns [`Problem::Ends`] if a source ends, and [`Problem::Overloaded`] if work arrives at a
    /// station without a capacity at least as fast as it can be served. Also returns every error
    /// that [`build`](Self::build) does.
    pub fn check_stable(&self) -> Result<(), ModelError> {
        if self.is_general() {
            return general::check_stable(self);
        }
        load::check_stable(self, &Topology::new(self)?)
    }

    /// Closes every source at `time`, unless it closes earlier.
    #[doc(hidden)]
    pub fn closed_at(mut self, time: f64) -> Self {
        for source in &mut self.sources {
            if source.close > time {
                source.close = time;
            }
        }
        self
    }

    /// Checks that the probabilities on each loop of a closed network add up to 1.
    #[doc(hidden)]
    pub fn check_closed(&self) -> Result<(), ModelError> {
        if self.is_general() {
            return general::check_closed(self);
        }
        closed::check_no_leak(self, &Topology::new(self)?)
    }

    /// Returns the load that is offered to each station.
    #[doc(hidden)]
    pub fn loads(&self) -> Result<Vec<Load>, ModelError> {
        if self.is_general() {
            return general::loads(self);
        }
        Ok(load::loads(self, &Topology::new(self)?))
    }

    fn is_general(&self) -> bool {
        !self.classes.is_empty()
            || self.sources.iter().any(Source::is_general)
            || self.stations.iter().any(Station::is_general)
    }

    /// Returns the number of jobs that all stations together start with.
    fn population(&self) -> u64 {
        self.stations.iter().map(|station| u64::from(station.population)).sum()
    }

    fn source_error(&self, index: usize, setting: &'static str, problem: Problem) -> ModelError {
        let name = &self.sources[index].name;
        ModelError::in_component(Component::Source(index), name, setting, problem)
    }

    fn station_error(&self, index: usize, setting: &'static str, problem: Problem) -> ModelError {
        let name = &self.stations[index].name;
        ModelError::in_component(Component::Station(index), name, setting, problem)
    }
}

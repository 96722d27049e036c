//! Queue disciplines, which decide when each job at a station is served.
//!
//! Each discipline has a variant of [`Discipline`], which the user chooses, a variant of [`Queue`],
//! which holds its state during a run, and a file in this folder. A queue only keeps track of jobs
//! and servers. The [`Node`](super::Node) sends the events and records the statistics.
//!
//! docs/contributing.md has the steps to add a discipline.

mod fifo;
mod lifo;
mod processor_sharing;

use serde::{Deserialize, Serialize};

use super::Station;
use fifo::Fifo;
use lifo::Lifo;
pub(super) use processor_sharing::ProcessorSharing;

/// The order in which a [`Station`] serves its jobs.
///
/// ```
/// use arng::{Constant, Experiment};
/// use arng_models::{Discipline, Network, Station};
///
/// // Two jobs of length 1 are there at time 0. They share the server, so both end at time 2.
/// let cpu = Station::new("cpu")
///     .discipline(Discipline::ProcessorSharing)
///     .service(Constant::new(1.0)?)
///     .population(2);
///
/// let report = Experiment::new().run(&Network::new().station(cpu).build()?)?;
/// assert_eq!(report.measure("cpu.response").unwrap().mean, Some(2.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discipline {
    /// First in, first out.
    #[default]
    Fifo,
    /// Last in, first out. A job in service is not interrupted.
    Lifo,
    /// All jobs are served at once. If there are more jobs than servers, the jobs share the servers
    /// equally.
    ProcessorSharing,
}

impl Discipline {
    /// Returns whether the jobs share the servers, so that none waits but each is slowed down.
    /// Otherwise a job keeps one server from the start of its service to the end.
    pub(super) fn shares_servers(self) -> bool {
        match self {
            Self::Fifo | Self::Lifo => false,
            Self::ProcessorSharing => true,
        }
    }
}

/// The state of a station's jobs and servers under its queue discipline.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Queue {
    Fifo(Fifo),
    Lifo(Lifo),
    ProcessorSharing(ProcessorSharing),
}

impl Queue {
    /// Creates the empty queue of `station`, whose settings must have been validated.
    pub(super) fn new(station: &Station) -> Self {
        let Some(servers) = station.usable_servers() else {
            return Self::Fifo(Fifo::new(None, None));
        };
        let waiting_places = station.capacity.map(|capacity| capacity - servers);
        match station.effective_discipline() {
            Discipline::Fifo => Self::Fifo(Fifo::new(Some(servers), waiting_places)),
            Discipline::Lifo => Self::Lifo(Lifo::new(servers, waiting_places)),
            Discipline::ProcessorSharing => {
                Self::ProcessorSharing(ProcessorSharing::new(servers, station.capacity))
            }
        }
    }

    /// Frees the server of a job whose `ServiceEnd` event has come.
    #[inline(always)]
    pub(super) fn release_server(&mut self) {
        match self {
            Self::Lifo(lifo) => lifo.release_server(),
            // The first has known since the job's arrival when the server would be free. The second
            // ends its services by `ExpectedDeparture` events.
            Self::Fifo(_) | Self::ProcessorSharing(_) => (),
        }
    }
}

//! The entity of a general network: a group of stations, with the sources that feed them.
//!
//! # A visit
//!
//! ```text
//!   arrives ──▶ waiting ──▶ in service ──▶ blocked ──▶ leaves
//!      │         │   ▲        │   │ ▲
//!     lost  gives up └────────┘   ▼ │
//!                    preempted  suspended, while its server is down
//! ```
//!
//! A visit takes two events: the arrival, and the end of the service. Whatever changes a station calls
//! [`dispatch`](GeneralStation::dispatch), which then starts or preempts what it can.
//!
//! # Simultaneous events
//!
//! Their order matters here. For example, a job that arrives just as another leaves must find room. So in a
//! model whose times can tie, the events of one moment are collected, and a `Settle` event with no delay handles
//! them in the order of their [phases](StationGroup::phase). What they cause at the same moment, such as an
//! arrival with no transit time, is collected for the next such *round*.

mod blocking;
mod jobs;
mod plan;
mod queue;
mod route;
mod servers;
mod service;
mod sharing;
mod source;
mod station;
mod unfinished;

use alloc::vec::Vec;
use core::hint::cold_path;
use core::mem;

use arng_des::Context;
use serde::{Deserialize, Serialize};

use crate::network::NetworkEvent;
use crate::network::event::Event;
use crate::time::{Resolution, Rounding};
pub(super) use plan::{ClassPlan, ClassTallies, StationMeasures, StationPlan};
pub(super) use route::{Address, RouteState};
pub(super) use servers::Servers;
pub(super) use source::GeneralSource;
use station::Arrival;
pub(super) use station::GeneralStation;
pub(super) use unfinished::UnfinishedJobs;

/// Stands for no job and no server.
const NONE: u32 = u32::MAX;

/// In each, `station` is an index into the receiver's stations. Checkpoints store a variant by its position.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum GeneralEvent {
    /// A job arrives from a station, or as part of the initial population.
    Arrival {
        station: u32,
        class: u16,
        is_expected: bool,
        created: f64,
    },
    /// A job's service ends. Under processor sharing, `job` is [`NONE`].
    End {
        station: u32,
        job: u32,
    },
    GivesUp {
        station: u32,
        job: u32,
    },
    /// A shift changes, or a server fails or is repaired.
    Clock {
        station: u32,
    },
    Settle,
}

impl From<GeneralEvent> for NetworkEvent {
    #[inline(always)]
    fn from(event: GeneralEvent) -> Self {
        Self(Event::General(event))
    }
}

/// How a model adds and orders its times.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TimeRules {
    pub(super) can_tie: bool,
    pub(super) rounding: Option<Rounding>,
    /// The finest resolution that any service or transit needs.
    pub(super) resolution: Resolution,
}

impl TimeRules {
    /// Returns the time `delay` after `from`.
    #[inline(always)]
    fn after(&self, from: f64, delay: f64) -> f64 {
        match &self.rounding {
            Some(rounding) if delay > 0.0 => {
                // This keeps the rounding from being computed where there is none.
                cold_path();
                rounding.exact(from + delay).max(from)
            }
            _ => from + delay,
        }
    }

    /// Returns the time at which a service or a transit of this `duration` ends, if it begins now.
    #[inline(always)]
    fn end_of(&self, duration: f64, context: &mut impl Context<NetworkEvent>) -> f64 {
        let end = self.after(context.now(), duration);
        if !self.resolution.resolves(duration, end) {
            context.fail(
                "the clock has grown too large to resolve a service or transit time; \
                 shorten the run, count time from nearer its start, or make a negligible time 0",
            );
        }
        end
    }
}

/// An event that waits for its round.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Deferred {
    event: Event,
    /// The job's number at its station, which shows whether the event still applies when its turn comes.
    serial: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StationGroup {
    stations: Vec<GeneralStation>,
    sources: Vec<GeneralSource>,
    deferred: Vec<Deferred>,
    #[serde(skip)]
    rules: TimeRules,
}

impl StationGroup {
    pub(super) fn new(
        stations: Vec<GeneralStation>,
        sources: Vec<GeneralSource>,
        rules: TimeRules,
    ) -> Self {
        Self { stations, sources, deferred: Vec::new(), rules }
    }

    pub(crate) fn start(&mut self, context: &mut impl Context<NetworkEvent>) {
        for station in &mut self.stations {
            station.start(context);
        }
        for (index, source) in (0..).zip(&mut self.sources) {
            source.process.schedule_next(index, None, context);
        }
    }

    #[inline(always)]
    pub(crate) fn handle(&mut self, event: NetworkEvent, context: &mut impl Context<NetworkEvent>) {
        if self.rules.can_tie {
            self.defer_or_settle(event.0, context)
        } else {
            self.execute(event.0, context)
        }
    }

    pub(crate) fn relink(&mut self, original: &Self) {
        self.rules = original.rules;
        for (source, original) in self.sources.iter_mut().zip(&original.sources) {
            source.process.relink(&original.process);
        }
    }

    #[inline(never)]
    fn defer_or_settle(&mut self, event: Event, context: &mut impl Context<NetworkEvent>) {
        if !matches!(event, Event::General(GeneralEvent::Settle)) {
            if self.deferred.is_empty() {
                context.schedule(0.0, GeneralEvent::Settle.into());
            }
            return self.deferred.push(Deferred { event, serial: self.serial_of(event) });
        }
        let mut round = mem::take(&mut self.deferred);
        round.sort_unstable_by_key(|deferred| self.phase(deferred));
        for Deferred { event, serial } in round.drain(..) {
            if self.serial_of(event) == serial {
                self.execute(event, context);
            }
        }
        self.deferred = round;
    }

    fn serial_of(&self, event: Event) -> u64 {
        match event {
            Event::General(
                GeneralEvent::End { station, job } | GeneralEvent::GivesUp { station, job },
            ) => self.stations[station as usize].jobs.serial(job),
            _ => 0,
        }
    }

    /// Returns an event's place in its round. Servers change first, so that one whose shift ends takes no new
    /// job. Services end next, those last that choose the shortest station, so that they see who has left. A job
    /// whose service has still not begun then gives up, and last the arrivals find what room there is.
    fn phase(&self, deferred: &Deferred) -> (u8, u32, u64, u16, bool) {
        let serial = deferred.serial;
        match deferred.event {
            Event::General(GeneralEvent::Clock { station }) => (0, station, 0, 0, false),
            Event::General(GeneralEvent::End { station, .. }) => {
                let routes = &self.stations[station as usize].routes;
                let compares = routes.iter().any(|route| matches!(route, RouteState::Shortest(_)));
                (1 + u8::from(compares), station, serial, 0, false)
            }
            Event::General(GeneralEvent::GivesUp { station, .. }) => (3, station, serial, 0, false),
            Event::General(GeneralEvent::Arrival { station, class, is_expected, created }) => {
                (4, station, created.to_bits(), class, is_expected)
            }
            Event::SourceArrival { process } => (5, process, 0, 0, false),
            _ => unreachable!("a general station sends no other event"),
        }
    }

    #[inline(always)]
    fn execute(&mut self, event: Event, context: &mut impl Context<NetworkEvent>) {
        match event {
            Event::SourceArrival { process } => self.admit_from_source(process, context),
            Event::General(GeneralEvent::Arrival { station, class, is_expected, created }) => {
                let arrival = Arrival { class, created, is_expected, service: None };
                self.stations[station as usize].arrive(arrival, &self.rules, context);
                self.check_for_deadlock(station, context);
            }
            Event::General(GeneralEvent::End { station, job: NONE }) => {
                self.end_shared_services(station, context)
            }
            Event::General(GeneralEvent::End { station, job }) => {
                self.end_service(station, job, context)
            }
            Event::General(GeneralEvent::GivesUp { station, job }) => {
                if self.stations[station as usize].give_up(job, context) {
                    self.admit_blocked(station, context);
                }
            }
            Event::General(GeneralEvent::Clock { station }) => {
                self.stations[station as usize].tick(&self.rules, context);
                self.check_for_deadlock(station, context);
            }
            _ => debug_assert!(false, "a general station sends no other event"),
        }
    }
}

//! The entity of a plain network: one station, with the sources that feed it.
//!
//! A *visit* is one job's stay at one station. A plain station handles a visit in one of two ways:
//!
//! - [`in_advance`]: a first-in first-out station knows on arrival when the job will leave. It
//!   usually records the whole visit at once, so that the visit takes one event.
//! - [`stepwise`]: under any other discipline, later arrivals can change a job's times. The
//!   arrival, the start of service and the departure are then each recorded when they happen.
//!
//! This file has what both ways share: the dispatch of events, and the routing of a job to its next
//! station.
//!
//! # Two copies of each method
//!
//! The methods that handle events have a parameter `USE_TIMING`, and so are compiled twice. With
//! it, they follow the station's [`Timing`], which rounds decimal ties and checks the clock's
//! resolution. Without it, they use plain arithmetic. A model that needs no such rules thus pays
//! for them with one comparison in each event.

mod in_advance;
mod stepwise;

use alloc::{sync::Arc, vec::Vec};
use core::hint::cold_path;

use arng_des::internal::{Prefetcher, Step};
use arng_des::{Context, Entity, EntityId, Sampler, Samples, Tally};
use serde::{Deserialize, Serialize};

use super::arrival_process::ArrivalProcess;
use super::discipline::Queue;
use super::event::{Event, Job, NetworkEvent};
use super::statistics::StationStatistics;
use super::timing::Timing;

/// One station, which also runs the sources that feed it, so that a new job takes one event rather than two.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PlainStation {
    pub(super) arrival_processes: Vec<ArrivalProcess>,
    /// The jobs that arrive at time 0.
    pub(super) population: u32,
    pub(super) service: Option<Sampler>,
    pub(super) queue: Queue,
    pub(super) route: Route,
    pub(super) transit: Option<Sampler>,
    pub(super) statistics: StationStatistics,
    /// This station's handle on `system.response`, if that exists and jobs can leave the network
    /// here.
    pub(super) system_response: Option<Tally>,

    // The remaining fields are not stored. `relink` restores them after the node has been read
    // back.
    #[serde(skip)]
    pub(super) timing: Arc<Timing>,
    /// An event before this time may use plain arithmetic instead of `timing`.
    #[serde(skip)]
    pub(super) plain_until: f64,
    /// The corresponding time in a steady-state run, which may be later.
    #[serde(skip)]
    pub(super) plain_until_in_steady_state: f64,
}

/// Where a job goes after its service.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Route {
    /// Every job leaves the network.
    Leave,
    /// Every job goes to this station.
    To(EntityId),
    /// A job draws a uniform from `choice`, and goes to the first station whose cumulative
    /// probability is above that. If there is none, the job leaves the network.
    Split { choice: Sampler, cumulative: Arc<[(f64, EntityId)]> },
}

impl Entity for PlainStation {
    type Event = NetworkEvent;

    fn start(&mut self, context: &mut impl Context<NetworkEvent>) {
        for _ in 0..self.population {
            context.schedule(0.0, NetworkEvent(Event::Arrival { created: 0.0 }));
        }
        for (index, process) in (0..).zip(&mut self.arrival_processes) {
            // The first arrival time is a single sample rather than a sum, so it needs no rounding.
            process.schedule_next(index, None, context);
        }
    }

    #[inline(always)]
    fn handle(&mut self, event: NetworkEvent, context: &mut impl Context<NetworkEvent>) {
        let is_plain_in_steady_state = || {
            context.horizon() == f64::INFINITY && context.now() < self.plain_until_in_steady_state
        };
        if context.now() < self.plain_until || is_plain_in_steady_state() {
            self.dispatch::<false>(event, context);
        } else {
            cold_path();
            self.dispatch::<true>(event, context);
        }
    }

    #[inline(always)]
    fn prefetch(&self, event: &NetworkEvent, prefetcher: &Prefetcher<'_, impl Samples>) {
        if let Event::SourceArrival { process } = event.0
            && let Some(process) = self.arrival_processes.get(process as usize)
        {
            process.prefetch(prefetcher);
        }
        if let Some(service) = &self.service {
            prefetcher.sample(service);
        }
        if let Some(transit) = &self.transit {
            prefetcher.sample(transit);
        }
        if let Route::Split { choice, cumulative } = &self.route {
            prefetcher.sample(choice);
            arng_core::prefetch(cumulative.as_ptr());
        }
        self.statistics.prefetch(prefetcher);
        if let Some(system_response) = &self.system_response {
            prefetcher.measure(system_response);
        }
    }

    fn relink(&mut self, original: &Self) {
        for (process, original) in
            self.arrival_processes.iter_mut().zip(&original.arrival_processes)
        {
            process.relink(original);
        }
        self.timing = Arc::clone(&original.timing);
        self.plain_until = original.plain_until;
        self.plain_until_in_steady_state = original.plain_until_in_steady_state;
    }
}

impl PlainStation {
    /// Handles `event`. If it is an arrival, finds the job's service time and calls
    /// [`arrive`](Self::arrive).
    #[inline(always)]
    fn dispatch<const USE_TIMING: bool>(
        &mut self,
        event: NetworkEvent,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let (created, trace_service) = match event.0 {
            Event::SourceArrival { process: index } => {
                let Some(process) = self.arrival_processes.get_mut(index as usize) else { return };
                // This must be read before `schedule_next` moves the trace on to the next job.
                let trace_service = process.trace_service();
                let rounding = if USE_TIMING { self.timing.source_rounding(index) } else { None };
                process.schedule_next(index, rounding, context);
                if !process.keeps_job(context) {
                    return;
                }
                (context.now(), trace_service)
            }
            Event::Arrival { created } => (created, None),
            other => {
                cold_path();
                return self.handle_service_event::<USE_TIMING>(other, context);
            }
        };
        // A job draws its service time even if it is then lost. So the nth job always gets the nth
        // sample, and designs with different capacities keep their common random numbers.
        let service_time = match (trace_service, &mut self.service) {
            (Some(time), _) => time,
            (None, Some(service)) => context.sample(service),
            (None, None) => f64::NAN,
        };
        if service_time >= 0.0 {
            let job = Job { created, arrived: context.now() };
            job.log(Step::Arrives { class: 0 }, context);
            self.arrive::<USE_TIMING>(job, service_time, context);
        } else {
            context.fail(
                "a service time is negative or missing; use a distribution that is never negative",
            );
        }
    }

    /// Chooses the next station of a job whose service ends at `end`, and sends the job's arrival
    /// there. Returns false if the job leaves the network instead.
    #[inline(always)]
    fn forward<const USE_TIMING: bool>(
        &mut self,
        job: Job,
        end: f64,
        context: &mut impl Context<NetworkEvent>,
    ) -> bool {
        let next = self.send_arrival::<USE_TIMING>(job.created, end, context);
        let step = Step::Leaves { time: end, next: next.map(|(entity, time)| ((entity, 0), time)) };
        job.log(step, context);
        next.is_some()
    }

    /// Returns the station and the time of the arrival, if it sends one.
    #[inline(always)]
    fn send_arrival<const USE_TIMING: bool>(
        &mut self,
        created: f64,
        end: f64,
        context: &mut impl Context<NetworkEvent>,
    ) -> Option<(EntityId, f64)> {
        let next = match &mut self.route {
            Route::Leave => return None,
            Route::To(next) => *next,
            Route::Split { choice, cumulative } => {
                let uniform = context.sample(choice);
                cumulative.get(cumulative.partition_point(|(bound, _)| *bound <= uniform))?.1
            }
        };
        let transit = match &mut self.transit {
            Some(transit) => context.sample(transit),
            None => 0.0,
        };
        if transit < 0.0 {
            context.fail("a transit time is negative; use a distribution that is never negative");
        }
        let arrival = if USE_TIMING {
            self.timing.check_transit(end, transit, context);
            self.timing.transit_end(context.now(), end, transit, context.horizon())
        } else {
            end + transit
        };
        context.send_at(next, arrival, NetworkEvent(Event::Arrival { created }));
        Some((next, arrival))
    }

    /// Records that `job` has found the station full.
    #[inline(always)]
    fn lose(&self, job: Job, context: &mut impl Context<NetworkEvent>) {
        job.log(Step::IsLost, context);
        self.statistics.record_loss(context);
    }
}

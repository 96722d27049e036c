//! Handles a visit step by step, and records each step when it happens.
//!
//! | Discipline | The service starts | The service ends at the event |
//! |---|---|---|
//! | Last in, first out | When the job is the newest, and a server is idle | `ServiceEnd` |
//! | Processor sharing | On arrival | `ExpectedDeparture`, if its version is current |
//! | First in, first out, if not recorded [in advance](super::in_advance) | On arrival, or at the event `ServiceStart` | `ServiceEnd` or `ForwardedServiceEnd` |
//!
//! The matches on [`Queue`] name every discipline, so that the compiler shows where a new one
//! belongs. The match on the events does not, so a new event must be added to it by hand.

use arng_des::Context;
use arng_des::internal::Step;

use super::PlainStation;
use crate::network::discipline::Queue;
use crate::network::event::{Event, Job, NetworkEvent};

impl PlainStation {
    /// Handles the arrival of `job` under a discipline other than first in, first out.
    #[inline(always)]
    pub(super) fn arrive_stepwise<const USE_TIMING: bool>(
        &mut self,
        job: Job,
        service_time: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        match &mut self.queue {
            Queue::Lifo(lifo) => {
                if lifo.is_full() {
                    return self.lose(job, context);
                }
                lifo.push(job, service_time);
                self.statistics.record_arrival(context);
            }
            Queue::ProcessorSharing(sharing) => {
                if sharing.is_full() {
                    return self.lose(job, context);
                }
                if USE_TIMING {
                    self.timing.check_service(job.arrived, service_time, context);
                }
                let round =
                    |sum| if USE_TIMING { self.timing.virtual_time(sum, job.arrived) } else { sum };
                sharing.push(job, service_time, round);
                self.statistics.record_arrival(context);
                self.statistics.record_service_start(job.arrived, context);
                job.log(Step::Starts { time: job.arrived, end: None }, context);
            }
            Queue::Fifo(_) => debug_assert!(false, "`arrive` handles this discipline"),
        }
        self.schedule_next_departure::<USE_TIMING>(context);
        self.statistics.update_levels(context);
    }

    /// Handles any event that is not an arrival.
    #[inline(always)]
    pub(super) fn handle_service_event<const USE_TIMING: bool>(
        &mut self,
        event: Event,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let departing = match (event, &mut self.queue) {
            (Event::ServiceStart { arrived }, _) => {
                self.statistics.record_service_start(arrived, context);
                return self.statistics.update_levels(context);
            }
            (Event::ForwardedServiceEnd { arrived }, _) => {
                self.statistics.record_departure(arrived, context);
                return self.statistics.update_levels(context);
            }
            (Event::ServiceEnd(job), queue) => {
                queue.release_server();
                Some(job)
            }
            (Event::ExpectedDeparture { version }, Queue::ProcessorSharing(sharing)) => {
                sharing.depart(context.now(), version)
            }
            // Only a `Marker` comes here, and it does nothing.
            _ => None,
        };
        if let Some(job) = departing {
            self.depart::<USE_TIMING>(job, context);
        }
    }

    /// Records that the service of `job` ends now, sends the job on, and serves the next one.
    #[inline(always)]
    fn depart<const USE_TIMING: bool>(
        &mut self,
        job: Job,
        context: &mut impl Context<NetworkEvent>,
    ) {
        self.statistics.record_departure(job.arrived, context);
        let is_forwarded = if matches!(self.queue, Queue::Fifo(_)) {
            // The route was chosen on arrival. A job that was sent on has a `ForwardedServiceEnd`.
            false
        } else {
            self.forward::<USE_TIMING>(job, context.now(), context)
        };
        if let Some(system_response) = &self.system_response
            && !is_forwarded
        {
            context.observe_for(system_response, context.now() - job.created, job.created);
        }
        self.schedule_next_departure::<USE_TIMING>(context);
        self.statistics.update_levels(context);
    }

    /// Starts a waiting job's service if the discipline allows, and schedules the departure that
    /// follows from the queue's new state. It is called after each arrival and each departure.
    #[inline(always)]
    fn schedule_next_departure<const USE_TIMING: bool>(
        &mut self,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let (delay, event) = match &mut self.queue {
            // Each job's events were scheduled when it arrived.
            Queue::Fifo(_) => return,
            Queue::Lifo(lifo) => {
                let Some(next) = lifo.start_next() else { return };
                if USE_TIMING {
                    self.timing.check_service(context.now(), next.service_time, context);
                }
                self.statistics.record_service_start(next.job.arrived, context);
                let end = Some(context.now() + next.service_time);
                next.job.log(Step::Starts { time: context.now(), end }, context);
                (next.service_time, Event::ServiceEnd(next.job))
            }
            Queue::ProcessorSharing(sharing) => {
                let Some(next) = sharing.expected_departure() else { return };
                (next.delay, Event::ExpectedDeparture { version: next.version })
            }
        };
        if USE_TIMING {
            let end = self.timing.service_end(context.now(), delay, context.horizon());
            context.send_at(context.id(), end, NetworkEvent(event));
        } else {
            context.schedule(delay, NetworkEvent(event));
        }
    }
}

//! Handles a whole visit to a first-in first-out station when the job arrives.
//!
//! # The idea
//!
//! A textbook simulation takes two events for a visit: the arrival and the departure. But under
//! first in, first out, the queue knows on arrival when the service will start and end (by the
//! recursion of Kiefer & Wolfowitz, in discipline/fifo.rs). So the arrival's event can do
//! everything:
//!
//! 1. It sends the job's arrival to the next station, for the end of the service plus the transit.
//! 2. It records the wait, the response time and the server's busy time.
//!
//! The queue length, the number of jobs, the throughput and the loss then need no work. They are
//! derived measures, which [`statistics`](crate::network::statistics) gets from the wait and the
//! response time by Little's law.
//!
//! # When a visit may be recorded in advance
//!
//! The job is always sent on at once. But to record its visit is to count something that has not
//! happened yet, so that depends on the *horizon*, which is the time that the run will reach:
//!
//! | Kind of run | Horizon | A visit is recorded in advance |
//! |---|---|---|
//! | Until a time | That time | If it ends before the horizon, and ends *soon* |
//! | Steady state | Infinite | Always |
//! | Until no event is left | 0 | Never |
//!
//! A visit ends soon if it ends before 65/64 of the present time. A finite run can be cut short, by
//! a limit on events for example, and this rule bounds how much of the future its measures then
//! include.
//!
//! A steady-state run cannot use that rule. The bound rises with the clock, so long visits would
//! pass from being recorded late to being recorded early, and would count too often in between.
//! Instead, a visit that does not end soon gets a `Marker` event at its end, so that the warm-up
//! outlasts it.
//!
//! Any other visit is recorded [stepwise](super::stepwise), by events at its start and its end.
//!
//! # An example
//!
//! In a run until time 1000, each of these jobs waits for 2 and is served for 3:
//!
//! | Arrival | End | Soon means before | Recorded | Events |
//! |--:|--:|--:|---|--:|
//! | 64 | 69 | 65 | Stepwise, as it does not end soon | 3 |
//! | 640 | 645 | 650 | In advance: a wait of 2, a response time of 5, and a busy time of 3 | 1 |
//! | 996 | 1001 | 1011.6 | Stepwise, so its wait counts and its response time does not | 2 |
//!
//! # Invariants
//!
//! - A job's arrival, start and end are in that order.
//! - Each visit is recorded in exactly one of the two ways, and both add the same to every
//!   measure's sum. So the means of a run that reaches its horizon do not depend on the way, except
//!   by rounding.
//! - No visit that ends at or after the horizon is recorded in advance.

use core::hint::cold_path;

use arng_des::Context;
use arng_des::internal::Step;

use super::PlainStation;
use crate::network::discipline::Queue;
use crate::network::event::{Event, Job, NetworkEvent};

/// A visit ends *soon* if it ends before this multiple of the present time.
const SOON_FACTOR: f64 = 1.0 + 1.0 / 64.0;

impl PlainStation {
    /// Handles the arrival of `job`. Under a discipline other than first in, first out, this only
    /// calls [`arrive_stepwise`](Self::arrive_stepwise).
    #[inline(always)]
    pub(super) fn arrive<const USE_TIMING: bool>(
        &mut self,
        job: Job,
        service_time: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let Queue::Fifo(fifo) = &mut self.queue else {
            cold_path();
            return self.arrive_stepwise::<USE_TIMING>(job, service_time, context);
        };

        // Find when the service starts and ends, and reserve the server.
        let now = job.arrived;
        let mut tie_limit = now;
        if USE_TIMING {
            let tolerance = self.timing.tie_tolerance(now);
            fifo.cancel_drift(now, tolerance);
            tie_limit += tolerance;
        }
        let Some(start) = fifo.admit(now, tie_limit) else {
            return self.lose(job, context);
        };
        let mut end = start + service_time;
        if USE_TIMING {
            self.timing.check_service(start, service_time, context);
            end = self.timing.service_end(start, service_time, context.horizon());
            if self.timing.keeps_tied_jobs_in_order {
                end = fifo.latest_tied_end(end, self.timing.tie_tolerance(end));
            }
        }
        debug_assert!(now <= start && start <= end);
        fifo.occupy(end);

        job.log(Step::Starts { time: start, end: Some(end) }, context);
        let is_forwarded = self.forward::<USE_TIMING>(job, end, context);

        // Record the visit, in advance if that is allowed.
        let horizon = context.horizon();
        let ends_soon = if USE_TIMING {
            self.timing.is_before_multiple(end, SOON_FACTOR, now, horizon)
        } else {
            end < SOON_FACTOR * now
        };
        // This is a closure so that the hint applies only when `ends_soon` is false.
        let is_steady_state = || {
            cold_path();
            horizon == f64::INFINITY
        };
        if end < horizon && (ends_soon || is_steady_state()) {
            if !ends_soon {
                cold_path();
                context.send_at(context.id(), end, NetworkEvent(Event::Marker));
            }
            self.statistics.record_visit_in_advance(start, end, context);
            if let Some(system_response) = &self.system_response
                && !is_forwarded
            {
                context.observe_for(system_response, end - job.created, job.created);
            }
        } else {
            cold_path();
            self.schedule_steps(job, start, end, is_forwarded, context);
        }
    }

    /// Records the arrival of a `job` that will be served from `start` to `end`, and schedules the
    /// events that will record the rest of its visit.
    #[inline(always)]
    fn schedule_steps(
        &mut self,
        job: Job,
        start: f64,
        end: f64,
        is_forwarded: bool,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let arrived = job.arrived;
        self.statistics.record_arrival(context);
        if start > arrived {
            context.send_at(context.id(), start, NetworkEvent(Event::ServiceStart { arrived }));
        } else {
            self.statistics.record_service_start(arrived, context);
        }
        let event = if is_forwarded {
            Event::ForwardedServiceEnd { arrived }
        } else {
            Event::ServiceEnd(job)
        };
        context.send_at(context.id(), end, NetworkEvent(event));
        self.statistics.update_levels(context);
    }
}

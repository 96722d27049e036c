//! The arrivals from one source at one station, during a run.
//!
//! A source is not an entity. Each station that it feeds runs a copy of its arrival process. All
//! the copies draw from the same streams, so they see the same jobs and the same routing uniforms.
//! Each copy then keeps only the jobs whose uniform falls in its own range, which is *thinning*.
//!
//! For example, take a source that sends 30% of its jobs to station A and 50% to B. The copy at A
//! keeps the uniforms from 0 to 0.3, and the copy at B those from 0.3 to 0.8. No event passes
//! between A and B, so a source never stops two stations from running on different workers.

use alloc::sync::Arc;
use core::hint::cold_path;

use arng_des::internal::Prefetcher;
use arng_des::{Context, Sampler, Samples};
use serde::{Deserialize, Serialize};

use super::Trace;
use super::event::{Event, NetworkEvent};
use super::period_counts::{PeriodCounts, Position};
use super::schedule::{Cursor, Steps};
use crate::time::Rounding;

/// One station's copy of a source. It has at most one `SourceArrival` event pending.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ArrivalProcess {
    pub(super) times: ArrivalTimes,
    /// This is `None` if the station gets all the source's jobs.
    pub(super) thinning: Option<Thinning>,
    /// The time after which no job arrives.
    pub(super) close: f64,
}

/// The state from which the next arrival time is found.
///
/// Recorded data is not stored in a checkpoint, and [`ArrivalProcess::relink`] restores it. Its
/// `hash` is stored instead. That makes the data part of the model's fingerprint, so that a
/// checkpoint cannot be resumed with other data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum ArrivalTimes {
    /// This sampler draws the interarrival times.
    Renewal(Sampler),
    Trace {
        #[serde(skip)]
        trace: Option<Arc<Trace>>,
        hash: u64,
        /// The index of the next job to be scheduled.
        next: usize,
    },
    PeriodCounts {
        #[serde(skip)]
        counts: Option<Arc<PeriodCounts>>,
        hash: u64,
        position: Position,
        /// Draws the standard exponentials that place the jobs within their periods.
        exponential: Sampler,
    },
    /// A Poisson process, which draws a standard exponential for each arrival.
    Rate { schedule: Arc<Steps>, present: Cursor, exponential: Sampler },
}

/// Keeps the jobs whose uniform, drawn from `choice`, is at least `low` and less than `high`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Thinning {
    pub(super) choice: Sampler,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl ArrivalProcess {
    /// Schedules the source's next job, unless the source has ended. This process is number `index`
    /// at its station.
    #[inline(always)]
    pub(super) fn schedule_next(
        &mut self,
        index: u32,
        rounding: Option<&Rounding>,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let event = NetworkEvent(Event::SourceArrival { process: index });
        match &mut self.times {
            ArrivalTimes::Renewal(sampler) => {
                let interarrival = context.sample(sampler);
                if let Some(rounding) = rounding {
                    let now = context.now();
                    let sum = now + interarrival;
                    if let Some(time) =
                        rounding.arrival_time(sum, now, self.close, context.horizon())
                    {
                        context.send_at(context.id(), time, event);
                    }
                    return;
                }
                // A sample that is not a number fails this test, so the simulator gets to report
                // it.
                if context.now() + interarrival > self.close {
                    cold_path();
                    return;
                }
                context.schedule(interarrival, event);
            }
            ArrivalTimes::Trace { trace, next, .. } => {
                cold_path();
                if let Some(trace) = trace
                    && let Some(time) = trace.arrival(*next)
                    && time <= self.close
                {
                    context.send_at(context.id(), time, event);
                    *next += 1;
                }
            }
            ArrivalTimes::PeriodCounts { counts, position, exponential, .. } => {
                cold_path();
                let variate = context.sample(exponential);
                if let Some(counts) = counts
                    && let Some(time) = counts.next_arrival(position, context.now(), variate)
                    && time <= self.close
                {
                    context.send_at(context.id(), time, event);
                }
            }
            ArrivalTimes::Rate { schedule, present, exponential } => {
                cold_path();
                let variate = context.sample(exponential);
                if let Some(time) = schedule.invert(present, context.now(), variate)
                    && time <= self.close
                {
                    context.send_at(context.id(), time, event);
                }
            }
        }
    }

    /// Draws the route of the job that is due, and returns whether the job comes to this station.
    #[inline(always)]
    pub(super) fn keeps_job(&mut self, context: &mut impl Context<NetworkEvent>) -> bool {
        match &mut self.thinning {
            Some(Thinning { choice, low, high }) => {
                cold_path();
                (*low..*high).contains(&context.sample(choice))
            }
            None => true,
        }
    }

    /// Returns the service time that a trace gives to the job that was scheduled last, if any.
    #[inline(always)]
    pub(super) fn trace_service(&self) -> Option<f64> {
        match &self.times {
            ArrivalTimes::Renewal(_)
            | ArrivalTimes::PeriodCounts { .. }
            | ArrivalTimes::Rate { .. } => None,
            ArrivalTimes::Trace { trace, next, .. } => {
                cold_path();
                trace.as_ref()?.service(next.checked_sub(1)?)
            }
        }
    }

    /// Returns the index of that job's class among its trace's, or else 0.
    #[inline(always)]
    pub(super) fn trace_class(&self) -> usize {
        match &self.times {
            ArrivalTimes::Trace { trace: Some(trace), next, .. } => {
                trace.class(next.wrapping_sub(1))
            }
            _ => 0,
        }
    }

    /// Prefetches the next interarrival time.
    #[inline(always)]
    pub(super) fn prefetch(&self, prefetcher: &Prefetcher<'_, impl Samples>) {
        if let ArrivalTimes::Renewal(interarrival) = &self.times {
            prefetcher.sample(interarrival);
        }
    }

    /// Restores the recorded data from the model's `original`, after this process has been read
    /// back.
    pub(super) fn relink(&mut self, original: &Self) {
        match (&mut self.times, &original.times) {
            (ArrivalTimes::Trace { trace, .. }, ArrivalTimes::Trace { trace: original, .. }) => {
                trace.clone_from(original);
            }
            (
                ArrivalTimes::PeriodCounts { counts, .. },
                ArrivalTimes::PeriodCounts { counts: original, .. },
            ) => counts.clone_from(original),
            _ => (),
        }
    }
}

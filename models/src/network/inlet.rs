//! A source, as the station that it feeds sees it.

use alloc::sync::Arc;
use core::hint::cold_path;

use arng_des::internal::Prefetcher;
use arng_des::{Context, Sampler, Samples};
use serde::{Deserialize, Serialize};

use super::Trace;
use super::counts::{Counts, Position};
use super::event::{Event, NetworkEvent};
use crate::time::Rounding;

/// A source that feeds several stations has an inlet at each. All draw the same arrivals, and each
/// keeps its own, so a source never links two stations.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Inlet {
    pub(super) feed: Feed,
    pub(super) sieve: Option<Sieve>,
    pub(super) close: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Feed {
    Renewal(Sampler),
    Trace {
        /// It is missing only from being read back until it is relinked.
        #[serde(skip)]
        trace: Option<Arc<Trace>>,
        digest: u64,
        /// The next job to be scheduled.
        next: usize,
    },
    Counts {
        /// As a trace, it is relinked.
        #[serde(skip)]
        counts: Option<Arc<Counts>>,
        digest: u64,
        position: Position,
        exponential: Sampler,
    },
}

/// Keeps the jobs whose uniform is from `low` up to `high`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sieve {
    pub(super) choice: Sampler,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Inlet {
    /// Schedules the next job of the station's inlet number `index`, unless there is none.
    #[inline(always)]
    pub(super) fn schedule(
        &mut self,
        index: u32,
        rounding: Option<&Rounding>,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let event = NetworkEvent(Event::Birth(index));
        match &mut self.feed {
            Feed::Renewal(sampler) => {
                let gap = context.sample(sampler);
                if let Some(rounding) = rounding {
                    let now = context.now();
                    if let Some(time) =
                        rounding.arrival(now + gap, now, self.close, context.horizon())
                    {
                        context.send_at(context.id(), time, event);
                    }
                    return;
                }
                // A gap that is not a number goes to the engine, which reports it.
                if context.now() + gap > self.close {
                    return cold_path();
                }
                context.schedule(gap, event);
            }
            Feed::Trace { trace, next, .. } => {
                cold_path();
                let time = trace.as_ref().and_then(|trace| trace.arrival(*next));
                if let Some(time) = time.filter(|time| *time <= self.close) {
                    context.send_at(context.id(), time, event);
                    *next += 1;
                }
            }
            Feed::Counts { counts, position, exponential, .. } => {
                cold_path();
                let variate = context.sample(exponential);
                let time = counts.as_ref().and_then(|it| it.next(position, context.now(), variate));
                if let Some(time) = time.filter(|time| *time <= self.close) {
                    context.send_at(context.id(), time, event);
                }
            }
        }
    }

    /// Whether the job that is due comes to this station.
    #[inline(always)]
    pub(super) fn admits(&mut self, context: &mut impl Context<NetworkEvent>) -> bool {
        match &mut self.sieve {
            Some(Sieve { choice, low, high }) => {
                cold_path();
                (*low..*high).contains(&context.sample(choice))
            }
            None => true,
        }
    }

    /// The service time that the job which is due brings with it.
    #[inline(always)]
    pub(super) fn work(&self) -> Option<f64> {
        match &self.feed {
            Feed::Renewal(_) | Feed::Counts { .. } => None,
            Feed::Trace { trace, next, .. } => {
                cold_path();
                trace.as_ref()?.service(next.checked_sub(1)?)
            }
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, ahead: &Prefetcher<'_, impl Samples>) {
        if let Feed::Renewal(gap) = &self.feed {
            ahead.sample(gap);
        }
    }

    pub(super) fn relink(&mut self, original: &Self) {
        match (&mut self.feed, &original.feed) {
            (Feed::Trace { trace, .. }, Feed::Trace { trace: whole, .. }) => {
                trace.clone_from(whole)
            }
            (Feed::Counts { counts, .. }, Feed::Counts { counts: all, .. }) => {
                counts.clone_from(all)
            }
            _ => (),
        }
    }
}

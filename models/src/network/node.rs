//! The entity of a network: a station, with the sources that feed it.

use alloc::{sync::Arc, vec::Vec};
use core::hint::cold_path;

use arng_des::internal::Prefetcher;
use arng_des::{Context, Entity, EntityId, Sampler, Samples, Tally};
use serde::{Deserialize, Serialize};

use super::event::{Event, NetworkEvent};
use super::inlet::Inlet;
use super::ledger::Ledger;
use super::room::{Job, Room};
use super::timing::Timing;
use crate::format::Format;

/// In a finite run, a visit is recorded in advance only if it ends before this multiple of the clock.
/// That bounds the error of a run that is cut short.
///
/// A steady-state run records all in advance: a bound that rose with the clock would make long visits
/// count too often. It marks the end of those beyond this, so that the warm-up outlasts them.
const FORESIGHT: f64 = 1.0 + 1.0 / 64.0;

/// A station of a [`Network`](super::Network), as an entity.
///
/// It hosts the sources that feed it, so that a job's arrival is one event rather than two. A
/// first-in first-out station knows by then when the job will leave, so it records the visit and
/// sends the job on at once. Most visits thus take one event.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Node {
    pub(super) format: Format,
    pub(super) inlets: Vec<Inlet>,
    pub(super) population: u32,
    pub(super) service: Option<Sampler>,
    pub(super) room: Room,
    pub(super) route: Route,
    pub(super) transit: Option<Sampler>,
    pub(super) ledger: Ledger,
    /// This station's handle on `system.response`, if jobs leave an open network here.
    pub(super) system: Option<Tally>,
    /// Like `plain_until`, it is missing only from being read back until it is relinked.
    #[serde(skip)]
    pub(super) timing: Arc<Timing>,
    /// Events before this time need not consult `timing`.
    #[serde(skip)]
    pub(super) plain_until: f64,
    /// The same in a steady-state run, where it may be later.
    #[serde(skip)]
    pub(super) plain_until_without_horizon: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Route {
    Leave,
    To(EntityId),
    /// To the first station whose bound is above a uniform. Above them all, the job leaves.
    Split(Sampler, Arc<[(f64, EntityId)]>),
}

impl Entity for Node {
    type Event = NetworkEvent;

    fn start(&mut self, context: &mut impl Context<NetworkEvent>) {
        (0..self.population).for_each(|_| context.schedule(0.0, NetworkEvent(Event::Arrival(0.0))));
        // The first arrival is at one gap, which is not a sum, and so needs no rounding.
        (0..).zip(&mut self.inlets).for_each(|(index, inlet)| inlet.schedule(index, None, context));
    }

    #[inline(always)]
    fn handle(&mut self, event: NetworkEvent, context: &mut impl Context<NetworkEvent>) {
        let is_plain_without_horizon = || {
            context.horizon() == f64::INFINITY && context.now() < self.plain_until_without_horizon
        };
        if context.now() < self.plain_until || is_plain_without_horizon() {
            self.dispatch::<false>(event, context);
        } else {
            cold_path();
            self.dispatch::<true>(event, context);
        }
    }

    #[inline(always)]
    fn prefetch(&self, event: &NetworkEvent, ahead: &Prefetcher<'_, impl Samples>) {
        if let Event::Birth(index) = event.0
            && let Some(inlet) = self.inlets.get(index as usize)
        {
            inlet.prefetch(ahead);
        }
        self.service.iter().chain(&self.transit).for_each(|sampler| ahead.sample(sampler));
        if let Route::Split(choice, bounds) = &self.route {
            ahead.sample(choice);
            arng_core::prefetch(bounds.as_ptr());
        }
        self.ledger.prefetch(ahead);
        self.system.iter().for_each(|system| ahead.measure(system));
    }

    fn relink(&mut self, original: &Self) {
        self.inlets.iter_mut().zip(&original.inlets).for_each(|(inlet, whole)| inlet.relink(whole));
        self.timing = Arc::clone(&original.timing);
        self.plain_until = original.plain_until;
        self.plain_until_without_horizon = original.plain_until_without_horizon;
    }
}

/// Each method is compiled twice. With `TIMED` it follows the station's [`Timing`], and without it
/// uses plain arithmetic, so that a model with no ties pays one comparison for each event.
impl Node {
    #[inline(always)]
    fn dispatch<const TIMED: bool>(
        &mut self,
        event: NetworkEvent,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let (born, work) = match event.0 {
            Event::Birth(index) => {
                let Some(inlet) = self.inlets.get_mut(index as usize) else { return };
                let work = inlet.work();
                let rounding = if TIMED { self.timing.birth(index) } else { None };
                inlet.schedule(index, rounding, context);
                if !inlet.admits(context) {
                    return;
                }
                (context.now(), work)
            }
            Event::Arrival(born) => (born, None),
            step => {
                cold_path();
                return self.step::<TIMED>(step, context);
            }
        };
        // A job that is lost draws its service time too. So job n always gets sample n, and designs
        // with different capacities stay in step.
        let work = match (work, &mut self.service) {
            (Some(work), _) => work,
            (None, Some(service)) => context.sample(service),
            (None, None) => f64::NAN,
        };
        if work >= 0.0 {
            self.arrive::<TIMED>(Job { born, arrived: context.now() }, work, context);
        } else {
            context.fail(
                "a service time is negative or missing; use a distribution that is never negative",
            );
        }
    }

    #[inline(always)]
    fn arrive<const TIMED: bool>(
        &mut self,
        job: Job,
        work: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let Room::Fifo(fifo) = &mut self.room else {
            cold_path();
            return self.join::<TIMED>(job, work, context);
        };
        let now = job.arrived;
        let mut tied = now;
        if TIMED {
            let tolerance = self.timing.tolerance(now);
            fifo.cancel_drift(now, tolerance);
            tied += tolerance;
        }
        let Some(start) = fifo.admit(now, tied) else { return self.ledger.lose(context) };
        let mut end = start + work;
        if TIMED {
            self.timing.check_service(start, work, context);
            end = self.timing.end(start, work, context.horizon());
            if self.timing.keeps_order {
                end = fifo.last_tied_end(end, self.timing.tolerance(end));
            }
        }
        fifo.occupy(end);
        let leaves = !self.send_on::<TIMED>(job.born, end, context);
        let horizon = context.horizon();
        let is_near = if TIMED {
            self.timing.is_within(end, FORESIGHT, now, horizon)
        } else {
            end < FORESIGHT * now
        };
        let is_steady_state = || {
            cold_path();
            horizon == f64::INFINITY
        };
        if end < horizon && (is_near || is_steady_state()) {
            if !is_near {
                cold_path();
                context.send_at(context.id(), end, NetworkEvent(Event::Mark));
            }
            self.ledger.book(start, end, context);
            if let Some(system) = self.system.as_ref().filter(|_| leaves) {
                context.observe(system, end - job.born);
            }
        } else {
            cold_path();
            self.ledger.enter(context);
            if start > now {
                context.send_at(context.id(), start, NetworkEvent(Event::Begin(now)));
            } else {
                self.ledger.begin(now, context);
            }
            let event = if leaves { Event::Finish(job) } else { Event::Finished(now) };
            context.send_at(context.id(), end, NetworkEvent(event));
            self.ledger.settle(context);
        }
    }

    /// An arrival under a discipline by which later jobs can overtake it.
    #[inline(always)]
    fn join<const TIMED: bool>(
        &mut self,
        job: Job,
        work: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        match &mut self.room {
            Room::Lifo(lifo) if !lifo.is_full() => {
                lifo.join(job, work);
                self.ledger.enter(context);
            }
            Room::Sharing(sharing) if !sharing.is_full() => {
                if TIMED {
                    self.timing.check_service(job.arrived, work, context);
                }
                let round = |sum| if TIMED { self.timing.attained(sum, job.arrived) } else { sum };
                sharing.join(job, work, round);
                self.ledger.enter(context);
                self.ledger.begin(job.arrived, context);
            }
            _ => return self.ledger.lose(context),
        }
        self.serve::<TIMED>(context);
    }

    /// Any event but an arrival.
    #[inline(always)]
    fn step<const TIMED: bool>(&mut self, event: Event, context: &mut impl Context<NetworkEvent>) {
        let done = match (event, &mut self.room) {
            (Event::Begin(arrived), _) => {
                self.ledger.begin(arrived, context);
                return self.ledger.settle(context);
            }
            (Event::Finished(arrived), _) => {
                self.ledger.finish(arrived, context);
                return self.ledger.settle(context);
            }
            (Event::Finish(job), Room::Lifo(lifo)) => {
                lifo.release();
                Some(job)
            }
            (Event::Finish(job), _) => Some(job),
            (Event::Due(ticket), Room::Sharing(sharing)) => sharing.leave(context.now(), ticket),
            _ => None,
        };
        let Some(job) = done else { return };
        self.ledger.finish(job.arrived, context);
        let leaves = matches!(self.room, Room::Fifo(_))
            || !self.send_on::<TIMED>(job.born, context.now(), context);
        if let Some(system) = self.system.as_ref().filter(|_| leaves) {
            context.observe(system, context.now() - job.born);
        }
        self.serve::<TIMED>(context);
    }

    /// Starts what service can start, after a job has come or gone.
    #[inline(always)]
    fn serve<const TIMED: bool>(&mut self, context: &mut impl Context<NetworkEvent>) {
        let next = match &mut self.room {
            Room::Fifo(_) => None,
            Room::Lifo(lifo) => match lifo.next() {
                Some((job, work)) => {
                    if TIMED {
                        self.timing.check_service(context.now(), work, context);
                    }
                    self.ledger.begin(job.arrived, context);
                    Some((work, Event::Finish(job)))
                }
                None => None,
            },
            Room::Sharing(room) => room.expect().map(|(delay, ticket)| (delay, Event::Due(ticket))),
        };
        if let Some((delay, event)) = next {
            if TIMED {
                let end = self.timing.end(context.now(), delay, context.horizon());
                context.send_at(context.id(), end, NetworkEvent(event));
            } else {
                context.schedule(delay, NetworkEvent(event));
            }
        }
        self.ledger.settle(context);
    }

    /// Sends a job whose service ends at `end` to its next station. Returns false if it has none.
    #[inline(always)]
    fn send_on<const TIMED: bool>(
        &mut self,
        born: f64,
        end: f64,
        context: &mut impl Context<NetworkEvent>,
    ) -> bool {
        let next = match &mut self.route {
            Route::Leave => return false,
            Route::To(next) => *next,
            Route::Split(choice, bounds) => {
                let uniform = context.sample(choice);
                match bounds.get(bounds.partition_point(|(bound, _)| *bound <= uniform)) {
                    Some((_, next)) => *next,
                    None => return false,
                }
            }
        };
        let transit = match &mut self.transit {
            Some(transit) => context.sample(transit),
            None => 0.0,
        };
        if transit < 0.0 {
            context.fail("a transit time is negative; use a distribution that is never negative");
        }
        let mut arrival = end + transit;
        if TIMED {
            self.timing.check_transit(end, transit, context);
            arrival = self.timing.arrival(context.now(), end, transit, context.horizon());
        }
        context.send_at(next, arrival, NetworkEvent(Event::Arrival(born)));
        true
    }
}

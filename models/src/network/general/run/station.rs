//! A general station: how jobs come and go, and what is recorded of them.

use alloc::collections::{BinaryHeap, VecDeque};
use alloc::{boxed::Box, sync::Arc, vec::Vec};
use core::mem;

use arng_des::internal::{Step, VisitId};
use arng_des::{Context, Sampler, Tally, TimeAverage, Timer};
use serde::{Deserialize, Serialize};

use super::jobs::{Job, JobTable, Stage};
use super::queue::PriorityQueue;
use super::route::{Next, RouteState};
use super::sharing::Sharing;
use super::{GeneralEvent, NONE, Servers, StationPlan, TimeRules};
use crate::network::{NetworkEvent, Station};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct GeneralStation {
    pub(super) plan: Arc<StationPlan>,
    pub(super) jobs: JobTable,
    /// The number of jobs that have been admitted.
    admitted: u64,
    pub(super) queue: PriorityQueue,
    pub(super) servers: Servers,
    /// Runs until the servers next change. See [`set_clock`](Self::set_clock).
    pub(super) clock: Timer,
    pub(super) is_clock_paused: bool,
    /// The number of jobs that are being served.
    pub(super) in_service: u32,
    /// If the station preempts, the rank, the serial number and the index of each of those that is not of rank
    /// 0. The highest goes first. The entry of a job whose service has stopped is dropped later.
    pub(super) preemptible: Option<BinaryHeap<(u32, u64, u32)>>,
    /// The number of waiting jobs whose patience is running.
    pub(super) impatient: u32,
    /// The number of jobs on their way here that have a place reserved, or were sent because it was shortest.
    pub(super) expected: u32,
    /// The number of this station's jobs that are blocked.
    pub(super) blocked: u32,
    /// The station and the index of each job that is blocked by this station, oldest first.
    pub(super) blocking: VecDeque<(u32, u32)>,
    pub(super) sharing: Option<Box<Sharing>>,
    samplers: Vec<Sampler>,
    pub(super) routes: Vec<RouteState>,
    transit: Option<Sampler>,
    /// The horizon for which `share_of_server` was computed.
    known_horizon: f64,
    share_of_server: f64,
    /// The levels as they were last set.
    recorded: Levels,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Levels {
    jobs: u32,
    queue: u32,
    busy: u32,
    blocked: u32,
    down: u32,
}

/// A job at the door.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) class: u16,
    pub(super) created: f64,
    pub(super) is_expected: bool,
    /// The service time that a trace gives it.
    pub(super) service: Option<f64>,
}

/// Observes `value` for the station, and for the job's class if that has a measure. The job came at the time
/// `arrived`.
#[inline(always)]
fn observe(
    context: &mut impl Context<NetworkEvent>,
    all: &Tally,
    of_class: &Option<Tally>,
    value: f64,
    arrived: f64,
) {
    context.observe_for(all, value, arrived);
    if let Some(tally) = of_class {
        context.observe_for(tally, value, arrived);
    }
}

impl GeneralStation {
    pub(crate) fn new(
        plan: StationPlan,
        station: &Station,
        ranks: usize,
        servers: Servers,
        samplers: Vec<Sampler>,
        routes: Vec<RouteState>,
        transit: Option<Sampler>,
    ) -> Self {
        let shares_servers = station.discipline.shares_servers() && station.servers.is_some();
        Self {
            plan: Arc::new(plan),
            jobs: JobTable::default(),
            admitted: 0,
            queue: PriorityQueue::new(ranks),
            clock: Timer::new(),
            is_clock_paused: false,
            in_service: 0,
            preemptible: station.preemption.map(|_| BinaryHeap::new()),
            impatient: 0,
            expected: 0,
            blocked: 0,
            blocking: VecDeque::new(),
            sharing: shares_servers.then(|| Box::new(Sharing::new(servers.working()))),
            servers,
            samplers,
            routes,
            transit,
            known_horizon: -1.0,
            share_of_server: 0.0,
            recorded: Levels::default(),
        }
    }

    pub(super) fn start(&mut self, context: &mut impl Context<NetworkEvent>) {
        let station = self.plan.address.station;
        self.servers.start(context);
        // The horizon is not known yet, so the clock is set by an event.
        if self.servers.has_clock() {
            context.schedule(0.0, GeneralEvent::Clock { station }.into());
        }
        let class = (self.plan.classes.len() - 1) as u16;
        for _ in 0..self.plan.population {
            let arrival =
                GeneralEvent::Arrival { station, class, is_expected: false, created: 0.0 };
            context.schedule(0.0, arrival.into());
        }
    }

    /// Returns whether a job that has no place reserved would be let in.
    #[inline(always)]
    pub(super) fn has_room(&self) -> bool {
        self.jobs.len() + if self.plan.blocks { self.expected } else { 0 } < self.plan.capacity
    }

    #[inline(never)]
    pub(super) fn arrive(
        &mut self,
        arrival: Arrival,
        rules: &TimeRules,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let Arrival { class, created, is_expected, service } = arrival;
        let plan = &*self.plan;
        let class_plan = &plan.classes[class as usize];
        // A job draws its times even if it is then lost, so that designs keep their common random numbers.
        let mut draw =
            |sampler: Option<u32>| Some(context.sample(&mut self.samplers[sampler? as usize]));
        let service = service.or_else(|| draw(class_plan.service)).unwrap_or(f64::NAN);
        let patience = draw(class_plan.patience).unwrap_or(f64::INFINITY);
        if !(service >= 0.0 && patience >= 0.0) {
            return context.fail("a service time or a patience is negative; use a distribution that is never negative");
        }

        self.expected -= u32::from(is_expected);
        let is_lost = !self.has_room();
        let now = context.now();
        observe(context, &plan.measures.loss, &class_plan.tallies.loss, is_lost.into(), now);
        let serial = if is_lost { 0 } else { self.admitted + 1 };
        let visit = VisitId { station: plan.address.id(), serial, created, arrived: now };
        context.log_step(visit, Step::Arrives { class });
        if is_lost {
            context.log_step(visit, Step::IsLost);
            return self.record_abandonment(class, false, now, context);
        }
        let rank = class_plan.rank;
        self.admitted += 1;
        let index = self.jobs.insert(Job {
            serial: self.admitted,
            class,
            stage: Stage::New,
            server: NONE,
            created,
            arrived: now,
            service,
            end_or_rest: service,
            waited: 0.0,
            waiting_since: now,
            next: Next::Undecided,
            transit: f64::NAN,
            timer: Timer::new(),
        });
        if self.is_clock_paused {
            self.catch_up(rules, context);
        }
        if self.sharing.is_some() {
            return self.begin_sharing(index, rules, context);
        }
        // A plain first-in first-out station draws a job's route now, and the two should agree.
        if !self.plan.is_last_in_first_out {
            self.draw_route(index, context);
        }
        if self.queue.len() == 0 && self.servers.has_idle() {
            self.begin_service(index, rules, context);
        } else {
            self.queue.push(rank, index, self.admitted, self.plan.is_last_in_first_out);
            self.dispatch(rules, context);
            let job = &mut self.jobs[index];
            if patience < f64::INFINITY && job.stage == Stage::New {
                let event =
                    GeneralEvent::GivesUp { station: self.plan.address.station, job: index };
                context.start_timer_at(&mut job.timer, rules.after(now, patience), event.into());
                self.impatient += 1;
            }
        }
        self.record_levels(context);
    }

    /// Draws the route and the transit time of a job that has neither yet.
    #[inline(always)]
    pub(super) fn draw_route(&mut self, index: u32, context: &mut impl Context<NetworkEvent>) {
        let job = &mut self.jobs[index];
        job.next = self.routes[self.plan.classes[job.class as usize].route as usize].draw(context);
        job.transit = match &mut self.transit {
            Some(transit) if job.next != Next::Leave => context.sample(transit),
            _ => 0.0,
        };
    }

    /// Removes a job whose patience has run out, unless its service has just begun. Returns whether it did.
    #[inline(never)]
    pub(super) fn give_up(&mut self, index: u32, context: &mut impl Context<NetworkEvent>) -> bool {
        let Job { stage: Stage::New, class, arrived, .. } = self.jobs[index] else { return false };
        self.log(index, Step::GivesUp { time: context.now() }, context);
        self.impatient -= 1;
        self.jobs.remove(index);
        self.queue.note_removal(&self.jobs);
        self.record_abandonment(class, true, arrived, context);
        self.after_departure(context);
        true
    }

    /// Lets a job leave whose service is over, to `job.next`. Its server takes the next job.
    #[inline(always)]
    pub(super) fn depart(
        &mut self,
        index: u32,
        is_expected: bool,
        rules: &TimeRules,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let Job { class, created, arrived, waited, waiting_since, next, transit, server, .. } =
            self.jobs[index];
        let plan = &*self.plan;
        let class_plan = &plan.classes[class as usize];
        let now = context.now();
        if plan.can_wait_after_start {
            self.record_wait(class, waited + (now - waiting_since), arrived, context);
        }
        observe(
            context,
            &plan.measures.response,
            &class_plan.tallies.response,
            now - arrived,
            arrived,
        );
        context.count(&plan.measures.throughput);
        let mut next_arrival = None;
        if let Next::To(address) = next {
            if transit < 0.0 {
                context
                    .fail("a transit time is negative; use a distribution that is never negative");
            }
            let time = rules.end_of(transit, context).max(now + plan.lookahead);
            let class = class_plan.becomes as u16;
            let arrival =
                GeneralEvent::Arrival { station: address.station, class, is_expected, created };
            context.send_at(address.entity, time, arrival.into());
            next_arrival = Some((address.id(), time));
        } else if let Some(tally) = &plan.system_response {
            observe(context, tally, &class_plan.system_response, now - created, created);
        }
        self.log(index, Step::Leaves { time: now, next: next_arrival }, context);
        self.jobs.remove(index);
        if self.sharing.is_none() {
            self.servers.release(server);
            self.dispatch(rules, context);
        }
        self.after_departure(context);
    }

    #[inline(always)]
    fn after_departure(&mut self, context: &mut impl Context<NetworkEvent>) {
        if self.jobs.len() == 0 && self.servers.has_clock() {
            self.pause_clock_if_late(context);
        }
        self.record_levels(context);
    }

    #[inline(always)]
    pub(super) fn record_wait(
        &self,
        class: u16,
        wait: f64,
        arrived: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        observe(
            context,
            &self.plan.measures.wait,
            &self.plan.classes[class as usize].tallies.wait,
            wait,
            arrived,
        );
    }

    /// Tells the log of visits of a `step` of the job at `index`.
    #[inline(always)]
    pub(super) fn log(&self, index: u32, step: Step, context: &mut impl Context<NetworkEvent>) {
        // Without a log this compiles to nothing, which indexing would not.
        if let Some(&Job { serial, created, arrived, .. }) = self.jobs.get(index) {
            let station = self.plan.address.id();
            context.log_step(VisitId { station, serial, created, arrived }, step);
        }
    }

    /// Records the fate of an arrival, once it is known whether it gives up.
    #[inline(always)]
    pub(super) fn record_abandonment(
        &self,
        class: u16,
        gives_up: bool,
        arrived: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        if let Some(tally) = &self.plan.measures.abandonment {
            observe(
                context,
                tally,
                &self.plan.classes[class as usize].tallies.abandonment,
                gives_up.into(),
                arrived,
            );
        }
    }

    /// Sets the levels of the time averages. Call it after each change.
    #[inline(always)]
    pub(super) fn record_levels(&mut self, context: &mut impl Context<NetworkEvent>) {
        if context.horizon() != self.known_horizon {
            self.learn_horizon(context.horizon());
        }
        let measures = &self.plan.measures;
        let jobs = self.jobs.len();
        let (served, busy) = match &self.sharing {
            None => (self.in_service, self.in_service),
            Some(_) if self.servers.working() == 0 => (0, 0),
            Some(_) => (jobs, jobs.min(self.servers.working())),
        };
        let mut set = |measure: Option<&TimeAverage>, recorded: &mut u32, level: u32, unit: f64| {
            if mem::replace(recorded, level) != level
                && let Some(measure) = measure
            {
                context.set(measure, f64::from(level) * unit);
            }
        };
        let recorded = &mut self.recorded;
        set(Some(&measures.jobs), &mut recorded.jobs, jobs, 1.0);
        set(Some(&measures.queue), &mut recorded.queue, jobs - served, 1.0);
        set(Some(&measures.utilization), &mut recorded.busy, busy, self.share_of_server);
        if self.plan.can_wait_after_start {
            set(
                measures.blocked.as_ref(),
                &mut recorded.blocked,
                self.blocked,
                self.share_of_server,
            );
            set(
                measures.down.as_ref(),
                &mut recorded.down,
                self.servers.down(),
                self.share_of_server,
            );
        }
    }

    /// A share of the servers' time is over the time that is scheduled in the run. A run that goes on until no
    /// job is left has no horizon, and is taken to last as long as its sources.
    #[cold]
    fn learn_horizon(&mut self, horizon: f64) {
        self.known_horizon = horizon;
        // No level has these values, so each share is set again.
        self.recorded = Levels { busy: NONE, blocked: NONE, down: NONE, ..self.recorded };
        self.share_of_server = self.servers.share_of_one(if horizon == 0.0 {
            self.plan.last_arrival
        } else {
            horizon
        });
    }
}

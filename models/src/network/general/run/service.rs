//! How services begin, and how preemption, shifts and breakdowns interrupt them.

use alloc::collections::BinaryHeap;

use arng_des::internal::Step;
use arng_des::{Context, Timer};

use super::jobs::{JobTable, Stage};
use super::servers::Effect;
use super::{GeneralEvent, GeneralStation, TimeRules};
use crate::network::NetworkEvent;

/// This bounds one event, in case the clock has grown too coarse for the servers' times.
const MAX_CHANGES_AT_ONCE: u32 = 100_000_000;

impl GeneralStation {
    /// Serves the waiting jobs that can be served now, by preemption if need be.
    #[inline(always)]
    pub(super) fn dispatch(&mut self, rules: &TimeRules, context: &mut impl Context<NetworkEvent>) {
        while self.queue.len() > 0
            && (self.servers.has_idle() || (self.preemptible.is_some() && self.preempt(context)))
            && let Some(next) = self.queue.pop(&self.jobs)
        {
            self.begin_service(next, rules, context);
        }
    }

    /// Gives a job an idle server.
    #[inline(always)]
    pub(super) fn begin_service(
        &mut self,
        index: u32,
        rules: &TimeRules,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let job = &mut self.jobs[index];
        job.server = self.servers.take(index);
        if job.stage == Stage::New {
            if job.timer != Timer::new() {
                context.cancel_timer(&mut job.timer);
                self.impatient -= 1;
            }
            let class = job.class;
            let arrived = job.arrived;
            self.log(index, Step::Starts { time: context.now(), end: None }, context);
            self.record_abandonment(class, false, arrived, context);
            if !self.plan.can_wait_after_start {
                self.record_wait(class, context.now() - arrived, arrived, context);
            }
        }
        self.run_service(index, rules, context);
    }

    /// Lets the service of a job run, which has a working server.
    #[inline(always)]
    fn run_service(
        &mut self,
        index: u32,
        rules: &TimeRules,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let job = &mut self.jobs[index];
        job.stage = Stage::InService;
        job.waited += context.now() - job.waiting_since;
        job.end_or_rest = rules.end_of(job.end_or_rest, context);
        self.in_service += 1;
        let event = GeneralEvent::End { station: self.plan.address.station, job: index }.into();
        if self.plan.can_interrupt {
            context.start_timer_at(&mut job.timer, job.end_or_rest, event);
        } else {
            context.send_at(context.id(), job.end_or_rest, event);
        }
        if let Some(preemptible) = &mut self.preemptible
            && let rank @ 1.. = self.plan.classes[job.class as usize].rank
        {
            preemptible.push((rank, job.serial, index));
            if preemptible.len() > 2 * self.in_service as usize + 16 {
                drop_stopped(preemptible, &self.jobs);
            }
        }
    }

    /// Ends or interrupts the service of a job, which stays on its server at this `stage`.
    #[inline(always)]
    pub(super) fn stop_service(
        &mut self,
        index: u32,
        stage: Stage,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let job = &mut self.jobs[index];
        debug_assert!(job.stage == Stage::InService && job.end_or_rest >= context.now());
        job.stage = stage;
        job.end_or_rest -= context.now();
        job.waiting_since = context.now();
        self.in_service -= 1;
        if stage != Stage::Blocked {
            context.cancel_timer(&mut job.timer);
        }
    }

    /// Frees a server for the first waiting job, if one serves a lower priority. Returns whether it did.
    ///
    /// Of the lowest, the job that came last goes, and is then the first of its priority. A job that is just
    /// done is left alone. So is every job in overtime, since a server that is freed then goes off duty.
    #[inline(never)]
    fn preempt(&mut self, context: &mut impl Context<NetworkEvent>) -> bool {
        let first_rank =
            self.queue.first_rank(&self.jobs).filter(|_| !self.servers.is_in_overtime());
        let (Some(first_rank), Some(preemptible)) = (first_rank, &mut self.preemptible) else {
            return false;
        };
        let (rank, serial, index) = loop {
            let Some(&entry @ (_, serial, index)) =
                preemptible.peek().filter(|(rank, ..)| *rank > first_rank)
            else {
                return false;
            };
            preemptible.pop();
            if self.jobs.is_in_service(index, serial)
                && self.jobs[index].end_or_rest > context.now()
            {
                break entry;
            }
        };
        self.stop_service(index, Stage::Preempted, context);
        let job = &mut self.jobs[index];
        if self.plan.restarts {
            job.end_or_rest = job.service;
        }
        self.servers.release(job.server);
        self.queue.push(rank, index, serial, true);
        true
    }

    /// Handles the changes of the servers that are due.
    #[inline(never)]
    pub(super) fn tick(&mut self, rules: &TimeRules, context: &mut impl Context<NetworkEvent>) {
        self.catch_up(rules, context);
        self.dispatch(rules, context);
        if self.jobs.len() == 0 {
            self.pause_clock_if_late(context);
        }
        self.record_levels(context);
    }

    /// Makes the changes of the servers that are due, and sets the clock for the next.
    #[inline(never)]
    pub(super) fn catch_up(&mut self, rules: &TimeRules, context: &mut impl Context<NetworkEvent>) {
        let now = context.now();
        let mut next = self.servers.next_change(rules);
        let mut changes_now: u32 = 0;
        while next <= now {
            match self.servers.change(next, rules, context) {
                // A job that is just done is not held up by its server's failure.
                Effect::Suspends(job)
                    if self.jobs[job].stage == Stage::InService
                        && self.jobs[job].end_or_rest > now =>
                {
                    self.stop_service(job, Stage::Suspended, context);
                }
                Effect::Resumes(job) if self.jobs[job].stage == Stage::Suspended => {
                    self.run_service(job, rules, context);
                }
                _ => (),
            }
            changes_now += 1;
            if changes_now == MAX_CHANGES_AT_ONCE {
                return context.fail("the servers keep changing without a job between; make shifts and times up longer");
            }
            next = self.servers.next_change(rules);
        }
        if self.sharing.is_some() {
            self.share_among_working_servers(rules, context);
        }
        self.is_clock_paused = false;
        if next < f64::INFINITY {
            let event = GeneralEvent::Clock { station: self.plan.address.station };
            context.start_timer_at(&mut self.clock, next, event.into());
        }
    }

    /// Shifts and breakdowns go on for ever, but a run without a horizon must end with its last job. So once the
    /// sources have closed, the clock of an empty station waits for the next arrival, and catches up then.
    #[inline(always)]
    pub(super) fn pause_clock_if_late(&mut self, context: &mut impl Context<NetworkEvent>) {
        if context.horizon() == 0.0
            && context
                .time_left(&self.clock)
                .is_some_and(|left| context.now() + left > self.plan.last_arrival)
        {
            context.cancel_timer(&mut self.clock);
            self.is_clock_paused = true;
        }
    }
}

/// Leaves one entry for each job that is in service. A job that has been suspended may have had two.
#[cold]
fn drop_stopped(preemptible: &mut BinaryHeap<(u32, u64, u32)>, jobs: &JobTable) {
    let mut entries = core::mem::take(preemptible).into_vec();
    entries.retain(|(_, serial, index)| jobs.is_in_service(*index, *serial));
    entries.sort_unstable();
    entries.dedup();
    *preemptible = entries.into();
}

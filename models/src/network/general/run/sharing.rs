//! Processor sharing at a general station.
//!
//! All jobs share the servers that work, whatever their priority. No job belongs to a server, so a shift ends
//! at once. A job waits only while no server works.

use arng_des::internal::Step;
use arng_des::{Context, Timer};
use serde::{Deserialize, Serialize};

use super::jobs::Stage;
use super::{GeneralEvent, GeneralStation, NONE, StationGroup, TimeRules};
use crate::network::NetworkEvent;
use crate::network::discipline::ProcessorSharing;
use crate::network::event::Job;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sharing {
    /// In place of a job's creation time, it holds the job's index.
    queue: ProcessorSharing,
    /// Runs until the next departure.
    timer: Timer,
    /// The total time without a working server, up to the last change of the servers.
    stalled: f64,
    stalled_since: Option<f64>,
}

impl Sharing {
    pub(super) fn new(working: u32) -> Self {
        let queue = ProcessorSharing::new(working, None);
        Self {
            queue,
            timer: Timer::new(),
            stalled: 0.0,
            stalled_since: (working == 0).then_some(0.0),
        }
    }

    fn stalled_until(&self, now: f64) -> f64 {
        self.stalled + self.stalled_since.map_or(0.0, |since| now - since)
    }

    /// Sets the timer for the next departure, after a change that was made now.
    fn schedule(
        &mut self,
        station: u32,
        rules: &TimeRules,
        context: &mut impl Context<NetworkEvent>,
    ) {
        match self.queue.expected_departure().filter(|next| next.delay < f64::INFINITY) {
            Some(next) => {
                let time = rules.after(context.now(), next.delay);
                context.start_timer_at(
                    &mut self.timer,
                    time,
                    GeneralEvent::End { station, job: NONE }.into(),
                );
            }
            None => context.cancel_timer(&mut self.timer),
        }
    }
}

/// Returns the rounding of virtual times, which have the errors of the real time `now`.
fn rounding(rules: &TimeRules, now: f64) -> impl Fn(f64) -> f64 {
    move |sum| rules.rounding.map_or(sum, |rounding| rounding.exact_at(sum, now.max(sum)))
}

impl GeneralStation {
    #[inline(never)]
    pub(super) fn begin_sharing(
        &mut self,
        index: u32,
        rules: &TimeRules,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let Some(sharing) = &mut self.sharing else { return };
        let now = context.now();
        let job = &mut self.jobs[index];
        job.stage = Stage::InService;
        job.waited = -sharing.stalled_until(now);
        // This checks the clock's resolution.
        rules.end_of(job.service, context);
        sharing.queue.push(
            Job { created: index.into(), arrived: now },
            job.service,
            rounding(rules, now),
        );
        sharing.schedule(self.plan.address.station, rules, context);
        self.log(index, Step::Starts { time: now, end: None }, context);
        if !self.plan.can_wait_after_start {
            self.record_wait(self.jobs[index].class, 0.0, now, context);
        }
        self.record_levels(context);
    }

    pub(super) fn share_among_working_servers(
        &mut self,
        rules: &TimeRules,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let Some(sharing) = &mut self.sharing else { return };
        let now = context.now();
        let working = self.servers.working();
        sharing.stalled = sharing.stalled_until(now);
        sharing.stalled_since = (working == 0).then_some(now);
        // A departure that is due now has lost its timer, and is handled in this round or the next.
        sharing.queue.set_servers(working, now, rounding(rules, now));
        sharing.schedule(self.plan.address.station, rules, context);
    }
}

impl StationGroup {
    /// Lets the jobs leave whose shared service ends now.
    #[inline(never)]
    pub(super) fn end_shared_services(
        &mut self,
        station: u32,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let now = context.now();
        loop {
            let GeneralStation { sharing: Some(sharing), jobs, .. } =
                &mut self.stations[station as usize]
            else {
                return;
            };
            let is_due = |delay: f64| self.rules.after(sharing.queue.updated_at(), delay) <= now;
            let due = sharing.queue.expected_departure().filter(|next| is_due(next.delay));
            let Some(done) = due.and_then(|next| sharing.queue.depart(now, next.version)) else {
                return sharing.schedule(station, &self.rules, context);
            };
            let index = done.created as u32;
            jobs[index].waited += sharing.stalled_until(now);
            jobs[index].waiting_since = now;
            self.send_on(station, index, context);
        }
    }
}

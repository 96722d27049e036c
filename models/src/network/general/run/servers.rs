//! A station's servers: how many are on duty, which are down, and when that next changes.
//!
//! When a shift shrinks, servers without a job go off duty first. If that is not enough, the station is in
//! *overtime*, and the next servers to finish their jobs go too.

use alloc::collections::BinaryHeap;
use alloc::{boxed::Box, sync::Arc, vec, vec::Vec};
use core::cmp::Reverse;

use arng_des::{Context, Sampler};
use serde::{Deserialize, Serialize};

use super::{NONE, TimeRules};
use crate::network::NetworkEvent;
use crate::network::schedule::{Cursor, Steps};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Servers {
    /// The number that should be on duty now. It is `u32::MAX` for infinitely many.
    scheduled: u32,
    /// The number that hold a job, whether that is in service, suspended or blocked.
    pub(super) occupied: u32,
    shifts: Option<Shifts>,
    /// Only servers that can break down need to be told apart.
    fleet: Option<Box<Fleet>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Shifts {
    schedule: Arc<Steps>,
    present: Cursor,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Fleet {
    servers: Vec<Server>,
    on_duty: u32,
    down_on_duty: u32,
    /// The number of servers that could take a job now. The one with the lowest number does.
    idle: u32,
    /// Holds all of those. A server that has ceased to be idle is dropped when it comes to the top.
    candidates: BinaryHeap<Reverse<u32>>,
    /// The bits of the time at which each server next fails or is repaired, with its number.
    changes: BinaryHeap<Reverse<(u64, u32)>>,
    up: Sampler,
    down: Sampler,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Server {
    job: u32,
    is_on_duty: bool,
    is_down: bool,
    is_candidate: bool,
}

impl Server {
    #[inline(always)]
    fn is_idle(self) -> bool {
        self.is_on_duty && !self.is_down && self.job == NONE
    }
}

/// What a change of the servers means for the job with this index.
pub(super) enum Effect {
    Suspends(u32),
    Resumes(u32),
    None,
}

impl Servers {
    /// `breakdown` has the samplers of the times up and down.
    pub(crate) fn new(
        count: Option<u32>,
        shifts: Option<Arc<Steps>>,
        breakdown: Option<[Sampler; 2]>,
    ) -> Self {
        let count = count.unwrap_or(u32::MAX);
        let fleet = breakdown.map(|[up, down]| {
            let servers =
                vec![
                    Server { job: NONE, is_on_duty: false, is_down: false, is_candidate: false };
                    count as usize
                ];
            let (candidates, changes) = Default::default();
            Box::new(Fleet {
                servers,
                on_duty: 0,
                down_on_duty: 0,
                idle: 0,
                candidates,
                changes,
                up,
                down,
            })
        });
        let shifts = shifts.map(|schedule| Shifts { schedule, present: Cursor::default() });
        let mut servers = Self { scheduled: 0, occupied: 0, shifts, fleet };
        let first =
            servers.shifts.as_ref().map(|shifts| shifts.schedule.value(shifts.present) as u32);
        servers.set_scheduled(first.unwrap_or(count));
        servers
    }

    /// Draws the time of each server's first failure.
    pub(super) fn start(&mut self, context: &mut impl Context<NetworkEvent>) {
        let Some(fleet) = &mut self.fleet else { return };
        for server in 0..fleet.servers.len() as u32 {
            let time = checked(context.sample(&mut fleet.up), context);
            fleet.changes.push(Reverse((time.to_bits(), server)));
        }
    }

    #[inline(always)]
    pub(super) fn has_clock(&self) -> bool {
        self.shifts.is_some() || self.fleet.is_some()
    }

    #[inline(always)]
    pub(super) fn has_idle(&self) -> bool {
        self.occupied < self.scheduled && self.fleet.as_ref().is_none_or(|fleet| fleet.idle > 0)
    }

    pub(super) fn is_in_overtime(&self) -> bool {
        self.occupied > self.scheduled
    }

    /// Returns the number that are on duty and down.
    #[inline(always)]
    pub(super) fn down(&self) -> u32 {
        self.fleet.as_ref().map_or(0, |fleet| fleet.down_on_duty)
    }

    /// Returns the number that are on duty and up, where no job occupies one.
    pub(super) fn working(&self) -> u32 {
        self.scheduled - self.down()
    }

    /// Returns the most that will ever be on duty from now on.
    pub(super) fn max_from_now(&self) -> u32 {
        self.shifts
            .as_ref()
            .map_or(self.scheduled, |shifts| shifts.schedule.max_from(shifts.present) as u32)
    }

    /// Returns what one server adds to a share of the servers' time, in a run that is about this long.
    pub(super) fn share_of_one(&self, length: f64) -> f64 {
        let mean = match &self.shifts {
            Some(shifts) => shifts.schedule.mean_until(length),
            None if self.scheduled == u32::MAX => 0.0,
            None => self.scheduled.into(),
        };
        if mean > 0.0 { mean.recip() } else { 0.0 }
    }

    /// Gives an idle server to `job`, and returns its number, or [`NONE`] if the servers have none.
    #[inline(always)]
    pub(super) fn take(&mut self, job: u32) -> u32 {
        self.occupied += 1;
        let Some(fleet) = &mut self.fleet else { return NONE };
        loop {
            let Reverse(server) = fleet.candidates.pop().expect("a server is idle");
            let state = &mut fleet.servers[server as usize];
            state.is_candidate = false;
            if state.is_idle() {
                state.job = job;
                fleet.idle -= 1;
                return server;
            }
        }
    }

    #[inline(always)]
    pub(super) fn release(&mut self, server: u32) {
        self.occupied -= 1;
        let Some(fleet) = &mut self.fleet else { return };
        let is_on_duty = fleet.on_duty <= self.scheduled;
        fleet.update(server, |state| *state = Server { job: NONE, is_on_duty, ..*state });
    }

    fn next_shift(&self) -> Option<(Cursor, f64)> {
        self.shifts.as_ref().and_then(|shifts| shifts.schedule.next(shifts.present))
    }

    fn next_shift_time(&self, rules: &TimeRules) -> f64 {
        self.next_shift().map_or(f64::INFINITY, |(_, time)| rules.after(0.0, time))
    }

    /// Returns the time of the next change that can matter, which may be infinite.
    pub(super) fn next_change(&self, rules: &TimeRules) -> f64 {
        let shift = self.next_shift_time(rules);
        let is_closed_for_good =
            shift == f64::INFINITY && self.scheduled == 0 && self.occupied == 0;
        let fleet = self.fleet.as_ref().filter(|_| !is_closed_for_good);
        let first = fleet.and_then(|fleet| fleet.changes.peek());
        first.map_or(shift, |Reverse((time, _))| shift.min(f64::from_bits(*time)))
    }

    /// Makes the next change, which is due at `time`. A shift goes before a failure at the same time.
    pub(super) fn change(
        &mut self,
        time: f64,
        rules: &TimeRules,
        context: &mut impl Context<NetworkEvent>,
    ) -> Effect {
        if self.next_shift_time(rules) == time
            && let Some((next, _)) = self.next_shift()
            && let Some(shifts) = &mut self.shifts
        {
            shifts.present = next;
            let scheduled = shifts.schedule.value(next) as u32;
            self.set_scheduled(scheduled);
            return Effect::None;
        }
        let Some(fleet) = &mut self.fleet else { return Effect::None };
        let Some(Reverse((_, server))) = fleet.changes.pop() else { return Effect::None };
        fleet.update(server, |state| state.is_down = !state.is_down);
        let Server { job, is_down, .. } = fleet.servers[server as usize];
        let duration = context.sample(if is_down { &mut fleet.down } else { &mut fleet.up });
        let next = rules.after(time, checked(duration, context));
        fleet.changes.push(Reverse((next.to_bits(), server)));
        match job {
            NONE => Effect::None,
            _ if is_down => Effect::Suspends(job),
            _ => Effect::Resumes(job),
        }
    }

    /// Of the servers that have no job, those with the lowest numbers come on duty, and the highest go off.
    fn set_scheduled(&mut self, scheduled: u32) {
        self.scheduled = scheduled;
        let Some(fleet) = &mut self.fleet else { return };
        let count = fleet.servers.len() as u32;
        for server in 0..count {
            if fleet.on_duty < scheduled {
                fleet.update(server, |state| state.is_on_duty = true);
            }
        }
        for server in (0..count).rev() {
            if fleet.on_duty > scheduled && fleet.servers[server as usize].job == NONE {
                fleet.update(server, |state| state.is_on_duty = false);
            }
        }
    }
}

impl Fleet {
    /// Changes one server, and keeps the counts and the candidates in step.
    #[inline(always)]
    fn update(&mut self, server: u32, change: impl FnOnce(&mut Server)) {
        let state = &mut self.servers[server as usize];
        let before = *state;
        change(state);
        let after = *state;
        self.on_duty = self.on_duty + u32::from(after.is_on_duty) - u32::from(before.is_on_duty);
        let is_down_on_duty = |state: Server| u32::from(state.is_on_duty && state.is_down);
        self.down_on_duty = self.down_on_duty + is_down_on_duty(after) - is_down_on_duty(before);
        self.idle = self.idle + u32::from(after.is_idle()) - u32::from(before.is_idle());
        if after.is_idle() && !after.is_candidate {
            state.is_candidate = true;
            self.candidates.push(Reverse(server));
        }
    }
}

/// Returns a time up or down, or infinity after failing the run if it is not valid.
fn checked(duration: f64, context: &mut impl Context<NetworkEvent>) -> f64 {
    if duration >= 0.0 {
        // This turns -0, whose bits would sort last, into 0.
        return duration + 0.0;
    }
    context.fail("a time up or down is negative; use a distribution that is never negative");
    f64::INFINITY
}

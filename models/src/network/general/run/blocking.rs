//! How a job passes from one station to the next, which may block it.
//!
//! A job that is let go to a station that blocks has its place there reserved, so it is never lost on its way.
//!
//! # Invariant
//!
//! A station that blocks some job has no room.

use alloc::string::String;
use alloc::{format, vec, vec::Vec};

use arng_des::{Context, Fault};

use super::jobs::Stage;
use super::route::Next;
use super::{GeneralStation, StationGroup};
use crate::network::NetworkEvent;

/// A deadlock's message names at most this many stations.
const MAX_NAMED: usize = 20;

impl StationGroup {
    #[inline(always)]
    pub(super) fn end_service(
        &mut self,
        station: u32,
        job: u32,
        context: &mut impl Context<NetworkEvent>,
    ) {
        self.stations[station as usize].stop_service(job, Stage::Blocked, context);
        self.send_on(station, job, context);
    }

    /// Chooses the next station of a job whose service is over, and lets the job go unless that is full.
    #[inline(never)]
    pub(super) fn send_on(
        &mut self,
        from: u32,
        job: u32,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let station = &mut self.stations[from as usize];
        if station.jobs[job].transit.is_nan() {
            station.draw_route(job, context);
        }
        let mut is_expected = false;
        if station.jobs[job].next == Next::Undecided {
            let route = station.plan.classes[station.jobs[job].class as usize].route as usize;
            let chosen = station.routes[route].take_turn().or_else(|| {
                is_expected = true;
                self.stations[from as usize].routes[route].shortest(&self.stations, from)
            });
            self.stations[from as usize].jobs[job].next = chosen.map_or(Next::Leave, Next::To);
        }
        if let Next::To(to) = self.stations[from as usize].jobs[job].next
            && to.entity == context.id()
        {
            let next = &mut self.stations[to.station as usize];
            // A job that goes back to its own station keeps its place.
            if next.plan.blocks && !next.has_room() && to.station != from {
                next.blocking.push_back((from, job));
                let station = &mut self.stations[from as usize];
                station.blocked += 1;
                station.record_levels(context);
                return self.check_for_deadlock(from, context);
            }
            is_expected |= next.plan.blocks;
            next.expected += u32::from(is_expected);
        }
        let station = &mut self.stations[from as usize];
        station.depart(job, is_expected, &self.rules, context);
        if !station.blocking.is_empty() {
            self.admit_blocked(from, context);
        }
    }

    /// Gives the place that has been freed at `station` to the job that has been blocked longest. That frees a
    /// place at the job's own station, and so on up the line.
    #[inline(never)]
    pub(super) fn admit_blocked(
        &mut self,
        mut station: u32,
        context: &mut impl Context<NetworkEvent>,
    ) {
        loop {
            let freed = &mut self.stations[station as usize];
            if !freed.has_room() {
                return;
            }
            let Some((from, job)) = freed.blocking.pop_front() else { return };
            freed.expected += 1;
            let upstream = &mut self.stations[from as usize];
            upstream.blocked -= 1;
            upstream.depart(job, true, &self.rules, context);
            station = from;
        }
    }

    /// Ends the run if the jobs at `station` can never leave, as they wait in a circle.
    #[inline(always)]
    pub(super) fn check_for_deadlock(
        &self,
        station: u32,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let first = &self.stations[station as usize];
        if first.plan.may_deadlock
            && first.is_stuck()
            && let Some(text) = self.describe_deadlock(station)
        {
            // An error is `Copy`, so its text must be static. It ends the run, and the text is short.
            context.raise_fault(Fault::Deadlock(text.leak()));
        }
    }

    /// Follows the blocked jobs from `first`. If every station that they lead to is stuck, returns their names.
    #[inline(never)]
    fn describe_deadlock(&self, first: u32) -> Option<String> {
        let mut reached = vec![first];
        let mut visited = 0;
        while let Some(&station) = reached.get(visited) {
            visited += 1;
            let station = &self.stations[station as usize];
            for (other, next) in (0..).zip(&self.stations) {
                let blocks_it =
                    next.blocking.iter().any(|(from, _)| *from == station.plan.address.station);
                if blocks_it && !reached.contains(&other) {
                    next.is_stuck().then_some(())?;
                    reached.push(other);
                }
            }
        }
        reached.sort_unstable();
        let name = |station: &u32| format!("`{}`", self.stations[*station as usize].plan.name);
        let names: Vec<String> = reached.iter().take(MAX_NAMED).map(name).collect();
        Some(format!(
            "the stations {}{} block each other, and no job there can ever leave; \
             give one a larger `capacity`, or let it lose jobs",
            names.join(", "),
            if reached.len() > MAX_NAMED { " and others" } else { "" }
        ))
    }
}

impl GeneralStation {
    /// Returns whether no job can leave until another station makes room.
    #[inline(always)]
    fn is_stuck(&self) -> bool {
        self.blocked > 0
            && self.blocked == self.servers.occupied
            && self.expected == 0
            && self.impatient == 0
            && (self.queue.len() == 0 || self.blocked >= self.servers.max_from_now())
    }
}

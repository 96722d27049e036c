//! Processor sharing, by virtual time.
//!
//! # The idea
//!
//! With n jobs and c servers, every job is served at the rate min(1, c / n). A plain simulation
//! updates each job's remaining work whenever n changes, which takes n steps. But all jobs gain
//! service at the same rate, so one running total can stand for them all. That total is the
//! *virtual time*: the service that a job would have had if it had been present for the whole busy
//! period. Fair queueing in packet networks uses the same device.
//!
//! A job that arrives at virtual time V, and needs a service time of S, is done at virtual time V +
//! S. This *virtual finish time* never changes, so the jobs wait in a heap, and leave in its order.
//!
//! Only the real time of the next departure changes, with each arrival. A plain station does not cancel
//! its event, which would change its digest. So each `ExpectedDeparture` event carries the queue's *version*, which counts arrivals
//! and departures, and an event with an old version is ignored.
//!
//! # An example
//!
//! One server gets job A at time 0 with S = 3, job B at 1 with S = 3, and job C at 2 with S = 1:
//!
//! | Time | Event | Virtual time | Virtual finish times | Next departure expected at |
//! |--:|---|--:|---|---|
//! | 0 | A arrives | 0 | A 3 | 0 + 3 × 1 = 3 |
//! | 1 | B arrives | 1 | A 3, B 4 | 1 + 2 × 2 = 5 |
//! | 2 | C arrives | 1.5 | C 2.5, A 3, B 4 | 2 + 1 × 3 = 5 |
//! | 5 | C leaves | 2.5 | A 3, B 4 | 5 + 0.5 × 2 = 6 |
//! | 6 | A leaves | 3 | B 4 | 6 + 1 × 1 = 7 |
//! | 7 | B leaves | 4 | | |
//!
//! The events that were sent at times 0 and 1 have old versions when they come, and do nothing.
//!
//! # Invariants
//!
//! - The number of jobs has not changed since `updated_at`, so the virtual time has grown at one
//!   rate since then.
//! - While there are jobs, exactly one pending event has the current version. While there are none,
//!   no event has it.
//! - The virtual time restarts from 0 in each busy period, which keeps its rounding errors small.

use alloc::collections::BinaryHeap;
use core::cmp::Reverse;

use serde::{Deserialize, Serialize};

use crate::network::event::Job;

/// The jobs of a processor-sharing station.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ProcessorSharing {
    servers: f64,
    capacity: Option<u32>,
    /// The virtual time at the real time `updated_at`.
    virtual_time: f64,
    /// The time of the last arrival or departure.
    updated_at: f64,
    /// Each job's virtual finish time, arrival time and creation time, with the next to leave
    /// first. They are stored as bits, which sort as the times do because no time is negative.
    jobs: BinaryHeap<Reverse<[u64; 3]>>,
    /// The number of arrivals and departures so far.
    version: u64,
}

/// The next departure, provided that no job arrives before it.
pub(crate) struct ExpectedDeparture {
    /// The time from the last arrival or departure until this one.
    pub(crate) delay: f64,
    /// The version to pass to [`ProcessorSharing::depart`].
    pub(crate) version: u64,
}

impl ProcessorSharing {
    pub(crate) fn new(servers: u32, capacity: Option<u32>) -> Self {
        Self {
            servers: f64::from(servers),
            capacity,
            virtual_time: 0.0,
            updated_at: 0.0,
            jobs: BinaryHeap::new(),
            version: 0,
        }
    }

    /// Returns whether a job that arrived now would be lost.
    pub(crate) fn is_full(&self) -> bool {
        self.capacity.is_some_and(|capacity| self.jobs.len() >= capacity as usize)
    }

    /// Returns the real time that one unit of virtual time takes with the present jobs.
    fn slowdown(&self) -> f64 {
        (self.jobs.len() as f64 / self.servers).max(1.0)
    }

    /// Adds a job that has just arrived. The station must not be full.
    ///
    /// `round` is applied to each sum of virtual times, so that jobs which end together as decimals
    /// get equal virtual finish times.
    pub(crate) fn push(&mut self, job: Job, service_time: f64, round: impl Fn(f64) -> f64) {
        debug_assert!(!self.is_full());
        debug_assert!(job.arrived >= self.updated_at);
        let elapsed = (job.arrived - self.updated_at) / self.slowdown();
        self.virtual_time =
            if self.jobs.is_empty() { 0.0 } else { round(self.virtual_time + elapsed) };
        let virtual_finish = round(self.virtual_time + service_time);
        self.jobs.push(Reverse([virtual_finish, job.arrived, job.created].map(f64::to_bits)));
        self.updated_at = job.arrived;
        self.version += 1;
    }

    /// Changes the number of `servers` at the time `now`. `round` is as for [`push`](Self::push).
    pub(crate) fn set_servers(&mut self, servers: u32, now: f64, round: impl Fn(f64) -> f64) {
        self.virtual_time = round(self.virtual_time + (now - self.updated_at) / self.slowdown());
        self.updated_at = now;
        self.servers = servers.into();
    }

    pub(crate) fn updated_at(&self) -> f64 {
        self.updated_at
    }

    /// Returns the next departure, or `None` if there are no jobs.
    pub(crate) fn expected_departure(&self) -> Option<ExpectedDeparture> {
        let Reverse([virtual_finish, ..]) = self.jobs.peek()?;
        // Rounding errors can carry the virtual time slightly past a job that is just due.
        let remaining = (f64::from_bits(*virtual_finish) - self.virtual_time).max(0.0);
        // Without a server, the slowdown is infinite.
        let delay = if remaining > 0.0 { remaining * self.slowdown() } else { 0.0 };
        Some(ExpectedDeparture { delay, version: self.version })
    }

    /// Removes and returns the job that is done `now`, or returns `None` if `version` is old.
    pub(crate) fn depart(&mut self, now: f64, version: u64) -> Option<Job> {
        if version != self.version {
            return None;
        }
        debug_assert!(!self.jobs.is_empty() && now >= self.updated_at);
        let Reverse(bits) = self.jobs.pop()?;
        let [virtual_finish, arrived, created] = bits.map(f64::from_bits);
        // The virtual time is known exactly here, so no error of `now` enters it.
        self.virtual_time = virtual_finish;
        self.updated_at = now;
        self.version += 1;
        Some(Job { created, arrived })
    }
}

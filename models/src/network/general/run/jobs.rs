//! The jobs that are at a station.

use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use arng_des::Timer;
use serde::{Deserialize, Serialize};

use super::route::Next;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Stage {
    /// Its service has not begun.
    New,
    /// It has been preempted, and is back in the queue.
    Preempted,
    InService,
    /// Its server is down.
    Suspended,
    /// Its service is over, and the next station is full.
    Blocked,
    /// The slot is free.
    Gone,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Job {
    /// The jobs of a station are numbered from 1, as they arrive.
    pub(super) serial: u64,
    pub(super) class: u16,
    pub(super) stage: Stage,
    /// Its server, if the station's servers can break down.
    pub(super) server: u32,
    pub(super) created: f64,
    pub(super) arrived: f64,
    pub(super) service: f64,
    /// In service, the time at which that ends. Otherwise the service that is still needed.
    pub(super) end_or_rest: f64,
    /// The time that it has not been served, up to `waiting_since`.
    pub(super) waited: f64,
    pub(super) waiting_since: f64,
    pub(super) next: Next,
    pub(super) transit: f64,
    /// Runs for its patience, or for a service that can be interrupted.
    pub(super) timer: Timer,
}

/// A job keeps its index while it is here. The order in which indices are used again is stored too, so a
/// resumed run takes the same course.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct JobTable {
    slots: Vec<Job>,
    free: Vec<u32>,
}

impl JobTable {
    #[inline(always)]
    pub(super) fn len(&self) -> u32 {
        (self.slots.len() - self.free.len()) as u32
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, job: Job) -> u32 {
        if let Some(index) = self.free.pop() {
            self.slots[index as usize] = job;
            return index;
        }
        self.slots.push(job);
        self.slots.len() as u32 - 1
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, index: u32) {
        let job = &mut self[index];
        job.stage = Stage::Gone;
        job.serial = 0;
        self.free.push(index);
    }

    #[inline(always)]
    pub(super) fn get(&self, index: u32) -> Option<&Job> {
        self.slots.get(index as usize)
    }

    /// Returns the serial number of the job at `index`, or 0 if there is none.
    #[inline(always)]
    pub(super) fn serial(&self, index: u32) -> u64 {
        self.get(index).map_or(0, |job| job.serial)
    }

    pub(super) fn is_in_service(&self, index: u32, serial: u64) -> bool {
        self[index].serial == serial && self[index].stage == Stage::InService
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Job> {
        self.slots.iter().filter(|job| job.stage != Stage::Gone)
    }
}

impl Index<u32> for JobTable {
    type Output = Job;

    #[inline(always)]
    fn index(&self, index: u32) -> &Job {
        &self.slots[index as usize]
    }
}

impl IndexMut<u32> for JobTable {
    #[inline(always)]
    fn index_mut(&mut self, index: u32) -> &mut Job {
        &mut self.slots[index as usize]
    }
}

//! Last in, first out, without preemption.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::network::event::Job;

/// The waiting jobs of a last-in first-out station. A job in service is held by its `ServiceEnd`
/// event instead.
///
/// After each [`push`](Self::push) or [`release_server`](Self::release_server), call
/// [`start_next`](Self::start_next). So between events, no job waits while a server is idle.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Lifo {
    idle_servers: u32,
    /// The limit on the jobs that wait, if there is one.
    waiting_places: Option<u32>,
    /// The waiting jobs, with the newest last.
    stack: Vec<WaitingJob>,
}

/// A job, with the service time that was drawn when it arrived.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct WaitingJob {
    pub(crate) job: Job,
    pub(crate) service_time: f64,
}

impl Lifo {
    pub(super) fn new(servers: u32, waiting_places: Option<u32>) -> Self {
        Self { idle_servers: servers, waiting_places, stack: Vec::new() }
    }

    /// Returns whether a job that arrived now would be lost.
    pub(crate) fn is_full(&self) -> bool {
        self.idle_servers == 0
            && self.waiting_places.is_some_and(|places| self.stack.len() >= places as usize)
    }

    /// Adds a job that has just arrived. The station must not be full.
    pub(crate) fn push(&mut self, job: Job, service_time: f64) {
        debug_assert!(!self.is_full());
        debug_assert!(self.idle_servers == 0 || self.stack.is_empty());
        self.stack.push(WaitingJob { job, service_time });
    }

    pub(super) fn release_server(&mut self) {
        self.idle_servers += 1;
    }

    /// Gives an idle server to the newest waiting job, and returns that job. Returns `None` if no
    /// server is idle or no job waits.
    pub(crate) fn start_next(&mut self) -> Option<WaitingJob> {
        if self.idle_servers == 0 {
            return None;
        }
        let next = self.stack.pop()?;
        self.idle_servers -= 1;
        Some(next)
    }
}

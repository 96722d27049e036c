//! What the analyser knows of its workers: which replications each holds, and which have fallen silent.
//!
//! Each thread has an [address](super::routes). The registry numbers only the workers, and
//! puts neighbours on different ranks, so that even a few replications are spread over all ranks. With two
//! ranks of two workers:
//!
//! ```text
//!              rank 0             rank 1
//!   address    0         1  2     3      4  5
//!   worker     analyser  0  2     relay  1  3
//! ```

use std::collections::BTreeSet;
use std::mem;
use std::time::Duration;

use super::message::{Command, Message, Workload};
use super::routes::Routes;
use crate::experiment::Plan;
use crate::transport::Transport;

#[derive(Default)]
pub(super) struct WorkerRecord {
    address: usize,
    /// The numbers of the replications that the worker holds.
    pub(super) held: BTreeSet<u32>,
    /// The workload in its latest update.
    pub(super) workload: Workload,
    commands_sent: u64,
    /// How long it has owed a message, since it was last heard from.
    silence: Duration,
    /// Whether it is presumed lost. That lasts until it is heard from again.
    pub(super) is_lost: bool,
    /// The timeout with which it was last presumed lost.
    lost_after: Duration,
    /// If it has been asked to release an engine, the worker that the engine is for.
    pub(super) releasing_to: Option<usize>,
    /// Whether another worker has been asked to release an engine for this one.
    pub(super) awaits_engine: bool,
    /// Whether it has yet to answer [`Command::Save`].
    pub(super) is_saving: bool,
}

impl WorkerRecord {
    /// Returns whether the worker has work to do, or a command to acknowledge. Otherwise it may stay silent.
    pub(super) fn owes_message(&self) -> bool {
        self.workload.runnable > 0 || self.workload.commands_received != self.commands_sent
    }
}

pub(super) struct WorkerRegistry<'a, 'm> {
    pub(super) transport: &'a mut dyn Transport<Message<'m>>,
    pub(super) workers: Vec<WorkerRecord>,
    routes: Routes,
    /// The commands that wait for [`Self::flush`], each with its worker's address.
    unsent: Vec<(usize, Message<'m>)>,
    /// A worker that owes a message for this long is presumed lost. The time is doubled whenever such a
    /// worker turns out to have been only slow.
    timeout: Duration,
}

impl<'a, 'm> WorkerRegistry<'a, 'm> {
    pub(super) fn new(
        plan: &Plan<'_>,
        transport: &'a mut dyn Transport<Message<'m>>,
        timeout: Duration,
    ) -> Self {
        let routes = Routes::new(plan);
        let endpoints_per_rank = routes.endpoints_per_rank;
        let mut workers = Vec::new();
        for thread in 1..endpoints_per_rank {
            for address in (thread..transport.size()).step_by(endpoints_per_rank) {
                workers.push(WorkerRecord { address, ..WorkerRecord::default() });
            }
        }
        Self { transport, workers, routes, unsent: Vec::new(), timeout }
    }

    pub(super) fn rank(&self, worker: usize) -> usize {
        self.routes.rank(self.workers[worker].address)
    }

    /// Returns the number of the worker at `address`, or `None` if that is not a worker's.
    pub(super) fn worker_at(&self, address: usize) -> Option<usize> {
        let ranks = self.transport.size() / self.routes.endpoints_per_rank;
        let rank = self.routes.rank(address);
        let thread = address % self.routes.endpoints_per_rank;
        let worker = thread.checked_sub(1)? * ranks + rank;
        (worker < self.workers.len()).then_some(worker)
    }

    /// Returns the numbers of the workers that are not presumed lost.
    pub(super) fn responding(&self) -> Vec<usize> {
        (0..self.workers.len()).filter(|worker| !self.workers[*worker].is_lost).collect()
    }

    pub(super) fn send(&mut self, worker: usize, command: Command<'m>) {
        self.workers[worker].commands_sent += 1;
        self.unsent.push((self.workers[worker].address, Message::Command(command)));
    }

    pub(super) fn flush(&mut self) {
        self.routes.send_down(self.transport, self.unsent.drain(..));
    }

    /// Records that a message has come from `worker`. Returns whether it was presumed lost.
    pub(super) fn record_contact(&mut self, worker: usize) -> bool {
        let record = &mut self.workers[worker];
        record.silence = Duration::ZERO;
        let was_lost = mem::take(&mut record.is_lost);
        if was_lost {
            debug_assert!(record.held.is_empty(), "a lost worker holds nothing");
            // Many workers that were lost together, as below one slow relay, double it only once.
            self.timeout = self.timeout.max(record.lost_after.saturating_mul(2));
        }
        was_lost
    }

    /// Counts the `elapsed` time against the workers that owe a message. Those that have been silent for
    /// too long are presumed lost, and their replications are returned.
    pub(super) fn take_over_from_silent(&mut self, elapsed: Duration) -> Vec<u32> {
        for worker in &mut self.workers {
            if worker.owes_message() {
                worker.silence += elapsed;
            }
        }
        let is_silent = |worker: &usize| self.workers[*worker].silence > self.timeout;
        let (silent, others): (Vec<usize>, Vec<usize>) =
            self.responding().into_iter().partition(is_silent);
        let mut replications = Vec::new();
        // If all are silent, there is nobody to take over.
        if !others.is_empty() {
            for worker in silent {
                replications.extend(self.presume_lost(worker));
            }
        }
        replications
    }

    /// Stops waiting for anything from `worker`, and returns the replications that it held.
    fn presume_lost(&mut self, worker: usize) -> BTreeSet<u32> {
        self.send(worker, Command::DropAll);
        if let Some(receiver) = self.workers[worker].releasing_to.take() {
            self.workers[receiver].awaits_engine = false;
        }
        let record = &mut self.workers[worker];
        record.is_lost = true;
        record.lost_after = self.timeout;
        record.is_saving = false;
        mem::take(&mut record.held)
    }
}

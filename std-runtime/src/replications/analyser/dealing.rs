//! Decides which worker holds which replication: dealing and work stealing.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::time::Duration;

use super::Analyser;
use crate::analysis::Analysis;
use crate::replications::message::{Command, ReplicationState};

/// An engine is stolen only from a worker that has at least this much left to do.
const MIN_BACKLOG_TO_STEAL: Duration = Duration::from_millis(1);

/// The same, if the engine must be serialised to travel between ranks.
const MIN_BACKLOG_TO_STEAL_REMOTELY: Duration = Duration::from_millis(30);

/// Finite runs are dealt in chunks that take about this long.
const CHUNK_TIME: Duration = Duration::from_millis(25);

const MAX_CHUNK_RUNS: usize = 4096;

/// A worker is dealt its next finite runs in advance only if a run takes less than this.
const SHORT_RUN: Duration = Duration::from_millis(250);

/// The numbers of the replications that are about to be assigned, by worker.
type Chunks = BTreeMap<usize, Vec<u32>>;

impl<'m> Analyser<'_, 'm> {
    /// Deals the unassigned replications, and any new finite runs that are wanted.
    pub(super) fn deal(&mut self) {
        let mut workers = self.registry.responding();
        let first =
            self.plan.settings.point.as_ref().map_or(0, |point| point.first_worker) % workers.len();
        workers.rotate_left(first);
        let mut chunks = Chunks::new();
        self.deal_unassigned(&workers, &mut chunks);
        self.deal_new_runs(&workers, &mut chunks);
        for (worker, chunk) in chunks {
            if chunk.is_empty() {
                continue;
            }
            let with_state = |index: u32| {
                (index, ReplicationState::from(self.state.replications.get(&index).cloned()))
            };
            let replications = chunk.into_iter().map(with_state).collect();
            self.assign(worker, replications);
        }
    }

    /// Adds each unassigned replication to the chunk of the worker that then has the fewest.
    fn deal_unassigned(&mut self, workers: &[usize], chunks: &mut Chunks) {
        if self.unassigned.is_empty() {
            return;
        }
        let with_count = |place: usize| (self.registry.workers[workers[place]].held.len(), place);
        let mut by_count: BTreeSet<(usize, usize)> = (0..workers.len()).map(with_count).collect();
        while let Some(index) = self.unassigned.pop_first()
            && let Some((count, place)) = by_count.pop_first()
        {
            chunks.entry(workers[place]).or_default().push(index);
            by_count.insert((count + 1, place));
        }
    }

    /// Adds new finite runs to the chunk of each worker that is running low.
    fn deal_new_runs(&mut self, workers: &[usize], chunks: &mut Chunks) {
        let Analysis::Finite(analysis) = &self.state.analysis else { return };
        let wanted = match self.ending {
            None => analysis.runs_wanted(self.plan, workers.len() as u32),
            // Even an experiment that is interrupted at its start reports its first run.
            Some(_) => 1,
        };
        for &worker in workers {
            let record = &self.registry.workers[worker];
            let run_time = record.workload.mean_run_time.unwrap_or(SHORT_RUN);
            let chunk_runs =
                (CHUNK_TIME.div_duration_f64(run_time) as usize).clamp(1, MAX_CHUNK_RUNS);
            let refill_level = if run_time < SHORT_RUN { chunk_runs } else { 0 };
            if record.held.len() > refill_level {
                continue;
            }
            // Chunks shrink towards the end, so that the workers finish at about the same time.
            let remaining = wanted.saturating_sub(self.next_run) as usize;
            let fair_runs = remaining.div_ceil(2 * workers.len());
            let end = self.next_run + chunk_runs.min(fair_runs) as u32;
            // A resumed experiment may already have the results of some of these runs.
            let runs = (self.next_run..end).filter(|index| analysis.lacks(*index));
            chunks.entry(worker).or_default().extend(runs);
            self.next_run = end;
        }
    }

    /// Makes `worker` the holder of `replications`, and sends them to it.
    fn assign(&mut self, worker: usize, replications: Vec<(u32, ReplicationState<'m>)>) {
        debug_assert!(!self.registry.workers[worker].is_lost, "a lost worker holds nothing");
        for (index, _) in &replications {
            debug_assert!(
                self.registry.workers.iter().all(|other| !other.held.contains(index)),
                "a replication has at most one holder"
            );
            self.registry.workers[worker].held.insert(*index);
        }
        let run_budget = match &self.state.analysis {
            // Workers ignore it, and take each engine's budget from the plan.
            Analysis::Steady(_) => u64::MAX,
            Analysis::Finite(analysis) => analysis.budget(self.plan),
        };
        self.registry.send(worker, Command::Assign { replications, run_budget });
    }

    /// For each idle worker, asks the one that has the most left to do to release an engine. This is how
    /// faster workers come to do more of the work.
    pub(super) fn steal(&mut self) {
        let idle = mem::take(&mut self.idle);
        let can_move = self.plan.steady && !self.plan.model.has_processes;
        if idle.is_empty() || !can_move || self.ending.is_some() {
            return;
        }
        let workers = &self.registry.workers;
        // Worker 0 is on rank 0, so it is the easiest to give to.
        let mut donors: Vec<usize> =
            (0..workers.len()).filter(|donor| self.can_donate(*donor, 0)).collect();
        donors.sort_by_key(|donor| workers[*donor].workload.backlog);
        for receiver in idle {
            let record = &self.registry.workers[receiver];
            if record.awaits_engine || record.workload.runnable > 0 {
                continue;
            }
            let Some(donor) = donors.pop_if(|donor| self.can_donate(*donor, receiver)) else {
                continue;
            };
            self.registry.workers[donor].releasing_to = Some(receiver);
            self.registry.workers[receiver].awaits_engine = true;
            self.registry.send(donor, Command::Release);
        }
    }

    /// Returns whether it is possible and worthwhile to move an engine from `donor` to `receiver`.
    fn can_donate(&self, donor: usize, receiver: usize) -> bool {
        // An engine travels by way of the analyser, so it is serialised unless both workers are on rank 0.
        let is_remote = self.registry.rank(donor) != 0 || self.registry.rank(receiver) != 0;
        let min_backlog =
            if is_remote { MIN_BACKLOG_TO_STEAL_REMOTELY } else { MIN_BACKLOG_TO_STEAL };
        let donor = &self.registry.workers[donor];
        donor.workload.runnable >= 2
            && donor.workload.backlog >= min_backlog
            && (self.plan.model.portable || !is_remote)
            && donor.releasing_to.is_none()
            && !donor.is_lost
    }

    /// Passes the `engine` that `donor` has released, if any, to the worker that is waiting for it.
    pub(super) fn pass_on(&mut self, donor: usize, engine: Option<(u32, ReplicationState<'m>)>) {
        let workers = &mut self.registry.workers;
        // The request was cancelled if the donor has been presumed lost in the meantime.
        let Some(receiver) = workers[donor].releasing_to.take() else { return };
        workers[receiver].awaits_engine = false;
        let Some((index, state)) = engine else { return };
        let was_holder = workers[donor].held.remove(&index);
        if was_holder {
            let receiver = if workers[receiver].is_lost { donor } else { receiver };
            self.counters.engine_moves += 1;
            self.assign(receiver, vec![(index, state)]);
        }
    }
}

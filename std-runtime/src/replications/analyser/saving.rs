//! Collects the replications' states from the workers, and writes the checkpoint.
//!
//! Workers carry on while this happens. The states need not be from the same moment, because replications
//! are independent, and whatever follows a state can be computed again.

use super::Analyser;
use crate::analysis::Analysis;
use crate::analysis::END_AT_BUDGET;
use crate::replications::message::Command;

impl Analyser<'_, '_> {
    /// Begins to save if a checkpoint is due, and writes it once no worker's answer is missing.
    pub(super) fn maintain_checkpoint(&mut self) {
        let Some(writer) = &mut self.checkpoint else { return };
        if !self.is_saving {
            // Engines that are using up their budgets may run for a long time yet. For any other ending,
            // no further checkpoint is wanted.
            let is_running = self.ending.is_none_or(|ending| ending.events == END_AT_BUDGET);
            if writer.is_due(self.plan) && is_running {
                self.begin_saving();
            }
        } else if !self.registry.workers.iter().any(|worker| worker.is_saving) {
            self.is_saving = false;
            // A checkpoint cannot hold an engine's failure, which has taken the place of a local result.
            let has_failure = match &self.state.analysis {
                Analysis::Steady(analysis) => analysis.first_failure.is_some(),
                Analysis::Finite(_) => false,
            };
            if !has_failure {
                let written = writer.write(&self.state);
                self.counters.record_checkpoint(written);
            }
        }
    }

    /// If the experiment keeps a checkpoint, asks for the states of each worker that does not already owe
    /// them.
    pub(super) fn begin_saving(&mut self) {
        if self.checkpoint.is_none() {
            return;
        }
        self.is_saving = true;
        for worker in self.registry.responding() {
            if !self.registry.workers[worker].is_saving {
                self.registry.workers[worker].is_saving = true;
                self.registry.send(worker, Command::Save);
            }
        }
    }

    /// Keeps the `states` of those replications that `worker` still holds.
    pub(super) fn store_states(&mut self, worker: usize, states: Vec<(u32, Vec<u8>)>) {
        let worker = &mut self.registry.workers[worker];
        worker.is_saving = false;
        for (index, bytes) in states {
            if worker.held.contains(&index) {
                self.state.replications.insert(index, bytes);
            }
        }
    }
}

//! A worker of a partitioned experiment, which makes one run after another as the leader says.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arng_des::internal::{Clock, Snapshot};
use arng_des::{Entity, Model};

use super::communicator::Communicator;
use super::epochs::Run;
use super::graph::Graph;
use super::leader::Leader;
use super::message::{Contribution, Control, Message, NextRun};
use super::router::Router;
use super::state::PartitionState;
use super::waiter::Waiter;
use crate::experiment::{ExperimentError, Partition, Plan, SamplerPlans};
use crate::transport::Transport;

/// What all workers of a rank have in common.
pub(super) struct Setup<'a, E: Entity> {
    pub(super) plan: &'a Plan<'a>,
    pub(super) model: &'a Model<E>,
    pub(super) protocol: Partition,
    pub(super) graph: Graph,
    /// Each entity's worker at the start of a run.
    pub(super) owners: Vec<u32>,
    pub(super) samplers: SamplerPlans,
    /// Whether each worker has a CPU to itself.
    pub(super) has_own_cpus: bool,
}

pub(super) struct Worker<'a, E: Entity> {
    setup: &'a Setup<'a, E>,
    communicator: Communicator<'a, E>,
}

impl<'a, E: Entity> Worker<'a, E> {
    pub(super) fn new(
        setup: &'a Setup<'a, E>,
        transport: &'a mut dyn Transport<Message<E>>,
    ) -> Self {
        Self { setup, communicator: Communicator::new(transport, Waiter::new(setup.has_own_cpus)) }
    }

    /// Makes the experiment's runs. Only worker 0 is given the `leader`, and only its result means anything:
    /// false if a run went over the limit on events.
    pub(super) fn work(mut self, leader: Option<&mut Leader<'_>>) -> Result<bool, ExperimentError> {
        let result = catch_unwind(AssertUnwindSafe(|| self.make_runs(leader)))
            .unwrap_or_else(|panic| Err(ExperimentError::of_panic(&*panic)));
        if self.communicator.me == 0 {
            return result;
        }
        if let Err(error) = result {
            self.communicator.abort(error);
        }
        // This thread may be the relay for others, so it stays until rank 0 has finished.
        self.communicator.wait_for_shutdown();
        Ok(false)
    }

    fn make_runs(&mut self, mut leader: Option<&mut Leader<'_>>) -> Result<bool, ExperimentError> {
        loop {
            let Contribution { control, snapshot } =
                self.scatter_next_run(leader.as_deref_mut())?;
            let Some(next_run) = control.next_run else { return Ok(true) };
            let clock = snapshot.as_ref().map_or(Clock::default(), |snapshot| snapshot.clock);
            let mut state = self.empty_partition(next_run, clock);
            match snapshot {
                Some(snapshot) => state.admit(snapshot, &[]),
                None => state.start(self.setup.model),
            }
            let leader = leader.as_deref_mut();
            let run = Run::new(self.setup, &mut self.communicator, leader, next_run.index, state);
            if !run.execute(clock)? {
                return Ok(false);
            }
        }
    }

    /// Returns what the leader has for this worker: the next run, and the worker's part of it if that run
    /// is resumed.
    fn scatter_next_run(
        &mut self,
        leader: Option<&mut Leader<'_>>,
    ) -> Result<Contribution<E>, ExperimentError> {
        let mut next_run = None;
        let mut parts = Vec::new();
        if let Some(leader) = leader {
            next_run = leader.next_run()?;
            if let Some(run) = next_run
                && let Some(whole) = leader.saved_run(self.setup.model, run.index)?
            {
                parts = split(whole, &self.setup.owners, self.communicator.workers);
            }
        }
        let mut contributions = self.communicator.all_to_all(|to| Contribution {
            control: Control { next_run, ..Control::default() },
            snapshot: parts.get_mut(to).map(mem::take),
        })?;
        Ok(contributions.swap_remove(0))
    }

    /// Returns a partition without entities, for a `run` that starts or resumes at `clock`.
    fn empty_partition(&self, run: NextRun, clock: Clock) -> PartitionState<'a, E> {
        let Setup { plan, model, graph, owners, samplers, .. } = self.setup;
        let Communicator { me, workers, .. } = self.communicator;
        PartitionState::new(
            Router::new(graph, owners, me, workers, model.accumulator_count()),
            plan.sampling.buffers(samplers, run.index),
            model.horizon(plan.until()),
            run.budget.saturating_sub(clock.events),
        )
    }
}

/// Splits a saved run into a part for each worker. A checkpoint does not say which entity feeds which
/// accumulator, so each part gets all of them.
fn split<E: Entity>(whole: Snapshot<E>, owners: &[u32], workers: usize) -> Vec<Snapshot<E>> {
    let Snapshot { clock, processes, events, accumulators, lines } = whole;
    let part = |_| Snapshot { clock, accumulators: accumulators.clone(), ..Snapshot::default() };
    let mut parts: Vec<Snapshot<E>> = (0..workers).map(part).collect();
    let owner = |entity: u32| owners[entity as usize] as usize;
    for (id, process) in processes {
        parts[owner(id)].processes.push((id, process));
    }
    for event in events {
        parts[owner(event.receiver)].events.push(event);
    }
    parts[0].lines = lines;
    parts
}

//! A worker of a partitioned experiment, which makes one run after another as the leader says.

use std::panic::{AssertUnwindSafe, catch_unwind};

use arng_des::internal::Clock;
use arng_des::{Entity, Model};

use super::communicator::Communicator;
use super::epochs::Run;
use super::graph::Graph;
use super::leader::Leader;
use super::locations::Locations;
use super::message::Message;
use super::router::Router;
use super::saving;
use super::state::PartitionState;
use super::totals::{NextRun, Notice};
use super::waiter::Waiter;
use crate::experiment::{ExperimentError, Partition, Plan, SamplerPlans};
use crate::transport::Transport;

/// What all workers of a rank have in common.
pub(super) struct Setup<'a, E: Entity> {
    pub(super) plan: &'a Plan<'a>,
    pub(super) model: &'a Model<E>,
    pub(super) protocol: Partition,
    pub(super) graph: Graph,
    /// Each entity's worker at the start of a run, if the [`Locations`] need a table.
    pub(super) owners: Option<Vec<u32>>,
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

    /// Makes the experiment's runs. Only worker 0 is given the `leader`, and only its result means anything.
    pub(super) fn work(mut self, leader: Option<&mut Leader<'_>>) -> Result<(), ExperimentError> {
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
        Ok(())
    }

    fn make_runs(&mut self, mut leader: Option<&mut Leader<'_>>) -> Result<(), ExperimentError> {
        let mut guarded_from = f64::INFINITY;
        loop {
            let (next_run, stored) = match leader.as_deref_mut() {
                Some(leader) => leader.next_run(self.setup.model)?,
                None => (None, None),
            };
            let notices =
                self.communicator.announce(next_run.map(Box::new).map(Notice::NextRun))?;
            let Some(Notice::NextRun(next_run)) = notices.into_iter().next() else { return Ok(()) };
            let NextRun { index, budget, resumed } = *next_run;

            let clock = resumed.as_ref().map_or(Clock::default(), |resumed| resumed.clock);
            let mut state = self.empty_partition(index, budget.saturating_sub(clock.events));
            match resumed {
                Some(resumed) => {
                    saving::restore(
                        self.setup,
                        &mut self.communicator,
                        &mut state,
                        resumed,
                        stored,
                    )?;
                }
                None => state.start(self.setup.model),
            }
            let run =
                Run::new(self.setup, &mut self.communicator, leader.as_deref_mut(), index, state);
            // A run that overshoots is not counted, so the leader names it again.
            guarded_from = run.execute(clock, guarded_from)?.unwrap_or(f64::INFINITY);
        }
    }

    /// Returns a partition without entities for run `index`, which may execute `budget` more events.
    fn empty_partition(&self, index: u32, budget: u64) -> PartitionState<'a, E> {
        let Setup { plan, model, graph, owners, samplers, .. } = self.setup;
        let Communicator { me, workers, .. } = self.communicator;
        let locations = Locations::new(graph.entities, owners.as_deref(), me, workers);
        PartitionState::new(
            Router::new(graph, locations, model.accumulator_count()),
            plan.sampling.buffers(samplers, index).list_first_draws(),
            model.horizon(plan.until()),
            budget,
        )
    }
}

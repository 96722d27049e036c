//! Splits one finite run among the workers of all ranks (after Ullrich & Lückerath).
//!
//! The run advances in *epochs* of some milliseconds. Within one, the chosen mode executes every
//! event before the epoch's end. Between two, no message is under way and nothing can be rolled
//! back, and there the workers decide together whether to stop, save or move entities. So the modes
//! know nothing of those.

mod balance;
mod bisection;
mod doomed;
mod epochs;
mod exchange;
mod graph;
mod leader;
mod log;
mod message;
mod null_message;
mod port;
mod share;
mod time_warp;
mod waiter;
mod window;

use arng_des::{Entity, Model};

use crate::affinity;
use crate::checkpoint::{Keeper, State};
use crate::error::ExperimentError;
use crate::judge::Outcome;
use crate::plan::Plan;
use crate::report::Effort;
use crate::settings::Partition;
use crate::transport::{Session, Transport, work_together};
use epochs::{Setting, Worker};
use graph::Graph;
use leader::Leader;
use message::{Message, Post};

/// Runs this rank's part. Rank 0 alone is given the `start`, and returns an outcome.
///
/// Even that returns none if a run goes over the limit on events. Which events come before the
/// limit is known only in sequence, so the experiment must then be made without partitions.
pub(crate) fn run<E>(
    plan: &Plan<'_>,
    session: &mut Session<'_>,
    model: &Model<E>,
    mode: Partition,
    start: Option<(Option<Keeper<'_>>, State)>,
) -> Result<Option<(Outcome, Effort)>, ExperimentError>
where
    E: Entity<Event: Send> + Send + Sync,
{
    let graph = Graph::new(model, mode)?;
    let owners = bisection::divide(&graph, plan.threads * plan.ranks);
    let samplers = model.sampler_plans().into();

    // Workers that wait for each other should not share a CPU. With CPUs to spare, the scheduler
    // sees to that, and pinning would only make neighbouring processes collide.
    let cpus = Some(affinity::allowed()).filter(|cpus| cpus.len() == plan.threads);
    let has_cpus = cpus.is_some() || plan.threads * plan.ranks <= affinity::usable();
    let setting = Setting { plan, model, mode, graph, owners, samplers, has_cpus };
    let pin =
        |index: usize| cpus.as_ref().map(|cpus| affinity::Pinned::to(cpus[index % cpus.len()]));
    let first = |transport: &mut dyn Transport<Message<E>>| {
        let _pinned = pin(transport.index());
        let mut leader = start.map(|(keeper, state)| Leader::new(plan, keeper, state));
        let within_limit = Worker::new(&setting, transport).work(leader.as_mut())?;
        Ok(leader.filter(|_| within_limit).and_then(Leader::conclude))
    };
    let other = |transport: &mut dyn Transport<Message<E>>| {
        let _pinned = pin(transport.index());
        // Worker 0 learns of every error too.
        let _ = Worker::new(&setting, transport).work(None);
    };
    work_together(session, plan.threads, &Post(model), first, other)
        .map_err(ExperimentError::Spawn)?
}

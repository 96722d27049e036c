//! Splits one finite run among the workers of all ranks (after Ullrich & Lückerath).
//!
//! The entities are divided into one *partition* for each worker, by [`bisection`] of the model's links.
//! A worker executes the events of its own entities, and sends the others' events to their workers. A
//! synchronisation protocol sees to it that each entity still handles its events in the order of their
//! keys, so the result is that of a sequential run. There are three: [`window`], [`null_message`] and
//! [`time_warp`].
//!
//! The run advances in [`epochs`] of about 20 ms. Within an epoch, the protocol executes every event before
//! the epoch's end. Between two, no message is under way and nothing can be rolled back. There the workers
//! decide together whether to stop, to save the run, or to [`balance`] the load, so the protocols know
//! nothing of these. Whatever concerns all workers is combined by a [`reduction`] along a tree.
//!
//! ```text
//!   worker 0   ── protocol ──┤ flush, report, decide ├── protocol ──┤ ...    also the leader
//!   worker 1   ── protocol ──┤ flush, report, decide ├── protocol ──┤ ...
//! ```

mod balance;
mod bisection;
mod cloned_samplers;
mod communicator;
mod epochs;
mod graph;
mod leader;
mod locations;
mod message;
mod null_message;
mod pace;
mod reduction;
mod router;
mod saving;
mod state;
mod time_warp;
mod totals;
mod waiter;
mod window;
mod worker;

use arng_des::{Entity, Model};

use crate::experiment::{ExecutorResult, ExperimentError, Partition, Plan, Root};
use crate::pool::affinity;
use crate::transport::{Session, Transport, run_endpoints};
use graph::Graph;
use leader::Leader;
use message::{Codec, Message};
pub(crate) use saving::join_parts;
use worker::{Setup, Worker};

/// Runs this rank's workers. Only rank 0 is given the `root`, and returns an outcome.
pub(crate) fn run<E>(
    plan: &Plan<'_>,
    session: &mut Session<'_>,
    model: &Model<E>,
    protocol: Partition,
    root: Option<Root<'_>>,
) -> ExecutorResult
where
    E: Entity<Event: Send> + Send + Sync,
{
    let workers = plan.threads * plan.ranks;
    let graph = Graph::new(model, protocol)?;
    // If any entity may send to any other, each worker would owe every other a null message. One round gives
    // all the same promise for far fewer messages, and that is what a window does.
    let has_many_neighbours = graph.links_all() && workers - 1 > reduction::FAN_OUT;
    let protocol = match protocol {
        Partition::NullMessage if has_many_neighbours => Partition::Window,
        _ => protocol,
    };
    let needs_table = plan.settings.balance || !graph.neighbours.is_empty();

    // Workers that wait for each other should not share a CPU. With CPUs to spare, the operating system
    // sees to that, and pinning would only make neighbouring processes collide.
    let cpus = Some(affinity::allowed()).filter(|cpus| cpus.len() == plan.threads);
    let pin =
        |index: usize| cpus.as_ref().map(|cpus| affinity::Pinned::to(cpus[index % cpus.len()]));
    let setup = Setup {
        plan,
        model,
        protocol,
        owners: needs_table.then(|| bisection::divide(&graph, workers)),
        graph,
        samplers: model.sampler_plans().into(),
        has_own_cpus: cpus.is_some() || workers <= affinity::usable(),
    };

    let first = |transport: &mut dyn Transport<Message<E>>| {
        let _pinned = pin(transport.index());
        let mut leader = root.map(|root| Leader::new(plan, root));
        Worker::new(&setup, transport).work(leader.as_mut())?;
        Ok(leader.and_then(Leader::conclude))
    };
    let other = |transport: &mut dyn Transport<Message<E>>| {
        let _pinned = pin(transport.index());
        // The error can be dropped, because worker 0 learns of every error too.
        let _ = Worker::new(&setup, transport).work(None);
    };
    run_endpoints(session, plan.threads, &Codec(model), first, other)
        .map_err(ExperimentError::Spawn)?
}

//! Runs multiple replications in parallel, over any transport.
//!
//! Each rank has some [workers](worker), which advance replications, and a first thread, which [relays](relay)
//! their messages. The first thread of rank 0 is the [analyser], whose module describes the protocol.
//!
//! A replication is a pure function of its number, so any worker can compute it again. Nothing here can
//! change a result.

mod analyser;
mod message;
mod model_runs;
mod pairs;
mod registry;
mod relay;
mod replication;
mod routes;
mod worker;

use std::time::{Duration, Instant};

pub(crate) use model_runs::ModelRuns;
pub(crate) use pairs::Pairs;
pub(crate) use replication::{Opener, Replication, Runs};

use crate::experiment::{ExecutorResult, ExperimentError, Plan, Root};
use crate::transport::{Session, Transport, run_endpoints};
use analyser::Analyser;
use message::{Message, PostcardCodec};

/// A worker that owes a message for this long is presumed lost, or for a tenth of the cluster's timeout if
/// that is longer.
const MIN_WORKER_TIMEOUT: Duration = Duration::from_secs(2);

/// Runs this rank's part of the experiment. Only rank 0 is given a `root`, and returns an outcome.
pub(crate) fn run<'m>(
    plan: &Plan<'_>,
    session: &mut Session<'_>,
    open: &Opener<'_, 'm>,
    root: Option<Root<'_>>,
) -> ExecutorResult {
    let mut all_responding = true;
    let timeout = MIN_WORKER_TIMEOUT.max(session.timeout() / 10);
    let first_thread = |transport: &mut dyn Transport<Message<'m>>| match root {
        Some(root) => {
            Analyser::new(plan, transport, root, timeout).run(&mut all_responding).map(Some)
        }
        // A heartbeat may be held at each level of the tree, and must still arrive in good time.
        None => relay::run(plan, transport, timeout / 40).map(|()| None),
    };
    let worker_thread =
        |transport: &mut dyn Transport<Message<'m>>| worker::run(plan, open, transport);
    let codec = PostcardCodec::default();
    let result = run_endpoints(session, plan.threads + 1, &codec, first_thread, worker_thread);
    session.all_responding &= all_responding;
    result.map_err(ExperimentError::Spawn)?
}

/// Returns how long a rank's first thread may rest.
///
/// Other ranks cannot wake that thread, so it must poll often. But each poll takes the core from a worker,
/// so the interval grows as the experiment proves to be long.
fn poll_interval(plan: &Plan<'_>, started: Instant) -> Duration {
    match plan.ranks {
        1 => Duration::from_millis(20),
        _ => (started.elapsed() / 256).clamp(Duration::from_micros(100), Duration::from_millis(4)),
    }
}

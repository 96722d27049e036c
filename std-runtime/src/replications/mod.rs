//! Runs multiple replications in parallel, over any transport.
//!
//! Each rank has some [workers](worker), which advance replications, and a first thread, which relays their
//! messages. The first thread of rank 0 is also the [analyser], whose module describes the protocol.
//!
//! A replication is a pure function of its number, so any worker can compute it again. Nothing here can
//! change a result.

mod analyser;
mod message;
mod registry;
mod replication;
mod worker;

use std::time::{Duration, Instant};

pub(crate) use replication::{Opener, Replication, model_opener};

use crate::experiment::{ExecutorResult, ExperimentError, Plan, Root};
use crate::transport::{ClusterError, Session, Transport, run_endpoints};
use analyser::Analyser;
use message::{ANALYSER, Message, PostcardCodec};

/// Runs this rank's part of the experiment. Only rank 0 is given a `root`, and returns an outcome.
pub(crate) fn run<'m>(
    plan: &Plan<'_>,
    session: &mut Session<'_>,
    open: &Opener<'m>,
    root: Option<Root<'_>>,
) -> ExecutorResult {
    let mut all_responding = true;
    let first_thread = |transport: &mut dyn Transport<Message<'m>>| match root {
        Some(root) => Analyser::new(plan, transport, root).run(&mut all_responding).map(Some),
        None => relay(plan, transport).map(|()| None),
    };
    let worker_thread =
        |transport: &mut dyn Transport<Message<'m>>| worker::run(plan, open, transport);
    let codec = PostcardCodec::default();
    let result = run_endpoints(session, plan.threads + 1, &codec, first_thread, worker_thread);
    session.all_responding &= all_responding;
    result.map_err(ExperimentError::Spawn)?
}

/// Relays messages until rank 0 has finished, and tells the analyser if this rank is interrupted. The
/// transport passes the workers' messages on whenever it is polled.
fn relay(
    plan: &Plan<'_>,
    transport: &mut dyn Transport<Message<'_>>,
) -> Result<(), ExperimentError> {
    let started = Instant::now();
    let mut has_sent_interrupt = false;
    loop {
        match transport.try_receive() {
            Some((_, Message::Shutdown)) => return Ok(()),
            // The analyser ends the experiment with this error, so that every rank reports it.
            Some((_, Message::ClusterFailure(error @ ClusterError::Garbled))) => {
                transport.send(ANALYSER, Message::ClusterFailure(error));
            }
            Some((_, Message::ClusterFailure(error))) => return Err(error.into()),
            Some(_) => (),
            None => transport.rest(poll_interval(plan, started)),
        }
        if !has_sent_interrupt && let Some(stop) = plan.interruption() {
            transport.send(ANALYSER, Message::Interrupt(stop));
            has_sent_interrupt = true;
        }
    }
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

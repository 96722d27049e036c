//! Multiple replications in parallel (Pawlikowski, Yau & McNickle), over any transport.
//!
//! Each rank's first thread relays for its workers, and rank 0's is also the analyser. The analyser
//! deals replications out, takes their readings to the judge, and tells the workers how far they
//! may run. A replication is a pure function of its number, so any worker can redo it, and nothing
//! here can change a result.

mod analyser;
mod hands;
mod message;
mod replica;
mod worker;

use std::time::{Duration, Instant};

pub(crate) use replica::{Open, Replica, open_model};

use crate::checkpoint::{Keeper, State};
use crate::error::ExperimentError;
use crate::judge::Outcome;
use crate::plan::Plan;
use crate::report::Effort;
use crate::transport::{ClusterError, Session, Transport, work_together};
use analyser::Analyser;
use message::{Message, Post};

/// Runs this rank's part. Rank 0 alone is given the `start`, and returns an outcome.
pub(crate) fn run<'m>(
    plan: &Plan<'_>,
    session: &mut Session<'_>,
    open: &Open<'m>,
    start: Option<(Option<Keeper<'_>>, State)>,
) -> Result<Option<(Outcome, Effort)>, ExperimentError> {
    let mut whole = true;
    let first = |transport: &mut dyn Transport<Message<'m>>| match start {
        Some((keeper, state)) => {
            Analyser::new(plan, transport, keeper, state).run(&mut whole).map(Some)
        }
        None => relay(plan, transport).map(|()| None),
    };
    let other = |transport: &mut dyn Transport<Message<'m>>| worker::work(plan, open, transport);
    let result = work_together(session, plan.threads + 1, &Post::default(), first, other);
    session.whole &= whole;
    result.map_err(ExperimentError::Spawn)?
}

/// Passes messages on until rank 0 has finished.
fn relay(
    plan: &Plan<'_>,
    transport: &mut dyn Transport<Message<'_>>,
) -> Result<(), ExperimentError> {
    let (started, mut told) = (Instant::now(), false);
    loop {
        match transport.try_receive() {
            Some((_, Message::Dismissal)) => return Ok(()),
            Some((_, Message::Alarm(error @ ClusterError::Garbled))) => {
                transport.send(0, Message::Alarm(error))
            }
            Some((_, Message::Alarm(error))) => return Err(error.into()),
            Some(_) => (),
            None => transport.rest(pause(plan, started)),
        }
        if !told && let Some(stop) = plan.interruption() {
            transport.send(0, Message::Interrupt(stop));
            told = true;
        }
    }
}

/// How long a first thread rests. Other ranks cannot wake it, so it must look often. But each look
/// takes the core from a worker, so it does so less often as the experiment proves to be long.
fn pause(plan: &Plan<'_>, started: Instant) -> Duration {
    match plan.ranks {
        1 => Duration::from_millis(20),
        _ => (started.elapsed() / 256).clamp(Duration::from_micros(100), Duration::from_millis(4)),
    }
}

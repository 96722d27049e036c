//! The first thread of a rank other than 0, which combines the messages of all the workers below it.
//!
//! The analyser can do nothing with an analysis point until every engine has reported it. So a relay holds
//! results back until its slowest engine has passed their point, and then sends them on as one message, in the
//! order of the workers' addresses. The analyser thus gets about one message for each point from each of its
//! few relays.
//!
//! Holding a message only saves others. Nothing is held for long, so that heartbeats get through, and a stalled
//! worker delays nobody for more than a moment.

use std::collections::BTreeMap;
use std::mem;
use std::time::{Duration, Instant};

use super::message::{ANALYSER, Message, NO_POINT};
use super::routes::Routes;
use crate::analysis::LocalResult;
use crate::experiment::{ExperimentError, Plan};
use crate::transport::{ClusterError, Transport};

/// Relays messages until rank 0 has finished, and tells the analyser if this rank is interrupted. A message
/// is held for about `max_hold` at most.
pub(super) fn run(
    plan: &Plan<'_>,
    transport: &mut dyn Transport<Message<'_>>,
    max_hold: Duration,
) -> Result<(), ExperimentError> {
    let started = Instant::now();
    let routes = Routes::new(plan);
    let me = transport.index();
    let mut held = Held::new(routes.below(me));
    let mut has_sent_interrupt = false;
    loop {
        while let Some((from, message)) = transport.try_receive() {
            match message {
                Message::Shutdown => return Ok(()),
                // The analyser ends the experiment with this error, so that every rank reports it.
                Message::ClusterFailure(ClusterError::Garbled) => transport.send(ANALYSER, message),
                Message::ClusterFailure(error) => return Err(error.into()),
                Message::Downward(commands) => routes.send_down(transport, commands),
                Message::Upward { messages, next_point } => {
                    held.next_points.insert(from, next_point);
                    messages.into_iter().for_each(|(worker, message)| held.add(worker, message));
                }
                message => {
                    if let Message::Update(update) = &message {
                        held.next_points.insert(from, update.workload.next_point);
                    }
                    held.add(from, message);
                }
            }
        }
        if let Some(batch) = held.take_if_due(max_hold) {
            transport.send(routes.above(me), batch);
        }
        if !has_sent_interrupt && let Some(stop) = plan.interruption() {
            transport.send(ANALYSER, Message::Interrupt(stop));
            has_sent_interrupt = true;
        }
        transport.rest(super::poll_interval(plan, started));
    }
}

/// The messages that wait to go up.
struct Held<'m> {
    /// Each with its worker's address.
    messages: Vec<(usize, Message<'m>)>,
    /// When the first of them arrived.
    since: Instant,
    /// The lowest point that they have a result for.
    lowest_point: u64,
    /// Whether one of them is an answer or a failure, which the analyser is waiting for.
    is_urgent: bool,
    /// For each worker and relay directly below, the next point of its slowest engine.
    next_points: BTreeMap<usize, u64>,
}

impl<'m> Held<'m> {
    fn new(below: impl Iterator<Item = usize>) -> Self {
        Self {
            messages: Vec::new(),
            since: Instant::now(),
            lowest_point: NO_POINT,
            is_urgent: false,
            next_points: below.map(|address| (address, 0)).collect(),
        }
    }

    fn add(&mut self, worker: usize, message: Message<'m>) {
        if self.messages.is_empty() {
            self.since = Instant::now();
        }
        if let Message::Update(update) = &message {
            for (_, result) in &update.results {
                match result {
                    LocalResult::AtPoint { point, .. } => {
                        self.lowest_point = self.lowest_point.min(*point);
                    }
                    LocalResult::Failed { .. } => self.is_urgent = true,
                    LocalResult::Final(_) => (),
                }
            }
        } else {
            self.is_urgent = true;
        }
        self.messages.push((worker, message));
    }

    fn take_if_due(&mut self, max_hold: Duration) -> Option<Message<'m>> {
        let next_point = self.next_points.values().copied().min().unwrap_or(NO_POINT);
        // With no engine running below, as in a finite experiment, there is nothing to wait for.
        let is_complete = self.lowest_point < next_point || next_point == NO_POINT;
        let is_due = is_complete || self.is_urgent || self.since.elapsed() >= max_hold;
        if self.messages.is_empty() || !is_due {
            return None;
        }
        self.lowest_point = NO_POINT;
        self.is_urgent = false;
        let mut messages = mem::take(&mut self.messages);
        // The sort is stable, so each worker's messages keep their order.
        messages.sort_by_key(|(worker, _)| *worker);
        Some(Message::Upward { messages, next_point })
    }
}

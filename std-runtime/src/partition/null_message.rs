//! Null messages (Chandy, Misra & Bryant), between the workers that links join.
//!
//! Each batch carries a promise that its sender will send nothing earlier. A worker executes what
//! lies before all the promises that it holds. It promises once for a slice of events, not for each,
//! and a batch that carries only a promise is a null message.

use arng_des::Entity;
use arng_des::internal::Key;

use super::graph::Lookaheads;
use super::port::Port;
use super::share::Share;
use crate::error::ExperimentError;

/// The events between two promises. Fewer keep the neighbours busier, and cost more messages.
const SLICE: u32 = 384;

/// Executes the events from `start` up to `end`. Returns the number of null messages.
pub(super) fn run<E: Entity>(
    share: &mut Share<'_, E>,
    port: &mut Port<'_, E>,
    lookaheads: &Lookaheads,
    (start, end): (f64, f64),
) -> Result<u64, ExperimentError> {
    let linked = |to: &usize| lookaheads.to[*to] < f64::INFINITY;
    let mut given: Vec<(usize, f64)> = port.others().filter(linked).map(|to| (to, start)).collect();
    let mut held: Vec<f64> = lookaheads.from.iter().map(|lookahead| start + lookahead).collect();
    let mut nulls = 0;
    loop {
        while let Some((from, batch)) = port.receive()? {
            port.waiter.stop();
            share.exchange.deliver(batch.events);
            held[from] = batch.mark.map_or(held[from], Key::time);
        }
        let safe = held.iter().copied().fold(end, f64::min);
        let executed = share.run(safe, SLICE);
        // Nothing that is executed from now on is earlier than this.
        let front = if share.is_stuck() { end } else { share.next_time().min(safe) };
        for (to, last) in &mut given {
            let promise = if front < end { front + lookaheads.to[*to] } else { f64::INFINITY };
            let has_mail = share.exchange.has_mail_for(*to);
            if has_mail || promise > *last && *last < end {
                port.send(*to, share.exchange.batch_for(*to, Some(Key::at(promise))));
                (*last, nulls) = (promise, nulls + u64::from(!has_mail));
            }
        }
        if front >= end {
            return Ok(nulls);
        } else if executed == 0 {
            port.wait();
        }
    }
}

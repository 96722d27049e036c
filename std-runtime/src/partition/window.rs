//! Synchronous conservative windows.
//!
//! No event that is executed at the earliest pending time or later can affect another worker before
//! the least lookahead has passed. So all workers execute that window, and then exchange their
//! events. Each batch carries its sender's earliest time, so that one exchange is both the barrier
//! and the reduction that places the next window.

use arng_des::Entity;
use arng_des::internal::Key;

use super::port::Port;
use super::share::Share;
use crate::error::ExperimentError;

/// Within a long window, events are sent on after this many have been executed.
const SLICE: u32 = 4096;

/// Executes the events from `start` up to `end`. Returns the number of windows.
pub(super) fn run<E: Entity>(
    share: &mut Share<'_, E>,
    port: &mut Port<'_, E>,
    lookahead: f64,
    (mut start, end): (f64, f64),
) -> Result<u64, ExperimentError> {
    let mut windows = 0;
    share.exchange.least_sent = Key::NEVER;
    while start < end {
        while share.run(end.min(start + lookahead), SLICE) == SLICE {
            port.send_mail(&mut share.exchange, None);
            receive(share, port)?;
        }
        let sent = std::mem::replace(&mut share.exchange.least_sent, Key::NEVER);
        let mark = Some(sent.min(Key::at(share.next_time())));
        port.send_mail(&mut share.exchange, mark);
        start = loop {
            receive(share, port)?;
            match port.least_mark() {
                Some(least) => break least.time(),
                None => port.wait(),
            }
        };
        port.waiter.stop();
        windows += 1;
    }
    Ok(windows)
}

fn receive<E: Entity>(
    share: &mut Share<'_, E>,
    port: &mut Port<'_, E>,
) -> Result<(), ExperimentError> {
    while let Some((from, batch)) = port.receive()? {
        port.waiter.stop();
        share.exchange.deliver(batch.events);
        port.note_mark(from, batch.mark);
    }
    Ok(())
}

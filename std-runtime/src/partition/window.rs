//! Synchronous conservative windows, as in YAWNS (Nicol 1993).
//!
//! Let T be the time of the earliest pending event anywhere, and L the smallest lookahead between workers.
//! Whatever an event at T or later sends to another worker arrives at T + L or later. So all workers can
//! execute the window from T to T + L without hearing from each other.
//!
//! For example, with L = 2 and next events at 10 and 11.5, both workers run up to 12. If the earliest event
//! that is then pending or under way is at 30, the next window is from 30 to 32: empty time costs nothing.
//!
//! After a window, each worker sends its events to their workers. It then gives the earliest time that it has
//! pending or has just sent to a [round](super::reduction), whose lowest value is the next T. That round is
//! also the barrier, and ends only when the events have arrived.
//!
//! # Invariant
//!
//! An event that is sent to another worker within a window is for a time at or after the window's end.

use arng_des::Entity;
use arng_des::internal::Key;

use super::communicator::Communicator;
use super::pace::Epoch;
use super::state::PartitionState;
use super::totals::Totals;
use crate::experiment::ExperimentError;

/// Within a long window, the outboxes are sent after this many events, so that they stay small.
const SLICE: u64 = 4096;

/// Executes the events of `epoch`. Returns the number of windows.
pub(super) fn run<E: Entity>(
    state: &mut PartitionState<'_, E>,
    communicator: &mut Communicator<'_, E>,
    lookahead: f64,
    epoch: Epoch,
) -> Result<u64, ExperimentError> {
    // Whatever was sent before the epoch has been delivered, and must not count towards a bound.
    state.router.take_lowest_sent();
    let mut windows = 0;
    let mut start = epoch.start;
    while start < epoch.end {
        let end = epoch.end.min(start + lookahead);
        while state.run(end, SLICE) >= SLICE {
            communicator.send_outboxes(&mut state.router);
            receive(state, communicator)?;
        }
        let lowest_sent = state.router.take_lowest_sent();
        debug_assert!(lowest_sent.time() >= end, "nothing is sent into the window");
        communicator.send_outboxes(&mut state.router);
        let lowest = lowest_sent.min(Key::at(state.next_time()));
        communicator.begin_round(Totals { lowest, ..Totals::default() });
        // The others may be waiting for this worker's partial, so it goes before any event is taken in.
        start = loop {
            if let Some(totals) = communicator.advance_round() {
                break totals.lowest.time();
            }
            receive(state, communicator)?;
            match communicator.advance_round() {
                Some(totals) => break totals.lowest.time(),
                None => communicator.wait(),
            }
        };
        communicator.waiter.stop();
        windows += 1;
    }
    Ok(windows)
}

fn receive<E: Entity>(
    state: &mut PartitionState<'_, E>,
    communicator: &mut Communicator<'_, E>,
) -> Result<(), ExperimentError> {
    while let Some((_, packet)) = communicator.receive()? {
        communicator.waiter.stop();
        state.router.deliver(packet.events);
    }
    Ok(())
}

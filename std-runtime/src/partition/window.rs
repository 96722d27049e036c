//! Synchronous conservative windows, as in YAWNS (Nicol 1993).
//!
//! Let T be the time of the earliest pending event anywhere, and L the smallest lookahead between workers.
//! Whatever an event at T or later sends to another worker arrives at T + L or later. So all workers can
//! execute the window from T to T + L without hearing from each other.
//!
//! For example, with L = 2 and next events at 10 and 11.5, both workers run up to 12. If the earliest event
//! that is then pending or under way is at 30, the next window is from 30 to 32: empty time costs nothing.
//!
//! After a window, each worker sends every other one a packet with its events and a *time bound*: the
//! earliest time that it has pending or has just sent. The lowest bound is the next T. One exchange is thus
//! both the barrier and the reduction.
//!
//! # Invariant
//!
//! An event that is sent to another worker within a window is for a time at or after the window's end.

use arng_des::Entity;
use arng_des::internal::Key;

use super::communicator::Communicator;
use super::epochs::Epoch;
use super::state::PartitionState;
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
            communicator.send_outboxes(&mut state.router, None);
            receive(state, communicator)?;
        }
        let lowest_sent = state.router.take_lowest_sent();
        debug_assert!(lowest_sent.time() >= end, "nothing is sent into the window");
        let bound = lowest_sent.min(Key::at(state.next_time()));
        communicator.send_outboxes(&mut state.router, Some(bound));
        start = loop {
            receive(state, communicator)?;
            match communicator.take_lowest_bound() {
                Some(lowest) => break lowest.time(),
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
    while let Some((from, packet)) = communicator.receive()? {
        communicator.waiter.stop();
        state.router.deliver(packet.events);
        communicator.add_bound(from, packet.time_bound);
    }
    Ok(())
}

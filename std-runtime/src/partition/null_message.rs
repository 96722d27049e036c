//! Null messages (Chandy & Misra 1979; Bryant 1977), between the workers that links join.
//!
//! Each packet carries a *promise* that its sender will send nothing for an earlier time from now on. A
//! worker may execute every event that lies before all the promises that it holds. Its own promise is the
//! earliest time at which it could still execute an event, plus its lookahead to the receiver.
//!
//! For example, let A and B have a lookahead of 1 to each other, and let both start at 0. Each then holds a
//! promise of 1. If A's next event is at 2.5, A cannot execute it yet, but it can promise B a time of 2.
//! That lets B promise 3, and A goes on. Such a packet, with a promise and no event, is a *null message*.
//! Since every lookahead is above 0, the promises keep rising, and there is no deadlock.
//!
//! # Invariants
//!
//! - The promises from one worker to another never fall.
//! - No event is sent for a time before a promise that was made earlier.

use arng_des::Entity;

use super::communicator::Communicator;
use super::graph::Lookaheads;
use super::pace::Epoch;
use super::state::PartitionState;
use crate::experiment::ExperimentError;

/// A worker renews its promises after at most this many events. Fewer would keep its neighbours busier, and
/// cost more messages.
const SLICE: u64 = 384;

/// Executes the events of `epoch`. Returns the number of null messages.
pub(super) fn run<E: Entity>(
    state: &mut PartitionState<'_, E>,
    communicator: &mut Communicator<'_, E>,
    lookaheads: &Lookaheads,
    epoch: Epoch,
) -> Result<u64, ExperimentError> {
    // The last promise to each worker that this one can send to.
    let mut given = vec![epoch.start; lookaheads.to.len()];
    // No event anywhere is before the epoch's start, so the first promises need not be sent.
    let mut held = lookaheads.from.clone();
    for promise in held.values_mut() {
        *promise += epoch.start;
    }
    let mut null_messages = 0;
    loop {
        while let Some((from, packet)) = communicator.receive()? {
            communicator.waiter.stop();
            debug_assert!(packet.events.iter().all(|event| event.key.time() >= held[&from]));
            state.router.deliver(packet.events);
            if let Some(promise) = packet.promise {
                debug_assert!(promise >= held[&from], "promises never fall");
                held.insert(from, promise);
            }
        }
        let safe_until = held.values().copied().fold(epoch.end, f64::min);
        let executed = state.run(safe_until, SLICE);

        // Nothing that this worker executes from now on is earlier than this.
        let local_time =
            if state.is_halted() { epoch.end } else { state.next_time().min(safe_until) };
        let is_done = local_time >= epoch.end;
        for ((worker, lookahead), last_promise) in lookaheads.to.iter().zip(&mut given) {
            let promise = if is_done { f64::INFINITY } else { local_time + lookahead };
            let has_events = state.router.has_outgoing(*worker);
            // A worker that holds a promise beyond the epoch's end has no use for a later one.
            let is_news = promise > *last_promise && *last_promise < epoch.end;
            if has_events || is_news {
                let packet = state.router.take_outbox(*worker, Some(promise));
                communicator.send(*worker, packet);
                *last_promise = promise;
                null_messages += u64::from(!has_events);
            }
        }
        if is_done {
            return Ok(null_messages);
        } else if executed == 0 {
            communicator.wait();
        }
    }
}

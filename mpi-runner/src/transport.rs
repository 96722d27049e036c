//! Carries a cluster's messages between the ranks of an MPI job.
//!
//! A rank that dies or stalls must not block the others. So between opening and closing, the
//! transport uses only non-blocking point-to-point calls, and no collective ones. It makes progress
//! whenever the cluster calls `send` or `try_receive`. Noticing that a rank is silent is the
//! cluster's job, not the transport's.
//!
//! # Messages
//!
//! A message of at most `MAX_CHUNK_BYTES` travels as one MPI message with the tag `LAST`. A longer
//! one travels as chunks with the tag `MORE`, followed by an empty `LAST`. The receiver joins the
//! chunks from each sender.
//!
//! # Closing
//!
//! The MPI standard requires every message to be received, and every request to be complete, before
//! `MPI_Finalize`. Closing is therefore the non-blocking consensus of Hoefler, Siebert & Lumsdaine (2010):
//!
//! 1. A rank sends `CLOSE` to each rank that it has sent to. That send is synchronous, and messages do not
//!    overtake each other, so once it is complete, all earlier ones have been matched.
//! 2. When all its sends are complete, the rank enters a non-blocking barrier.
//! 3. It keeps receiving until the barrier and its receives are complete. Nothing is in transit then.
//!
//! If a rank never takes part, the requests are given up, and [`closing`] ends the job.
//!
//! # Invariants
//!
//! - Only the thread that opened the transport calls MPI, so `MPI_THREAD_FUNNELED` is enough.
//! - Chunks from one sender are delivered in the order in which they were sent. MPI matches them in
//!   that order, but may complete the receives in another, so a complete chunk waits for the
//!   earlier ones from its sender. It never waits for another sender's chunks.
//! - At most `MAX_PENDING_SENDS` sends to one rank are pending in MPI. The rest wait in a queue
//!   here.
//! - `CLOSE` is the last chunk sent to a peer, and never comes in the middle of a message.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{mem, thread};

use arng::Transport;
use mpi::environment::{self, Universe};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Source};
use mpi::{Tag, Threading};

use crate::Error;
use crate::closing::{self, Role};
use crate::launcher::Launcher;
use crate::raw::{self, PendingRequest};

/// The maximum size of one MPI message. MPI counts bytes in an `int`, so long messages must be
/// split.
const MAX_CHUNK_BYTES: usize = 4 << 20;

/// The maximum number of sends to one rank that are pending in MPI. Without a limit, sends to a
/// dead rank could use up MPI's buffers.
const MAX_PENDING_SENDS: usize = 16;

/// The timeouts for which closing waits for a rank that is still busy with its program.
const LATE_RANK_TIMEOUTS: u32 = 30;

/// The tag of a chunk that more chunks of the same message follow.
const MORE: Tag = 0;
/// The tag of a message's last chunk.
const LAST: Tag = 1;
/// The tag of the empty chunk after which the sender sends nothing more to this rank.
const CLOSE: Tag = 2;

/// One rank's end of the transport.
pub(crate) struct MpiTransport {
    /// The unfinished sends, by the receiver's rank. A rank that has none has no entry.
    outgoing: BTreeMap<usize, Outgoing>,
    /// The undelivered receives, in the order in which MPI matched them.
    incoming: Vec<Incoming>,
    /// The state of the connection to each rank.
    peers: Vec<Peer>,
    /// A private duplicate of `MPI_COMM_WORLD`, or `None` once the transport is closed.
    communicator: Option<SimpleCommunicator>,
    /// The handle whose drop finalises MPI, or `None` if the program initialised MPI itself.
    universe: Option<Universe>,
    rank: usize,
}

/// The unfinished sends to one rank, oldest first.
#[derive(Default)]
struct Outgoing {
    /// The sends that MPI has been given.
    pending: VecDeque<PendingRequest>,
    /// The chunks that wait for room in `pending`.
    queued: VecDeque<(Tag, Vec<u8>)>,
}

/// A chunk that is being received.
struct Incoming {
    from: usize,
    tag: Tag,
    request: PendingRequest,
}

/// A chunk that has been received.
struct Chunk {
    from: usize,
    tag: Tag,
    bytes: Vec<u8>,
}

/// The state of the connection to one rank.
#[derive(Clone, Default)]
struct Peer {
    /// The chunks received so far of the peer's present message.
    partial_message: Vec<u8>,
    has_been_sent_to: bool,
    received_close: bool,
}

impl MpiTransport {
    /// Initialises MPI, unless the program has done so, and opens the transport. Every rank must
    /// call this, because duplicating the communicator is a collective operation.
    pub(crate) fn open() -> Result<Self, Error> {
        // The transport that initialises MPI also finalises it. A second transport could outlive
        // the first, so it is refused.
        static STARTED_HERE: AtomicBool = AtomicBool::new(false);
        if environment::is_finalized() || STARTED_HERE.load(Relaxed) {
            return Err(Error::AlreadyStarted);
        }
        let universe =
            mpi::initialize_with_threading(Threading::Funneled).map(|(universe, _)| universe);
        if universe.is_some() {
            STARTED_HERE.store(true, Relaxed);
        }
        match environment::threading_support() {
            Threading::Single => return Err(Error::Threading),
            Threading::Funneled | Threading::Serialized if !raw::is_main_thread() => {
                return Err(Error::Threading);
            }
            _ => (),
        }
        let world = SimpleCommunicator::world();
        if world.size() == 1 && Launcher::detect().is_some_and(|launcher| launcher.tasks > 1) {
            return Err(Error::Alone);
        }
        let communicator = world.duplicate();
        // The duplicate inherits the program's handler, which may only return error codes.
        raw::make_errors_fatal(&communicator);
        Ok(Self {
            outgoing: BTreeMap::new(),
            incoming: Vec::new(),
            peers: vec![Peer::default(); communicator.size() as usize],
            rank: communicator.rank() as usize,
            communicator: Some(communicator),
            universe,
        })
    }

    /// Queues a chunk for the rank `to`.
    fn enqueue(&mut self, to: usize, tag: Tag, bytes: Vec<u8>) {
        debug_assert!(bytes.len() <= MAX_CHUNK_BYTES);
        self.peers[to].has_been_sent_to = true;
        self.outgoing.entry(to).or_default().queued.push_back((tag, bytes));
    }

    /// Frees the sends that are complete, and starts queued ones in their place.
    fn advance_sends(&mut self) {
        let Some(communicator) = &self.communicator else { return };
        for (to, outgoing) in &mut self.outgoing {
            outgoing.advance(communicator, *to);
        }
        self.outgoing.retain(|_, outgoing| !outgoing.pending.is_empty());
    }

    /// Returns a chunk that is complete, and whose sender has no earlier chunk outstanding.
    fn next_chunk(&mut self) -> Option<Chunk> {
        // The senders whose oldest chunk is incomplete. Their later chunks must wait.
        let mut blocked = BTreeSet::new();
        let mut index = 0;
        loop {
            if index == self.incoming.len() {
                // No known receive can be delivered, so start another, or return if nothing has
                // arrived.
                let (message, status) =
                    self.communicator.as_ref()?.any_process().immediate_matched_probe()?;
                self.incoming.push(Incoming {
                    from: status.source_rank() as usize,
                    tag: status.tag(),
                    request: PendingRequest::receive(message, &status),
                });
            }
            let incoming = &mut self.incoming[index];
            if !blocked.contains(&incoming.from)
                && let Some(bytes) = incoming.request.try_complete()
            {
                let Incoming { from, tag, .. } = self.incoming.remove(index);
                return Some(Chunk { from, tag, bytes });
            }
            blocked.insert(incoming.from);
            index += 1;
        }
    }

    /// Takes part in the consensus, for at most `timeout`, and returns whether it was reached. Messages that
    /// arrive meanwhile are discarded.
    fn agree_to_close(&mut self, timeout: Duration) -> bool {
        for to in 0..self.size() {
            if self.peers[to].has_been_sent_to {
                self.enqueue(to, CLOSE, Vec::new());
            }
        }
        let started = Instant::now();
        let mut poll_until = |is_done: &mut dyn FnMut(&Self) -> bool| loop {
            while self.try_receive().is_some() {}
            if is_done(self) {
                return true;
            } else if started.elapsed() >= timeout {
                return false;
            }
            self.rest((started.elapsed() / 16).min(Duration::from_millis(10)));
        };
        let mut barrier = None;
        let has_passed = poll_until(&mut |transport| {
            let Some(communicator) = &transport.communicator else { return true };
            if !transport.outgoing.is_empty() {
                return false;
            }
            barrier =
                barrier.take().unwrap_or_else(|| communicator.immediate_barrier()).test().err();
            barrier.is_none()
        });
        // The standard offers no way to cancel or free a collective operation.
        mem::forget(barrier);
        has_passed && poll_until(&mut |transport| transport.incoming.is_empty())
    }
}

impl Outgoing {
    /// Starts queued sends to the rank `to` and frees complete ones, until neither is possible.
    fn advance(&mut self, communicator: &SimpleCommunicator, to: usize) {
        loop {
            while self.pending.len() < MAX_PENDING_SENDS
                && let Some((tag, bytes)) = self.queued.pop_front()
            {
                let receiver = communicator.process_at_rank(to as i32);
                self.pending.push_back(match tag {
                    CLOSE => PendingRequest::send_synchronous(&receiver, tag),
                    _ => PendingRequest::send(bytes, &receiver, tag),
                });
            }
            let Some(oldest) = self.pending.front_mut() else { break };
            if oldest.try_complete().is_none() {
                break;
            }
            self.pending.pop_front();
        }
        debug_assert!(self.pending.len() <= MAX_PENDING_SENDS);
        debug_assert!(self.queued.is_empty() || self.pending.len() == MAX_PENDING_SENDS);
    }
}

impl Transport for MpiTransport {
    fn index(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.peers.len()
    }

    fn send(&mut self, to: usize, message: Vec<u8>) {
        if message.len() <= MAX_CHUNK_BYTES {
            self.enqueue(to, LAST, message);
        } else {
            for chunk in message.chunks(MAX_CHUNK_BYTES) {
                self.enqueue(to, MORE, chunk.into());
            }
            self.enqueue(to, LAST, Vec::new());
        }
        self.advance_sends();
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        self.advance_sends();
        loop {
            let Chunk { from, tag, bytes } = self.next_chunk()?;
            let peer = &mut self.peers[from];
            debug_assert!(!peer.received_close, "no chunk follows CLOSE");
            match tag {
                MORE => peer.partial_message.extend(bytes),
                LAST if peer.partial_message.is_empty() => return Some((from, bytes)),
                LAST => {
                    debug_assert!(bytes.is_empty(), "a chunked message ends with an empty chunk");
                    return Some((from, mem::take(&mut peer.partial_message)));
                }
                _ => {
                    debug_assert!(tag == CLOSE && peer.partial_message.is_empty());
                    peer.received_close = true;
                }
            }
        }
    }

    fn rest(&mut self, max: Duration) {
        // MPI transfers a long message only while it is being called, so a busy rank sleeps
        // briefly.
        thread::sleep(if self.is_busy() { max.min(Duration::from_micros(50)) } else { max });
    }

    fn is_busy(&self) -> bool {
        !(self.outgoing.is_empty() && self.incoming.is_empty())
    }

    /// Closes the connections as the module comment describes, and finalises MPI if the transport
    /// initialised it. `all_responding` is false if the cluster has lost a rank.
    fn close(&mut self, all_responding: bool, timeout: Duration) {
        // The other ranks may be waiting for this one, so a panic ends the whole job.
        if thread::panicking() && self.size() > 1 {
            SimpleCommunicator::world().abort(101);
        }
        let limit = match (all_responding, &self.universe) {
            (false, _) => timeout,
            // Finalising would wait for a rank that is merely late too, so this wait needs no limit.
            (true, Some(_)) => Duration::MAX,
            // The late rank may be waiting for this one, in the program's own MPI calls.
            (true, None) => timeout.saturating_mul(LATE_RANK_TIMEOUTS),
        };
        if self.agree_to_close(limit) {
            // The communicator must be freed before MPI is finalised.
            self.communicator = None;
            if let Some(universe) = self.universe.take() {
                closing::finalize(universe, self.size());
            }
            return;
        }
        self.outgoing.clear();
        self.incoming.clear();
        // Freeing it is a collective operation, which may wait for the missing rank.
        mem::forget(self.communicator.take());
        if let Some(universe) = self.universe.take() {
            mem::forget(universe);
            closing::end_job_at_exit(match (self.rank, self.peers[0].received_close) {
                (0, _) => Role::Root,
                (_, true) => Role::WaitsForRoot,
                (_, false) => Role::HasLostRoot,
            });
        }
    }
}

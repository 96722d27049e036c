//! Joins the threads of all ranks into one transport.
//!
//! Every rank has the same number of endpoints, one for each thread, and they are numbered across
//! the cluster: `index = rank * endpoints + thread`. A rank's first endpoint is the thread that
//! began the session. Besides its own work, that thread *relays* the messages between its rank and
//! the others. This is MPI's "funneled" threading model, in which only one thread calls the library.
//!
//! For example, with 2 ranks of 3 endpoints, a message from endpoint 1 to endpoint 5 takes three
//! hops. A message from endpoint 1 to endpoint 2 takes one, and is never encoded.
//!
//! ```text
//!           rank 0                                rank 1
//! 1 --channel--> 0 (relay) ====session====> 3 (relay) --channel--> 5
//!                  encode                     decode
//! ```
//!
//! # Invariants
//!
//! - Only the relay uses the session, so the transport between ranks need not be thread-safe.
//! - Only the relay receives envelopes that are addressed to other endpoints.
//! - All messages from one endpoint to another take the same route, and each hop keeps their order.
//! - The relay forwards messages only inside its `try_receive`, so its thread must call that often.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;
use std::{io, thread};

use super::session::Received;
use super::{ClusterError, Session, Threads, Transport};

/// The stack size of each spawned thread, which is what a main thread usually has.
pub(super) const STACK_SIZE: usize = 8 << 20;

/// Converts a protocol's messages to and from the bytes that travel between ranks, and makes the
/// messages with which the relay reports to an endpoint.
pub(crate) trait MessageCodec: Sync {
    type Message: Send;

    /// Returns the bytes of `message`, or `None` if it cannot be serialised.
    fn encode(&self, message: Self::Message) -> Option<Vec<u8>>;

    /// Returns the message in `bytes`, or `None` if they are not a valid message.
    fn decode(&self, bytes: &[u8]) -> Option<Self::Message>;

    /// Returns the message that tells a rank's first endpoint of `error`.
    fn cluster_failure(error: ClusterError) -> Self::Message;

    /// Returns the message that tells an endpoint that it is no longer needed. The endpoint's
    /// function must then return.
    fn shutdown() -> Self::Message;
}

/// A message with the cluster-wide numbers of its sending and receiving endpoints.
struct Envelope<M> {
    from: usize,
    to: usize,
    message: M,
}

/// One thread's endpoint. It can reach only the threads of its own rank directly.
struct Endpoint<M> {
    threads: Threads<Envelope<M>>,
    rank: usize,
    ranks: usize,
}

impl<M> Endpoint<M> {
    /// Sends `envelope` to its receiver if that is on this rank, and otherwise to the relay.
    fn send_local(&mut self, envelope: Envelope<M>) {
        let per_rank = self.threads.size();
        let thread = if envelope.to / per_rank == self.rank { envelope.to % per_rank } else { 0 };
        self.threads.send(thread, envelope);
    }
}

impl<M> Transport<M> for Endpoint<M> {
    fn index(&self) -> usize {
        self.rank * self.threads.size() + self.threads.index()
    }

    fn size(&self) -> usize {
        self.ranks * self.threads.size()
    }

    fn send(&mut self, to: usize, message: M) {
        self.send_local(Envelope { from: self.index(), to, message });
    }

    fn try_receive(&mut self) -> Option<(usize, M)> {
        let (_, envelope) = self.threads.try_receive()?;
        debug_assert_eq!(envelope.to, self.index(), "only the relay forwards messages");
        Some((envelope.from, envelope.message))
    }

    fn rest(&mut self, max_wait: Duration) {
        self.threads.rest(max_wait);
    }
}

/// A rank's first endpoint, which also forwards messages to and from the other ranks.
struct Relay<'a, 'c, C: MessageCodec> {
    endpoint: Endpoint<C::Message>,
    session: &'a mut Session<'c>,
    codec: &'a C,
}

impl<C: MessageCodec> Relay<'_, '_, C> {
    /// Sends `envelope` to a thread of this rank, or encodes it and sends it to another rank.
    fn forward(&mut self, envelope: Envelope<C::Message>) {
        let rank = envelope.to / self.endpoint.threads.size();
        if rank == self.endpoint.rank {
            self.endpoint.send_local(envelope);
            return;
        }
        let Envelope { from, to, message } = envelope;
        match self.codec.encode(message) {
            Some(bytes) => self.session.send(rank, from, to, bytes),
            None => {
                // The relay reports the failure to itself, to be read by a later `try_receive`.
                let to = self.endpoint.index();
                let message = C::cluster_failure(ClusterError::Garbled);
                self.endpoint.send_local(Envelope { from, to, message });
            }
        }
    }
}

impl<C: MessageCodec> Transport<C::Message> for Relay<'_, '_, C> {
    fn index(&self) -> usize {
        self.endpoint.index()
    }

    fn size(&self) -> usize {
        self.endpoint.size()
    }

    fn send(&mut self, to: usize, message: C::Message) {
        self.forward(Envelope { from: self.index(), to, message });
    }

    fn try_receive(&mut self) -> Option<(usize, C::Message)> {
        let me = self.index();
        while let Some((_, envelope)) = self.endpoint.threads.try_receive() {
            if envelope.to == me {
                return Some((envelope.from, envelope.message));
            }
            self.forward(envelope);
        }
        while self.endpoint.ranks > 1 {
            match self.session.poll()? {
                Received::Message { from, to, payload } => match self.codec.decode(&payload) {
                    Some(message) if to == me => return Some((from, message)),
                    Some(message) => self.endpoint.send_local(Envelope { from, to, message }),
                    None => return Some((me, C::cluster_failure(ClusterError::Garbled))),
                },
                Received::Ended => return Some((me, C::shutdown())),
                Received::Failure(error) => return Some((me, C::cluster_failure(error))),
            }
        }
        None
    }

    fn rest(&mut self, max_wait: Duration) {
        // The relay cannot wait on the channel and on the session at once. It prefers the session,
        // because a transfer from another rank may need this rank's help to complete, whereas a
        // message from one of its own threads can wait a moment.
        if self.endpoint.ranks == 1 {
            self.endpoint.rest(max_wait)
        } else {
            self.session.rest(max_wait)
        }
    }
}

/// Runs `first` on this thread and `other` on each of `endpoints - 1` new threads, and returns the
/// result of `first`. Each function gets its own endpoint of a transport that spans all ranks.
///
/// When `first` returns or any thread panics, every endpoint of this rank is sent
/// [`MessageCodec::shutdown`]. A panic is passed on once all the threads have ended.
///
/// # Errors
///
/// Returns an error, without calling `first`, if a thread cannot be started.
pub(crate) fn run_endpoints<C: MessageCodec, T>(
    session: &mut Session<'_>,
    endpoints: usize,
    codec: &C,
    first: impl FnOnce(&mut dyn Transport<C::Message>) -> T,
    other: impl Fn(&mut dyn Transport<C::Message>) + Sync,
) -> io::Result<T> {
    let rank = session.rank();
    let ranks = session.ranks();
    let shut_down = |endpoint: &mut Endpoint<C::Message>| {
        for thread in 0..endpoints {
            endpoint.send(rank * endpoints + thread, C::shutdown());
        }
    };
    let mut others: Vec<_> = Threads::connect(endpoints)
        .into_iter()
        .map(|threads| Endpoint { threads, rank, ranks })
        .collect();
    let mut relay = Relay { endpoint: others.remove(0), session, codec };
    thread::scope(|scope| {
        let other = &other;
        let shut_down = &shut_down;
        let spawned = others.into_iter().try_for_each(|mut endpoint| {
            let name = format!("arng-worker-{}", endpoint.threads.index());
            let work = move || {
                if let Err(panic) = catch_unwind(AssertUnwindSafe(|| other(&mut endpoint))) {
                    shut_down(&mut endpoint);
                    std::panic::resume_unwind(panic);
                }
            };
            thread::Builder::new()
                .name(name)
                .stack_size(STACK_SIZE)
                .spawn_scoped(scope, work)
                .map(drop)
        });
        // The scope waits for the other threads, so they must be shut down even if `first` panics.
        let result = catch_unwind(AssertUnwindSafe(|| spawned.map(|()| first(&mut relay))));
        shut_down(&mut relay.endpoint);
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

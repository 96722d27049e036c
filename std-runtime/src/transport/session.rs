//! One experiment or broadcast on a cluster, with detection of lost ranks.
//!
//! A transport only delivers messages in order. A session adds three things to that.
//!
//! **Session numbers.** Every rank begins the same sessions in the same order, so each can number
//! them without communicating. Every frame carries its sender's number. A frame of an earlier
//! session is dropped. An *early frame*, from a rank that is already in a later session, is kept
//! until this rank gets there.
//!
//! **Heartbeats.** Rank 0 and each other rank are *peers*. After [`Session::introduce`], a rank that
//! is polling sends its peers a heartbeat every tenth of the timeout, or every 2 seconds if that is
//! sooner. A heartbeat carries the fingerprint of the sender's experiment, and a mismatch is
//! reported as [`ClusterError::Differs`].
//!
//! **Loss of a rank.** This is the usual timeout-based failure detector. Any frame of this session
//! shows that its sender is alive. A peer that is silent for the timeout, or has dropped its
//! cluster, is reported as [`ClusterError::Lost`]. The caller decides whether it can go on.
//!
//! ```text
//! rank 0                             rank 1
//! begin session 1, introduce         (still busy with something else)
//!     -- Heartbeat(1) -->            begin session 1, introduce
//!                                    <-- Heartbeat(1) --
//!     <-- Message(1) and Heartbeat(1), both ways -->
//! conclude
//!     -- End(1, result) -->          <-- Message(1) --, sent before End arrives
//! begin session 2                    conclude returns the result
//! drop the late Message(1)           begin session 2
//! ```
//!
//! # Invariants
//!
//! - A rank's first heartbeat precedes its messages. A mismatch with a peer is therefore found
//!   before any message from that peer is decoded, and no message is delivered after a mismatch.
//! - Silence is judged only when no frame is waiting to be read, so a slow reader does not blame
//!   its peers.
//! - `peers` is sorted by rank and only shrinks, so each loss is reported once.
//! - Frames from one rank are handled in the order in which they were sent, including early frames.

use std::collections::VecDeque;
use std::mem;
use std::time::{Duration, Instant};

use super::frame::{Frame, Kind};
use super::{Cluster, ClusterError, HeartbeatTimer};

/// Until a rank has been heard from in an experiment, it may still be busy with something else. It
/// is given this many timeouts.
const STARTUP_TIMEOUTS: u32 = 30;

impl Cluster {
    /// Returns rank 0's `bytes` on every rank.
    ///
    /// # Errors
    ///
    /// On a rank other than 0, returns [`ClusterError::Lost`] if rank 0 drops its cluster, or stays
    /// silent for 30 times the [timeout](Self::set_timeout), before it sends the bytes.
    pub fn broadcast(&mut self, bytes: Vec<u8>) -> Result<Vec<u8>, ClusterError> {
        let all_responding = self.all_responding;
        let mut session = self.begin();
        // Rank 0 does not listen during a broadcast, so it keeps what the last session found.
        session.all_responding = all_responding;
        session.conclude(|| bytes)
    }

    /// Begins the next session. Every rank must begin the same sessions in the same order.
    pub(crate) fn begin(&mut self) -> Session<'_> {
        self.session = self.session.wrapping_add(1);
        let peers = self.peers().map(|rank| Peer { rank, silence: Duration::ZERO, heard: false });
        Session {
            peers: peers.collect(),
            backlog: mem::take(&mut self.early_frames),
            fingerprint: None,
            timer: HeartbeatTimer::new(),
            next_heartbeat: Instant::now(),
            unreported: VecDeque::new(),
            end: None,
            failure: None,
            all_responding: true,
            cluster: self,
        }
    }
}

/// One rank's state during one experiment or broadcast.
pub(crate) struct Session<'c> {
    cluster: &'c mut Cluster,
    /// The ranks that this rank monitors and has not lost, in ascending order.
    peers: Vec<Peer>,
    /// The frames that arrived before this session began. They are handled first.
    backlog: VecDeque<Frame>,
    /// The fingerprint of this rank's experiment, once it has been introduced.
    fingerprint: Option<u64>,
    timer: HeartbeatTimer,
    next_heartbeat: Instant,
    /// The losses that `poll` has yet to return.
    unreported: VecDeque<ClusterError>,
    /// The result that rank 0 sent when it ended the session.
    end: Option<Vec<u8>>,
    /// The mismatch of fingerprints, if one was found. `conclude` returns it if no result arrives.
    failure: Option<ClusterError>,
    /// This becomes false when a rank times out. Rank 0 sends its value to the others with the result.
    pub(crate) all_responding: bool,
}

struct Peer {
    rank: usize,
    /// The time since the last frame from this peer, as the heartbeat timer counts it.
    silence: Duration,
    /// Whether this peer has sent any frame in this session.
    heard: bool,
}

/// What a [`Session`] has received.
pub(super) enum Received {
    Message {
        from: usize,
        to: usize,
        payload: Vec<u8>,
    },
    /// Rank 0 has ended the session.
    Ended,
    Failure(ClusterError),
}

impl Session<'_> {
    pub(crate) fn rank(&self) -> usize {
        self.cluster.rank()
    }

    pub(crate) fn ranks(&self) -> usize {
        self.cluster.ranks()
    }

    /// Sends the peers the `fingerprint` of the experiment that this rank is about to run, and starts
    /// the heartbeats. Call it before sending any message.
    pub(crate) fn introduce(&mut self, fingerprint: u64) {
        self.fingerprint = Some(fingerprint);
        self.send_heartbeats();
    }

    /// Sends `payload` from endpoint `from` to endpoint `to`, which is on another `rank`.
    pub(super) fn send(&mut self, rank: usize, from: usize, to: usize, payload: Vec<u8>) {
        debug_assert_ne!(rank, self.rank(), "local messages do not pass through the session");
        self.cluster.send(rank, Kind::Message, [from as u32, to as u32], payload);
    }

    pub(super) fn rest(&mut self, max_wait: Duration) {
        self.cluster.transport.rest(max_wait);
    }

    /// Returns the next message or notice, without waiting. When there is none, it sends any
    /// heartbeats that are due and checks for lost peers, which the next call reports.
    pub(super) fn poll(&mut self) -> Option<Received> {
        loop {
            if let Some(error) = self.unreported.pop_front() {
                return Some(Received::Failure(error));
            }
            let frame = match self.backlog.pop_front() {
                Some(frame) => Some(frame),
                None => match self.cluster.transport.try_receive() {
                    Some((rank, bytes)) => Frame::read(rank, bytes),
                    None => break,
                },
            };
            // Bytes that are not a frame are ignored.
            let Some(frame) = frame else { continue };
            if let Some(received) = self.handle(frame) {
                return Some(received);
            }
        }
        if let Some(elapsed) = self.timer.tick() {
            self.check_peers(elapsed);
        }
        None
    }

    /// Applies `frame` to the session, and returns whatever the caller needs to know of it.
    fn handle(&mut self, frame: Frame) -> Option<Received> {
        let Frame { rank, kind, session, labels: [from, to], .. } = frame;
        // A goodbye concerns the cluster, so it counts in any session.
        if kind == Kind::Goodbye {
            *self.cluster.has_left.get_mut(rank)? = true;
            return None;
        } else if session != self.cluster.session {
            if session > self.cluster.session {
                self.cluster.early_frames.push_back(frame);
            }
            return None;
        }
        debug_assert!(self.peers.is_sorted_by_key(|peer| peer.rank));
        if let Ok(at) = self.peers.binary_search_by_key(&rank, |peer| peer.rank) {
            self.peers[at] = Peer { rank, silence: Duration::ZERO, heard: true };
        }
        match kind {
            Kind::Message if self.failure.is_none() => Some(Received::Message {
                from: from as usize,
                to: to as usize,
                payload: frame.payload,
            }),
            Kind::Heartbeat
                if self.fingerprint.is_some_and(|own| frame.payload != own.to_le_bytes()) =>
            {
                // One of the two peers is rank 0, and the error names the other.
                let error = ClusterError::Differs(rank.max(self.rank()));
                let is_first = self.failure.is_none();
                self.failure = Some(error);
                is_first.then_some(Received::Failure(error))
            }
            Kind::End => {
                self.end = Some(frame.payload);
                self.all_responding = from == 1;
                self.peers.clear();
                Some(Received::Ended)
            }
            _ => None,
        }
    }

    /// Schedules the next heartbeat, and sends one to each peer if this rank has been introduced.
    fn send_heartbeats(&mut self) {
        self.next_heartbeat =
            Instant::now() + self.cluster.timeout.min(Duration::from_secs(20)) / 10;
        if let Some(fingerprint) = self.fingerprint {
            for Peer { rank, .. } in &self.peers {
                self.cluster.send(*rank, Kind::Heartbeat, [0; 2], fingerprint.to_le_bytes().into());
            }
        }
    }

    /// Sends any heartbeats that are due, adds `elapsed` to each peer's silence, and removes the peers
    /// that have left or timed out. Call it only when no frame is waiting to be read.
    fn check_peers(&mut self, elapsed: Duration) {
        debug_assert!(self.backlog.is_empty(), "a peer with unread frames is not silent");
        if Instant::now() >= self.next_heartbeat {
            self.send_heartbeats();
        }
        let Cluster { timeout, has_left, .. } = &*self.cluster;
        self.peers.retain_mut(|peer| {
            peer.silence += elapsed;
            let silent = peer.silence
                > timeout.saturating_mul(if peer.heard { 1 } else { STARTUP_TIMEOUTS });
            let lost = silent || has_left[peer.rank];
            self.all_responding &= !silent;
            if lost {
                self.unreported.push_back(ClusterError::Lost(peer.rank));
            }
            !lost
        });
    }

    /// Ends the session. Rank 0 calls `result` and sends the bytes to the other ranks, which wait for
    /// them. Every rank returns those bytes, unless it loses rank 0 first.
    pub(crate) fn conclude(
        mut self,
        result: impl FnOnce() -> Vec<u8>,
    ) -> Result<Vec<u8>, ClusterError> {
        if self.rank() == 0 {
            let result = result();
            for rank in 1..self.ranks() {
                self.cluster.send(rank, Kind::End, [self.all_responding.into(), 0], result.clone());
            }
            return Ok(result);
        }
        // The only peer is rank 0, which is removed when its result arrives or it is lost.
        while !self.peers.is_empty() {
            if self.poll().is_none() {
                self.rest(Duration::from_micros(200));
            }
        }
        self.end.take().ok_or(self.failure.unwrap_or(ClusterError::Lost(0)))
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        // The unread backlog may hold frames of later sessions.
        self.cluster.early_frames.append(&mut self.backlog);
        self.cluster.all_responding = self.all_responding;
    }
}

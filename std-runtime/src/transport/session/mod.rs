//! One experiment or broadcast on a cluster, with detection of lost ranks.
//!
//! A transport only delivers messages in order. A session adds four things to that, and an [`ending`]
//! that leaves no transfer unfinished.
//!
//! **Session numbers.** Every rank begins the same sessions in the same order, so each can number
//! them without communicating. Every frame carries its sender's number. A frame of an earlier
//! session is dropped. An *early frame*, from a rank that is already in a later session, is kept
//! until this rank gets there.
//!
//! **Fingerprints.** Every frame also carries a hash of its sender's experiment. A rank that sees
//! another hash than its own shows its own to rank 0, which reports [`ClusterError::Differs`].
//!
//! **Heartbeats.** Neighbours in the [`Tree`] of ranks are *peers*. After [`Session::introduce`], a rank
//! that is polling sends its peers a heartbeat every tenth of the timeout, or every 2 seconds if that
//! is sooner. A peer that is silent for the timeout, or has left, is reported to rank 0 as
//! [`ClusterError::Lost`]. The caller there decides whether it can go on. A rank that loses its parent
//! becomes a peer of rank 0. A rank that loses rank 0 tells its other peers.
//!
//! **Probes.** A broken link between two other ranks would stall a run while all heartbeats arrive. So a
//! rank that has had no message for a while asks each rank that it has sent to for an answer.
//!
//! # Invariants
//!
//! - No message is delivered once another fingerprint has been seen.
//! - Silence is judged only when no frame is waiting to be read, so a slow reader does not blame
//!   its peers.
//! - Each loss is reported once.
//! - Frames from one rank are handled in the order in which they were sent, including early frames.

mod ending;

use std::collections::{BTreeSet, VecDeque};
use std::mem;
use std::time::{Duration, Instant};

use super::frame::{Frame, Kind};
use super::monitor::{Loss, Monitor};
use super::{Cluster, ClusterError, HeartbeatTimer, Tree};
use ending::Ending;

const MAX_HEARTBEAT_INTERVAL: Duration = Duration::from_secs(2);

/// One rank's state during one experiment or broadcast.
pub(crate) struct Session<'c> {
    cluster: &'c mut Cluster,
    tree: Tree,
    monitor: Monitor,
    /// The frames that arrived before this session began. They are handled first.
    backlog: VecDeque<Frame>,
    /// The hash of this rank's experiment, or 0 until it has been introduced.
    fingerprint: u32,
    /// Whether a frame with another fingerprint has arrived.
    has_seen_mismatch: bool,
    timer: HeartbeatTimer,
    next_heartbeat: Instant,
    /// Whether each rank has been sent a message since it was last probed.
    is_unconfirmed: Vec<bool>,
    /// Whether a message has arrived since the last heartbeat was sent.
    has_had_message: bool,
    /// The ranks that this rank knows to be lost.
    lost: BTreeSet<usize>,
    /// The failures that `poll` has yet to return.
    unreported: VecDeque<ClusterError>,
    /// This rank's difference from rank 0, if there is one.
    failure: Option<ClusterError>,
    ending: Ending,
    /// This becomes false when a rank times out. Rank 0 sends its value to the others with the result.
    pub(crate) all_responding: bool,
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

impl Cluster {
    /// Begins the next session. Every rank must begin the same sessions in the same order.
    pub(crate) fn begin(&mut self) -> Session<'_> {
        self.session = self.session.wrapping_add(1);
        let tree = Tree::of_ranks(self.ranks());
        let mut monitor = Monitor::new(self.ranks());
        if let Some(parent) = tree.parent(self.rank()) {
            monitor.add_peer(parent, true);
        }
        Session {
            tree,
            monitor,
            backlog: mem::take(&mut self.early_frames),
            fingerprint: 0,
            has_seen_mismatch: false,
            timer: HeartbeatTimer::new(),
            next_heartbeat: Instant::now(),
            is_unconfirmed: vec![false; self.ranks()],
            has_had_message: true,
            lost: BTreeSet::new(),
            unreported: VecDeque::new(),
            failure: None,
            ending: Ending::default(),
            all_responding: true,
            cluster: self,
        }
    }
}

impl Session<'_> {
    pub(crate) fn rank(&self) -> usize {
        self.cluster.rank()
    }

    pub(crate) fn ranks(&self) -> usize {
        self.cluster.ranks()
    }

    pub(crate) fn timeout(&self) -> Duration {
        self.cluster.timeout
    }

    /// Sets the `fingerprint` of the experiment that this rank is about to run. Call it before sending any
    /// message. Heartbeats begin with polling, so a rank keeps its longer timeout while it prepares.
    pub(crate) fn introduce(&mut self, fingerprint: u32) {
        self.fingerprint = fingerprint.max(1);
        for child in self.tree.children(self.rank()) {
            self.monitor.add_peer(child, true);
        }
    }

    /// Sends `payload` from endpoint `from` to endpoint `to`, which is on another `rank`.
    pub(super) fn send(&mut self, rank: usize, from: usize, to: usize, payload: Vec<u8>) {
        debug_assert_ne!(rank, self.rank(), "local messages do not pass through the session");
        self.is_unconfirmed[rank] = true;
        self.send_frame(rank, Kind::Message, [from as u32, to as u32], payload);
    }

    fn send_frame(&mut self, rank: usize, kind: Kind, labels: [u32; 2], payload: Vec<u8>) {
        let Self { cluster, fingerprint, .. } = self;
        let session = cluster.session;
        cluster.send(Frame { rank, kind, session, labels, fingerprint: *fingerprint, payload });
    }

    fn signal(&mut self, rank: usize, kind: Kind) {
        self.send_frame(rank, kind, [0; 2], Vec::new());
    }

    pub(super) fn rest(&mut self, max_wait: Duration) {
        self.cluster.transport.rest(max_wait);
    }

    /// Returns the next message or notice, without waiting. When there is none, it sends any
    /// heartbeats that are due and checks for lost ranks, which the next call reports.
    pub(super) fn poll(&mut self) -> Option<Received> {
        loop {
            if let Some(error) = self.unreported.pop_front() {
                return Some(Received::Failure(error));
            }
            let Some(frame) = self.backlog.pop_front().or_else(|| self.cluster.receive()) else {
                break;
            };
            if let Some(received) = self.handle(frame) {
                return Some(received);
            }
        }
        // Once this rank is released, the others are leaving the session too, which is no loss.
        if let Some(elapsed) = self.timer.tick().filter(|_| !self.ending.is_released) {
            self.check_ranks(elapsed);
        }
        None
    }

    /// Applies `frame` to the session, and returns whatever the caller needs to know of it.
    fn handle(&mut self, frame: Frame) -> Option<Received> {
        let Frame { rank, kind, session, labels: [first, second], fingerprint, .. } = frame;
        if session != self.cluster.session {
            if session > self.cluster.session {
                self.monitor.record_later_session(rank);
                self.cluster.early_frames.push_back(frame);
            }
            return None;
        }
        self.monitor.record_frame(rank, kind == Kind::Answer);
        if fingerprint != self.fingerprint && fingerprint.min(self.fingerprint) > 0 {
            self.record_mismatch(rank);
        }
        match kind {
            Kind::Message if !self.has_seen_mismatch => {
                self.has_had_message = true;
                let [from, to] = [first as usize, second as usize];
                return Some(Received::Message { from, to, payload: frame.payload });
            }
            Kind::Heartbeat if self.rank() == 0 => self.monitor.add_peer(rank, false),
            Kind::Probe => self.signal(rank, Kind::Answer),
            Kind::Lost => self.record_loss(Loss { rank: first as usize, is_silent: second == 1 }),
            Kind::DirectEnd | Kind::End | Kind::Done | Kind::Release => {
                return self.handle_ending(frame);
            }
            _ => (),
        }
        None
    }

    /// Notes that `rank` has another experiment than this rank.
    fn record_mismatch(&mut self, rank: usize) {
        let is_first = !mem::replace(&mut self.has_seen_mismatch, true);
        if rank.min(self.rank()) > 0 {
            // Only rank 0 can tell which of the two differs from it. Each has its heartbeats to show it.
            if is_first {
                self.signal(0, Kind::Heartbeat);
            }
        } else if self.failure.is_none() {
            self.failure = Some(ClusterError::Differs(rank.max(self.rank())));
            self.unreported.extend(self.failure);
        }
    }

    fn record_loss(&mut self, loss: Loss) {
        self.all_responding &= !loss.is_silent;
        if !self.lost.insert(loss.rank) {
            return;
        }
        let me = self.rank();
        let to_be_told = match (me, loss.rank) {
            (0, _) => Vec::new(),
            (_, 0) => self.tree.children(me).collect(),
            _ => vec![0],
        };
        for rank in to_be_told {
            let labels = [loss.rank as u32, loss.is_silent.into()];
            self.send_frame(rank, Kind::Lost, labels, Vec::new());
        }
        if me == 0 || loss.rank == 0 {
            self.unreported.push_back(ClusterError::Lost(loss.rank));
        } else if Some(loss.rank) == self.tree.parent(me) {
            // A parent that has left may have done so before rank 0 began the session.
            self.monitor.add_peer(0, !loss.is_silent);
        }
    }

    /// Schedules the next heartbeat, and sends one to each peer if this rank has been introduced.
    fn send_heartbeats(&mut self) {
        self.next_heartbeat = Instant::now() + MAX_HEARTBEAT_INTERVAL.min(self.timeout() / 10);
        if self.fingerprint > 0 {
            for rank in self.monitor.peers() {
                self.signal(rank, Kind::Heartbeat);
            }
        }
    }

    fn send_probes(&mut self) {
        for rank in 0..self.ranks() {
            if mem::take(&mut self.is_unconfirmed[rank]) && self.monitor.add_probed(rank) {
                self.signal(rank, Kind::Probe);
            }
        }
    }

    /// Sends any heartbeats and probes that are due, and records the ranks that have left or timed out.
    fn check_ranks(&mut self, elapsed: Duration) {
        debug_assert!(self.backlog.is_empty(), "a rank with unread frames is not silent");
        if Instant::now() >= self.next_heartbeat {
            self.send_heartbeats();
            if !mem::take(&mut self.has_had_message) {
                self.send_probes();
            }
        }
        let Cluster { timeout, has_left, .. } = &*self.cluster;
        for loss in self.monitor.take_losses(elapsed, *timeout, |rank| has_left.contains(&rank)) {
            self.record_loss(loss);
        }
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        // The unread backlog may hold frames of later sessions.
        self.cluster.early_frames.append(&mut self.backlog);
        self.cluster.all_responding = self.all_responding;
        self.cluster.lost = mem::take(&mut self.lost);
    }
}

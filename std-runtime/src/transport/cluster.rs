//! Ranks that run experiments together.

use std::collections::{BTreeSet, VecDeque};
use std::fmt;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::frame::{Frame, Kind};
use super::monitor::STARTUP_TIMEOUTS;
use super::{Threads, Transport, Tree};

/// The processes that share an experiment, which are its *ranks*. `arng_mpi::world` gives MPI's.
///
/// Every rank must make the same calls in the same order: of [`broadcast`](Self::broadcast), and of
/// [`Experiment::run_on`](crate::Experiment::run_on) with the same experiment and model.
///
/// In this example, two threads stand in for processes:
///
/// ```
/// use arng::{Cluster, Threads};
///
/// std::thread::scope(|scope| {
///     for endpoint in Threads::<Vec<u8>>::connect(2) {
///         scope.spawn(move || {
///             let mut cluster = Cluster::new(endpoint);
///             let bytes = if cluster.rank() == 0 { vec![1, 2, 3] } else { Vec::new() };
///             assert_eq!(cluster.broadcast(bytes), Ok(vec![1, 2, 3]));
///         });
///     }
/// });
/// ```
pub struct Cluster {
    pub(super) transport: Box<dyn Transport>,
    pub(super) timeout: Duration,
    /// The number of the present session.
    pub(super) session: u32,
    /// Frames that are kept for a later session, because their senders have already begun it.
    pub(super) early_frames: VecDeque<Frame>,
    /// The ranks that are known to have dropped their clusters.
    pub(super) has_left: BTreeSet<usize>,
    /// Whether all ranks were still answering when the last session ended.
    pub(super) all_responding: bool,
    /// The ranks that the last session lost.
    pub(super) lost: BTreeSet<usize>,
}

/// The ranks of a [`Cluster`] could not finish together.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ClusterError {
    /// This rank has ended, or has been silent for the cluster's timeout.
    Lost(usize),
    /// This rank has another model, other settings or another number of threads than rank 0.
    Differs(usize),
    /// A message could not be written or read back.
    Garbled,
}

impl fmt::Display for ClusterError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lost(rank) => write!(
                f,
                "rank {rank} has ended or stopped answering; start the job again, from a checkpoint if it has one"
            ),
            Self::Differs(rank) => write!(
                f,
                "rank {rank} was given another experiment than rank 0; \
                 give every rank the same program, model, settings and number of threads"
            ),
            Self::Garbled => f.write_str(
                "a message between ranks could not be read back; \
                 run the same program on all, with entities and events that postcard can store",
            ),
        }
    }
}

arng_core::impl_error!(ClusterError);

impl Cluster {
    /// Returns the cluster of the ranks that `transport` connects.
    pub fn new(transport: impl Transport + 'static) -> Self {
        Self {
            has_left: BTreeSet::new(),
            transport: Box::new(transport),
            timeout: Duration::from_secs(20),
            session: 0,
            early_frames: VecDeque::new(),
            all_responding: true,
            lost: BTreeSet::new(),
        }
    }

    /// Returns a cluster whose only rank is this process.
    pub fn alone() -> Self {
        Self::new(Threads::connect(1).swap_remove(0))
    }

    /// Returns this process's number, counted from 0.
    pub fn rank(&self) -> usize {
        self.transport.index()
    }

    /// Returns the number of processes.
    pub fn ranks(&self) -> usize {
        self.transport.size()
    }

    /// Sets how long a rank that an experiment depends on may be silent before it counts as lost. The
    /// default is 20 seconds. Until its first message in an experiment, a rank has 30 times as long.
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.timeout = timeout;
    }

    pub(super) fn send(&mut self, frame: Frame) {
        self.transport.send(frame.rank, frame.into_bytes());
    }

    /// Returns the next frame of any session. Bytes that are not a frame are ignored.
    pub(super) fn receive(&mut self) -> Option<Frame> {
        loop {
            let (rank, bytes) = self.transport.try_receive()?;
            match Frame::read(rank, bytes) {
                Some(frame) if frame.kind == Kind::Goodbye => _ = self.has_left.insert(rank),
                Some(frame) => return Some(frame),
                None => (),
            }
        }
    }

    /// Rests for a small part of the time since a wait `started`.
    pub(super) fn rest_since(&mut self, started: Instant) {
        let rest = started.elapsed() / 16;
        self.transport.rest(rest.clamp(Duration::from_micros(20), Duration::from_millis(10)));
    }

    fn wait_for_root_to_leave(&mut self) {
        let started = Instant::now();
        let limit = self.timeout.saturating_mul(STARTUP_TIMEOUTS);
        while !self.has_left.contains(&0) && started.elapsed() < limit {
            if self.receive().is_none() {
                self.rest_since(started);
            }
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let is_root = self.rank() == 0;
        let to_be_told: Vec<usize> = if is_root && !(self.all_responding && self.lost.is_empty()) {
            (1..self.ranks()).collect()
        } else {
            Tree::of_ranks(self.ranks()).neighbours(self.rank()).collect()
        };
        for rank in to_be_told {
            self.send(Frame::goodbye(rank));
        }
        // Closing without a rank may end the whole job, so rank 0 must have written its results first.
        if !(is_root || self.all_responding || self.lost.contains(&0) || std::thread::panicking()) {
            self.wait_for_root_to_leave();
        }
        self.transport.close(self.all_responding, self.timeout);
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Cluster");
        fields.field("rank", &self.rank()).field("ranks", &self.ranks()).finish_non_exhaustive()
    }
}

//! Ranks that run experiments together.

use std::collections::VecDeque;
use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::frame::{Frame, Kind};
use super::{Threads, Transport};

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
    /// Whether each rank has dropped its cluster.
    pub(super) has_left: Vec<bool>,
    /// Whether all ranks were still answering when the last session ended.
    pub(super) all_responding: bool,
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
            has_left: vec![false; transport.size()],
            transport: Box::new(transport),
            timeout: Duration::from_secs(20),
            session: 0,
            early_frames: VecDeque::new(),
            all_responding: true,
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

    /// Returns the ranks that this rank monitors. Rank 0 monitors all others, and they monitor rank 0.
    pub(super) fn peers(&self) -> std::ops::Range<usize> {
        if self.rank() == 0 { 1..self.ranks() } else { 0..1 }
    }

    pub(super) fn send(&mut self, rank: usize, kind: Kind, labels: [u32; 2], payload: Vec<u8>) {
        self.transport.send(rank, Frame::write(kind, self.session, labels, payload));
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        for rank in self.peers() {
            self.send(rank, Kind::Goodbye, [0; 2], Vec::new());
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

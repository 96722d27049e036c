//! The messages between the analyser and its workers. [`super::analyser`] describes the protocol.

use std::marker::PhantomData;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Replication;
use crate::analysis::LocalResult;
use crate::report::Stop;
use crate::transport::{ClusterError, MessageCodec};

/// The analyser's address. It is the first thread of rank 0.
pub(super) const ANALYSER: usize = 0;

/// In [`Command::End`], ends each replication where it stands.
pub(super) const END_AT_ONCE: u64 = 0;

/// The next analysis point of a worker or a relay that has no engine running.
pub(super) const NO_POINT: u64 = u64::MAX;

#[derive(Serialize, Deserialize)]
pub(super) enum Message<'m> {
    Command(Command<'m>),
    Update(Update),
    /// Answers [`Command::Release`] with an engine's number and state, if the worker had one to spare.
    Released(Option<(u32, ReplicationState<'m>)>),
    /// Answers [`Command::Save`] with the number and the state of each replication.
    Saved(Vec<(u32, Vec<u8>)>),
    /// Commands on their way between relays, each with its worker's address.
    Downward(Vec<(usize, Message<'m>)>),
    /// Workers' messages on their way between relays, each with its worker's address. `next_point` is the
    /// lowest of all the workers below the sender.
    Upward {
        messages: Vec<(usize, Message<'m>)>,
        next_point: u64,
    },
    /// A rank has been interrupted, or is short of memory.
    Interrupt(Stop),
    ClusterFailure(ClusterError),
    /// The receiver is no longer needed, and must return.
    Shutdown,
}

/// What the analyser tells a worker to do.
#[derive(Serialize, Deserialize)]
pub(super) enum Command<'m> {
    /// Take on these replications. A finite run may execute `run_budget` events at most.
    Assign { replications: Vec<(u32, ReplicationState<'m>)>, run_budget: u64 },
    /// Let engines run up to this analysis point.
    RunLimit(u64),
    /// Hand back an engine, for a worker that has nothing to do.
    Release,
    /// Send the state of every replication that is open.
    Save,
    /// End each replication once it has executed this many events or its budget, and send its final result.
    End(u64),
    /// Drop every replication, because other workers have taken them over.
    DropAll,
}

/// What a worker sends at intervals while it works, and when it runs out of work. It is also the worker's
/// heartbeat.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Update {
    /// The local results since the last update, each with its replication's number.
    pub(super) results: Vec<(u32, LocalResult)>,
    pub(super) workload: Workload,
}

/// How busy a worker is.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Workload {
    /// The number of commands that the worker has received, which acknowledges them.
    pub(super) commands_received: u64,
    /// The number of its replications that may run now.
    pub(super) runnable: usize,
    /// The next analysis point of its slowest engine, or [`NO_POINT`].
    pub(super) next_point: u64,
    /// Roughly how long its engines will take to reach the run limit.
    pub(super) backlog: Duration,
    /// The mean time of a finite run, once one has ended.
    pub(super) mean_run_time: Option<Duration>,
    pub(super) current_run: RunProgress,
}

/// How far the finite run that is under way has come.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct RunProgress {
    pub(super) events: u64,
    pub(super) fraction_done: f64,
}

/// The state of a replication. An open one moves between threads as it is, and is saved only to travel
/// between ranks.
pub(super) enum ReplicationState<'m> {
    NotStarted,
    Saved(Vec<u8>),
    Open(Box<dyn Replication + 'm>),
}

impl ReplicationState<'_> {
    fn to_bytes(&self) -> Option<Vec<u8>> {
        match self {
            Self::NotStarted => None,
            Self::Saved(bytes) => Some(bytes.clone()),
            Self::Open(replication) => replication.save(),
        }
    }
}

impl From<Option<Vec<u8>>> for ReplicationState<'_> {
    fn from(saved: Option<Vec<u8>>) -> Self {
        saved.map_or(Self::NotStarted, Self::Saved)
    }
}

impl Serialize for ReplicationState<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_bytes().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for ReplicationState<'_> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Option::deserialize(deserializer).map(Self::from)
    }
}

/// Encodes the messages that travel between ranks.
#[derive(Default)]
pub(super) struct PostcardCodec<'m>(PhantomData<&'m ()>);

impl<'m> MessageCodec for PostcardCodec<'m> {
    type Message = Message<'m>;

    fn encode(&self, message: Message<'m>) -> Option<Vec<u8>> {
        postcard::to_allocvec(&message).ok()
    }

    fn decode(&self, bytes: &[u8]) -> Option<Message<'m>> {
        postcard::from_bytes(bytes).ok()
    }

    fn cluster_failure(error: ClusterError) -> Message<'m> {
        Message::ClusterFailure(error)
    }

    fn shutdown() -> Message<'m> {
        Message::Shutdown
    }
}

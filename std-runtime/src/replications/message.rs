//! What the analyser and its workers tell each other.

use std::marker::PhantomData;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Replica;
use crate::judge::{Reading, Stop};
use crate::transport::{ClusterError, Wire};

#[derive(Serialize, Deserialize)]
pub(super) enum Message<'m> {
    Order(Order<'m>),
    Notice(Notice),
    /// Answers [`Order::Give`], unless the worker had nothing to spare.
    Gift(Option<(u32, Cargo<'m>)>),
    /// Answers [`Order::Save`].
    Saved(Vec<(u32, Vec<u8>)>),
    /// A rank has been interrupted, or is short of memory.
    Interrupt(Stop),
    Alarm(ClusterError),
    Dismissal,
}

/// From the analyser.
#[derive(Serialize, Deserialize)]
pub(super) enum Order<'m> {
    /// Take these replications on. None may execute more than this many events.
    Adopt(Vec<(u32, Cargo<'m>)>, u64),
    /// Engines may run to this checkpoint.
    Permit(u64),
    /// Hand back an engine, for a worker that has nothing to do.
    Give,
    /// Send the state of every replication.
    Save,
    /// Give each replication's final reading once it has executed this many events.
    Close(u64),
    /// Drop every replication, since others have taken them over.
    Forget,
}

/// From a worker: now and then while it works, and when it runs out of work.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Notice {
    pub(super) readings: Vec<(u32, Reading)>,
    pub(super) load: Load,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Load {
    /// The orders that the worker has had.
    pub(super) orders: u64,
    /// The replications that it could go on with, and about how long that would take.
    pub(super) runnable: usize,
    pub(super) backlog: Duration,
    /// The mean time of a finite run, once one has ended.
    pub(super) pace: Option<Duration>,
    /// The events of the finite run that is under way, and the share of it that they are.
    pub(super) partial: (u64, f64),
}

/// A replication on its way to a worker. Between threads, it moves as it is.
pub(super) enum Cargo<'m> {
    Fresh,
    Saved(Vec<u8>),
    Live(Box<dyn Replica + 'm>),
}

impl Cargo<'_> {
    pub(super) fn save(&self) -> Option<Vec<u8>> {
        match self {
            Self::Fresh => None,
            Self::Saved(bytes) => Some(bytes.clone()),
            Self::Live(replica) => replica.save(),
        }
    }
}

impl From<Option<Vec<u8>>> for Cargo<'_> {
    fn from(saved: Option<Vec<u8>>) -> Self {
        saved.map_or(Self::Fresh, Self::Saved)
    }
}

impl Serialize for Cargo<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.save().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Cargo<'_> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Option::deserialize(deserializer).map(Self::from)
    }
}

#[derive(Default)]
pub(super) struct Post<'m>(PhantomData<&'m ()>);

impl<'m> Wire for Post<'m> {
    type Message = Message<'m>;

    fn encode(&self, message: Message<'m>) -> Option<Vec<u8>> {
        postcard::to_allocvec(&message).ok()
    }

    fn decode(&self, bytes: &[u8]) -> Option<Message<'m>> {
        postcard::from_bytes(bytes).ok()
    }

    fn alarm(error: ClusterError) -> Message<'m> {
        Message::Alarm(error)
    }

    fn dismissal() -> Message<'m> {
        Message::Dismissal
    }
}

//! What the workers of a partitioned run tell each other.

use std::time::Duration;

use arng_des::internal::{Key, Pending, Snapshot};
use arng_des::{Entity, Model};
use serde::{Deserialize, Serialize};

use crate::error::Failure;
use crate::judge::{Backlog, Stop};
use crate::report::Partitioning;
use crate::transport::{ClusterError, Wire};

pub(super) enum Message<E: Entity> {
    Batch(Batch<E::Event>),
    /// The sender is at a meeting of all workers.
    Meeting(Box<Parcel<E>>),
    /// The run cannot go on.
    Abort(Failure),
    Dismissal,
}

/// Events for another worker's entities, and what its mode needs to know with them.
pub(super) struct Batch<Event> {
    pub(super) events: Vec<Pending<Event>>,
    /// Anti-messages, for events of this batch or of earlier ones.
    pub(super) cancels: Vec<Pending<()>>,
    /// A bound on what the sender will still do or send. Each mode says which.
    pub(super) mark: Option<Key>,
}

/// What a worker brings to a meeting.
pub(super) struct Parcel<E: Entity> {
    pub(super) note: Note,
    pub(super) state: Option<Snapshot<E>>,
}

impl<E: Entity> Default for Parcel<E> {
    fn default() -> Self {
        Self { note: Note::default(), state: None }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Note {
    /// From worker 0, before a run: its number and the events that it may execute, if there is one.
    pub(super) order: Option<(u32, u64)>,
    /// After an epoch.
    pub(super) standing: Standing,
    /// To worker 0: the sender's first fault.
    pub(super) fault: Option<Failure>,
    /// When entities move: each one's new worker.
    pub(super) moves: Vec<(u32, u32)>,
    /// The entity that feeds each part of the state.
    pub(super) feeders: Vec<u32>,
    /// To worker 0, after a run: each entity's digest, and the sender's counts.
    pub(super) digests: Vec<(u32, u64)>,
    pub(super) reach: (u64, u32),
    pub(super) counts: Partitioning,
    pub(super) unfinished: Vec<(usize, i64)>,
    pub(super) backlog: Backlog,
}

/// Where a worker is after an epoch.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Standing {
    /// The events that it has committed in this run, and in this epoch.
    pub(super) events: u64,
    pub(super) recent: u64,
    /// The times of its last event, and of its next.
    pub(super) last: f64,
    pub(super) next: f64,
    pub(super) fault: Option<Key>,
    /// How long the epoch took it, how much of that was of no use, and how long the last move of
    /// entities took.
    pub(super) took: Duration,
    pub(super) wasted: Duration,
    pub(super) moving: Duration,
    /// It sent far more null messages than it executed events.
    pub(super) crawled: bool,
    pub(super) interruption: Option<Stop>,
    /// Worker 0 wants a checkpoint.
    pub(super) save: bool,
}

/// A message without its events or its state. Their bytes go before it, and the count of those
/// bytes after it, so that they are not copied.
#[derive(Serialize, Deserialize)]
enum Packed {
    Batch(Vec<Pending<()>>, Option<Key>),
    Meeting(Box<Note>),
    Abort(Failure),
}

pub(super) struct Post<'m, E: Entity>(pub(super) &'m Model<E>);

impl<E: Entity<Event: Send> + Send + Sync> Wire for Post<'_, E> {
    type Message = Message<E>;

    fn encode(&self, message: Message<E>) -> Option<Vec<u8>> {
        let codec = self.0.codec()?;
        let (bulk, packed) = match message {
            Message::Batch(Batch { events, cancels, mark }) => {
                ((codec.encode_events)(&events)?, Packed::Batch(cancels, mark))
            }
            Message::Meeting(parcel) => {
                let state = parcel.state.as_ref().map_or(Some(Vec::new()), codec.encode)?;
                (state, Packed::Meeting(Box::new(parcel.note)))
            }
            Message::Abort(failure) => (Vec::new(), Packed::Abort(failure)),
            Message::Dismissal => return None,
        };
        let len = bulk.len() as u64;
        let mut bytes = postcard::to_extend(&packed, bulk).ok()?;
        bytes.extend(len.to_le_bytes());
        Some(bytes)
    }

    fn decode(&self, bytes: &[u8]) -> Option<Message<E>> {
        let (codec, (bytes, len)) = (self.0.codec()?, bytes.split_last_chunk()?);
        let (bulk, packed) = bytes.split_at_checked(u64::from_le_bytes(*len).try_into().ok()?)?;
        Some(match postcard::from_bytes(packed).ok()? {
            Packed::Batch(cancels, mark) => {
                Message::Batch(Batch { events: (codec.decode_events)(bulk)?, cancels, mark })
            }
            Packed::Meeting(note) => {
                let state = if bulk.is_empty() { None } else { Some(codec.decode(self.0, bulk)?) };
                Message::Meeting(Box::new(Parcel { note: *note, state }))
            }
            Packed::Abort(failure) => Message::Abort(failure),
        })
    }

    fn alarm(error: ClusterError) -> Message<E> {
        Message::Abort(Failure(error.into()))
    }

    fn dismissal() -> Message<E> {
        Message::Dismissal
    }
}

//! What the workers of a partitioned run tell each other.

use std::time::Duration;

use arng_des::internal::{Key, LargestQueue, ScheduledEvent, Snapshot, StreamUsage};
use arng_des::{Entity, Model};
use serde::{Deserialize, Serialize};

use crate::experiment::PortableError;
use crate::report::{Partitioning, Stop};
use crate::transport::{ClusterError, MessageCodec};

pub(super) enum Message<E: Entity> {
    Packet(Packet<E::Event>),
    /// The sender has entered a collective operation.
    Collective(Box<Contribution<E>>),
    /// The run cannot go on.
    Abort(PortableError),
    Shutdown,
}

/// Cancels the event with the same key and incarnation.
pub(super) type AntiMessage = ScheduledEvent<()>;

/// Events for another worker's entities, and what the protocol needs to know with them.
pub(super) struct Packet<Event> {
    pub(super) events: Vec<ScheduledEvent<Event>>,
    /// They cancel events of this packet or of earlier ones.
    pub(super) anti_messages: Vec<AntiMessage>,
    /// A lower bound on what the sender will still do or send. Each protocol defines its own.
    pub(super) time_bound: Option<Key>,
}

/// What one worker gives another in a collective operation.
pub(super) struct Contribution<E: Entity> {
    pub(super) control: Control,
    pub(super) snapshot: Option<Snapshot<E>>,
}

impl<E: Entity> Contribution<E> {
    pub(super) fn of(control: Control) -> Self {
        Self { control, snapshot: None }
    }
}

impl<E: Entity> Default for Contribution<E> {
    fn default() -> Self {
        Self::of(Control::default())
    }
}

/// The small part of a contribution. Each collective operation uses some of these fields.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Control {
    /// From worker 0, before a run: the run to make, unless the experiment is over.
    pub(super) next_run: Option<NextRun>,
    /// To all, after an epoch.
    pub(super) report: EpochReport,
    /// To worker 0: the sender's fault.
    pub(super) fault: Option<PortableError>,
    /// To all, when entities migrate: the number of each, and its new worker.
    pub(super) moves: Vec<(u32, u32)>,
    /// With a snapshot: the entity that feeds each of its accumulators.
    pub(super) writers: Vec<u32>,
    /// To worker 0, after a run.
    pub(super) run_report: RunReport,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct NextRun {
    pub(super) index: u32,
    /// The number of events that the run may execute.
    pub(super) budget: u64,
}

/// Where a worker stands after an epoch.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct EpochReport {
    /// The numbers of events that the worker has committed in this run, and in this epoch.
    pub(super) events: u64,
    pub(super) epoch_events: u64,
    /// The times of its last event, and of its next.
    pub(super) last_time: f64,
    pub(super) next_time: f64,
    /// The key of its fault, if it has one.
    pub(super) fault: Option<Key>,
    /// How long the epoch took, and how much of that went into waiting or into events that were undone.
    pub(super) duration: Duration,
    pub(super) wasted: Duration,
    /// How long the last migration took.
    pub(super) migration_time: Duration,
    /// Whether it sent far more null messages than it executed events, as happens when the epoch spans an
    /// empty stretch that is many lookaheads long.
    pub(super) has_excess_null_messages: bool,
    pub(super) interruption: Option<Stop>,
    /// Whether a checkpoint is due. Only worker 0 knows.
    pub(super) is_checkpoint_due: bool,
}

/// What a worker has to add to a run's result, besides its accumulators.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct RunReport {
    /// The number and the digest of each of its entities.
    pub(super) digests: Vec<(u32, u64)>,
    pub(super) stream_usage: StreamUsage,
    pub(super) counts: Partitioning,
    pub(super) unfinished: Vec<(usize, i64)>,
    pub(super) largest_queue: Option<LargestQueue>,
}

/// A message without its events or its snapshot.
#[derive(Serialize, Deserialize)]
enum Trailer {
    Packet(Vec<AntiMessage>, Option<Key>),
    Collective(Box<Control>),
    Abort(PortableError),
}

/// Encodes a message as its events or its snapshot, a [`Trailer`], and the length of the first part as 8
/// bytes. The large part comes first so that it need not be copied.
pub(super) struct Codec<'m, E: Entity>(pub(super) &'m Model<E>);

impl<E: Entity<Event: Send> + Send + Sync> MessageCodec for Codec<'_, E> {
    type Message = Message<E>;

    fn encode(&self, message: Message<E>) -> Option<Vec<u8>> {
        let codec = self.0.codec()?;
        let (body, trailer) = match message {
            Message::Packet(Packet { events, anti_messages, time_bound }) => {
                ((codec.encode_events)(&events)?, Trailer::Packet(anti_messages, time_bound))
            }
            Message::Collective(contribution) => {
                let body = contribution.snapshot.as_ref().map_or(Some(Vec::new()), codec.encode)?;
                (body, Trailer::Collective(Box::new(contribution.control)))
            }
            Message::Abort(error) => (Vec::new(), Trailer::Abort(error)),
            Message::Shutdown => return None,
        };
        let body_len = body.len() as u64;
        let mut bytes = postcard::to_extend(&trailer, body).ok()?;
        bytes.extend(body_len.to_le_bytes());
        Some(bytes)
    }

    fn decode(&self, bytes: &[u8]) -> Option<Message<E>> {
        let codec = self.0.codec()?;
        let (bytes, body_len) = bytes.split_last_chunk()?;
        let (body, trailer) =
            bytes.split_at_checked(u64::from_le_bytes(*body_len).try_into().ok()?)?;
        Some(match postcard::from_bytes(trailer).ok()? {
            Trailer::Packet(anti_messages, time_bound) => {
                let events = (codec.decode_events)(body)?;
                Message::Packet(Packet { events, anti_messages, time_bound })
            }
            Trailer::Collective(control) => {
                let snapshot =
                    if body.is_empty() { None } else { Some(codec.decode(self.0, body)?) };
                Message::Collective(Box::new(Contribution { control: *control, snapshot }))
            }
            Trailer::Abort(error) => Message::Abort(error),
        })
    }

    fn cluster_failure(error: ClusterError) -> Message<E> {
        Message::Abort(PortableError(error.into()))
    }

    fn shutdown() -> Message<E> {
        Message::Shutdown
    }
}

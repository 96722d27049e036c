//! What the workers of a partitioned run tell each other.

use arng_des::internal::{LargestQueue, ScheduledEvent, Snapshot, StreamUsage};
use arng_des::{Entity, Model};
use serde::{Deserialize, Serialize};

use super::reduction::Partial;
use crate::experiment::PortableError;
use crate::report::Partitioning;
use crate::transport::{ClusterError, MessageCodec};

/// A packet or a parcel goes straight to its receiver. Its number is the [round](super::reduction) that
/// counts it.
pub(super) enum Message<E: Entity> {
    Packet(u64, Packet<E::Event>),
    Parcel(u64, Box<Parcel<E>>),
    Partial(Partial),
    /// The run cannot go on.
    Abort(PortableError),
    Shutdown,
}

/// Cancels the event with the same key and tag.
pub(super) type AntiMessage = ScheduledEvent<()>;

/// Events for another worker's entities.
pub(super) struct Packet<Event> {
    pub(super) events: Vec<ScheduledEvent<Event>>,
    /// They cancel events of this packet or of earlier ones.
    pub(super) anti_messages: Vec<AntiMessage>,
    /// With [null messages](super::null_message), the time before which the sender will send nothing more.
    pub(super) promise: Option<f64>,
}

/// What one worker gives another between epochs.
pub(super) struct Parcel<E: Entity> {
    pub(super) details: Details,
    pub(super) snapshot: Option<Snapshot<E>>,
}

impl<E: Entity> Parcel<E> {
    pub(super) fn of(details: Details) -> Self {
        Self { details, snapshot: None }
    }

    /// `writers` gives the entity that feeds each accumulator of `snapshot`.
    pub(super) fn of_snapshot(snapshot: Snapshot<E>, writers: Vec<u32>) -> Self {
        Self { details: Details { writers, ..Details::default() }, snapshot: Some(snapshot) }
    }
}

/// The part of a parcel that does not depend on the model's types. Each exchange uses some of these fields.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Details {
    /// To worker 0: the sender's fault.
    pub(super) fault: Option<PortableError>,
    /// With a snapshot: the entity that feeds each of its accumulators.
    pub(super) writers: Vec<u32>,
    /// To worker 0: what became of the sender's part of a checkpoint.
    pub(super) part: Option<Result<u64, String>>,
    /// To worker 0, after a run: the number and the digest of some entities.
    pub(super) digests: Vec<(u32, u64)>,
    /// After a run: some samplers whose first sample was drawn.
    pub(super) first_draws: Vec<u32>,
    /// To worker 0, after a run.
    pub(super) run_report: RunReport,
}

/// What a worker has to add to a run's result, besides its accumulators and digests.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct RunReport {
    pub(super) stream_usage: StreamUsage,
    pub(super) counts: Partitioning,
    pub(super) unfinished: Vec<(usize, i64)>,
    pub(super) largest_queue: Option<LargestQueue>,
}

/// A message without its events or its snapshot.
#[derive(Serialize, Deserialize)]
enum Trailer {
    Packet(u64, Vec<AntiMessage>, Option<f64>),
    Parcel(u64, Box<Details>),
    Partial(Partial),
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
            Message::Packet(round, Packet { events, anti_messages, promise }) => {
                ((codec.encode_events)(&events)?, Trailer::Packet(round, anti_messages, promise))
            }
            Message::Parcel(round, parcel) => {
                let body = parcel.snapshot.as_ref().map_or(Some(Vec::new()), codec.encode)?;
                (body, Trailer::Parcel(round, Box::new(parcel.details)))
            }
            // The room is for the trailer and the frame.
            Message::Partial(partial) => (Vec::with_capacity(128), Trailer::Partial(partial)),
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
            Trailer::Packet(round, anti_messages, promise) => {
                let events = (codec.decode_events)(body)?;
                Message::Packet(round, Packet { events, anti_messages, promise })
            }
            Trailer::Parcel(round, details) => {
                let snapshot =
                    if body.is_empty() { None } else { Some(codec.decode(self.0, body)?) };
                Message::Parcel(round, Box::new(Parcel { details: *details, snapshot }))
            }
            Trailer::Partial(partial) => Message::Partial(partial),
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

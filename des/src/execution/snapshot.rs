//! A run's state in a form that does not depend on how the run is executed, and that state as bytes.

use alloc::vec::Vec;
use core::fmt;

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{Accumulator, Clock, Key, LogicalProcess, ScheduledEvent};
use crate::{Entity, Line, Model};

/// Some or all of a run's entities, with their pending events and their accumulators.
///
/// Checkpoints hold this in postcard's encoding, so its fields and theirs are a stored format.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound(
    serialize = "E: Serialize, E::Event: Serialize",
    deserialize = "E: DeserializeOwned, E::Event: DeserializeOwned"
))]
pub struct Snapshot<E: Entity> {
    /// How far the whole run has come.
    pub clock: Clock,
    /// The logical processes, each with its entity's number.
    pub processes: Vec<(u32, LogicalProcess<E>)>,
    /// The pending events, in no particular order.
    pub events: Vec<ScheduledEvent<E::Event>>,
    /// The accumulators, each with its index.
    pub accumulators: Vec<(u32, Accumulator)>,
    /// What the entities have printed.
    pub lines: Vec<Line>,
}

impl<E: Entity> Default for Snapshot<E> {
    fn default() -> Self {
        Self {
            clock: Clock::default(),
            processes: Vec::new(),
            events: Vec::new(),
            accumulators: Vec::new(),
            lines: Vec::new(),
        }
    }
}

type Events<E> = Vec<ScheduledEvent<<E as Entity>::Event>>;

/// Turns the state of a [portable](Model::make_portable) model into bytes and back.
///
/// It holds function pointers, which are taken where the entities are known to implement serde's traits.
/// No other code then needs those bounds, so models that lack them can still be run. Encoding fails only
/// if the user's `Serialize` does.
pub struct Codec<E: Entity> {
    /// Encodes a snapshot.
    pub encode: fn(&Snapshot<E>) -> Option<Vec<u8>>,
    decode: fn(&[u8]) -> Option<Snapshot<E>>,
    /// Encodes events that travel between ranks.
    pub encode_events: fn(&Events<E>) -> Option<Vec<u8>>,
    /// Decodes such events.
    pub decode_events: fn(&[u8]) -> Option<Events<E>>,
    /// Encodes an entity, for the model's fingerprint.
    pub encode_entity: fn(&E) -> Option<Vec<u8>>,
}

impl<E: Entity> Codec<E> {
    pub(crate) fn new() -> Self
    where
        E: Serialize + DeserializeOwned,
        E::Event: Serialize + DeserializeOwned,
    {
        Self {
            encode,
            decode,
            encode_events: |events| encode_events(events),
            decode_events,
            encode_entity: encode,
        }
    }

    /// Decodes a snapshot of some entities of `model`. Returns `None` if the bytes do not fit the model.
    pub fn decode(&self, model: &Model<E>, bytes: &[u8]) -> Option<Snapshot<E>> {
        let mut snapshot = (self.decode)(bytes)?;
        for (id, process) in &mut snapshot.processes {
            process.entity.relink(&model.entity(*id)?);
        }
        let events_fit = snapshot.events.iter().all(|event| {
            event.receiver < model.entity_count() && event.key.time_bits < f64::INFINITY.to_bits()
        });
        let mut indices = snapshot.accumulators.iter().map(|(index, _)| *index as usize);
        let accumulators_fit = indices.all(|index| index < model.accumulator_count());
        (events_fit && accumulators_fit).then_some(snapshot)
    }

    /// Like [`decode`](Self::decode), but the snapshot must hold every entity, in order.
    pub fn decode_whole(&self, model: &Model<E>, bytes: &[u8]) -> Option<Snapshot<E>> {
        let snapshot = self.decode(model, bytes)?;
        let is_whole = snapshot.processes.iter().map(|(id, _)| *id).eq(0..model.entity_count());
        is_whole.then_some(snapshot)
    }
}

impl<E: Entity> fmt::Debug for Codec<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Codec")
    }
}

fn encode<T: Serialize>(value: &T) -> Option<Vec<u8>> {
    postcard::to_allocvec(value).ok()
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).ok()?;
    rest.is_empty().then_some(value)
}

/// Writes each event as three 8-byte words (time, sequence, and sender with receiver), followed by the
/// rest in postcard's encoding. The words are seldom small, and copying them is several times as fast
/// as encoding them with variable lengths.
fn encode_events<Event: Serialize>(events: &[ScheduledEvent<Event>]) -> Option<Vec<u8>> {
    // The spare room lets the caller append its header without a copy.
    let mut bytes = Vec::with_capacity(size_of_val(events) + 128);
    for ScheduledEvent { key, receiver, tag, event } in events {
        let route = u64::from(key.sender) << 32 | u64::from(*receiver);
        let words = [key.time_bits, key.sequence, route].map(u64::to_le_bytes);
        bytes.extend_from_slice(words.as_flattened());
        postcard::serialize_with_flavor(&(key.depth, tag, event), Append(&mut bytes)).ok()?;
    }
    Some(bytes)
}

fn decode_events<Event: DeserializeOwned>(mut bytes: &[u8]) -> Option<Vec<ScheduledEvent<Event>>> {
    let mut events = Vec::with_capacity(bytes.len() / 24);
    while let Some((words, rest)) = bytes.split_first_chunk::<24>() {
        let [time, sequence, route] =
            [0, 1, 2].map(|index| u64::from_le_bytes(words.as_chunks().0[index]));
        let ((depth, tag, event), rest) = postcard::take_from_bytes(rest).ok()?;
        let key = Key { time_bits: time, depth, sender: (route >> 32) as u32, sequence };
        events.push(ScheduledEvent { key, receiver: route as u32, tag, event });
        bytes = rest;
    }
    bytes.is_empty().then_some(events)
}

/// Makes postcard append to an existing vector.
struct Append<'a>(&'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Append<'_> {
    type Output = ();

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

//! A run's state apart from any engine, and that state as bytes.

use alloc::vec::Vec;
use core::fmt;

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::clock::Clock;
use crate::event::{Key, Pending};
use crate::measure::Part;
use crate::scope::Resident;
use crate::{Entity, Line};

/// Some or all of a run's entities, with their pending events and their measures' totals.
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
    /// With their numbers.
    pub residents: Vec<(u32, Resident<E>)>,
    /// In no order.
    pub events: Vec<Pending<E::Event>>,
    /// With their handles' numbers.
    pub parts: Vec<(u32, Part)>,
    /// What has been printed.
    pub lines: Vec<Line>,
}

impl<E: Entity> Default for Snapshot<E> {
    fn default() -> Self {
        let (clock, residents, events, parts, lines) = Default::default();
        Self { clock, residents, events, parts, lines }
    }
}

type Events<E> = Vec<Pending<<E as Entity>::Event>>;

/// Turns a [portable](crate::Model::make_portable) model's state into bytes and back. It is made where the
/// entities are known to implement serde's traits, so that no engine need ask for them.
pub struct Codec<E: Entity> {
    /// Fails only if the user's `Serialize` does.
    pub encode: fn(&Snapshot<E>) -> Option<Vec<u8>>,
    pub(crate) decode: fn(&[u8]) -> Option<Snapshot<E>>,
    /// For batches of events between ranks.
    pub encode_events: fn(&Events<E>) -> Option<Vec<u8>>,
    /// The reverse.
    pub decode_events: fn(&[u8]) -> Option<Events<E>>,
    /// For a model's fingerprint.
    pub encode_entity: fn(&E) -> Option<Vec<u8>>,
}

fn encode<T: Serialize>(value: &T) -> Option<Vec<u8>> {
    postcard::to_allocvec(value).ok()
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::take_from_bytes(bytes).ok().and_then(|(value, rest)| rest.is_empty().then_some(value))
}

/// The fields of an event that are seldom small go as they are, which is several times as fast as
/// postcard's variable lengths. There is room left for the caller to add its own few bytes.
fn encode_events<Event: Serialize>(events: &[Pending<Event>]) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(size_of_val(events) + 128);
    for Pending { key, receiver, stamp, event } in events {
        let route = u64::from(key.sender) << 32 | u64::from(*receiver);
        bytes.extend_from_slice(
            [key.time, key.sequence, route].map(u64::to_le_bytes).as_flattened(),
        );
        postcard::serialize_with_flavor(&(key.depth, stamp, event), Append(&mut bytes)).ok()?;
    }
    Some(bytes)
}

fn decode_events<Event: DeserializeOwned>(mut bytes: &[u8]) -> Option<Vec<Pending<Event>>> {
    let mut events = Vec::with_capacity(bytes.len() / 24);
    while let Some((fixed, rest)) = bytes.split_first_chunk::<24>() {
        let [time, sequence, route] =
            [0, 1, 2].map(|at| u64::from_le_bytes(fixed.as_chunks().0[at]));
        let (depth, stamp, event);
        ((depth, stamp, event), bytes) = postcard::take_from_bytes(rest).ok()?;
        let key = Key { time, depth, sender: (route >> 32) as u32, sequence };
        events.push(Pending { key, receiver: route as u32, stamp, event });
    }
    bytes.is_empty().then_some(events)
}

/// Has postcard add to a vector in place.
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
}

impl<E: Entity> fmt::Debug for Codec<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Codec")
    }
}

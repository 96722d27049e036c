//! Implements `serde`'s traits. A stream is stored as its distribution, and as its generator at the
//! next sample and at sample 0. A buffered stream is stored as its stream.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

use super::{Buffered, Output, Stream};
use crate::{Generator, State, StateError};

/// Stored data depends on the names and the order of these fields.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Stream", deny_unknown_fields)]
struct Stored<D> {
    generator: State,
    origin: State,
    distribution: D,
}

impl<G: Generator, D: Serialize> Serialize for Stream<G, D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let generator = self.generator.save();
        let origin = generator.at(self.origin);
        Stored { generator, origin, distribution: &self.distribution }.serialize(serializer)
    }
}

impl<'de, G: Generator, D: Output<G> + Deserialize<'de>> Deserialize<'de> for Stream<G, D> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let Stored { generator, origin, distribution } = Stored::deserialize(deserializer)?;
        if origin != generator.at(origin.position) {
            return Err(R::Error::custom(StateError::Damaged));
        }
        let generator = G::restore(&generator).map_err(R::Error::custom)?;
        Ok(Self { origin: origin.position, ..Self::new(generator, distribution) })
    }
}

impl<G: Generator, D: Output<G> + Serialize + Clone, const N: usize> Serialize
    for Buffered<G, D, N>
{
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_stream().serialize(serializer)
    }
}

impl<'de, G: Generator, D: Output<G> + Deserialize<'de>, const N: usize> Deserialize<'de>
    for Buffered<G, D, N>
{
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        Stream::deserialize(deserializer).map(Self::new)
    }
}

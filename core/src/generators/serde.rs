//! Implements `serde`'s traits. A generator is serialised as its [`State`], in hexadecimal.
//!
//! A string works in every format, including those without 64- and 128-bit integers.

use core::fmt;

use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{AnyGenerator, Ars, Generator, Lehmer, Mrg32k3a, Mt19937, Mt19937_64, Philox, State};

impl Serialize for State {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for State {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(Hexadecimal)
    }
}

struct Hexadecimal;

impl Visitor<'_> for Hexadecimal {
    type Value = State;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a generator state in hexadecimal")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<State, E> {
        text.parse().map_err(E::custom)
    }
}

macro_rules! through_state {
    ($($type:ty),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.save().serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::restore(&State::deserialize(deserializer)?).map_err(D::Error::custom)
            }
        }
    )*};
}
through_state!(Philox, Ars, Lehmer, Mt19937, Mt19937_64, Mrg32k3a, AnyGenerator);

//! What entities print.

use alloc::{string::String, vec::Vec};
use core::fmt;

use crate::EntityId;
use crate::execution::Key;
use crate::storage::containers::LineSink;

/// A line that an entity [printed](crate::Context::print). `Display` gives its text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Line {
    key: Key,
    entity: u32,
    text: String,
}

impl Line {
    /// Returns the simulated time at which the line was printed.
    pub fn time(&self) -> f64 {
        self.key.time()
    }

    /// Returns the entity that printed it.
    pub fn entity(&self) -> EntityId {
        EntityId(self.entity)
    }

    /// Returns its text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Returns the key of the event in which it was printed.
    #[doc(hidden)]
    pub fn key(&self) -> Key {
        self.key
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl LineSink for Vec<Line> {
    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>) {
        self.push(Line { key, entity: entity.0, text: alloc::fmt::format(text) });
    }
}

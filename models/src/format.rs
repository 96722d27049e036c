//! Lets checkpoints outlive a change to an entity's fields.

use serde::{Deserialize, Serialize};

/// The first field of each entity, which says what the others are. It takes no memory. An entity with
/// other fields needs a new variant, and must still read and write this one wherever that will do.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Format {
    First,
}

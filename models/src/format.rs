//! The version of an entity's stored form.
//!
//! A checkpoint stores each entity field by field, without names. The same bytes of the initial
//! entities are hashed into the model's fingerprint, by which a checkpoint is matched to its model.
//! So the order and the types of all serialised fields and variants in this crate are fixed.
//! Renaming one is harmless, and so is adding a variant at the end of an enum.

use serde::{Deserialize, Serialize};

/// The first field of each entity, which says what the other fields are. It takes no memory.
///
/// To give an entity other fields, add a variant. The entity must still read
/// [`First`](Self::First), and must still write it for every model that does not need the new
/// fields.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Format {
    First,
}

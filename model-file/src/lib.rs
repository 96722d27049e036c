//! Reads arng's model files, the distributions in them, and the logs and data that they name.
//!
//! This crate serves arng's own programs. It is no public interface, and any release may change it.

#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(missing_debug_implementations)]

pub mod distribution;
mod failure;
mod input;
mod model;
mod number;
mod suggest;

pub use failure::Failure;
pub use input::{Files, Folder};
pub use model::{Built, LARGEST, ModelFile, Shape, Sketch};
pub use number::whole;
pub use suggest::suggest;

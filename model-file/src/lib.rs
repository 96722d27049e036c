//! Reads arng's model files, the distributions in them, and the logs and data that they name.
//!
//! This crate serves arng's own programs. It is no public interface, and any release may change it.

#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(missing_debug_implementations)]

mod cell;
pub mod distribution;
mod empirical;
mod failure;
mod input;
mod log;
mod model;
mod number;
mod suggest;
mod summary;
mod table;

pub use failure::Failure;
pub use input::{Files, Folder, TextFile};
pub use model::{Built, ModelFile, Shape, Sketch};
pub use number::whole;
pub use suggest::suggest;
pub use summary::{Short, Statistics, Summary};

#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2026);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}

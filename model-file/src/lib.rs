//! Reads arng's model files, the distributions in them, and the logs and data that they name.
//!
//! This crate serves arng's own programs. It is not a public interface, and any release may change
//! it.
//!
//! A program reads a model in four steps: [`ModelFile::read`], [`ModelFile::parse`],
//! [`ModelFile::build`] and [`ModelFile::check`]. Every error is a [`Failure`], which shows the
//! user the line at fault and what to do about it.
//!
//! | Module | Job |
//! |---|---|
//! | `model` | Turns the TOML tables of a model file into a model and an experiment |
//! | `distribution` | Parses text such as `exponential(mean=2)` |
//! | `log` | Turns a log into a source of jobs. Its module comment follows one from bytes to jobs. |
//! | `empirical` | Reads the data of an empirical distribution |
//! | `table` | Finds the separator and the header of a CSV-like file, and splits it into cells |
//! | `cell` | Parses one cell as a number, a date, a clock time or a duration |
//! | `input` | Opens, decompresses and decodes files, and packs them for other ranks |

#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(missing_debug_implementations)]
#![allow(
    clippy::missing_errors_doc,
    reason = "every error is a `Failure` that is shown to the user"
)]

mod cell;
pub mod distribution;
mod empirical;
mod failure;
mod input;
mod integer;
mod log;
mod model;
mod suggest;
mod summary;
mod table;

pub use failure::Failure;
pub use input::{Files, Folder, TextFile};
pub use integer::parse_integer;
pub use log::VISIT_COLUMNS;
pub use model::{Arrow, Axis, BuiltModel, Diagram, DiagramBox, ModelFile, Setting, quoted};
pub use suggest::suggest;
pub use summary::{ShortNumber, Statistics, Summary};

/// Returns a configuration under which a property test tries the same `cases` in every run.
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

//! Keeps a model's times correct on an `f64` clock. docs/times.md describes this for users.
//!
//! Floating-point time causes two problems:
//!
//! - Times that are equal as decimals may differ as sums: 0.1 + 0.1 + 0.1 is not 0.3. [`grid`]
//!   finds the decimal that a sum stands for, and [`rounding`] decides when to use that decimal
//!   instead.
//! - The clock's step grows with its reading, until short durations vanish. [`resolution`] detects
//!   that.
//!
//! These modules serve both networks and loss systems. Each of those has a `timing` module of its
//! own, which applies them.

mod grid;
mod probe;
mod resolution;
mod rounding;

pub(crate) use grid::Grid;
pub(crate) use probe::probe;
pub(crate) use resolution::{Resolution, clock_step};
pub(crate) use rounding::{Rounding, SumKind};

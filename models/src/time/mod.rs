//! What it takes to keep a model's times on an `f64` clock: decimal ties, and the clock's limit.

mod grid;
mod probe;
mod resolution;
mod rounding;

pub(crate) use grid::Grid;
pub(crate) use probe::probe;
pub(crate) use resolution::{Resolution, spacing};
pub(crate) use rounding::{Rounding, Sums};

//! Traits that users cannot name, so that they cannot implement the public traits that require them.

/// Seals [`Context`](super::Context).
pub trait Sealed {}

/// Seals [`Measure`](super::Measure). A handle is the index of an accumulator.
pub trait Handle {
    #[doc(hidden)]
    fn from_accumulator(index: u32) -> Self;
    #[doc(hidden)]
    fn accumulator(&self) -> usize;
}

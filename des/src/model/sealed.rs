//! Traits that users cannot name, so that they cannot implement the public traits that require them.

use crate::Fault;
use crate::execution::Key;

/// Seals [`Context`](super::Context).
pub trait Sealed {
    /// Returns the key of the running event.
    #[doc(hidden)]
    fn event_key(&self) -> Key;

    /// Ends the run with `fault`, unless the event has already had one.
    #[doc(hidden)]
    fn raise_fault(&mut self, fault: Fault);
}

/// Seals [`Measure`](super::Measure). A handle is the index of an accumulator.
pub trait Handle {
    #[doc(hidden)]
    fn from_accumulator(index: u32) -> Self;
    #[doc(hidden)]
    fn accumulator(&self) -> usize;
}

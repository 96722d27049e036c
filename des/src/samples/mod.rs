//! How an engine answers its entities' samplers.

#[cfg(feature = "serde")]
mod blocks;
mod streams;

#[cfg(feature = "serde")]
pub use blocks::{Blocks, Supply};
pub use streams::Streams;

use crate::Fault;

/// What stands behind a run's [`Sampler`](crate::Sampler)s, such as [`Streams`].
pub trait Samples: Lookup {}

/// The workings of [`Samples`]. It cannot be named outside the crate, which seals that trait.
pub trait Lookup {
    /// Sample `index` of sampler number `id`.
    fn get(&mut self, id: u32, index: u64) -> Result<f64, Fault>;

    /// The same, if it has already been computed.
    #[inline(always)]
    fn at_hand(&self, _id: u32, _index: u64) -> Option<f64> {
        None
    }

    /// Asks the processor to have that at hand too.
    #[inline(always)]
    fn prefetch(&self, _id: u32, _index: u64) {}

    /// Its samples from `first` on.
    fn fill(&mut self, id: u32, first: u64, out: &mut [f64]) -> Result<(), Fault> {
        (first..).zip(out).try_for_each(|(index, out)| self.get(id, index).map(|got| *out = got))
    }
}

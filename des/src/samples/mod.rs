//! How a run answers its entities' samplers.
//!
//! A [`Sampler`](crate::Sampler) is only a number and an index. The run looks the sample up by these two,
//! so an entity that is rolled back or moved draws the same samples again.
//!
//! Apart from that, a sample that is drawn twice shows that a sampler has been cloned, which is a fault.

#[cfg(feature = "serde")]
mod buffers;
mod streams;

#[cfg(feature = "serde")]
pub use buffers::{SampleBuffers, SampleSource, StreamUsage};
pub use streams::Streams;

use crate::Fault;

/// What stands behind a run's [`Sampler`](crate::Sampler)s, such as [`Streams`].
pub trait Samples: Lookup {}

/// The methods behind [`Samples`]. Users cannot name this trait, which seals that one.
pub trait Lookup {
    /// Returns sample `index` of sampler number `id`.
    fn get(&mut self, id: u32, index: u64) -> Result<f64, Fault>;

    /// Returns that sample if it is the sampler's next, and has already been computed.
    #[inline(always)]
    fn take_buffered(&mut self, _id: u32, _index: u64) -> Option<f64> {
        None
    }

    /// Lets samples be drawn more than once from now on.
    fn allow_repeats(&mut self);

    /// Prefetches the memory that [`take_buffered`](Self::take_buffered) would read.
    #[inline(always)]
    fn prefetch(&self, _id: u32, _index: u64) {}

    /// Fills `out` with the samples of sampler number `id`, from index `first` on.
    fn fill(&mut self, id: u32, first: u64, out: &mut [f64]) -> Result<(), Fault> {
        for (index, sample) in (first..).zip(out) {
            *sample = self.get(id, index)?;
        }
        Ok(())
    }
}

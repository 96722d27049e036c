//! The settings of one pooled cache.

use arng_core::{Layout, LayoutError};

/// The largest block that a cache grows to by itself. Koors & Page report most results at this size.
const MAX_BLOCK: usize = 4096;

/// The largest number of producers that a cache adapts to. One consumer cannot keep more busy.
const MAX_PRODUCERS: usize = 8;

/// Fixes settings that a pooled cache would otherwise adapt. None of them changes a sample.
///
/// The cache takes (producers × depth + 1) × block × 8 bytes, and about 1 KiB more per producer.
///
/// ```
/// use arng::{CacheOptions, Philox, Pool, Stream, Uniform};
///
/// let pool = Pool::builder().workers(1).build()?;
/// let options = CacheOptions::new().producers(1).block(256).depth(4);
/// let mut stream = Stream::new(Philox::new(42), Uniform::STANDARD);
/// let mut cache = pool.cache_with(stream.clone(), options)?;
/// assert_eq!(cache.sample(), stream.sample());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct CacheOptions {
    pub(super) producers: Option<usize>,
    pub(super) block: Option<usize>,
    pub(super) depth: usize,
}

impl CacheOptions {
    /// Returns the default options, with which the block size and the number of producers adapt.
    pub const fn new() -> Self {
        Self { producers: None, block: None, depth: 8 }
    }

    /// Always uses this many producers, or one for each worker of the pool if those are fewer.
    /// By default, from none to 8 are used, whichever measures fastest.
    pub const fn producers(self, producers: usize) -> Self {
        Self { producers: Some(producers), ..self }
    }

    /// Always makes blocks of this many samples. By default they follow demand, from 64 to 4,096.
    pub const fn block(self, samples: usize) -> Self {
        Self { block: Some(samples), ..self }
    }

    /// Lets each producer get this many blocks ahead. The default is 8.
    pub const fn depth(self, blocks: usize) -> Self {
        Self { depth: blocks, ..self }
    }

    /// Returns the dimensions of a cache with these options, in a pool of `workers`.
    pub(crate) fn layout(&self, workers: usize) -> Result<Layout, LayoutError> {
        let lines = self.producers.unwrap_or(MAX_PRODUCERS).min(workers);
        Layout::new(lines, self.depth, self.block.unwrap_or(MAX_BLOCK))
    }
}

impl Default for CacheOptions {
    fn default() -> Self {
        Self::new()
    }
}

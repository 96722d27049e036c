//! Sampling in blocks, which is the fastest way.

use alloc::{boxed::Box, vec, vec::Vec};
use core::fmt;

use serde::{Deserialize, Serialize};

use super::{Lookup, Samples};
use crate::Fault;

/// Fills [`SampleBuffers`]. It may compute the samples, or take them from a pool.
pub trait SampleSource: Send {
    /// Writes the samples of sampler number `sampler` to `out`, from index `first` on, and returns how
    /// many it wrote. That is at least one, and fewer than fit only if the stream or a block ends.
    ///
    /// # Errors
    ///
    /// Fails if there is no such sampler, or its stream has no such sample.
    fn fill(&mut self, sampler: u32, first: u64, out: &mut [f64]) -> Result<usize, Fault>;

    /// Returns how far the most used stream has been drawn, if streams are short enough to matter.
    fn usage(&self) -> StreamUsage;
}

/// How far a stream has been drawn. These compare by their `words`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct StreamUsage {
    /// The number of words that have been drawn.
    pub words: u64,
    /// The stream's number.
    pub stream: u32,
}

/// A direct-mapped cache of ready samples, with a buffer for each sampler.
///
/// The more samplers there are, the shorter each buffer is, so that all of them stay in the processor's
/// caches. Beyond some tens of thousands of samplers, reading a buffer from memory would take longer than
/// computing the sample. All samplers then share one buffer of one sample.
pub struct SampleBuffers {
    buffers: Vec<Buffer>,
    /// One less than the number of buffers, which is a power of two.
    mask: u32,
    /// The number of samples that a refill asks for.
    width: usize,
    source: Box<dyn SampleSource>,
}

/// The samples of `sampler` from index `first` on.
#[derive(Clone, Default)]
struct Buffer {
    sampler: u32,
    first: u64,
    samples: Vec<f64>,
}

impl SampleBuffers {
    /// Returns buffers for a model with this many `samplers`. If `exact`, no sample is drawn before it
    /// is needed, so that the source's [`StreamUsage`] is the model's own.
    pub fn new(samplers: u32, exact: bool, source: Box<dyn SampleSource>) -> Self {
        // Each width is a whole number of vector steps, so that no samples are left for narrower kernels.
        let (width, max_buffers) = match samplers {
            _ if exact => (1, 1),
            ..=16 => (384, 16),
            17..=512 => (192, 512),
            513..=2048 => (32, 2048),
            2049..=32_768 => (16, 32_768),
            _ => (1, 1),
        };
        let count = samplers.clamp(1, max_buffers).next_power_of_two();
        Self { buffers: vec![Buffer::default(); count as usize], mask: count - 1, width, source }
    }

    /// Returns how far the most used stream has been drawn.
    pub fn usage(&self) -> StreamUsage {
        self.source.usage()
    }

    /// Refills the buffer of `sampler` from index `first` on, and returns the first sample.
    #[inline]
    fn refill(&mut self, sampler: u32, first: u64) -> Result<f64, Fault> {
        let buffer = &mut self.buffers[(sampler & self.mask) as usize];
        buffer.samples.resize(self.width, 0.0);
        let filled = self.source.fill(sampler, first, &mut buffer.samples);
        buffer.samples.truncate(filled.unwrap_or(0));
        buffer.sampler = sampler;
        buffer.first = first;
        filled.map(|_| buffer.samples[0])
    }
}

impl Samples for SampleBuffers {}

impl Lookup for SampleBuffers {
    #[inline]
    fn get(&mut self, id: u32, index: u64) -> Result<f64, Fault> {
        self.buffered(id, index).map_or_else(|| self.refill(id, index), Ok)
    }

    #[inline(always)]
    fn buffered(&self, id: u32, index: u64) -> Option<f64> {
        let buffer =
            self.buffers.get((id & self.mask) as usize).filter(|buffer| buffer.sampler == id)?;
        // An index before the buffer wraps round to a large offset, so one comparison checks both ends.
        let offset = usize::try_from(index.wrapping_sub(buffer.first)).ok()?;
        buffer.samples.get(offset).copied()
    }

    #[inline(always)]
    fn prefetch(&self, id: u32, index: u64) {
        if let Some(buffer) = self.buffers.get((id & self.mask) as usize) {
            let offset = index.wrapping_sub(buffer.first) as usize;
            arng_core::prefetch(buffer.samples.as_ptr().wrapping_add(offset));
        }
    }

    fn fill(&mut self, id: u32, mut first: u64, mut out: &mut [f64]) -> Result<(), Fault> {
        while !out.is_empty() {
            let filled = self.source.fill(id, first, out)?;
            first += filled as u64;
            out = &mut out[filled..];
        }
        Ok(())
    }
}

impl fmt::Debug for SampleBuffers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SampleBuffers").field("width", &self.width).finish_non_exhaustive()
    }
}

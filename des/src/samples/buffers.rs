//! Sampling in blocks, which is the fastest way.

use alloc::{boxed::Box, vec, vec::Vec};
use core::{fmt, mem};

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

/// Ready samples, with a buffer for each sampler.
///
/// The more samplers there are, the shorter each buffer is, so that all of them stay in the processor's
/// caches. Beyond some tens of thousands of samplers, reading a buffer from memory would take longer than
/// computing the sample. Then there are no buffers.
///
/// A buffer knows which sample is due, and so notices any that is drawn twice. Without buffers, that would
/// cost the same read from memory, so only each sampler's first sample is watched. That still catches every
/// clone that was made while the model was built.
pub struct SampleBuffers {
    buffers: Vec<Buffer>,
    /// The number of samples that a refill asks for.
    width: usize,
    source: Box<dyn SampleSource>,
    /// Without buffers, a bit for each sampler, which is set once its first sample has been drawn.
    has_begun: Vec<u64>,
    allows_repeats: bool,
    /// The samplers whose first sample has been drawn, if they are [listed](Self::list_first_draws).
    first_draws: Option<Vec<u32>>,
}

/// The samples of one sampler from index `first` on.
#[derive(Clone, Default)]
struct Buffer {
    first: u64,
    /// The index after the last sample that was drawn.
    next: u64,
    samples: Vec<f64>,
}

impl Buffer {
    #[inline(always)]
    fn get(&self, index: u64) -> Option<f64> {
        // An index before the buffer wraps round to a large offset, so one comparison checks both ends.
        self.samples.get(usize::try_from(index.wrapping_sub(self.first)).ok()?).copied()
    }
}

impl SampleBuffers {
    /// Returns buffers for a model with this many `samplers`. If `exact`, no sample is drawn before it
    /// is needed, so that the source's [`StreamUsage`] is the model's own.
    pub fn new(samplers: u32, exact: bool, source: Box<dyn SampleSource>) -> Self {
        // Each width is a whole number of vector steps, so that no samples are left for narrower kernels.
        let width = match samplers {
            32_769.. => 0,
            _ if exact => 1,
            ..=16 => 384,
            17..=512 => 192,
            513..=2048 => 32,
            2049.. => 16,
        };
        let (buffers, bits) = if width > 0 { (samplers, 0) } else { (0, samplers) };
        Self {
            buffers: vec![Buffer::default(); buffers as usize],
            width,
            source,
            has_begun: vec![0; bits.div_ceil(u64::BITS) as usize],
            allows_repeats: false,
            first_draws: None,
        }
    }

    /// Returns how far the most used stream has been drawn.
    pub fn usage(&self) -> StreamUsage {
        self.source.usage()
    }

    /// Returns the index after the last sample that sampler number `id` has drawn from these buffers. It is 0
    /// if there are too many samplers to tell.
    pub fn drawn(&self, id: u32) -> u64 {
        self.buffers.get(id as usize).map_or(0, |buffer| buffer.next)
    }

    /// Keeps a list of the samplers whose first sample is drawn. Partitions compare their lists, since a
    /// sampler's clone may be in another partition.
    #[must_use]
    pub fn list_first_draws(self) -> Self {
        Self { first_draws: Some(Vec::new()), ..self }
    }

    /// Returns that list, in the order of the draws.
    #[inline(always)]
    pub fn first_draws(&mut self) -> &mut Vec<u32> {
        self.first_draws.get_or_insert_default()
    }

    /// Lets samples be drawn more than once from now on, as they are after a rollback.
    pub fn allow_rollbacks(&mut self) {
        self.allow_repeats();
    }

    /// Notes that sampler number `id` draws `count` samples from index `first` on.
    #[inline]
    fn note_draws(&mut self, id: u32, first: u64, count: u64) -> Result<(), Fault> {
        let mut is_repeat = false;
        if let Some(buffer) = self.buffers.get_mut(id as usize) {
            is_repeat = first < mem::replace(&mut buffer.next, first + count);
        }
        if first == 0 {
            if let Some(word) = self.has_begun.get_mut((id / u64::BITS) as usize) {
                let bit = 1 << (id % u64::BITS);
                is_repeat = *word & bit != 0;
                *word |= bit;
            }
            if let Some(list) = &mut self.first_draws {
                list.push(id);
            }
        }
        if is_repeat && !self.allows_repeats { Err(Fault::ClonedSampler) } else { Ok(()) }
    }
}

impl Samples for SampleBuffers {}

impl Lookup for SampleBuffers {
    #[inline]
    fn get(&mut self, id: u32, index: u64) -> Result<f64, Fault> {
        self.note_draws(id, index, 1)?;
        let Some(buffer) = self.buffers.get_mut(id as usize) else {
            let mut sample = [0.0];
            return self.source.fill(id, index, &mut sample).map(|_| sample[0]);
        };
        if let Some(sample) = buffer.get(index) {
            return Ok(sample);
        }
        buffer.samples.resize(self.width, 0.0);
        let filled = self.source.fill(id, index, &mut buffer.samples);
        buffer.samples.truncate(filled.unwrap_or(0));
        buffer.first = index;
        filled.map(|_| buffer.samples[0])
    }

    #[inline(always)]
    fn take_buffered(&mut self, id: u32, index: u64) -> Option<f64> {
        let buffer = self.buffers.get_mut(id as usize).filter(|buffer| buffer.next == index)?;
        let sample = buffer.get(index)?;
        buffer.next = index + 1;
        Some(sample)
    }

    fn allow_repeats(&mut self) {
        self.allows_repeats = true;
    }

    #[inline(always)]
    fn prefetch(&self, id: u32, index: u64) {
        if let Some(buffer) = self.buffers.get(id as usize) {
            let offset = index.wrapping_sub(buffer.first) as usize;
            arng_core::prefetch(buffer.samples.as_ptr().wrapping_add(offset));
        }
    }

    fn fill(&mut self, id: u32, mut first: u64, mut out: &mut [f64]) -> Result<(), Fault> {
        if !out.is_empty() {
            self.note_draws(id, first, out.len() as u64)?;
        }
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

//! Sampling in blocks, which is the fastest.

use alloc::{boxed::Box, vec, vec::Vec};
use core::fmt;

use arng_core::prefetch;

use super::{Lookup, Samples};
use crate::Fault;

/// Fills the windows of [`Blocks`]. It may compute the samples, or take them from a pool.
pub trait Supply: Send {
    /// Writes the samples of sampler number `sampler` from `first` on to `out`, and returns how
    /// many: at least one, and fewer than fit only if the stream or a block ends.
    fn fill(&mut self, sampler: u32, first: u64, out: &mut [f64]) -> Result<usize, Fault>;

    /// The most words that have been drawn from any stream that can end, and that stream.
    fn reach(&self) -> (u64, u32);
}

/// Windows of ready samples, which stay in the processor's caches however large the model is.
///
/// The more samplers there are, the narrower each window is. Beyond some tens of thousands, reading a
/// window from memory would take longer than computing its sample, and all share one.
pub struct Blocks {
    windows: Vec<Window>,
    /// One less than their number, which is a power of two.
    mask: u32,
    width: usize,
    /// Those of each window in turn.
    samples: Vec<f64>,
    supply: Box<dyn Supply>,
}

#[derive(Clone, Default)]
struct Window {
    sampler: u32,
    first: u64,
    len: u32,
}

impl Blocks {
    /// For a model with this many `samplers`. Nothing is drawn ahead if `exact`.
    pub fn new(samplers: u32, exact: bool, supply: Box<dyn Supply>) -> Self {
        // The widths leave nothing over for the narrower kernels.
        let (width, most) = match if exact { u32::MAX } else { samplers } {
            ..=16 => (384, 16),
            17..=512 => (192, 512),
            513..=2048 => (32, 2048),
            2049..=32_768 => (16, 32_768),
            _ => (1, 1),
        };
        let count = samplers.clamp(1, most).next_power_of_two();
        let (windows, samples) = (
            vec![Window::default(); count as usize],
            vec![0.0; samplers.clamp(1, count) as usize * width],
        );
        Self { windows, mask: count - 1, width, samples, supply }
    }

    /// What fills the windows.
    pub fn supply(&self) -> &dyn Supply {
        &*self.supply
    }

    #[inline]
    fn refill(&mut self, sampler: u32, first: u64) -> Result<f64, Fault> {
        let place = (sampler & self.mask) as usize;
        let samples =
            self.samples.chunks_exact_mut(self.width).nth(place).ok_or(Fault::ForeignHandle)?;
        let filled = self.supply.fill(sampler, first, samples);
        self.windows[place] = Window { sampler, first, len: filled.unwrap_or(0) as u32 };
        filled.map(|_| samples[0])
    }
}

impl Samples for Blocks {}

impl Lookup for Blocks {
    #[inline]
    fn get(&mut self, id: u32, index: u64) -> Result<f64, Fault> {
        self.at_hand(id, index).map_or_else(|| self.refill(id, index), Ok)
    }

    #[inline(always)]
    fn at_hand(&self, id: u32, index: u64) -> Option<f64> {
        let place = (id & self.mask) as usize;
        let window = self.windows.get(place).filter(|window| window.sampler == id)?;
        let offset = index.wrapping_sub(window.first);
        if offset >= window.len.into() {
            return None;
        }
        self.samples.get(place * self.width + offset as usize).copied()
    }

    #[inline(always)]
    fn prefetch(&self, id: u32, index: u64) {
        // A narrow window nearly always starts at a multiple of its width, so it need not be read first.
        let place = (id & self.mask) as usize;
        prefetch(self.windows.as_ptr().wrapping_add(place).cast::<u64>());
        prefetch(
            self.samples
                .as_ptr()
                .wrapping_add(place * self.width + (index as usize & (self.width - 1))),
        );
    }

    fn fill(&mut self, id: u32, mut first: u64, mut out: &mut [f64]) -> Result<(), Fault> {
        while !out.is_empty() {
            let len = self.supply.fill(id, first, out)?;
            (first, out) = (first + len as u64, &mut out[len..]);
        }
        Ok(())
    }
}

impl fmt::Debug for Blocks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Blocks").field("width", &self.width).finish_non_exhaustive()
    }
}

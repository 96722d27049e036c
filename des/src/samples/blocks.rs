//! Sampling in blocks, which is the fastest.

use alloc::{boxed::Box, vec, vec::Vec};
use core::fmt;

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
    supply: Box<dyn Supply>,
}

#[derive(Clone, Default)]
struct Window {
    sampler: u32,
    first: u64,
    samples: Vec<f64>,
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
        Self { windows: vec![Window::default(); count as usize], mask: count - 1, width, supply }
    }

    /// What fills the windows.
    pub fn supply(&self) -> &dyn Supply {
        &*self.supply
    }

    #[inline]
    fn refill(&mut self, sampler: u32, first: u64) -> Result<f64, Fault> {
        let window = &mut self.windows[(sampler & self.mask) as usize];
        window.samples.resize(self.width, 0.0);
        let filled = self.supply.fill(sampler, first, &mut window.samples);
        window.samples.truncate(filled.unwrap_or(0));
        (window.sampler, window.first) = (sampler, first);
        filled.map(|_| window.samples[0])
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
        let window =
            self.windows.get((id & self.mask) as usize).filter(|window| window.sampler == id)?;
        window.samples.get(usize::try_from(index.wrapping_sub(window.first)).ok()?).copied()
    }

    #[inline(always)]
    fn prefetch(&self, id: u32, index: u64) {
        if let Some(window) = self.windows.get((id & self.mask) as usize) {
            arng_core::prefetch(
                window.samples.as_ptr().wrapping_add(index.wrapping_sub(window.first) as usize),
            );
        }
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

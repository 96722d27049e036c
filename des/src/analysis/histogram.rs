//! A logarithmic histogram of a tally's values, for each of a few *segments* of an experiment.
//!
//! A value's bin is its sign, its exponent and the first `bits` bits of its mantissa. With 8 bits, for example,
//! the values from 1 to 2 fall into 256 bins, none of which is wider than 0.4% of its values. The bins of one
//! sign and exponent are a *page*, which is allocated when its first value comes. So memory depends on the range
//! of the values, and not on their number.
//!
//! Each bin also keeps its lowest and its highest value. They bound a quantile more tightly than the bin's edges
//! do, and give it exactly where the bin holds only one value, such as a wait of 0.
//!
//! In a steady-state experiment, a segment is a stretch of one engine. In a finite one, it is a group of runs.
//! The scatter between segments gives a quantile's interval.
//!
//! # Invariant
//!
//! The counts of a segment are indexed as `extremes` is, but lack the pages that were added after its end.

use alloc::{sync::Arc, vec, vec::Vec};
use core::mem;

use serde::{Deserialize, Serialize};

use super::stored::StoredHistogram;

/// Values are binned this many at a time, in a loop that is much faster than the same steps within an event.
const BLOCK: usize = 1024;

const MANTISSA_BITS: u32 = 52;

/// The number of signs and exponents, of which the upper half are negative.
pub(super) const PAGE_KEYS: usize = 1 << (64 - MANTISSA_BITS);

/// The page of a sign and exponent that has had no value. Its bins are beyond any list.
const NO_PAGE: u16 = u16::MAX;

/// The extremes of an empty bin.
const NO_EXTREMES: [f64; 2] = [f64::NEG_INFINITY; 2];

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "StoredHistogram", into = "StoredHistogram")]
pub struct Histogram {
    pub(super) bits: u32,
    /// The values of the open segment that have not been binned yet. A short run never bins its own.
    pub(super) pending: Vec<f64>,
    /// Each page's sign and exponent, in the order in which the pages were added.
    pub(super) page_keys: Vec<u16>,
    /// The inverse of `page_keys`. It is empty until values are binned.
    pub(super) page_of: Vec<u16>,
    /// For each bin, its lowest value negated, and its highest value. One instruction then updates both.
    pub(super) extremes: Vec<[f64; 2]>,
    /// The counts of the open segment.
    pub(super) counts: Vec<u64>,
    /// The counts of the segments that have been closed, which copies of the histogram share.
    pub(super) closed: Vec<Arc<Vec<u64>>>,
}

impl Histogram {
    /// The range of `bits`.
    pub const MIN_BITS: u32 = 7;
    pub const MAX_BITS: u32 = 14;

    pub fn new(bits: u32) -> Self {
        Self {
            bits,
            pending: Vec::new(),
            page_keys: Vec::new(),
            page_of: Vec::new(),
            extremes: Vec::new(),
            counts: Vec::new(),
            closed: Vec::new(),
        }
    }

    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// Adds `value` to the open segment.
    #[inline(always)]
    pub fn add(&mut self, value: f64) {
        if self.pending.len() < self.pending.capacity() {
            self.pending.push(value);
        } else {
            self.make_room_and_add(value);
        }
    }

    #[cold]
    #[inline(never)]
    fn make_room_and_add(&mut self, value: f64) {
        if self.pending.len() >= BLOCK {
            self.flush();
        }
        self.pending.push(value);
    }

    /// Bins the values that are pending.
    pub fn flush(&mut self) {
        let mut pending = mem::take(&mut self.pending);
        self.bin(&pending);
        pending.clear();
        self.pending = pending;
    }

    /// Returns a copy that has no values pending.
    #[must_use]
    pub fn flushed(&self) -> Self {
        let mut copy = self.clone();
        copy.flush();
        copy
    }

    fn bin(&mut self, mut values: &[f64]) {
        while let Some(first) = values.first() {
            self.page((first + 0.0).to_bits() >> MANTISSA_BITS);
            values = &values[self.bin_until_new_page(values)..];
        }
    }

    /// Bins the first few `values`, up to the first whose page is missing, and returns how many that were.
    fn bin_until_new_page(&mut self, values: &[f64]) -> usize {
        // With all the bins known beforehand, the processor can overlap their updates.
        let mut bins = [0; 256];
        let bits = self.bits;
        let page_of = &self.page_of[..PAGE_KEYS];
        for (bin, value) in bins.iter_mut().zip(values) {
            // The sum turns -0 into 0.
            let value = (value + 0.0).to_bits();
            let page = page_of[(value >> MANTISSA_BITS) as usize];
            let in_page = (value >> (MANTISSA_BITS - bits)) as u32 & ((1 << bits) - 1);
            *bin = u32::from(page) << bits | in_page;
        }
        let counts = &mut self.counts[..self.extremes.len()];
        for (done, (bin, value)) in bins.iter().zip(values).enumerate() {
            let (bin, value) = (*bin as usize, value + 0.0);
            let Some(extremes) = self.extremes.get_mut(bin) else { return done };
            widen(extremes, [-value, value]);
            counts[bin] = counts[bin].wrapping_add(1);
        }
        values.len().min(bins.len())
    }

    /// Returns the index of the first bin of the page with this `key`, which is added if it is missing.
    fn page(&mut self, key: u64) -> usize {
        if self.page_of.is_empty() {
            self.page_of = vec![NO_PAGE; PAGE_KEYS];
            for (page, key) in (0..).zip(&self.page_keys) {
                self.page_of[usize::from(*key)] = page;
            }
        }
        let page = &mut self.page_of[key as usize];
        if *page == NO_PAGE {
            *page = self.page_keys.len() as u16;
            self.page_keys.push(key as u16);
            self.extremes.resize(self.page_keys.len() << self.bits, NO_EXTREMES);
        }
        self.counts.resize(self.extremes.len(), 0);
        usize::from(*page) << self.bits
    }

    /// Closes the open segment. If there are then `max_segments`, they merge in pairs.
    pub(super) fn close_segment(&mut self, max_segments: usize) {
        self.flush();
        self.closed.push(Arc::new(mem::take(&mut self.counts)));
        if self.closed.len() == max_segments {
            let mut unmerged = mem::take(&mut self.closed).into_iter();
            while let (Some(earlier), Some(mut later)) = (unmerged.next(), unmerged.next()) {
                let sums = Arc::make_mut(&mut later);
                sums.resize(sums.len().max(earlier.len()), 0);
                add_counts(sums, &earlier);
                self.closed.push(later);
            }
        }
    }

    /// Adds the open segment of `other`, which has the same `bits`, to the closed segment of this `index`.
    pub fn add_to_segment(&mut self, index: usize, other: &Self) {
        debug_assert!(self.bits == other.bits && self.counts.is_empty());
        if self.closed.len() <= index {
            self.closed.resize_with(index + 1, Arc::default);
        }
        mem::swap(&mut self.counts, Arc::make_mut(&mut self.closed[index]));
        self.bin(&other.pending);
        let width = 1 << self.bits;
        let pages = other.counts.chunks_exact(width).zip(other.extremes.chunks_exact(width));
        for (key, (counts, extremes)) in other.page_keys.iter().zip(pages) {
            let first = self.page((*key).into());
            add_counts(&mut self.counts[first..], counts);
            self.extremes[first..].iter_mut().zip(extremes).for_each(|(all, one)| widen(all, *one));
        }
        mem::swap(&mut self.counts, Arc::make_mut(&mut self.closed[index]));
    }

    /// Returns the counts of each segment. The open one is last, unless it is empty.
    pub(super) fn segments(&self) -> impl Iterator<Item = &[u64]> {
        debug_assert!(self.pending.is_empty(), "the histogram has been flushed");
        let open = Some(&self.counts[..]).filter(|counts| !counts.is_empty());
        self.closed.iter().map(|counts| &counts[..]).chain(open)
    }

    /// Returns how many of the first segments it takes to hold this many `values`. The last is never counted.
    pub fn segments_holding(&self, values: u64) -> usize {
        let mut held = 0;
        let is_needed = |counts: &&[u64]| {
            let lacks = held < values;
            held += if lacks { counts.iter().sum() } else { 0 };
            lacks
        };
        self.segments().take_while(is_needed).count().min(self.segments().count().saturating_sub(1))
    }
}

#[inline(always)]
pub(super) fn widen(extremes: &mut [f64; 2], other: [f64; 2]) {
    // Unlike `f64::max`, this compiles to one instruction.
    *extremes =
        [0, 1].map(|end| if extremes[end] > other[end] { extremes[end] } else { other[end] });
}

pub(super) fn add_counts(sums: &mut [u64], counts: &[u64]) {
    sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum = sum.wrapping_add(*count));
}

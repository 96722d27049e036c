//! The [`Histogram`]s of one tally from all replications, as one sorted list of bins.

use alloc::collections::BTreeMap;
use alloc::{vec, vec::Vec};

use super::histogram::{Histogram, PAGE_KEYS, add_counts, widen};

/// A bin that holds at least one value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    /// The bin's place among all possible bins, in the order of their values.
    pub(super) place: i64,
    pub count: u64,
    /// The number of values in this bin and in all below it.
    pub cumulative: u64,
    /// No value in the bin is outside these.
    pub min: f64,
    pub max: f64,
}

/// The values of one tally after the warm-up.
#[derive(Debug)]
pub struct PooledHistogram<'h> {
    /// Each histogram, with the number of its first segments that are discarded.
    parts: Vec<(&'h Histogram, usize)>,
    pub bins: Vec<Bin>,
}

/// Returns the place of bin number `index` of the page with this `key`.
fn place(key: u16, index: usize, bits: u32) -> i64 {
    let magnitude = ((usize::from(key) % (PAGE_KEYS / 2)) << bits | index) as i64;
    if usize::from(key) < PAGE_KEYS / 2 { magnitude } else { -1 - magnitude }
}

impl<'h> PooledHistogram<'h> {
    /// Pools flushed histograms of equal resolution, each without the given number of its first segments.
    pub fn new(parts: Vec<(&'h Histogram, usize)>) -> Self {
        let bits = parts.first().map_or(0, |(histogram, _)| histogram.bits);
        let width = 1 << bits;
        let mut pages: BTreeMap<u16, (Vec<u64>, Vec<[f64; 2]>)> = BTreeMap::new();
        for (histogram, discarded) in &parts {
            for (page, key) in histogram.page_keys.iter().enumerate() {
                let bins = page * width..(page + 1) * width;
                let own_extremes = &histogram.extremes[bins.clone()];
                let (counts, extremes) =
                    pages.entry(*key).or_insert_with(|| (vec![0; width], own_extremes.to_vec()));
                extremes.iter_mut().zip(own_extremes).for_each(|(all, one)| widen(all, *one));
                for segment in histogram.segments().skip(*discarded) {
                    add_counts(counts, segment.get(bins.clone()).unwrap_or_default());
                }
            }
        }
        let mut bins = Vec::new();
        for (key, (counts, extremes)) in pages {
            for (index, (count, [min, max])) in counts.into_iter().zip(extremes).enumerate() {
                if count > 0 {
                    let place = place(key, index, bits);
                    bins.push(Bin { place, count, cumulative: 0, min: -min, max });
                }
            }
        }
        // The list is in order unless there are negative values, and this sort is quick to see that.
        bins.sort_by_key(|bin| bin.place);
        let mut cumulative = 0;
        for bin in &mut bins {
            cumulative += bin.count;
            bin.cumulative = cumulative;
        }
        Self { parts, bins }
    }

    /// Returns the number of values.
    pub fn count(&self) -> u64 {
        self.bins.last().map_or(0, |bin| bin.cumulative)
    }

    /// Returns the number of values in the segments that were discarded.
    pub(super) fn discarded(&self) -> u64 {
        let of_part = |(histogram, discarded): &(&Histogram, usize)| -> u64 {
            histogram.segments().take(*discarded).flatten().sum()
        };
        self.parts.iter().map(of_part).sum()
    }

    /// Finds the lowest value that at least this `share` of the values do not exceed. Returns the index of its
    /// bin, and the value as if those in the bin were evenly spaced.
    pub fn quantile(&self, share: f64) -> Option<(usize, f64)> {
        // The factor keeps 0.07 × 100, which is just above 7, from being rounded up.
        let rank = libm::ceil(share * self.count() as f64 * (1.0 - 4.0 * f64::EPSILON)) as u64;
        let rank = rank.min(self.count()).max(1);
        let index = self.bins.partition_point(|bin| bin.cumulative < rank);
        let bin = self.bins.get(index)?;
        let above = (bin.cumulative - rank) as f64 / (bin.count - 1).max(1) as f64;
        Some((index, bin.max - (bin.max - bin.min) * above))
    }

    /// Returns a number for each segment of each histogram, which add up to 0. It is what the segment adds to
    /// the share of values in the bins from `first_place` on, beyond what a typical segment of its size would.
    pub(super) fn residuals(&self, first_place: i64) -> Vec<Vec<f64>> {
        let all = self.count() as f64;
        let below = self.bins[..self.bins.partition_point(|bin| bin.place < first_place)].last();
        let share = 1.0 - below.map_or(0, |bin| bin.cumulative) as f64 / all;
        let of_part = |(histogram, discarded): &(&Histogram, usize)| {
            let residual = |segment: &[u64]| {
                let (above, count) = count_from(histogram, segment, first_place);
                (above as f64 - share * count as f64) / all
            };
            histogram.segments().skip(*discarded).map(residual).collect()
        };
        self.parts.iter().map(of_part).collect()
    }
}

/// Returns the number of values that a `segment` of `histogram` has from `first_place` on, and in all.
fn count_from(histogram: &Histogram, segment: &[u64], first_place: i64) -> (u64, u64) {
    let bits = histogram.bits;
    let mut above = 0;
    let mut all = 0;
    for (key, counts) in histogram.page_keys.iter().zip(segment.chunks_exact(1 << bits)) {
        let in_page: u64 = counts.iter().copied().fold(0, u64::wrapping_add);
        let counts_too = |index: usize| place(*key, index, bits) >= first_place;
        all += in_page;
        above += match (counts_too(0), counts_too(counts.len() - 1)) {
            (true, true) => in_page,
            (false, false) => 0,
            _ => (0..counts.len()).filter(|index| counts_too(*index)).map(|at| counts[at]).sum(),
        };
    }
    (above, all)
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    fn value() -> impl Strategy<Value = f64> {
        prop_oneof![
            Just(0.0),
            Just(-0.0),
            Just(0.3),
            -3.0..3.0,
            1000.0..1001.0,
            -1e300..1e300,
            0.0..1e-310
        ]
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(2026), failure_persistence: None, cases: 64, ..Config::default() })]

        #[test]
        fn it_brackets_the_quantile_of_a_sorted_list(runs in vec(vec(value(), 1..1500), 1..5), percent in 1..100usize) {
            let mut groups = Histogram::new(7);
            let mut engine = Histogram::new(7);
            for (index, values) in runs.iter().enumerate() {
                let mut run = Histogram::new(7);
                for value in values {
                    run.add(*value);
                    engine.add(*value);
                }
                groups.add_to_segment(index % 3, &run);
                engine.close_segment(4);
            }
            let pooled = PooledHistogram::new(alloc::vec![(&groups, 0)]);
            prop_assert_eq!(&pooled.bins, &PooledHistogram::new(alloc::vec![(&engine, 0)]).bins);

            let mut sorted = runs.concat();
            sorted.sort_by(f64::total_cmp);
            let exact = sorted[(percent * sorted.len()).div_ceil(100) - 1];
            let (index, found) = pooled.quantile(percent as f64 / 100.0).unwrap();
            let bin = pooled.bins[index];
            prop_assert!(bin.min <= exact && exact <= bin.max && bin.min <= found && found <= bin.max);
            prop_assert!(bin.max - bin.min <= exact.abs() / 128.0 + 2e-310);

            let group: Vec<f64> = runs.iter().step_by(3).flatten().copied().collect();
            let above = |values: &[f64]| values.iter().filter(|value| **value >= bin.min).count() as f64;
            let all = sorted.len() as f64;
            let residual = (above(&group) - above(&sorted) / all * group.len() as f64) / all;
            prop_assert!((pooled.residuals(bin.place)[0][0] - residual).abs() < 1e-12);
        }
    }
}

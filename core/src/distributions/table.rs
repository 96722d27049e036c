//! Inversion by table, for a counting distribution whose mass lies on at most 64 consecutive
//! integers.

use super::formula::Formula;
use crate::simd::{Bits, Reals};

/// The number of values in a table.
pub(super) const TABLE_LEN: usize = 64;

/// Up to this mean, a Poisson or binomial variate exceeds the table with probability below 2^-53.
pub(super) const MAX_TABLE_MEAN: f64 = 16.0;

/// The entries are compared in groups of this many, between checks of whether every lane is done.
const GROUP: usize = 4;

/// The distribution function on `LENGTH` consecutive integers.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct CdfTable {
    first: f64,
    cumulative: [[f64; GROUP]; TABLE_LEN / GROUP],
    /// The number of leading groups that lie below every uniform, and so need no comparison.
    skipped: usize,
    /// The index of the group by which all but 1.5% of the samples are decided. Earlier groups do
    /// not check for an early exit.
    first_exit: usize,
}

impl CdfTable {
    /// Builds the table from `weights`, which are proportional to the probabilities of `first`,
    /// `first + 1` and so on.
    pub(super) fn new(first: f64, weights: [f64; TABLE_LEN]) -> Self {
        let total: f64 = weights.iter().sum();
        let mut cumulative = [[0.0; GROUP]; TABLE_LEN / GROUP];
        let entries = cumulative.as_flattened_mut();
        // Each tail is summed from its own end, so that both keep their accuracy.
        let mut below = 0.0;
        for (entry, weight) in entries.iter_mut().zip(weights) {
            below += weight;
            *entry = below / total;
        }
        let mut above = 0.0;
        let from_the_top = entries.iter_mut().rev().zip(weights.iter().rev());
        for (entry, weight) in from_the_top.take_while(|(p, _)| **p > 0.75) {
            *entry = 1.0 - above / total;
            above += weight;
        }
        let groups_below = |p: f64| cumulative.iter().filter(|group| group[GROUP - 1] < p).count();
        Self {
            first,
            cumulative,
            skipped: groups_below(f64::EPSILON / 2.0),
            first_exit: groups_below(0.985),
        }
    }
}

impl Formula<1> for CdfTable {
    /// Counts the entries below each uniform. Unlike a search, this needs no gather and few
    /// branches.
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let mut count = V::Bits::splat((self.skipped * GROUP) as u64);
        for (index, group) in self.cumulative.iter().enumerate().skip(self.skipped) {
            for entry in group {
                count = V::count(V::splat(*entry).lt(u), count);
            }
            if index >= self.first_exit && V::bitmask(V::splat(group[GROUP - 1]).lt(u)) == 0 {
                break;
            }
        }
        V::from_integers(count) + V::splat(self.first)
    }
}

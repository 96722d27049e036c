//! Given values with given weights.

use core::fmt::Debug;
use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::parameter::{Check, LOCATION, Range, SPREAD};
use super::{Distribution, ParameterError, Sealed};
use crate::simd::{Reals, Simd};

/// Up to this many values, comparing every lane with each is quicker than searching for each lane.
const MOST_SCANNED: usize = 16;

/// Given values with given weights, by inversion.
///
/// The table lives in the storage that you hand over: an array, or a `Vec`.
///
/// ```
/// use arng_core::{Discrete, Distribution};
///
/// let size = Discrete::new([(1500.0, 1.0), (64.0, 3.0)])?;
/// assert_eq!(size.mean(), Some(423.0));
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Discrete<S> {
    /// Each value, in rising order, with the probability of it or a lower one.
    table: S,
    mean: f64,
}

impl<S: AsMut<[(f64, f64)]>> Discrete<S> {
    /// Takes (value, weight) pairs, in any order, and overwrites them with its table: do not use
    /// borrowed pairs for a second distribution.
    ///
    /// Values are from -1e100 to 1e100. Weights are from 0 to 1e100, and need not add up to 1.
    pub fn new(mut pairs: S) -> Result<Self, ParameterError> {
        let mean = accumulate(pairs.as_mut())?;
        Ok(Self { table: pairs, mean })
    }
}

/// Turns weights into cumulative probabilities, and returns the mean.
fn accumulate(pairs: &mut [(f64, f64)]) -> Result<f64, ParameterError> {
    let check = Check("discrete");
    for &(value, weight) in &*pairs {
        check.within("values", value, LOCATION)?;
        check.within("weights", weight, SPREAD)?;
    }
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let total = pairs.iter().fold(0.0, |total, (_, weight)| total + weight);
    check.within("weights", total, Range(f64::MIN_POSITIVE, f64::MAX, "more than 0 in total"))?;

    let (mut below, mut mean) = (0.0, 0.0);
    for (value, weight) in pairs {
        below += *weight;
        mean += *value * (*weight / total);
        *weight = below / total;
    }
    Ok(mean)
}

impl<S> Sealed for Discrete<S> {}

impl<S: AsRef<[(f64, f64)]> + Debug + Send + Sync> Distribution for Discrete<S> {
    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn support(&self) -> RangeInclusive<f64> {
        let table = Steps(self.table.as_ref());
        table.search(f64::MIN_POSITIVE)..=table.search(1.0)
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        super::decimal_places(self.table.as_ref().iter().map(|(value, _)| *value))
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        self.table.as_ref().iter().flat_map(|(value, below)| [*value, *below]).for_each(add);
    }

    fn describe(&self) -> Description<'_> {
        Law::Discrete(self.table.as_ref()).into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        Steps(self.table.as_ref()).transform(simd, values);
    }
}

pub(super) struct Steps<'a>(pub(super) &'a [(f64, f64)]);

impl Steps<'_> {
    /// The first value whose cumulative probability is at least `u`.
    fn search(&self, u: f64) -> f64 {
        self.0.get(self.0.partition_point(|step| step.1 < u)).map_or(f64::NAN, |step| step.0)
    }

    pub(super) fn transform(&self, simd: Simd, values: &mut [f64]) {
        if self.0.len() <= MOST_SCANNED {
            self.apply(simd, values);
        } else {
            values.iter_mut().for_each(|value| *value = self.search(*value));
        }
    }
}

impl Formula<1> for Steps<'_> {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let mut sample = V::splat(f64::NAN);
        for &(value, cumulative) in self.0.iter().rev() {
            sample = V::select(V::splat(cumulative).lt(u), sample, V::splat(value));
        }
        sample
    }
}

//! The distribution of given values with given weights.

use core::fmt::Debug;
use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::parameter::{Check, LOCATION, NON_NEGATIVE, ValidRange};
use super::{Distribution, ParameterError, Sealed};
use crate::simd::{Reals, Simd};

/// Up to this many values, a vectorised scan of the whole table is quicker than a binary search for
/// each sample.
const MAX_SCANNED: usize = 16;

/// A distribution over given values with given weights. It is sampled by inversion.
///
/// Its table is kept in the storage that you pass in, such as an array or a `Vec`.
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
    /// The values in increasing order, each with its cumulative probability.
    pub(super) table: S,
    pub(super) mean: f64,
}

impl<S: AsMut<[(f64, f64)]>> Discrete<S> {
    /// Creates the distribution from (value, weight) pairs, in any order. The weights need not add
    /// up to 1.
    ///
    /// The pairs are overwritten with the table, so do not use borrowed pairs for a second
    /// distribution.
    ///
    /// # Errors
    ///
    /// Fails unless every value is from -1e100 to 1e100, every weight is from 0 to 1e100, and the
    /// total weight is above 0.
    pub fn new(mut pairs: S) -> Result<Self, ParameterError> {
        let mean = accumulate(pairs.as_mut())?;
        Ok(Self { table: pairs, mean })
    }
}

#[cfg(all(feature = "serde", feature = "alloc"))]
impl<S: AsRef<[(f64, f64)]>> Discrete<S> {
    /// Rebuilds the distribution from its stored fields.
    pub(super) fn from_steps(table: S, mean: f64) -> Result<Self, &'static str> {
        let steps = table.as_ref();
        let is_intact = steps.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1)
            && steps.iter().all(|step| step.0.abs() <= LOCATION.1 && step.1 >= 0.0)
            && steps.last().is_some_and(|step| step.1 == 1.0)
            && mean.is_finite();
        let damaged = "this is not an intact discrete distribution; restore it from a good copy";
        if is_intact { Ok(Self { table, mean }) } else { Err(damaged) }
    }
}

/// Checks and sorts the pairs, turns their weights into cumulative probabilities, and returns the
/// mean.
fn accumulate(pairs: &mut [(f64, f64)]) -> Result<f64, ParameterError> {
    let check = Check("discrete");
    for &(value, weight) in &*pairs {
        check.within("values", value, LOCATION)?;
        check.within("weights", weight, NON_NEGATIVE)?;
    }
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let total = pairs.iter().fold(0.0, |total, (_, weight)| total + weight);
    check.within(
        "weights",
        total,
        ValidRange(f64::MIN_POSITIVE, f64::MAX, "more than 0 in total"),
    )?;

    let mut cumulative = 0.0;
    let mut mean = 0.0;
    for (value, weight) in pairs {
        cumulative += *weight;
        mean += *value * (*weight / total);
        *weight = cumulative / total;
    }
    Ok(mean)
}

impl<S> Sealed for Discrete<S> {}

impl<S: AsRef<[(f64, f64)]> + Debug + Send + Sync> Distribution for Discrete<S> {
    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn support(&self) -> RangeInclusive<f64> {
        let table = StepCdf(self.table.as_ref());
        table.search(f64::MIN_POSITIVE)..=table.search(1.0)
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        super::decimal_places(self.table.as_ref().iter().map(|(value, _)| *value))
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        for &(value, cumulative) in self.table.as_ref() {
            add(value);
            add(cumulative);
        }
    }

    fn describe(&self) -> Description<'_> {
        Law::Discrete(self.table.as_ref()).into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        StepCdf(self.table.as_ref()).transform(simd, values);
    }
}

/// A step distribution function: values in increasing order, each with its cumulative probability.
pub(super) struct StepCdf<'a>(pub(super) &'a [(f64, f64)]);

impl StepCdf<'_> {
    /// Returns the first value whose cumulative probability is at least `u`.
    fn search(&self, u: f64) -> f64 {
        self.0.get(self.0.partition_point(|step| step.1 < u)).map_or(f64::NAN, |step| step.0)
    }

    pub(super) fn transform(&self, simd: Simd, values: &mut [f64]) {
        if self.0.len() <= MAX_SCANNED {
            self.apply(simd, values);
        } else {
            for value in values {
                *value = self.search(*value);
            }
        }
    }
}

impl Formula<1> for StepCdf<'_> {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let mut sample = V::splat(f64::NAN);
        for &(value, cumulative) in self.0.iter().rev() {
            sample = V::select(V::splat(cumulative).lt(u), sample, V::splat(value));
        }
        sample
    }
}

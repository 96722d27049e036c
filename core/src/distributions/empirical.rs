//! Resampling of observed data.

use core::fmt::Debug;
use core::ops::RangeInclusive;

use super::law::{Description, Law};
use super::parameter::{Check, LOCATION, ValidRange};
use super::{Distribution, ParameterError, Sealed};
use crate::Simd;

/// The empirical distribution, which draws each observed value with equal probability. It is
/// sampled by inversion.
///
/// Nothing is interpolated, so the samples have the data's own values, mean and variance. The data
/// is kept in the storage that you pass in, such as an array or a `Vec`.
///
/// ```
/// use arng_core::{Distribution, Empirical};
///
/// let observed = Empirical::new([4.0, 1.0, 1.0])?;
/// assert_eq!(observed.mean(), Some(2.0));
/// assert_eq!(observed.support(), 1.0..=4.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Empirical<S> {
    pub(super) sorted: S,
    mean: f64,
}

impl<S: AsMut<[f64]>> Empirical<S> {
    /// Creates the distribution of `values`, which it sorts.
    ///
    /// # Errors
    ///
    /// Fails unless there is at least one value, and every value is from -1e100 to 1e100.
    pub fn new(mut values: S) -> Result<Self, ParameterError> {
        let check = Check("empirical");
        let data = values.as_mut();
        let count = data.len() as f64;
        check.within("number of values", count, ValidRange(1.0, f64::MAX, "at least 1"))?;
        for &value in &*data {
            check.within("values", value, LOCATION)?;
        }
        data.sort_unstable_by(f64::total_cmp);
        let mean = data.iter().sum::<f64>() / count;
        Ok(Self { sorted: values, mean })
    }
}

impl<S> Sealed for Empirical<S> {}

impl<S: AsRef<[f64]> + Debug + Send + Sync> Distribution for Empirical<S> {
    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn support(&self) -> RangeInclusive<f64> {
        let sorted = self.sorted.as_ref();
        *sorted.first().unwrap_or(&f64::NAN)..=*sorted.last().unwrap_or(&f64::NAN)
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        super::decimal_places(self.sorted.as_ref().iter().copied())
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        for &value in self.sorted.as_ref() {
            add(value);
        }
    }

    fn describe(&self) -> Description<'_> {
        Law::Empirical(self.sorted.as_ref()).into()
    }

    // Each sample is one table look-up, which vectors would not speed up.
    fn transform(&self, _: Simd, values: &mut [f64]) {
        resample(self.sorted.as_ref(), values);
    }
}

/// Replaces each uniform in `values` with its quantile in `sorted`.
pub(super) fn resample(sorted: &[f64], values: &mut [f64]) {
    let count = sorted.len() as f64;
    for value in values {
        *value = *sorted.get((*value * count) as usize).unwrap_or(&f64::NAN);
    }
}

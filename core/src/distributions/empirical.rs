//! Resampling of observed data.

use core::fmt::Debug;
use core::ops::RangeInclusive;

use super::law::{Description, Law};
use super::parameter::{Check, LOCATION, Range};
use super::{Distribution, ParameterError, Sealed};
use crate::Simd;

/// Each of some observed values equally often, by inversion of their distribution function.
///
/// Nothing is interpolated, so samples have the data's own values, mean and variance. The data
/// lives in the storage that you hand over: an array, or a `Vec`.
#[derive(Clone, Debug, PartialEq)]
pub struct Empirical<S> {
    sorted: S,
    mean: f64,
}

impl<S: AsMut<[f64]>> Empirical<S> {
    /// Takes at least one value, in any order. Each is from -1e100 to 1e100.
    pub fn new(mut values: S) -> Result<Self, ParameterError> {
        let (check, data) = (Check("empirical"), values.as_mut());
        let count = data.len() as f64;
        check.within("number of values", count, Range(1.0, f64::MAX, "at least 1"))?;
        data.iter().try_for_each(|value| check.within("values", *value, LOCATION))?;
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
        self.sorted.as_ref().iter().copied().for_each(add);
    }

    fn describe(&self) -> Description<'_> {
        Law::Empirical(self.sorted.as_ref()).into()
    }

    // A look-up per sample: there is nothing here for lanes to share.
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

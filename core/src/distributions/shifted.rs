//! A distribution plus a constant.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::Description;
use super::parameter::{Check, LOCATION};
use super::{Distribution, ParameterError, Sealed, decimal_places};
use crate::simd::{Reals, Simd};

/// Another distribution, with a constant added to each sample.
///
/// If the samples and the constant are decimals of up to 9 places, the result is the `f64` nearest
/// to their decimal sum. So 0.1 shifted by 0.2 ties with a time that is written as 0.3, which plain
/// addition would miss.
///
/// ```
/// use arng_core::{Constant, Distribution, Exponential, Philox, Shifted, Stream};
///
/// let transit = Shifted::new(Exponential::with_mean(2.0)?, 1.0)?;
/// assert_eq!(transit.mean(), Some(3.0));
/// assert_eq!(transit.support(), 1.0..=f64::INFINITY);
///
/// let sum = Shifted::new(Constant::new(0.1)?, 0.2)?;
/// assert_eq!(Stream::new(Philox::new(42), sum).sample(), 0.3);
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shifted<D> {
    pub(super) distribution: D,
    pub(super) shift: Shift,
}

impl<D: Distribution> Shifted<D> {
    /// Adds `by` to each sample of `distribution`.
    ///
    /// # Errors
    ///
    /// Fails unless `by` is from -1e100 to 1e100.
    pub fn new(distribution: D, by: f64) -> Result<Self, ParameterError> {
        Check("shifted").within("by", by, LOCATION)?;
        let by_places = decimal_places([by]);
        let places = max_places(distribution.describe().decimal_places(), by_places);
        Ok(Self { distribution, shift: Shift { by, by_places, places } })
    }
}

impl<D> Sealed for Shifted<D> {}

impl<D: Distribution> Distribution for Shifted<D> {
    #[inline]
    fn uniforms(&self) -> usize {
        self.distribution.uniforms()
    }

    fn is_inversion(&self) -> bool {
        self.distribution.is_inversion()
    }

    fn mean(&self) -> Option<f64> {
        // Decimal rounding can move the support past the plain sum, as it does for a constant.
        let (min, max) = self.support().into_inner();
        Some((self.distribution.mean()? + self.shift.by).max(min).min(max))
    }

    fn support(&self) -> RangeInclusive<f64> {
        let mut ends: [f64; 2] = self.distribution.support().into_inner().into();
        self.shift.apply(Simd::scalar(), &mut ends);
        ends[0]..=ends[1]
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.distribution.transform(simd, values);
        let count = values.len() / self.uniforms().max(1);
        self.shift.apply(simd, values.get_mut(..count).unwrap_or_default());
    }

    fn describe(&self) -> Description<'_> {
        let inner = self.distribution.describe();
        Description {
            shift: inner.shift + self.shift.by,
            shift_places: max_places(inner.shift_places, self.shift.by_places),
            ..inner
        }
    }

    fn variates_to_samples(&self, simd: Simd, variates: &mut [f64]) {
        self.distribution.variates_to_samples(simd, variates);
        self.shift.apply(simd, variates);
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        self.distribution.identify(add);
        self.describe().law.identify(add);
        add(self.shift.by);
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        self.shift.places
    }
}

/// Returns the decimal places of a sum, given those of its terms.
fn max_places(first: Option<u32>, second: Option<u32>) -> Option<u32> {
    Some(first?.max(second?))
}

/// The formula that adds `by`, and rounds to `places` decimal places if that is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shift {
    pub(super) by: f64,
    /// The decimal places of `by` alone.
    by_places: Option<u32>,
    places: Option<u32>,
}

/// While a sum is below this many units of its last decimal place, its binary rounding error is
/// under half a unit. Larger sums are not rounded to decimal places.
const MAX_UNITS: f64 = (1u64 << 50) as f64;

impl Formula<1> for Shift {
    #[inline(always)]
    fn sample<V: Reals>(&self, [x]: [V; 1]) -> V {
        let sum = x + V::splat(self.by);
        let Some(places @ 1..) = self.places else { return sum };
        let scale = f64::from(10u32.wrapping_pow(places));
        let rounded = sum.mul_add(V::splat(scale), V::splat(0.5)).floor() / V::splat(scale);
        let magnitude = x.max(V::splat(0.0) - x);
        V::select(magnitude.lt(V::splat(MAX_UNITS / scale - self.by.abs())), rounded, sum)
    }
}

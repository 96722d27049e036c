//! A distribution plus a constant.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::Description;
use super::parameter::{Check, LOCATION};
use super::{Distribution, ParameterError, Sealed, decimal_places};
use crate::simd::{Reals, Simd};

/// Each sample of another distribution, plus a constant.
///
/// Where the samples and the constant are decimals of up to 9 places, the result is the `f64`
/// nearest to their decimal sum. So it ties with a time that is written as that sum.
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
    distribution: D,
    sum: Sum,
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
        let places = most(distribution.describe().decimal_places(), by_places);
        Ok(Self { distribution, sum: Sum { by, by_places, places } })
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
        Some((self.distribution.mean()? + self.sum.by).max(min).min(max))
    }

    fn support(&self) -> RangeInclusive<f64> {
        let mut ends: [f64; 2] = self.distribution.support().into_inner().into();
        self.sum.apply(Simd::scalar(), &mut ends);
        ends[0]..=ends[1]
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.distribution.transform(simd, values);
        let count = values.len() / self.uniforms().max(1);
        self.sum.apply(simd, values.get_mut(..count).unwrap_or_default());
    }

    fn describe(&self) -> Description<'_> {
        let inner = self.distribution.describe();
        Description {
            shift: inner.shift + self.sum.by,
            shift_places: most(inner.shift_places, self.sum.by_places),
            ..inner
        }
    }

    fn place(&self, simd: Simd, variates: &mut [f64]) {
        self.distribution.place(simd, variates);
        self.sum.apply(simd, variates);
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        self.distribution.identify(add);
        self.describe().law.identify(add);
        add(self.sum.by);
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        self.sum.places
    }
}

/// The decimal places of a sum, from those of its terms.
fn most(first: Option<u32>, second: Option<u32>) -> Option<u32> {
    Some(first?.max(second?))
}

/// Adds `by`, and rounds to `places` decimal places.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Sum {
    by: f64,
    by_places: Option<u32>,
    places: Option<u32>,
}

/// Below this many units of the last place, binary rounding errs by less than half a unit.
const MOST_UNITS: f64 = (1u64 << 50) as f64;

impl Formula<1> for Sum {
    #[inline(always)]
    fn sample<V: Reals>(&self, [x]: [V; 1]) -> V {
        let sum = x + V::splat(self.by);
        let Some(places @ 1..) = self.places else { return sum };
        let scale = f64::from(10u32.wrapping_pow(places));
        let rounded = sum.mul_add(V::splat(scale), V::splat(0.5)).floor() / V::splat(scale);
        let magnitude = x.max(V::splat(0.0) - x);
        V::select(magnitude.lt(V::splat(MOST_UNITS / scale - self.by.abs())), rounded, sum)
    }
}

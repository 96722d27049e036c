//! A user's distribution, with the mean and support that the user declares for it.

use core::ops::RangeInclusive;

use super::law::Description;
use super::parameter::{Check, ValidRange};
use super::{Distribution, ParameterError, Sealed};
use crate::Simd;

/// Gives another distribution a known [`mean`](Distribution::mean) and
/// [`support`](Distribution::support), without changing its samples.
///
/// arng cannot work these out for a distribution of your own. A queueing network needs the mean to
/// detect an overload before it runs, and the support to find the lookahead of a transit time. The
/// values are not checked against the samples.
///
/// ```
/// use arng_core::{Declared, Distribution, FromQuantile};
///
/// let ramp = FromQuantile::new(|u| 1.0 + libm::sqrt(u));
/// assert_eq!(Declared::new(ramp, 5.0 / 3.0, 1.0..=2.0)?.support(), 1.0..=2.0);
/// assert!(Declared::new(ramp, 3.0, 1.0..=2.0).is_err());
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Declared<D> {
    distribution: D,
    mean: f64,
    support: (f64, f64),
}

impl<D: Distribution> Declared<D> {
    /// Declares the `mean` and `support` of `distribution`. The mean and either bound may be
    /// infinite.
    ///
    /// # Errors
    ///
    /// Fails unless `mean` lies in `support`.
    pub fn new(
        distribution: D,
        mean: f64,
        support: RangeInclusive<f64>,
    ) -> Result<Self, ParameterError> {
        let (min, max) = support.into_inner();
        Check("Declared").within("mean", mean, ValidRange(min, max, "within `support`"))?;
        Ok(Self { distribution, mean, support: (min, max) })
    }
}

impl<D> Sealed for Declared<D> {}

impl<D: Distribution> Distribution for Declared<D> {
    #[inline]
    fn uniforms(&self) -> usize {
        self.distribution.uniforms()
    }

    fn is_inversion(&self) -> bool {
        self.distribution.is_inversion()
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn support(&self) -> RangeInclusive<f64> {
        self.support.0..=self.support.1
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        self.distribution.decimal_places()
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        self.distribution.identify(add);
    }

    fn describe(&self) -> Description<'_> {
        self.distribution.describe()
    }

    fn variates_to_samples(&self, simd: Simd, variates: &mut [f64]) {
        self.distribution.variates_to_samples(simd, variates);
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.distribution.transform(simd, values);
    }
}

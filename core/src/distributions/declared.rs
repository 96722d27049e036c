//! A distribution of the user's own, with what the user knows of it.

use core::ops::RangeInclusive;

use super::law::Description;
use super::parameter::{Check, Range};
use super::{Distribution, ParameterError, Sealed};
use crate::Simd;

/// The same samples, with a [`mean`](Distribution::mean) and a [`support`](Distribution::support).
///
/// Those of your own distribution are otherwise unknown. A network needs them to find an overload
/// before it runs, and the lookahead of a transit time. They are taken on trust.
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
    /// `mean` lies in `support`. Any of the three numbers may be infinite.
    pub fn new(
        distribution: D,
        mean: f64,
        support: RangeInclusive<f64>,
    ) -> Result<Self, ParameterError> {
        let (min, max) = support.into_inner();
        Check("Declared").within("mean", mean, Range(min, max, "within `support`"))?;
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

    fn place(&self, simd: Simd, variates: &mut [f64]) {
        self.distribution.place(simd, variates);
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.distribution.transform(simd, values);
    }
}

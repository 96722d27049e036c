//! Antithetic variates.

use core::fmt;
use core::ops::RangeInclusive;

use super::law::Description;
use super::{Distribution, Sealed};
use crate::Simd;

/// Another distribution, sampled with 1 - u in place of each uniform u.
///
/// On the same stream, each antithetic sample is high where the plain one is low. The average of a
/// plain run and an antithetic run usually varies less than the average of two independent runs.
///
/// ```
/// use arng_core::{Antithetic, Normal, Philox, Stream};
///
/// let normal = Normal::new(0.0, 1.0)?;
/// let mut plain = Stream::new(Philox::new(42), normal);
/// let mut mirrored = Stream::new(Philox::new(42), Antithetic::new(normal)?);
/// assert_eq!(plain.sample(), -mirrored.sample());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Antithetic<D>(pub(super) D);

impl<D: Distribution> Antithetic<D> {
    /// Creates the antithetic partner of `distribution`.
    ///
    /// # Errors
    ///
    /// Fails unless `distribution` [is sampled by inversion](Distribution::is_inversion).
    pub fn new(distribution: D) -> Result<Self, NotInversion> {
        if distribution.is_inversion() { Ok(Self(distribution)) } else { Err(NotInversion) }
    }
}

impl<D> Sealed for Antithetic<D> {}

impl<D: Distribution> Distribution for Antithetic<D> {
    #[inline]
    fn uniforms(&self) -> usize {
        self.0.uniforms()
    }

    /// Returns `false`, because the samples decrease as their uniform increases.
    fn is_inversion(&self) -> bool {
        false
    }

    fn mean(&self) -> Option<f64> {
        self.0.mean()
    }

    fn support(&self) -> RangeInclusive<f64> {
        self.0.support()
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        self.0.decimal_places()
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        self.0.identify(add);
    }

    fn describe(&self) -> Description<'_> {
        Description { antithetic: true, ..self.0.describe() }
    }

    fn variates_to_samples(&self, simd: Simd, variates: &mut [f64]) {
        self.0.variates_to_samples(simd, variates);
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        for u in values.iter_mut() {
            *u = 1.0 - *u;
        }
        self.0.transform(simd, values);
    }
}

/// The error of asking for the [`Antithetic`] partner of a distribution that is not sampled by
/// inversion.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct NotInversion;

impl fmt::Display for NotInversion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "this distribution is not sampled by inversion, so it has no antithetic partner; \
             give its quantile function to FromQuantile, or use an independent stream",
        )
    }
}

crate::impl_error!(NotInversion);

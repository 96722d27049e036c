//! The exponential distribution.

use core::ops::RangeInclusive;

use super::formula::{Formula, apply_to_one};
use super::law::{Description, Law};
use super::parameter::{SCALE, check};
use super::{Distribution, ParameterError, Sealed};
use crate::math::Logarithm;
use crate::simd::{Reals, Simd};

/// The exponential distribution: the time between events that occur at a constant rate. It is
/// sampled by inversion, as -mean · ln(1 - u).
///
/// ```
/// use arng_core::{Distribution, Exponential};
///
/// assert_eq!(Exponential::with_rate(0.5)?.mean(), Some(2.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential {
    logarithm: Logarithm,
}

impl Exponential {
    /// Creates the distribution with this `mean`.
    ///
    /// # Errors
    ///
    /// Fails unless `mean` is from 1e-100 to 1e100.
    #[inline]
    pub const fn with_mean(mean: f64) -> Result<Self, ParameterError> {
        check!("exponential": mean in SCALE);
        Ok(Self { logarithm: Logarithm::times(-mean) })
    }

    /// Creates the distribution with this `rate`, which is the reciprocal of the mean.
    ///
    /// # Errors
    ///
    /// Fails unless `rate` is from 1e-100 to 1e100.
    #[inline]
    pub const fn with_rate(rate: f64) -> Result<Self, ParameterError> {
        check!("exponential": rate in SCALE);
        Ok(Self { logarithm: Logarithm::times(-1.0 / rate) })
    }

    /// Returns the mean.
    #[inline(always)]
    pub(super) fn scale(&self) -> f64 {
        -self.logarithm.factor()
    }
}

impl Sealed for Exponential {}

impl Distribution for Exponential {
    fn mean(&self) -> Option<f64> {
        Some(self.scale())
    }

    fn support(&self) -> RangeInclusive<f64> {
        0.0..=f64::INFINITY
    }

    fn describe(&self) -> Description<'_> {
        Law::Exponential { mean: self.scale() }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }

    #[inline]
    fn transform_one(&self, simd: Simd, uniform: f64) -> f64 {
        apply_to_one(self, simd, uniform)
    }
}

impl Formula<1> for Exponential {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        self.logarithm.of(V::splat(1.0) - u)
    }
}

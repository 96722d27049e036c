//! The normal distribution.

use core::ops::RangeInclusive;

use super::formula::{Formula, apply_to_one};
use super::law::{Description, Law};
use super::parameter::{LOCATION, NON_NEGATIVE, check};
use super::two_paths::TwoPaths;
use super::{Distribution, ParameterError, Sealed};
use crate::math::{NORMAL_LIMIT, normal_centre, normal_tail};
use crate::simd::{Reals, Simd};

/// The normal distribution, sampled by inversion. Samples lie within 8.21 standard deviations of
/// the mean.
///
/// ```
/// use arng_core::{Normal, Philox, Stream};
///
/// let error = Stream::new(Philox::new(42), Normal::new(0.0, 1.0)?).sample();
/// assert!(error.abs() < 8.21);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normal {
    pub(super) mean: f64,
    pub(super) sd: f64,
}

impl Normal {
    /// Creates the distribution with this `mean` and standard deviation `sd`.
    ///
    /// # Errors
    ///
    /// Fails unless `mean` is from -1e100 to 1e100 and `sd` is from 0 to 1e100.
    pub const fn new(mean: f64, sd: f64) -> Result<Self, ParameterError> {
        check!("normal": mean in LOCATION, sd in NON_NEGATIVE);
        Ok(Self { mean, sd })
    }
}

impl Sealed for Normal {}

impl Distribution for Normal {
    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn support(&self) -> RangeInclusive<f64> {
        self.mean - NORMAL_LIMIT * self.sd..=self.mean + NORMAL_LIMIT * self.sd
    }

    fn describe(&self) -> Description<'_> {
        let Self { mean, sd } = *self;
        if sd == 0.0 {
            Law::Constant { value: mean }.into()
        } else {
            Law::Normal { mean, sd }.into()
        }
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }

    #[inline]
    fn transform_one(&self, simd: Simd, uniform: f64) -> f64 {
        apply_to_one(self, simd, uniform)
    }
}

/// A distribution whose sample is a function of one standard normal variate.
pub(super) trait NormalTransform: Copy {
    /// Returns the sample for the standard normal variate `z`. Implementations must be
    /// `#[inline(always)]`.
    fn of<V: Reals>(&self, z: V) -> V;
}

impl<T: NormalTransform> TwoPaths for T {
    #[inline(always)]
    fn common<V: Reals>(&self, u: V, _: &[u64]) -> (V, V::Mask) {
        let (z, in_tail) = normal_centre(u);
        (self.of(z), in_tail)
    }

    #[inline(always)]
    fn rare<V: Reals>(&self, u: V) -> V {
        self.of(normal_tail(u))
    }
}

impl NormalTransform for Normal {
    #[inline(always)]
    fn of<V: Reals>(&self, z: V) -> V {
        z.mul_add(V::splat(self.sd), V::splat(self.mean))
    }
}

//! The normal distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::normal_transform::NormalTransform;
use super::parameter::{Check, LOCATION, NON_NEGATIVE};
use super::{Distribution, ParameterError, Sealed};
use crate::math::NORMAL_LIMIT;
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
    mean: f64,
    sd: f64,
}

impl Normal {
    /// Creates the distribution with this `mean` and standard deviation `sd`.
    ///
    /// # Errors
    ///
    /// Fails unless `mean` is from -1e100 to 1e100 and `sd` is from 0 to 1e100.
    pub fn new(mean: f64, sd: f64) -> Result<Self, ParameterError> {
        let check = Check("normal");
        check.within("mean", mean, LOCATION)?;
        check.within("sd", sd, NON_NEGATIVE)?;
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
}

impl NormalTransform for Normal {
    #[inline(always)]
    fn of<V: Reals>(&self, z: V) -> V {
        z.mul_add(V::splat(self.sd), V::splat(self.mean))
    }
}

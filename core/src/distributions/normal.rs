//! The normal distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::gaussian::Gaussian;
use super::law::{Description, Law};
use super::parameter::{Check, LOCATION, SPREAD};
use super::{Distribution, ParameterError, Sealed};
use crate::math::NORMAL_LIMIT;
use crate::simd::{Reals, Simd};

/// The normal distribution, by inversion. Its tails reach 8.21 standard deviations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normal {
    mean: f64,
    sd: f64,
}

impl Normal {
    /// `mean` is from -1e100 to 1e100, and the standard deviation `sd` from 0 to 1e100.
    pub fn new(mean: f64, sd: f64) -> Result<Self, ParameterError> {
        let check = Check("normal");
        check.within("mean", mean, LOCATION)?;
        check.within("sd", sd, SPREAD)?;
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

impl Gaussian for Normal {
    #[inline(always)]
    fn of<V: Reals>(&self, z: V) -> V {
        z.mul_add(V::splat(self.sd), V::splat(self.mean))
    }
}

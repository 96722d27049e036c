//! The lognormal distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::gaussian::Gaussian;
use super::law::{Description, Law};
use super::parameter::{Check, Range, SCALE, range};
use super::{Distribution, ParameterError, Sealed};
use crate::math::exp;
use crate::simd::{Reals, Simd};

/// The exponential of a normal sample, by inversion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lognormal {
    mu: f64,
    sigma: f64,
}

impl Lognormal {
    /// From the mean `mu` (-250 to 250) and standard deviation `sigma` (0 to 50) of the logarithm.
    pub fn new(mu: f64, sigma: f64) -> Result<Self, ParameterError> {
        let check = Check("lognormal");
        check.within("mu", mu, range!(-250, 250))?;
        check.within("sigma", sigma, range!(0, 50))?;
        Ok(Self { mu, sigma })
    }

    /// From the samples' own `mean` (1e-100 to 1e100) and standard deviation `sd` (up to a million
    /// times that).
    pub fn with_mean(mean: f64, sd: f64) -> Result<Self, ParameterError> {
        let check = Check("lognormal");
        check.within("mean", mean, SCALE)?;
        check.within("sd", sd, Range(0.0, 1e6 * mean, "from 0 to 1e6 times `mean`"))?;
        let simd = Simd::scalar();
        let variance = simd.ln_1p((sd / mean) * (sd / mean));
        Ok(Self { mu: simd.ln(mean) - variance / 2.0, sigma: libm::sqrt(variance) })
    }
}

impl Sealed for Lognormal {}

impl Distribution for Lognormal {
    fn mean(&self) -> Option<f64> {
        Some(libm::exp(self.mu + self.sigma * self.sigma / 2.0))
    }

    fn support(&self) -> RangeInclusive<f64> {
        0.0..=f64::INFINITY
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        [self.mu, self.sigma].into_iter().for_each(add);
    }

    fn describe(&self) -> Description<'_> {
        let Self { mu, sigma } = *self;
        if sigma == 0.0 {
            Law::Constant { value: Simd::scalar().exp(mu) }.into()
        } else {
            Law::Lognormal { mu, sigma }.into()
        }
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }
}

impl Gaussian for Lognormal {
    #[inline(always)]
    fn of<V: Reals>(&self, z: V) -> V {
        exp(z.mul_add(V::splat(self.sigma), V::splat(self.mu)))
    }
}

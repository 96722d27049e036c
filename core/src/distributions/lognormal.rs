//! The lognormal distribution.

use core::ops::RangeInclusive;

use super::formula::{Formula, apply_to_one};
use super::law::{Description, Law};
use super::normal::NormalTransform;
use super::parameter::{Check, SCALE, ValidRange, check, range};
use super::{Distribution, ParameterError, Sealed};
use crate::math::exp;
use crate::simd::{Reals, Simd};

/// The lognormal distribution: the exponential of a normal variate. It is sampled by inversion.
///
/// ```
/// use arng_core::{Distribution, Lognormal};
///
/// let repair = Lognormal::with_mean(3.0, 1.5)?;
/// assert!(repair.mean().is_some_and(|mean| (mean - 3.0).abs() < 1e-12));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lognormal {
    pub(super) mu: f64,
    pub(super) sigma: f64,
}

impl Lognormal {
    /// Creates the distribution whose logarithm has mean `mu` and standard deviation `sigma`.
    ///
    /// # Errors
    ///
    /// Fails unless `mu` is from -250 to 250 and `sigma` is from 0 to 50.
    pub const fn new(mu: f64, sigma: f64) -> Result<Self, ParameterError> {
        check!("lognormal": mu in range!(-250, 250), sigma in range!(0, 50));
        Ok(Self { mu, sigma })
    }

    /// Creates the distribution whose samples have this `mean` and standard deviation `sd`.
    ///
    /// # Errors
    ///
    /// Fails unless `mean` is from 1e-100 to 1e100 and `sd` is from 0 to a million times `mean`.
    pub fn with_mean(mean: f64, sd: f64) -> Result<Self, ParameterError> {
        let check = Check("lognormal");
        check.within("mean", mean, SCALE)?;
        check.within("sd", sd, ValidRange(0.0, 1e6 * mean, "from 0 to 1e6 times `mean`"))?;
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
        add(self.mu);
        add(self.sigma);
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

    #[inline]
    fn transform_one(&self, simd: Simd, uniform: f64) -> f64 {
        apply_to_one(self, simd, uniform)
    }
}

impl NormalTransform for Lognormal {
    #[inline(always)]
    fn of<V: Reals>(&self, z: V) -> V {
        exp(z.mul_add(V::splat(self.sigma), V::splat(self.mu)))
    }
}

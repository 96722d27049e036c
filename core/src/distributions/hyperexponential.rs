//! The two-phase hyperexponential distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::parameter::{Check, SCALE, range};
use super::{Distribution, ParameterError, Sealed};
use crate::math::ln;
use crate::simd::{Reals, Simd};

/// A mixture of two exponential phases that contribute equally to the mean (balanced means).
///
/// A sample takes two uniforms: one chooses the phase, and the other gives the exponential variate.
///
/// ```
/// use arng_core::{Distribution, Hyperexponential};
///
/// // The variance is 4 times that of an exponential with the same mean.
/// assert_eq!(Hyperexponential::new(2.0, 4.0)?.mean(), Some(2.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hyperexponential {
    pub(super) mean: f64,
    pub(super) scv: f64,
    /// The probability of the long phase.
    p_long: f64,
}

impl Hyperexponential {
    /// Creates the distribution with this `mean` and squared coefficient of variation `scv`, which
    /// is the variance divided by the squared mean.
    ///
    /// # Errors
    ///
    /// Fails unless `mean` is from 1e-100 to 1e100 and `scv` is from 1 to 1e6.
    pub fn new(mean: f64, scv: f64) -> Result<Self, ParameterError> {
        let check = Check("hyperexponential");
        check.within("mean", mean, SCALE)?;
        check.within("scv", scv, range!(1, 1e6))?;
        // The long phase has probability (1 - root) / 2. The form below avoids that subtraction,
        // which cancels for a large `scv`.
        let root = libm::sqrt((scv - 1.0) / (scv + 1.0));
        Ok(Self { mean, scv, p_long: 1.0 / ((scv + 1.0) * (1.0 + root)) })
    }
}

impl Sealed for Hyperexponential {}

impl Distribution for Hyperexponential {
    #[inline]
    fn uniforms(&self) -> usize {
        2
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn support(&self) -> RangeInclusive<f64> {
        0.0..=f64::INFINITY
    }

    fn describe(&self) -> Description<'_> {
        Law::Hyperexponential { mean: self.mean, p_long: self.p_long }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }
}

impl Formula<2> for Hyperexponential {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u, v]: [V; 2]) -> V {
        let long = V::splat(-self.mean / (2.0 * self.p_long));
        let short = V::splat(-self.mean / (2.0 * (1.0 - self.p_long)));
        V::select(u.lt(V::splat(self.p_long)), long, short) * ln(V::splat(1.0) - v)
    }
}

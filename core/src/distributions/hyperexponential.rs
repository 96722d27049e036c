//! The two-phase hyperexponential distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::parameter::{Check, SCALE, range};
use super::{Distribution, ParameterError, Sealed};
use crate::math::ln;
use crate::simd::{Reals, Simd};

/// A mixture of two exponentials that contribute equally to the mean (balanced means).
///
/// One uniform chooses the phase, and another gives the exponential.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hyperexponential {
    mean: f64,
    /// The probability of the long phase.
    rare: f64,
}

impl Hyperexponential {
    /// `mean` is from 1e-100 to 1e100, and `scv`, the variance over the squared mean, from 1 to 1e6.
    pub fn new(mean: f64, scv: f64) -> Result<Self, ParameterError> {
        let check = Check("hyperexponential");
        check.within("mean", mean, SCALE)?;
        check.within("scv", scv, range!(1, 1e6))?;
        // (1 - root) / 2, without the cancellation.
        let root = libm::sqrt((scv - 1.0) / (scv + 1.0));
        Ok(Self { mean, rare: 1.0 / ((scv + 1.0) * (1.0 + root)) })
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
        Law::Hyperexponential { mean: self.mean, rare: self.rare }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }
}

impl Formula<2> for Hyperexponential {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u, v]: [V; 2]) -> V {
        let long = V::splat(-self.mean / (2.0 * self.rare));
        let short = V::splat(-self.mean / (2.0 * (1.0 - self.rare)));
        V::select(u.lt(V::splat(self.rare)), long, short) * ln(V::splat(1.0) - v)
    }
}

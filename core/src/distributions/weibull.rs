//! The Weibull distribution.

use core::ops::RangeInclusive;

use super::formula::{Formula, apply_to_one};
use super::law::{Description, Law};
use super::parameter::{SCALE, check, range};
use super::{Distribution, ParameterError, Sealed};
use crate::math::{Logarithm, exp};
use crate::simd::{Reals, Simd};

/// The Weibull distribution. It is sampled by inversion, as scale · (-ln(1 - u))^(1 / shape).
///
/// ```
/// use arng_core::{Distribution, Weibull};
///
/// // A shape of 1 gives the exponential distribution.
/// assert_eq!(Weibull::new(1.0, 3.0)?.mean(), Some(3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weibull {
    /// The function ln(x) / shape.
    pub(super) ln_root: Logarithm,
    pub(super) scale: f64,
}

impl Weibull {
    /// Creates the distribution with this `shape` and `scale`.
    ///
    /// # Errors
    ///
    /// Fails unless `shape` is from 0.1 to 1e6 and `scale` is from 1e-100 to 1e100.
    pub const fn new(shape: f64, scale: f64) -> Result<Self, ParameterError> {
        check!("weibull": shape in range!(0.1, 1e6), scale in SCALE);
        Ok(Self { ln_root: Logarithm::times(1.0 / shape), scale })
    }
}

impl Sealed for Weibull {}

impl Distribution for Weibull {
    fn mean(&self) -> Option<f64> {
        Some(self.scale * libm::tgamma(1.0 + self.ln_root.factor()))
    }

    fn support(&self) -> RangeInclusive<f64> {
        0.0..=f64::INFINITY
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        add(self.ln_root.factor());
        add(self.scale);
    }

    fn describe(&self) -> Description<'_> {
        Law::Weibull { shape: 1.0 / self.ln_root.factor(), scale: self.scale }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }

    #[inline]
    fn transform_one(&self, simd: Simd, uniform: f64) -> f64 {
        apply_to_one(self, simd, uniform)
    }
}

impl Formula<1> for Weibull {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let exponential = const { Logarithm::times(-1.0) }.of(V::splat(1.0) - u);
        exp(self.ln_root.of(exponential)) * V::splat(self.scale)
    }
}

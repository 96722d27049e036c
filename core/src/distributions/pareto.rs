//! The Pareto distribution.

use core::ops::RangeInclusive;

use super::formula::{Formula, apply_to_one};
use super::law::{Description, Law};
use super::parameter::{SCALE, check, range};
use super::{Distribution, ParameterError, Sealed};
use crate::math::{Logarithm, exp};
use crate::simd::{Reals, Simd};

/// The Pareto distribution of type I, whose samples are never below `scale`. It is sampled by
/// inversion, as scale · (1 - u)^(-1 / shape).
///
/// ```
/// use arng_core::{Distribution, Pareto};
///
/// assert_eq!(Pareto::new(2.0, 1.0)?.mean(), Some(2.0));
/// assert_eq!(Pareto::new(1.0, 1.0)?.mean(), Some(f64::INFINITY));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pareto {
    /// The function -ln(x) / shape.
    pub(super) ln_root: Logarithm,
    pub(super) scale: f64,
}

impl Pareto {
    /// Creates the distribution with this `shape` (the tail index) and `scale` (the minimum).
    ///
    /// # Errors
    ///
    /// Fails unless `shape` is from 0.1 to 1e6 and `scale` is from 1e-100 to 1e100.
    pub const fn new(shape: f64, scale: f64) -> Result<Self, ParameterError> {
        check!("pareto": shape in range!(0.1, 1e6), scale in SCALE);
        Ok(Self { ln_root: Logarithm::times(-1.0 / shape), scale })
    }
}

impl Sealed for Pareto {}

impl Distribution for Pareto {
    fn mean(&self) -> Option<f64> {
        Some(self.scale / (1.0 + self.ln_root.factor()).max(0.0))
    }

    fn support(&self) -> RangeInclusive<f64> {
        self.scale..=f64::INFINITY
    }

    fn describe(&self) -> Description<'_> {
        Law::Pareto { shape: -1.0 / self.ln_root.factor(), scale: self.scale }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }

    #[inline]
    fn transform_one(&self, simd: Simd, uniform: f64) -> f64 {
        apply_to_one(self, simd, uniform)
    }
}

impl Formula<1> for Pareto {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        exp(self.ln_root.of(V::splat(1.0) - u)) * V::splat(self.scale)
    }
}

//! The continuous uniform distribution.

use core::ops::RangeInclusive;

use super::formula::{Formula, apply_to_one};
use super::law::{Description, Law};
use super::parameter::Check;
use super::{Distribution, ParameterError, Sealed};
use crate::simd::{Reals, Simd};

/// The continuous uniform distribution from `min` to `max`.
///
/// ```
/// use arng_core::{Philox, Stream, Uniform};
///
/// let delay = Stream::new(Philox::new(42), Uniform::new(1.0, 2.0)?).sample();
/// assert!((1.0..=2.0).contains(&delay));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uniform {
    pub(super) min: f64,
    pub(super) max: f64,
}

impl Uniform {
    /// The generator's own uniforms, which are never 0 or 1.
    pub const STANDARD: Self = Self { min: 0.0, max: 1.0 };

    /// Creates the distribution on `min..=max`.
    ///
    /// # Errors
    ///
    /// Fails unless -1e100 ≤ `min` ≤ `max` ≤ 1e100.
    pub const fn new(min: f64, max: f64) -> Result<Self, ParameterError> {
        match Check("uniform").interval(min, max) {
            Ok(()) => Ok(Self { min, max }),
            Err(error) => Err(error),
        }
    }
}

impl Sealed for Uniform {}

impl Distribution for Uniform {
    fn mean(&self) -> Option<f64> {
        Some(self.min.midpoint(self.max))
    }

    fn support(&self) -> RangeInclusive<f64> {
        self.min..=self.max
    }

    fn describe(&self) -> Description<'_> {
        let Self { min, max } = *self;
        if min == max {
            Law::Constant { value: min }.into()
        } else {
            Law::Uniform { min, max }.into()
        }
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        if *self != Self::STANDARD {
            self.apply(simd, values);
        }
    }

    #[inline]
    fn transform_one(&self, simd: Simd, uniform: f64) -> f64 {
        if *self == Self::STANDARD { uniform } else { apply_to_one(self, simd, uniform) }
    }
}

impl Formula<1> for Uniform {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        // The width may have been rounded up, which could carry a sample past `max`.
        u.mul_add(V::splat(self.max - self.min), V::splat(self.min)).min(V::splat(self.max))
    }
}

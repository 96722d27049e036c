//! The geometric distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::parameter::{Check, range};
use super::{Distribution, ParameterError, Sealed};
use crate::math::Logarithm;
use crate::simd::{Reals, Simd};

/// The geometric distribution: the number of failures before the first success. It is sampled by
/// inversion, as ⌊ln(1 - u) / ln(1 - p)⌋.
///
/// ```
/// use arng_core::{Distribution, Geometric};
///
/// assert_eq!(Geometric::new(0.25)?.mean(), Some(3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometric {
    pub(super) p: f64,
    logarithm: Logarithm,
}

impl Geometric {
    /// Creates the distribution in which each trial succeeds with probability `p`.
    ///
    /// # Errors
    ///
    /// Fails unless `p` is from 1e-12 to 1.
    pub fn new(p: f64) -> Result<Self, ParameterError> {
        Check("geometric").within("p", p, range!(1e-12, 1))?;
        // For p = 1 the divisor would be infinite. No ln(1 - u) is below -37, so -100 also makes
        // every sample 0.
        let divisor = if p < 1.0 { Simd::scalar().ln_1p(-p) } else { -100.0 };
        Ok(Self { p, logarithm: Logarithm::times(1.0 / divisor) })
    }
}

impl Sealed for Geometric {}

impl Distribution for Geometric {
    fn mean(&self) -> Option<f64> {
        Some((1.0 - self.p) / self.p)
    }

    fn support(&self) -> RangeInclusive<f64> {
        0.0..=f64::INFINITY
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        Some(0)
    }

    fn describe(&self) -> Description<'_> {
        Law::Geometric { p: self.p }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }
}

impl Formula<1> for Geometric {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        self.logarithm.of(V::splat(1.0) - u).floor()
    }
}

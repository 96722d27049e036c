//! The geometric distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::parameter::{Check, range};
use super::{Distribution, ParameterError, Sealed};
use crate::math::Logarithm;
use crate::simd::{Reals, Simd};

/// The number of failures before the first success: ⌊ln(1 - u) / ln(1 - p)⌋.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometric {
    p: f64,
    logarithm: Logarithm,
}

impl Geometric {
    /// `p`, the chance of success, is from 1e-12 to 1.
    pub fn new(p: f64) -> Result<Self, ParameterError> {
        Check("geometric").within("p", p, range!(1e-12, 1))?;
        // For p = 1 the divisor is infinite; any so large that every sample is 0 will do.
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

//! The Pareto distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::parameter::{Check, SCALE, range};
use super::{Distribution, ParameterError, Sealed};
use crate::math::{Logarithm, exp};
use crate::simd::{Reals, Simd};

/// The Pareto distribution of type I: scale · (1 - u)^(-1 / shape), which is never below `scale`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pareto {
    /// -ln(x) / shape.
    root: Logarithm,
    scale: f64,
}

impl Pareto {
    /// `shape` is from 0.1 to 1e6, and `scale` from 1e-100 to 1e100.
    pub fn new(shape: f64, scale: f64) -> Result<Self, ParameterError> {
        let check = Check("pareto");
        check.within("shape", shape, range!(0.1, 1e6))?;
        check.within("scale", scale, SCALE)?;
        Ok(Self { root: Logarithm::times(-1.0 / shape), scale })
    }
}

impl Sealed for Pareto {}

impl Distribution for Pareto {
    fn mean(&self) -> Option<f64> {
        Some(self.scale / (1.0 + self.root.factor()).max(0.0))
    }

    fn support(&self) -> RangeInclusive<f64> {
        self.scale..=f64::INFINITY
    }

    fn describe(&self) -> Description<'_> {
        Law::Pareto { shape: -1.0 / self.root.factor(), scale: self.scale }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }
}

impl Formula<1> for Pareto {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        exp(self.root.of(V::splat(1.0) - u)) * V::splat(self.scale)
    }
}

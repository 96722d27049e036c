//! The beta distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::gamma::{SHAPE, StandardGamma};
use super::law::{Description, Law};
use super::parameter::Check;
use super::{Distribution, ParameterError, Sealed};
use crate::math::{EXP_LIMIT, exp, ln};
use crate::simd::{Reals, Simd};

/// The beta distribution, as X / (X + Y) for two gamma variates.
///
/// A sample takes four uniforms, or six if a shape is below 1. Then the variates are compared by
/// their logarithms, since both may be too small for an `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beta {
    x: StandardGamma,
    y: StandardGamma,
}

impl Beta {
    /// `alpha` and `beta` are from 1e-6 to 1e12.
    pub fn new(alpha: f64, beta: f64) -> Result<Self, ParameterError> {
        let check = Check("beta");
        check.within("alpha", alpha, SHAPE)?;
        check.within("beta", beta, SHAPE)?;
        Ok(Self { x: StandardGamma::new(alpha), y: StandardGamma::new(beta) })
    }
}

impl Sealed for Beta {}

impl Distribution for Beta {
    #[inline]
    fn uniforms(&self) -> usize {
        if self.x.is_boosted() || self.y.is_boosted() { 6 } else { 4 }
    }

    fn mean(&self) -> Option<f64> {
        Some(self.x.shape / (self.x.shape + self.y.shape))
    }

    fn support(&self) -> RangeInclusive<f64> {
        0.0..=1.0
    }

    fn describe(&self) -> Description<'_> {
        Law::Beta { alpha: self.x.shape, beta: self.y.shape }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        if self.uniforms() == 6 {
            Formula::<6>::apply(self, simd, values);
        } else {
            Formula::<4>::apply(self, simd, values);
        }
    }
}

impl Formula<4> for Beta {
    #[inline(always)]
    fn sample<V: Reals>(&self, u: [V; 4]) -> V {
        share(self.x.sample([u[0], u[1]]), self.y.sample([u[2], u[3]]))
    }
}

impl Formula<6> for Beta {
    #[inline(always)]
    fn sample<V: Reals>(&self, u: [V; 6]) -> V {
        let boosted = self.x.sample([u[0], u[1]]) / self.y.sample([u[2], u[3]]);
        let ln_odds = ln(boosted) + (self.x.ln_shrinkage(u[4]) - self.y.ln_shrinkage(u[5]));
        let odds = exp(ln_odds.max(V::splat(-EXP_LIMIT)).min(V::splat(100.0)));
        share(odds, V::splat(1.0))
    }
}

/// x / (x + y). It divides the smaller of the two, so that samples next to 1 are rounded only once.
#[inline(always)]
pub(super) fn share<V: Reals>(x: V, y: V) -> V {
    let smaller = x.min(y) / (x + y);
    V::select(x.lt(y), smaller, V::splat(1.0) - smaller)
}

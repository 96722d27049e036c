//! The beta distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::gamma::{SHAPE, StandardGamma};
use super::law::{Description, Law};
use super::parameter::Check;
use super::{Distribution, ParameterError, Sealed};
use crate::math::{EXP_LIMIT, exp, ln};
use crate::simd::{Reals, Simd};

/// The beta distribution, sampled as X / (X + Y) for two gamma variates X and Y.
///
/// A sample takes four uniforms, or six if either shape is below 1. In that case the variates are
/// compared by their logarithms, since both may be too small for an `f64`.
///
/// ```
/// use arng_core::{Beta, Distribution};
///
/// assert_eq!(Beta::new(2.0, 6.0)?.mean(), Some(0.25));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beta {
    pub(super) x: StandardGamma,
    pub(super) y: StandardGamma,
}

impl Beta {
    /// Creates the distribution with shapes `alpha` and `beta`.
    ///
    /// # Errors
    ///
    /// Fails unless both shapes are from 1e-6 to 1e12.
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
        fraction_of_sum(self.x.sample([u[0], u[1]]), self.y.sample([u[2], u[3]]))
    }
}

impl Formula<6> for Beta {
    #[inline(always)]
    fn sample<V: Reals>(&self, u: [V; 6]) -> V {
        let boosted = self.x.sample([u[0], u[1]]) / self.y.sample([u[2], u[3]]);
        let ln_odds = ln(boosted) + (self.x.ln_unboost(u[4]) - self.y.ln_unboost(u[5]));
        let odds = exp(ln_odds.max(V::splat(-EXP_LIMIT)).min(V::splat(100.0)));
        fraction_of_sum(odds, V::splat(1.0))
    }
}

/// Returns x / (x + y). It computes the smaller of the two fractions, so that a result close to 1
/// is rounded only once.
#[inline(always)]
pub(super) fn fraction_of_sum<V: Reals>(x: V, y: V) -> V {
    let smaller = x.min(y) / (x + y);
    V::select(x.lt(y), smaller, V::splat(1.0) - smaller)
}

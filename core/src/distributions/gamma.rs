//! The gamma and Erlang distributions (Marsaglia & Tsang 2000).

use core::ops::RangeInclusive;

use super::formula::{Formula, not_less_mask};
use super::law::{Description, Law};
use super::parameter::{Check, SCALE, ValidRange, range};
use super::rejection::{Attempt, Rejection};
use super::{Distribution, ParameterError, Sealed};
use crate::math::{EXP_LIMIT, exp, ln, normal_centre, normal_quantile};
use crate::simd::{Reals, Simd};

pub(super) const SHAPE: ValidRange = range!(1e-6, 1e12);

/// The gamma distribution, sampled by Marsaglia and Tsang's rejection method.
///
/// A sample takes two uniforms, or three for a shape below 1. A sample that would be smaller than
/// 3.3e-308, as many are for tiny shapes, is raised to that value.
///
/// ```
/// use arng_core::{Distribution, Gamma};
///
/// assert_eq!(Gamma::new(2.5, 2.0)?.mean(), Some(5.0));
/// assert_eq!(Gamma::erlang(4, 6.0)?, Gamma::new(4.0, 1.5)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    pub(super) standard: StandardGamma,
    pub(super) scale: f64,
}

impl Gamma {
    /// Creates the distribution with this `shape` and `scale`. Its mean is their product.
    ///
    /// # Errors
    ///
    /// Fails unless `shape` is from 1e-6 to 1e12 and `scale` is from 1e-100 to 1e100.
    pub fn new(shape: f64, scale: f64) -> Result<Self, ParameterError> {
        let check = Check("gamma");
        check.within("shape", shape, SHAPE)?;
        check.within("scale", scale, SCALE)?;
        Ok(Self { standard: StandardGamma::new(shape), scale })
    }

    /// Creates the Erlang distribution: the sum of `k` exponentials, where the sum has this `mean`.
    /// The cost of a sample does not grow with `k`.
    ///
    /// # Errors
    ///
    /// Fails unless `k` is from 1 to 1e12 and `mean` is from 1e-100 to 1e100.
    pub fn erlang(k: u64, mean: f64) -> Result<Self, ParameterError> {
        let check = Check("erlang");
        check.within("k", k as f64, range!(1, 1e12))?;
        check.within("mean", mean, SCALE)?;
        Ok(Self { standard: StandardGamma::new(k as f64), scale: mean / k as f64 })
    }
}

impl Sealed for Gamma {}

impl Distribution for Gamma {
    #[inline]
    fn uniforms(&self) -> usize {
        if self.standard.is_boosted() { 3 } else { 2 }
    }

    fn mean(&self) -> Option<f64> {
        Some(self.standard.shape * self.scale)
    }

    fn support(&self) -> RangeInclusive<f64> {
        0.0..=f64::INFINITY
    }

    fn describe(&self) -> Description<'_> {
        Law::Gamma { shape: self.standard.shape, scale: self.scale }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        if self.standard.is_boosted() {
            Formula::<3>::apply(self, simd, values);
        } else {
            Formula::<2>::apply(self, simd, values);
        }
    }
}

impl Rejection for Gamma {
    #[inline(always)]
    fn attempt<V: Reals>(&self, uniforms: [V; 2], full_test: bool) -> Attempt<V> {
        let Attempt { candidate, failed } = self.standard.attempt(uniforms, full_test);
        Attempt { candidate: candidate * V::splat(self.scale), failed }
    }

    fn mode(&self) -> f64 {
        self.standard.mode() * self.scale
    }
}

impl Formula<3> for Gamma {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u, v, w]: [V; 3]) -> V {
        let boosted = self.standard.sample([u, v]) * V::splat(self.scale);
        exp((ln(boosted) + self.standard.ln_unboost(w)).max(V::splat(-EXP_LIMIT)))
    }
}

/// The gamma distribution of scale 1.
///
/// A candidate is d·(1 + c·x)³ for a standard normal x, and is accepted at least 95% of the time.
/// The method needs a shape of at least 1. A smaller shape is *boosted* by adding 1, and the
/// variate is then multiplied by u^(1 / shape) for a further uniform u.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct StandardGamma {
    pub(super) shape: f64,
    d: f64,
    c: f64,
}

impl StandardGamma {
    pub(super) fn new(shape: f64) -> Self {
        let d = if shape < 1.0 { shape + 1.0 } else { shape } - 1.0 / 3.0;
        Self { shape, d, c: 1.0 / libm::sqrt(9.0 * d) }
    }

    pub(super) fn is_boosted(&self) -> bool {
        self.shape < 1.0
    }

    /// Returns ln(u) / shape, which undoes the boost when added to the logarithm of a variate.
    /// Returns 0 if the shape was not boosted.
    #[inline(always)]
    pub(super) fn ln_unboost<V: Reals>(&self, u: V) -> V {
        if self.is_boosted() { ln(u) * V::splat(1.0 / self.shape) } else { V::splat(0.0) }
    }
}

/// Draws variates of the boosted shape. The caller undoes the boost.
impl Rejection for StandardGamma {
    #[inline(always)]
    fn attempt<V: Reals>(&self, [u, v]: [V; 2], full_test: bool) -> Attempt<V> {
        // With t = c·x, the log of the acceptance probability is -3d·(t⁴/4 - t⁵/5 + ...), which is
        // at least -0.75·d·t⁴ / min(1, 1 + t). That bound is the squeeze. It is far tighter than
        // the paper's, so few of the candidates that will be accepted need a logarithm.
        let one = V::splat(1.0);
        let (x, tails) = if full_test {
            (normal_quantile(u), 0)
        } else {
            // A lane in a normal tail has the wrong x here, so it is left to the full test.
            let (x, in_tail) = normal_centre(u);
            (x, V::bitmask(in_tail))
        };
        let t = x * V::splat(self.c);
        let y = one + t;
        let square = t * t;
        let mut failed = tails
            | not_less_mask(square * square * V::splat(0.75 * self.d), (one - v) * y.min(one));
        if full_test {
            let t = y - one;
            let cubic = t * (one - t * (V::splat(0.5) - t / V::splat(3.0)));
            let ln_acceptance = V::splat(3.0 * self.d) * (ln(y) - cubic);
            failed &= not_less_mask(V::splat(0.0), y) | not_less_mask(ln(v), ln_acceptance);
        }
        Attempt { candidate: y * y * (y * V::splat(self.d)), failed }
    }

    fn mode(&self) -> f64 {
        self.d
    }
}

//! The gamma and Erlang distributions (Marsaglia & Tsang 2000).

use core::ops::RangeInclusive;

use super::formula::{Formula, unless_less};
use super::law::{Description, Law};
use super::parameter::{Check, Range, SCALE, range};
use super::rejection::Rejection;
use super::{Distribution, ParameterError, Sealed};
use crate::math::{EXP_LIMIT, exp, ln, normal_centre, normal_quantile};
use crate::simd::{Reals, Simd};

pub(super) const SHAPE: Range = range!(1e-6, 1e12);

/// The gamma distribution, by Marsaglia and Tsang's rejection method.
///
/// A sample takes two uniforms, or three for a shape below 1. Samples that would be smaller than
/// 3.3e-308, as they often are for tiny shapes, are raised to that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    standard: StandardGamma,
    scale: f64,
}

impl Gamma {
    /// `shape` is from 1e-6 to 1e12, and `scale` from 1e-100 to 1e100.
    pub fn new(shape: f64, scale: f64) -> Result<Self, ParameterError> {
        let check = Check("gamma");
        check.within("shape", shape, SHAPE)?;
        check.within("scale", scale, SCALE)?;
        Ok(Self { standard: StandardGamma::new(shape), scale })
    }

    /// The Erlang distribution: the sum of `k` exponentials (1 to 1e12), whose total has this
    /// `mean` (1e-100 to 1e100). Its cost does not grow with `k`.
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
    fn attempt<V: Reals>(&self, uniforms: [V; 2], thorough: bool) -> (V, u32) {
        let (candidate, failed) = self.standard.attempt(uniforms, thorough);
        (candidate * V::splat(self.scale), failed)
    }

    fn mode(&self) -> f64 {
        self.standard.mode() * self.scale
    }
}

impl Formula<3> for Gamma {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u, v, w]: [V; 3]) -> V {
        let boosted = self.standard.sample([u, v]) * V::splat(self.scale);
        exp((ln(boosted) + self.standard.ln_shrinkage(w)).max(V::splat(-EXP_LIMIT)))
    }
}

/// A gamma variate of scale 1 is d·(1 + c·x)³, for a normal x that is accepted at least 95% of the
/// time. A shape below 1 is *boosted* by 1, and the variate then shrunk by u^(1 / shape).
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

    /// What to add to the logarithm of a sample to undo the boost.
    #[inline(always)]
    pub(super) fn ln_shrinkage<V: Reals>(&self, u: V) -> V {
        if self.is_boosted() { ln(u) * V::splat(1.0 / self.shape) } else { V::splat(0.0) }
    }
}

/// Variates of the boosted shape.
impl Rejection for StandardGamma {
    #[inline(always)]
    fn attempt<V: Reals>(&self, [u, v]: [V; 2], thorough: bool) -> (V, u32) {
        // With t = c·x, the log of the chance of acceptance is -3d·(t⁴/4 - t⁵/5 + ...), which is at
        // least -0.75·d·t⁴ / min(1, 1 + t). This squeeze is far tighter than the paper's: hardly a
        // sample that is going to be accepted needs a logarithm.
        let one = V::splat(1.0);
        let (x, tails) = if thorough {
            (normal_quantile(u), 0)
        } else {
            let (x, in_tail) = normal_centre(u);
            (x, V::bitmask(in_tail))
        };
        let t = x * V::splat(self.c);
        let y = one + t;
        let square = t * t;
        let mut failed =
            tails | unless_less(square * square * V::splat(0.75 * self.d), (one - v) * y.min(one));
        if thorough {
            let t = y - one;
            let cubic = t * (one - t * (V::splat(0.5) - t / V::splat(3.0)));
            let ln_chance = V::splat(3.0 * self.d) * (ln(y) - cubic);
            failed &= unless_less(V::splat(0.0), y) | unless_less(ln(v), ln_chance);
        }
        (y * y * (y * V::splat(self.d)), failed)
    }

    fn mode(&self) -> f64 {
        self.d
    }
}

//! Implements `rand`'s `Distribution`, so that any of `rand`'s generators can drive a distribution.
//!
//! A uniform takes 64 bits and a fraction takes 32, as in a stream of [`Philox`](crate::Philox).

use rand::Rng;
use rand::distr::Distribution as RandDistribution;

use super::{
    Antithetic, Bernoulli, Beta, Binomial, Constant, Declared, Discrete, Distribution, Empirical,
    Exponential, Float32, FromBlocks, FromQuantile, FromRng, FromUniforms, Gamma, Geometric,
    Hyperexponential, Integer, Integers, Lognormal, Normal, Pareto, Poisson, Shifted, Triangular,
    Truncated, Uniform, Weibull, Ziggurat, draw_one,
};
use crate::Simd;
use crate::math::uniform_of;

#[inline]
fn sample<D: Distribution + ?Sized, R: Rng + ?Sized>(distribution: &D, rng: &mut R) -> f64 {
    draw_one(distribution, Simd::best(), || uniform_of(rng.next_u64()))
}

macro_rules! in_double_precision {
    ($($([$($generics:tt)*])? for $type:ty),* $(,)?) => {$(
        impl$(<$($generics)*>)? RandDistribution<f64> for $type
        where
            Self: Distribution,
        {
            #[inline]
            fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
                sample(self, rng)
            }
        }
    )*};
}

in_double_precision! {
    for Bernoulli, for Beta, for Binomial, for Constant, for Exponential, for Gamma, for Geometric,
    for Hyperexponential, for Integer, for Lognormal, for Normal, for Pareto, for Poisson,
    for Triangular, for Uniform, for Weibull, ['a] for dyn Distribution + 'a,
    [S] for Discrete<S>, [S] for Empirical<S>,
    [D] for Antithetic<D>, [D] for Declared<D>, [D] for Shifted<D>, [D] for Truncated<D>,
    [D] for Ziggurat<D>,
    [F] for FromBlocks<F>, [F] for FromQuantile<F>, [F] for FromRng<F>,
    [F, const N: usize] for FromUniforms<F, N>,
}

impl RandDistribution<f32> for Float32 {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f32 {
        self.draw(Simd::best(), || rng.next_u32())
    }
}

impl<D: Distribution> RandDistribution<i64> for Integers<D> {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> i64 {
        sample(&self.0, rng) as i64
    }
}

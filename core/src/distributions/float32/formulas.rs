//! Each family's samples in single precision, as a function of fractions.

use super::kernel::{Formula, Parameters};
use crate::distributions::keyed::{KeyedRng, MAX_ATTEMPTS};
use crate::math::single::{
    EXP_LIMIT, exp, is_in_tail, ln, ln_complement, ln_of_reduced, max, min, normal_centre,
    normal_quantile, normal_tail, reduce_centre, reduce_complement, uniform,
};
use crate::simd::{Isa, Kernel, Simd};

pub(super) struct Uniform;

impl Formula<1> for Uniform {
    #[inline(always)]
    fn first(_: [u32; 1]) -> [f32; 2] {
        [0.0; 2]
    }

    #[inline(always)]
    fn middle([low, high, _]: Parameters, _: [f32; 2], [fraction]: [u32; 1]) -> (f32, bool) {
        // The width may have been rounded up, which could carry a sample past `high`.
        (min(uniform(fraction) * (high - low) + low, high), false)
    }

    /// So short a formula needs no stages.
    fn transform(parameters: &Parameters, simd: Simd, values: &mut [u32]) {
        simd.run(Uniforms(*parameters, values));
    }
}

struct Uniforms<'a>(Parameters, &'a mut [u32]);

impl Kernel for Uniforms<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let Self(parameters, values) = self;
        for value in values {
            *value = Uniform::middle(parameters, [0.0; 2], [*value]).0.to_bits();
        }
    }
}

pub(super) struct Exponential;

impl Formula<1> for Exponential {
    #[inline(always)]
    fn first([fraction]: [u32; 1]) -> [f32; 2] {
        reduce_complement(fraction)
    }

    #[inline(always)]
    fn middle(_: Parameters, [s, _]: [f32; 2], _: [u32; 1]) -> (f32, bool) {
        (s, false)
    }

    #[inline(always)]
    fn last([mean, ..]: Parameters, s: f32, exponent: f32) -> f32 {
        ln_of_reduced([s, exponent]) * -mean
    }
}

/// The normal distribution, or with `IS_LOG` the lognormal.
pub(super) struct Normal<const IS_LOG: bool>;

impl<const IS_LOG: bool> Formula<1> for Normal<IS_LOG> {
    const HAS_RARE_PATH: bool = true;

    #[inline(always)]
    fn first([fraction]: [u32; 1]) -> [f32; 2] {
        reduce_centre(fraction)
    }

    #[inline(always)]
    fn middle(_: Parameters, reduced: [f32; 2], [fraction]: [u32; 1]) -> (f32, bool) {
        (normal_centre(reduced), is_in_tail(fraction))
    }

    #[inline(always)]
    fn rare(_: Parameters, [fraction]: [u32; 1]) -> f32 {
        normal_tail(fraction)
    }

    #[inline(always)]
    fn last([mean, sd, _]: Parameters, z: f32, _: f32) -> f32 {
        if IS_LOG { exp(z * sd + mean) } else { z * sd + mean }
    }
}

/// Returns `x` × e^`logarithm`, raised if necessary so that neither the second factor nor the
/// product is below the range of normal numbers.
#[inline(always)]
fn times_exp(x: f32, logarithm: f32) -> f32 {
    max(x * exp(max(logarithm, -EXP_LIMIT)), f32::MIN_POSITIVE)
}

/// The Weibull distribution, whose derived constant is 1 / shape.
pub(super) struct Weibull;

impl Formula<1> for Weibull {
    #[inline(always)]
    fn first([fraction]: [u32; 1]) -> [f32; 2] {
        [ln_complement(fraction), 0.0]
    }

    #[inline(always)]
    fn middle([.., root]: Parameters, [logarithm, _]: [f32; 2], _: [u32; 1]) -> (f32, bool) {
        (ln(-logarithm) * root, false)
    }

    #[inline(always)]
    fn last([_, scale, _]: Parameters, logarithm: f32, _: f32) -> f32 {
        times_exp(scale, logarithm)
    }
}

/// Marsaglia and Tsang's method, with the squeeze and the names of [`super::super::gamma`]. The
/// derived constant is c. A shape below 1 is boosted, and takes a third fraction.
pub(super) struct Gamma;

impl Gamma {
    #[inline(always)]
    pub(super) fn d(shape: f32) -> f32 {
        (if shape < 1.0 { shape + 1.0 } else { shape }) - 1.0 / 3.0
    }

    /// Returns the candidate for the normal variate `x`, and whether the squeeze accepts it.
    #[inline(always)]
    fn squeeze([shape, scale, c]: Parameters, x: f32, v: f32) -> (f32, bool) {
        let d = Self::d(shape);
        let t = x * c;
        let y = 1.0 + t;
        let square = t * t;
        (y * y * (y * d) * scale, square * square * (0.75 * d) < (1.0 - v) * min(y, 1.0))
    }

    #[inline(always)]
    fn unboost(shape: f32, boosted: f32, fraction: u32) -> f32 {
        times_exp(boosted, ln_complement(!fraction) / shape)
    }
}

impl Formula<2> for Gamma {
    const HAS_RARE_PATH: bool = true;

    #[inline(always)]
    fn first([first, _]: [u32; 2]) -> [f32; 2] {
        reduce_centre(first)
    }

    #[inline(always)]
    fn middle(parameters: Parameters, reduced: [f32; 2], [first, second]: [u32; 2]) -> (f32, bool) {
        let (candidate, is_accepted) =
            Self::squeeze(parameters, normal_centre(reduced), uniform(second));
        (candidate, is_in_tail(first) | !is_accepted)
    }

    #[inline(never)]
    fn rare(parameters: Parameters, [first, second]: [u32; 2]) -> f32 {
        let [shape, scale, c] = parameters;
        let d = Self::d(shape);
        let mut bits = u64::from(second) << 32 | u64::from(first);
        let mut generator = KeyedRng::from_bits(bits);
        for _ in 0..MAX_ATTEMPTS {
            let x = normal_quantile(bits as u32);
            let v = uniform((bits >> 32) as u32);
            let (candidate, is_accepted) = Self::squeeze(parameters, x, v);
            let y = 1.0 + x * c;
            let t = y - 1.0;
            let cubic = t * (1.0 - t * (0.5 - t / 3.0));
            if is_accepted || (y > 0.0 && ln(v) < 3.0 * d * (ln(y) - cubic)) {
                return candidate;
            }
            bits = generator.word();
        }
        d * scale
    }
}

impl Formula<3> for Gamma {
    const HAS_RARE_PATH: bool = true;

    #[inline(always)]
    fn first([first, ..]: [u32; 3]) -> [f32; 2] {
        reduce_centre(first)
    }

    #[inline(always)]
    fn middle(
        parameters: Parameters,
        reduced: [f32; 2],
        [first, second, third]: [u32; 3],
    ) -> (f32, bool) {
        let (boosted, is_rare) = Self::middle(parameters, reduced, [first, second]);
        (Self::unboost(parameters[0], boosted, third), is_rare)
    }

    fn rare(parameters: Parameters, [first, second, third]: [u32; 3]) -> f32 {
        Self::unboost(parameters[0], Self::rare(parameters, [first, second]), third)
    }
}

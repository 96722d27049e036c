//! Turns fractions into samples in single precision.
//!
//! A block is transformed in place, as in [`super::super::formula`], and holds each sample's bits.
//! The loops are plain Rust. [`Simd::run`] compiles them for each level, and the compiler vectorises
//! them without changing a bit.

use crate::distributions::keyed::{KeyedRng, MAX_ATTEMPTS};
use crate::math::single::{
    EXP_LIMIT, exp, ln, ln_complement, max, min, normal_centre, normal_quantile, normal_tail,
    uniform,
};
use crate::simd::{Isa, Kernel, MAX_LANES, Simd};

/// A distribution's two parameters as they were given, and then a constant derived from them.
pub(super) type Parameters = [f32; 3];

/// A sample as a function of `K` fractions. Implementations must be `#[inline(always)]`.
pub(super) trait Formula<const K: usize>: Sized {
    /// Whether `common` ever asks for `rare`.
    const HAS_RARE_PATH: bool = false;

    /// Returns the sample, and whether [`Self::rare`] must replace it. This must not branch.
    fn common(parameters: Parameters, fractions: [u32; K]) -> (f32, bool);

    fn rare(parameters: Parameters, fractions: [u32; K]) -> f32 {
        Self::common(parameters, fractions).0
    }

    /// Turns each `K` fractions into a sample, and leaves the samples at the front of `values`.
    fn transform(parameters: &Parameters, simd: Simd, values: &mut [u32]) {
        simd.run(Block::<Self, K> { parameters: *parameters, values, formula: Default::default() });
    }
}

struct Block<'a, F, const K: usize> {
    parameters: Parameters,
    values: &'a mut [u32],
    formula: core::marker::PhantomData<F>,
}

impl<F: Formula<K>, const K: usize> Block<'_, F, K> {
    /// Makes `N` samples at a time from sample `done` on, and returns how many are then done.
    #[inline(always)]
    fn fill_groups<const N: usize>(&mut self, mut done: usize) -> usize {
        let parameters = self.parameters;
        while let Some(group) =
            self.values.as_chunks::<K>().0.get(done..).and_then(<[_]>::first_chunk::<N>)
        {
            let mut samples = [0; N];
            let mut rare = 0u64;
            for i in 0..N {
                let (sample, is_rare) = F::common(parameters, group[i]);
                samples[i] = sample.to_bits();
                rare |= u64::from(is_rare) << i;
            }
            while F::HAS_RARE_PATH && rare != 0 {
                let i = rare.trailing_zeros() as usize % N;
                samples[i] = F::rare(parameters, group[i]).to_bits();
                rare &= rare - 1;
            }
            if let Some(out) = self.values.get_mut(done..).and_then(<[_]>::first_chunk_mut) {
                *out = samples;
            }
            done += N;
        }
        done
    }
}

impl<F: Formula<K>, const K: usize> Kernel for Block<'_, F, K> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(mut self) {
        let done = if MAX_LANES > 1 { self.fill_groups::<32>(0) } else { 0 };
        self.fill_groups::<1>(done);
    }
}

pub(super) struct Uniform;

impl Formula<1> for Uniform {
    #[inline(always)]
    fn common([low, high, _]: Parameters, [fraction]: [u32; 1]) -> (f32, bool) {
        // The width may have been rounded up, which could carry a sample past `high`.
        (min(uniform(fraction) * (high - low) + low, high), false)
    }
}

pub(super) struct Exponential;

impl Formula<1> for Exponential {
    #[inline(always)]
    fn common([mean, ..]: Parameters, [fraction]: [u32; 1]) -> (f32, bool) {
        (ln_complement(fraction) * -mean, false)
    }
}

pub(super) struct Normal;

impl Formula<1> for Normal {
    const HAS_RARE_PATH: bool = true;

    #[inline(always)]
    fn common([mean, sd, _]: Parameters, [fraction]: [u32; 1]) -> (f32, bool) {
        let (z, in_tail) = normal_centre(fraction);
        (z * sd + mean, in_tail)
    }

    #[inline(always)]
    fn rare([mean, sd, _]: Parameters, [fraction]: [u32; 1]) -> f32 {
        normal_tail(fraction) * sd + mean
    }
}

pub(super) struct Lognormal;

impl Formula<1> for Lognormal {
    const HAS_RARE_PATH: bool = true;

    #[inline(always)]
    fn common(parameters: Parameters, fractions: [u32; 1]) -> (f32, bool) {
        let (logarithm, in_tail) = Normal::common(parameters, fractions);
        (exp(logarithm), in_tail)
    }

    #[inline(always)]
    fn rare(parameters: Parameters, fractions: [u32; 1]) -> f32 {
        exp(Normal::rare(parameters, fractions))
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
    fn common([_, scale, root]: Parameters, [fraction]: [u32; 1]) -> (f32, bool) {
        (times_exp(scale, ln(-ln_complement(fraction)) * root), false)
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
    fn common(parameters: Parameters, [first, second]: [u32; 2]) -> (f32, bool) {
        let (x, in_tail) = normal_centre(first);
        let (candidate, is_accepted) = Self::squeeze(parameters, x, uniform(second));
        (candidate, in_tail | !is_accepted)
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
    fn common(parameters: Parameters, [first, second, third]: [u32; 3]) -> (f32, bool) {
        let (boosted, is_rare) = Self::common(parameters, [first, second]);
        (Self::unboost(parameters[0], boosted, third), is_rare)
    }

    fn rare(parameters: Parameters, [first, second, third]: [u32; 3]) -> f32 {
        Self::unboost(parameters[0], Self::rare(parameters, [first, second]), third)
    }
}

//! Distributions in single precision.

mod formulas;
mod kernel;

use core::fmt;

use self::kernel::{Formula, Parameters};
use super::law::{Description, Law};
use super::parameter::{ValidRange, check, range};
use super::{Distribution, NotInversion, ParameterError};
use crate::{DefaultFloats, Simd};

// Within these ranges, no formula overflows.
const LOCATION: ValidRange<f32> = range!(f32: -1e20, 1e20);
const SCALE: ValidRange<f32> = range!(f32: 1e-20, 1e20);

/// A distribution whose samples are `f32`, and are computed in single precision.
///
/// A sample takes one word where it is found by inversion, so it costs half the random bits of an
/// `f64`, and a vector holds twice as many. On a microcontroller, it needs no double-precision
/// routine. The samples have the same bits on every target. They are not the `f64` samples rounded.
///
/// One word reaches less far into a tail than two. Each constructor says how far: a chance of about
/// 1e-10 is left out.
///
/// ```
/// use arng_core::{Ars, Float32, Stream};
///
/// let mut noise = [0.0f32; 1000];
/// Stream::new(Ars::new(42), Float32::normal(0.0, 1.0)?).fill(&mut noise);
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Float32 {
    pub(super) family: Family,
    pub(super) parameters: Parameters,
    pub(super) is_antithetic: bool,
    words: u8,
    /// A pointer, and not a match on `family`, so that only the families in use are linked.
    transform: fn(&Parameters, Simd, &mut [u32]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
pub(super) enum Family {
    Uniform,
    Exponential,
    Normal,
    Lognormal,
    Weibull,
    Gamma,
}

impl Float32 {
    /// The most words that one sample takes.
    const MAX_WORDS: usize = 3;

    #[inline]
    const fn new<F: Formula<K>, const K: usize>(family: Family, parameters: Parameters) -> Self {
        Self { family, parameters, is_antithetic: false, words: K as u8, transform: F::transform }
    }

    /// Creates the uniform distribution on `min..=max`. It takes 2^23 equally spaced values, and from
    /// 0 to 1 it never gives either end.
    ///
    /// # Errors
    ///
    /// Fails unless -1e20 ≤ `min` ≤ `max` ≤ 1e20.
    #[inline]
    pub const fn uniform(min: f32, max: f32) -> Result<Self, ParameterError> {
        check!(within_f32 "uniform": min in LOCATION, max in ValidRange(min, 1e20, "from `min` to 1e20"));
        Ok(Self::new::<formulas::Uniform, 1>(Family::Uniform, [min, max, 0.0]))
    }

    /// Creates the exponential distribution. Samples run from 1.2e-10 to 22.9 times the `mean`.
    ///
    /// # Errors
    ///
    /// Fails unless `mean` is from 1e-20 to 1e20.
    #[inline]
    pub const fn exponential(mean: f32) -> Result<Self, ParameterError> {
        check!(within_f32 "exponential": mean in SCALE);
        Ok(Self::new::<formulas::Exponential, 1>(Family::Exponential, [mean, 0.0, 0.0]))
    }

    /// Creates the normal distribution. Samples lie within 6.34 standard deviations of the `mean`.
    ///
    /// # Errors
    ///
    /// Fails unless `mean` is from -1e20 to 1e20 and `sd` is from 0 to 1e20.
    #[inline]
    pub const fn normal(mean: f32, sd: f32) -> Result<Self, ParameterError> {
        check!(within_f32 "normal": mean in LOCATION, sd in range!(f32: 0, 1e20));
        Ok(Self::new::<formulas::Normal<false>, 1>(Family::Normal, [mean, sd, 0.0]))
    }

    /// Creates the lognormal distribution, whose logarithm has mean `mu` and standard deviation
    /// `sigma`. That logarithm lies within 6.34 × `sigma` of `mu`.
    ///
    /// # Errors
    ///
    /// Fails unless `mu` is from -50 to 50 and `sigma` is from 0 to 4. At 4, the tail that is left
    /// out already holds 1% of the mean.
    #[inline]
    pub const fn lognormal(mu: f32, sigma: f32) -> Result<Self, ParameterError> {
        check!(within_f32 "lognormal": mu in range!(f32: -50, 50), sigma in range!(f32: 0, 4));
        Ok(Self::new::<formulas::Normal<true>, 1>(Family::Lognormal, [mu, sigma, 0.0]))
    }

    /// Creates the Weibull distribution. Samples reach `scale` × 22.9^(1 / `shape`).
    ///
    /// # Errors
    ///
    /// Fails unless `shape` is from 0.1 to 1e4 and `scale` is from 1e-20 to 1e20.
    #[inline]
    pub const fn weibull(shape: f32, scale: f32) -> Result<Self, ParameterError> {
        check!(within_f32 "weibull": shape in range!(f32: 0.1, 1e4), scale in SCALE);
        Ok(Self::new::<formulas::Weibull, 1>(Family::Weibull, [shape, scale, 1.0 / shape]))
    }

    /// Creates the gamma distribution, which is sampled by rejection. A sample takes two words, or
    /// three for a shape below 1. It reaches as far as a normal variate of 6.34 takes it.
    ///
    /// # Errors
    ///
    /// Fails unless `shape` is from 0.01 to 1e6 and `scale` is from 1e-20 to 1e20.
    #[inline]
    pub fn gamma(shape: f32, scale: f32) -> Result<Self, ParameterError> {
        check!(within_f32 "gamma": shape in range!(f32: 0.01, 1e6), scale in SCALE);
        let parameters = [shape, scale, 1.0 / libm::sqrtf(9.0 * formulas::Gamma::d(shape))];
        Ok(if shape < 1.0 {
            Self::new::<formulas::Gamma, 3>(Family::Gamma, parameters)
        } else {
            Self::new::<formulas::Gamma, 2>(Family::Gamma, parameters)
        })
    }

    /// Returns the antithetic partner, which is drawn with 1 - u in place of u.
    ///
    /// # Errors
    ///
    /// Fails for the gamma distribution, and for a distribution that is already a partner.
    pub const fn antithetic(self) -> Result<Self, NotInversion> {
        if self.words > 1 || self.is_antithetic {
            return Err(NotInversion);
        }
        Ok(Self { is_antithetic: true, ..self })
    }

    /// Returns the counterpart of a `distribution` in double precision, or `None` if it has none.
    #[doc(hidden)]
    pub fn counterpart(distribution: &dyn Distribution) -> Option<Result<Self, ParameterError>> {
        let Description { law, low, high, shift, antithetic, .. } = distribution.describe();
        let is_ziggurat = distribution.uniforms() == 1 && !distribution.is_inversion();
        if low.is_finite() || high.is_finite() || shift != 0.0 || antithetic || is_ziggurat {
            return None;
        }
        Some(match law {
            Law::Constant { value } => Self::uniform(value as f32, value as f32),
            Law::Uniform { min, max } => Self::uniform(min as f32, max as f32),
            Law::Exponential { mean } => Self::exponential(mean as f32),
            Law::Normal { mean, sd } => Self::normal(mean as f32, sd as f32),
            Law::Lognormal { mu, sigma } => Self::lognormal(mu as f32, sigma as f32),
            Law::Weibull { shape, scale } => Self::weibull(shape as f32, scale as f32),
            Law::Gamma { shape, scale } => Self::gamma(shape as f32, scale as f32),
            _ => return None,
        })
    }

    /// Returns the number of words that each sample takes.
    #[inline]
    pub(crate) fn words(&self) -> usize {
        usize::from(self.words).clamp(1, Self::MAX_WORDS)
    }

    /// Draws one sample, from the fractions that `fraction` supplies.
    #[inline]
    pub(crate) fn draw(&self, simd: Simd, fraction: impl FnMut() -> u32) -> f32 {
        let floats = DefaultFloats::enter();
        let mut values = [0; Self::MAX_WORDS];
        let fractions = &mut values[..self.words()];
        fractions.fill_with(fraction);
        self.transform(simd.one_lane(), fractions);
        floats.after(f32::from_bits(values[0]))
    }

    /// Turns each group of [`Self::words`] fractions into the bits of a sample, and leaves those at
    /// the front of `values`.
    #[inline]
    pub(crate) fn transform(&self, simd: Simd, values: &mut [u32]) {
        if self.is_antithetic {
            for fraction in values.iter_mut() {
                *fraction = !*fraction;
            }
        }
        (self.transform)(&self.parameters, simd, values);
    }
}

impl PartialEq for Float32 {
    fn eq(&self, other: &Self) -> bool {
        (self.family, self.parameters, self.is_antithetic)
            == (other.family, other.parameters, other.is_antithetic)
    }
}

impl fmt::Debug for Float32 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Float32")
            .field("family", &self.family)
            .field("parameters", &&self.parameters[..2])
            .field("is_antithetic", &self.is_antithetic)
            .finish_non_exhaustive()
    }
}

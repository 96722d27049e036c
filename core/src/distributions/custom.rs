//! Distributions that the user defines by a function. They support blocks, jumps and producers like
//! any other.

use core::fmt;
use core::ops::RangeInclusive;

use super::formula::map_groups;
use super::law::{Description, Law};
use super::parameter::{Check, range};
use super::{Distribution, KeyedRng, MAX_UNIFORMS, ParameterError, Sealed};
use crate::Simd;

/// A distribution given by its quantile function, which must increase on (0, 1).
///
/// ```
/// use arng_core::{FromQuantile, Philox, Stream};
///
/// let logistic = FromQuantile::new(|u| libm::log(u / (1.0 - u)));
/// let x = Stream::new(Philox::new(42), logistic).sample();
/// ```
#[derive(Clone, Copy)]
pub struct FromQuantile<F>(F);

impl<F: Fn(f64) -> f64 + Send + Sync> FromQuantile<F> {
    /// Creates the distribution. `quantile` must [depend on its argument
    /// alone](super#your-own-distributions).
    pub const fn new(quantile: F) -> Self {
        Self(quantile)
    }
}

/// A distribution given by any function of `N` uniforms, for `N` from 1 to 8.
///
/// ```
/// use arng_core::{FromUniforms, Philox, Stream};
///
/// let best_of_three = FromUniforms::new(|[a, b, c]| a.max(b).max(c));
/// let x = Stream::new(Philox::new(42), best_of_three).sample();
/// ```
#[derive(Clone, Copy)]
pub struct FromUniforms<F, const N: usize>(F);

impl<F: Fn([f64; N]) -> f64 + Send + Sync, const N: usize> FromUniforms<F, N> {
    /// Creates the distribution. `function` must [depend on its argument
    /// alone](super#your-own-distributions).
    pub const fn new(function: F) -> Self {
        const { assert!(0 < N && N <= MAX_UNIFORMS, "take 1 to 8 uniforms, or use FromRng") };
        Self(function)
    }
}

/// A distribution given by a function that draws any amount from a generator, as those of
/// `rand_distr` do.
///
/// Each sample takes two uniforms from the stream, and uses them to seed a [`KeyedRng`] of its own.
///
/// ```
/// use arng_core::{FromRng, Philox, Stream};
/// use rand_distr::{Distribution, Zipf};
///
/// let zipf = Zipf::new(1000.0, 1.1)?;
/// let rank = Stream::new(Philox::new(42), FromRng::new(move |rng| zipf.sample(rng))).sample();
/// # Ok::<(), rand_distr::ZipfError>(())
/// ```
#[derive(Clone, Copy)]
pub struct FromRng<F>(F);

impl<F: Fn(&mut KeyedRng) -> f64 + Send + Sync> FromRng<F> {
    /// Creates the distribution. `draw` must [depend on its argument
    /// alone](super#your-own-distributions).
    pub const fn new(draw: F) -> Self {
        Self(draw)
    }
}

/// A distribution given by a [`transform`](Distribution::transform) function that works on whole
/// blocks.
///
/// Use it to build on another distribution without losing that distribution's vectorised code.
///
/// ```
/// use arng_core::{Distribution, FromBlocks, Gamma, Philox, Stream};
///
/// let gamma = Gamma::new(2.5, 1.0)?;
/// let capped = FromBlocks::new(gamma.uniforms(), move |simd, values| {
///     gamma.transform(simd, values);
///     values.iter_mut().for_each(|value| *value = value.min(2.0));
/// })?;
/// let plain = Stream::new(Philox::new(42), gamma).sample();
/// assert_eq!(Stream::new(Philox::new(42), capped).sample(), plain.min(2.0));
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
#[derive(Clone, Copy)]
pub struct FromBlocks<F> {
    uniforms: usize,
    transform: F,
}

impl<F: Fn(Simd, &mut [f64]) + Send + Sync> FromBlocks<F> {
    /// Creates a distribution whose samples each take `uniforms` uniforms. `transform` must make
    /// each sample from that sample's own group of uniforms alone.
    ///
    /// # Errors
    ///
    /// Fails if `uniforms` is above 8.
    #[inline]
    pub fn new(uniforms: usize, transform: F) -> Result<Self, ParameterError> {
        Check("FromBlocks").within("uniforms", uniforms as f64, range!(0, 8))?;
        Ok(Self { uniforms, transform })
    }
}

/// Implements [`Distribution`] for a wrapper of a user's function. The arguments are the type,
/// whether it is sampled by inversion, its uniforms per sample, its law, and its transform.
macro_rules! custom {
    ([$($generics:tt)*] $name:ident $type:ty, $inversion:literal, |$self:ident| $uniforms:expr, $law:expr, |$simd:pat_param, $values:ident| $transform:expr) => {
        impl<$($generics)*> Sealed for $type {}

        impl<$($generics)*> fmt::Debug for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).finish_non_exhaustive()
            }
        }

        impl<$($generics)*> Distribution for $type {
            #[inline]
            fn uniforms(&$self) -> usize {
                $uniforms
            }

            fn is_inversion(&self) -> bool {
                $inversion
            }

            fn mean(&self) -> Option<f64> {
                None
            }

            fn support(&self) -> RangeInclusive<f64> {
                f64::NEG_INFINITY..=f64::INFINITY
            }

            fn describe(&$self) -> Description<'_> {
                $law.into()
            }

            fn transform(&$self, $simd: Simd, $values: &mut [f64]) {
                $transform;
            }
        }
    };
}

custom!(
    [F: Fn(f64) -> f64 + Send + Sync] FromQuantile FromQuantile<F>, true,
    |self| 1, Law::Quantile(&self.0), |_, values| map_groups(values, |[u]| (self.0)(u))
);
custom!(
    [F: Fn([f64; N]) -> f64 + Send + Sync, const N: usize] FromUniforms FromUniforms<F, N>, false,
    |self| N, Law::Unknown, |_, values| map_groups(values, &self.0)
);
custom!(
    [F: Fn(&mut KeyedRng) -> f64 + Send + Sync] FromRng FromRng<F>, false,
    |self| 2, Law::Unknown, |_, values| map_groups(values, |key| (self.0)(&mut KeyedRng::new(key)))
);
custom!(
    [F: Fn(Simd, &mut [f64]) + Send + Sync] FromBlocks FromBlocks<F>, false,
    |self| self.uniforms, Law::Unknown, |simd, values| (self.transform)(simd, values)
);

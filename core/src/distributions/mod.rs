//! Probability distributions, each of which turns a fixed number of uniforms into one sample.
//!
//! A constructor checks its parameters, and sampling then cannot fail. To draw samples, join a
//! distribution to a generator in a [`Stream`](crate::Stream).
//!
//! ```
//! use arng_core::distributions::{Distribution, Exponential, Shifted, Truncated};
//! use arng_core::{Philox, Stream};
//!
//! // A set-up time of 1, plus an exponential time, given that the total is at most 10.
//! let service = Truncated::new(Shifted::new(Exponential::with_mean(2.0)?, 1.0)?, ..=10.0)?;
//! assert_eq!(service.support(), 1.0..=10.0);
//!
//! let time = Stream::new(Philox::new(42), service).sample();
//! assert!((1.0..=10.0).contains(&time));
//! # Ok::<(), arng_core::ParameterError>(())
//! ```
//!
//! | Kind | Types |
//! |---|---|
//! | Continuous | [`Uniform`], [`Exponential`], [`Normal`], [`Lognormal`], [`Weibull`], [`Pareto`], [`Triangular`], [`Gamma`] (and Erlang), [`Beta`], [`Hyperexponential`] |
//! | Whole numbers | [`Integer`], [`Bernoulli`], [`Geometric`], [`Binomial`], [`Poisson`] |
//! | Given values | [`Constant`], [`Discrete`], [`Empirical`] |
//! | Made from another | [`Shifted`], [`Truncated`], [`Antithetic`] |
//! | By a faster method | [`Ziggurat`] |
//! | With samples of another type | [`Float32`], [`Integers`] |
//! | Your own | [`FromQuantile`], [`FromUniforms`], [`FromRng`], [`FromBlocks`], [`Declared`] |
//!
//! Most distributions are sampled by inversion, from one uniform. Those that use rejection still
//! take a fixed number of uniforms from the stream, because any further attempts come from a
//! [`KeyedRng`]. So every stream can jump to any sample.
//!
//! # With `rand`
//!
//! Every distribution implements `rand`'s trait of the same name, so it works with any generator.
//! That draws one sample at a time, and a stream is several times faster.
//!
//! ```
//! use rand::prelude::*;
//!
//! let mut rng = SmallRng::seed_from_u64(1);
//! let gap: f64 = rng.sample(arng_core::Exponential::with_mean(2.0)?);
//! let die: i64 = rng.sample(arng_core::Integer::new(1, 6)?.integers());
//! # Ok::<(), arng_core::ParameterError>(())
//! ```
//!
//! # Your own distributions
//!
//! A function that you supply must depend on its argument alone. It may be called on any thread, in
//! any order, and more than once for a sample. Its samples are only as portable as its arithmetic:
//! `libm` gives the same bits on every target, whereas `std`'s `ln` and `exp` are the platform's.

mod antithetic;
mod bernoulli;
mod beta;
mod binomial;
mod constant;
mod counting;
mod custom;
mod decimal;
mod declared;
mod discrete;
mod empirical;
mod exponential;
mod float32;
mod formula;
mod gamma;
mod geometric;
mod hyperexponential;
mod integer;
mod integers;
pub(crate) mod keyed;
mod law;
mod lognormal;
mod marks;
mod normal;
pub(crate) mod parameter;
mod pareto;
mod poisson;
#[cfg(feature = "rand")]
mod rand;
mod rejection;
mod sealed;
#[cfg(feature = "serde")]
mod serde;
mod shifted;
mod table;
mod tail_moments;
mod transformed_rejection;
mod triangular;
mod truncated;
mod two_paths;
mod uniform;
mod weibull;
mod ziggurat;

use core::ops::RangeInclusive;

pub use antithetic::{Antithetic, NotInversion};
pub use bernoulli::Bernoulli;
pub use beta::Beta;
pub use binomial::Binomial;
pub use constant::Constant;
pub use custom::{FromBlocks, FromQuantile, FromRng, FromUniforms};
pub use decimal::decimal_places;
pub use declared::Declared;
pub use discrete::Discrete;
pub use empirical::Empirical;
pub use exponential::Exponential;
pub use float32::Float32;
pub use gamma::Gamma;
pub use geometric::Geometric;
pub use hyperexponential::Hyperexponential;
pub use integer::Integer;
pub use integers::Integers;
pub use keyed::KeyedRng;
pub use lognormal::Lognormal;
pub use normal::Normal;
pub use parameter::ParameterError;
pub use pareto::Pareto;
pub use poisson::Poisson;
pub use shifted::Shifted;
pub use tail_moments::TailMoments;
pub use triangular::Triangular;
pub use truncated::Truncated;
pub use uniform::Uniform;
pub use weibull::Weibull;
pub use ziggurat::Ziggurat;

use self::law::Description;
use self::sealed::{HostedDebug, Sealed};
use crate::{DefaultFloats, Simd};

/// The most uniforms that one sample can take.
pub(crate) const MAX_UNIFORMS: usize = 8;

/// A probability distribution, which is sampled through a [`Stream`](crate::Stream).
///
/// Samples are `f64`, and are whole numbers for counting distributions. This trait is sealed. For a
/// distribution of your own, see [`FromQuantile`], [`FromUniforms`], [`FromRng`], [`FromBlocks`]
/// and [`Declared`].
///
/// ```
/// use arng_core::{Distribution, Simd, Uniform};
///
/// let uniform: &dyn Distribution = &Uniform::new(10.0, 20.0)?;
/// assert_eq!(uniform.mean(), Some(15.0));
/// let mut values = [0.25, 0.5];
/// uniform.transform(Simd::best(), &mut values);
/// assert_eq!(values, [12.5, 15.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Distribution: Sealed + HostedDebug + Send + Sync {
    /// Returns the number of uniforms that each sample takes.
    #[inline]
    fn uniforms(&self) -> usize {
        1
    }

    /// Returns whether a sample is an increasing function of one uniform. Such samples stay in step
    /// when a parameter changes (common random numbers), and have [`Antithetic`] partners.
    fn is_inversion(&self) -> bool {
        self.uniforms() <= 1
    }

    /// Returns the mean, if it is known. It may be infinite.
    fn mean(&self) -> Option<f64>;

    /// Returns a range that contains every sample.
    fn support(&self) -> RangeInclusive<f64>;

    /// Turns each group of [`uniforms`](Self::uniforms) values into a sample, and leaves the
    /// samples at the front of `values`.
    ///
    /// Call this to use uniforms from another source, such as quasi-random points. They must be
    /// from 2^-53 to 1 - 2^-53, or the samples are meaningless.
    fn transform(&self, simd: Simd, values: &mut [f64]);

    /// Turns one uniform into a sample, for a distribution that takes one. The caller has checked
    /// only the rounding mode, so an override must raise no floating-point exception.
    #[doc(hidden)]
    #[inline]
    fn transform_one(&self, simd: Simd, uniform: f64) -> f64 {
        let floats = DefaultFloats::enter();
        let mut values = [uniform];
        self.transform(simd.one_lane(), &mut values);
        floats.after(values[0])
    }

    /// Returns the innermost distribution's family and parameters, and the net effect of any
    /// wrappers around it.
    #[doc(hidden)]
    fn describe(&self) -> Description<'_>;

    /// Applies the wrappers' shifts and bounds to variates of the [described](Self::describe) law,
    /// with exactly the rounding that `transform` applies. It never reverses the order of two
    /// variates.
    #[doc(hidden)]
    fn variates_to_samples(&self, _simd: Simd, _variates: &mut [f64]) {}

    /// Passes to `add` the numbers that distinguish this distribution from others of its family,
    /// where comparing a few samples would not. Checkpoints store a hash of these numbers, so they
    /// must have the same bits in every release.
    #[doc(hidden)]
    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        if let Some(mean) = self.mean() {
            add(mean);
        }
    }

    /// Returns the number of decimal places in which every sample can be written: 0 for counts, and
    /// `None` for a continuous or unknown distribution. Models use it to find event times that can
    /// tie.
    #[doc(hidden)]
    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        let (min, max) = self.support().into_inner();
        if min == max { decimal_places([min]) } else { None }
    }
}

/// Draws one sample of `distribution`, from the uniforms that `uniform` supplies.
#[inline]
pub(crate) fn draw_one<D: Distribution + ?Sized>(
    distribution: &D,
    simd: Simd,
    mut uniform: impl FnMut() -> f64,
) -> f64 {
    if distribution.uniforms() == 1 && DefaultFloats::rounds_to_nearest() {
        distribution.transform_one(simd, uniform())
    } else {
        draw_one_as_block(distribution, simd, uniform)
    }
}

#[inline(never)]
fn draw_one_as_block<D: Distribution + ?Sized>(
    distribution: &D,
    simd: Simd,
    uniform: impl FnMut() -> f64,
) -> f64 {
    let floats = DefaultFloats::enter();
    let mut values = [0.0; MAX_UNIFORMS];
    let count = distribution.uniforms().min(MAX_UNIFORMS);
    values[..count].fill_with(uniform);
    // A constant takes no uniforms, but still needs somewhere to write its sample.
    distribution.transform(simd.one_lane(), &mut values[..count.max(1)]);
    floats.after(values[0])
}

#[cfg(target_os = "none")]
impl core::fmt::Debug for dyn Distribution + '_ {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Distribution").finish_non_exhaustive()
    }
}

/// Implements [`Distribution`] for a pointer to a distribution, by forwarding every method.
macro_rules! behind_pointer {
    ($pointer:ty) => {
        impl<D: Distribution + ?Sized> Sealed for $pointer {}

        impl<D: Distribution + ?Sized> Distribution for $pointer {
            #[inline]
            fn uniforms(&self) -> usize {
                D::uniforms(self)
            }

            fn is_inversion(&self) -> bool {
                D::is_inversion(self)
            }

            fn mean(&self) -> Option<f64> {
                D::mean(self)
            }

            fn support(&self) -> RangeInclusive<f64> {
                D::support(self)
            }

            #[inline]
            fn transform(&self, simd: Simd, values: &mut [f64]) {
                D::transform(self, simd, values);
            }

            #[inline]
            fn transform_one(&self, simd: Simd, uniform: f64) -> f64 {
                D::transform_one(self, simd, uniform)
            }

            fn describe(&self) -> Description<'_> {
                D::describe(self)
            }

            fn variates_to_samples(&self, simd: Simd, variates: &mut [f64]) {
                D::variates_to_samples(self, simd, variates);
            }

            #[cfg(feature = "alloc")]
            fn identify(&self, add: &mut dyn FnMut(f64)) {
                D::identify(self, add);
            }

            #[cfg(feature = "alloc")]
            fn decimal_places(&self) -> Option<u32> {
                D::decimal_places(self)
            }
        }
    };
}
behind_pointer!(&D);
#[cfg(feature = "alloc")]
behind_pointer!(alloc::boxed::Box<D>);
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
behind_pointer!(alloc::sync::Arc<D>);

//! The distributions. Each turns a fixed number of uniforms into one sample.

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
mod formula;
mod gamma;
mod gaussian;
mod geometric;
mod hat;
mod hyperexponential;
mod integer;
mod keyed;
mod law;
mod lognormal;
mod normal;
pub(crate) mod parameter;
mod pareto;
mod poisson;
mod rejection;
mod shifted;
mod spread;
mod table;
mod triangular;
mod truncated;
mod uniform;
mod weibull;

#[cfg(not(target_os = "none"))]
use core::fmt::Debug as HostedDebug;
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
pub use gamma::Gamma;
pub use geometric::Geometric;
pub use hyperexponential::Hyperexponential;
pub use integer::Integer;
pub use keyed::KeyedRng;
pub use lognormal::Lognormal;
pub use normal::Normal;
pub use parameter::ParameterError;
pub use pareto::Pareto;
pub use poisson::Poisson;
pub use shifted::Shifted;
pub use spread::Spread;
pub use triangular::Triangular;
pub use truncated::Truncated;
pub use uniform::Uniform;
pub use weibull::Weibull;

use self::law::Description;
use crate::Simd;

/// No sample takes more uniforms.
pub(crate) const MAX_UNIFORMS: usize = 8;

/// A probability distribution, to be drawn from through a [`Stream`](crate::Stream).
///
/// Samples are `f64`, whole-numbered for counting distributions. Parameters are checked when a
/// distribution is made, and sampling then cannot fail. For a distribution of your own, see
/// [`FromQuantile`], [`FromUniforms`], [`FromRng`], [`FromBlocks`] and [`Declared`].
pub trait Distribution: Sealed + HostedDebug + Send + Sync {
    /// The uniforms that each sample takes.
    #[inline]
    fn uniforms(&self) -> usize {
        1
    }

    /// Whether a sample is an increasing function of one uniform. Such samples stay in step when a
    /// parameter changes (common random numbers), and have [`Antithetic`] partners.
    fn is_inversion(&self) -> bool {
        self.uniforms() <= 1
    }

    /// The mean, where it is known. It may be infinite.
    fn mean(&self) -> Option<f64>;

    /// Bounds that no sample exceeds.
    fn support(&self) -> RangeInclusive<f64>;

    /// Turns each group of [`uniforms`](Self::uniforms) values into a sample, and leaves the
    /// samples at the front of `values`.
    ///
    /// This is for uniforms from elsewhere, such as quasi-random points. They must be from 2^-53
    /// to 1 - 2^-53; others give meaningless samples.
    fn transform(&self, simd: Simd, values: &mut [f64]);

    /// The innermost law, and the net effect of any wrappers around it.
    #[doc(hidden)]
    fn describe(&self) -> Description<'_>;

    /// Turns variates of the [described](Self::describe) law into samples, with the very rounding
    /// that `transform` applies. It never reverses the order of two variates.
    #[doc(hidden)]
    fn place(&self, _simd: Simd, _variates: &mut [f64]) {}

    /// Hands over the numbers that tell it from any other of its kind, where a few samples would not.
    /// Checkpoints store their hash, so they must be the same bits in every release.
    #[doc(hidden)]
    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        self.mean().into_iter().for_each(add);
    }

    /// The decimal places in which every sample can be written: 0 for counts, and none for a
    /// continuous or unknown distribution. Sums of such times can tie.
    #[doc(hidden)]
    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        let (min, max) = self.support().into_inner();
        if min == max { decimal_places([min]) } else { None }
    }
}

/// Cannot be named outside the crate, which seals [`Distribution`].
pub trait Sealed {}

/// Takes the place of `Debug` on bare metal. There it would put the formatting of floats, and its
/// panics, into every image that has a `dyn Distribution`.
#[cfg(target_os = "none")]
pub trait HostedDebug {}

#[cfg(target_os = "none")]
impl<T: ?Sized> HostedDebug for T {}

#[cfg(target_os = "none")]
impl core::fmt::Debug for dyn Distribution + '_ {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Distribution").finish_non_exhaustive()
    }
}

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

            fn describe(&self) -> Description<'_> {
                D::describe(self)
            }

            fn place(&self, simd: Simd, variates: &mut [f64]) {
                D::place(self, simd, variates);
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

//! The Bernoulli distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::parameter::{PROBABILITY, check};
use super::{Distribution, ParameterError, Sealed};
use crate::simd::{Reals, Simd};

/// The Bernoulli distribution: 1 with probability `p`, or else 0. It is sampled by inversion.
///
/// ```
/// use arng_core::{Bernoulli, Philox, Stream};
///
/// let is_faulty = Stream::new(Philox::new(42), Bernoulli::new(0.1)?).sample();
/// assert!(is_faulty == 0.0 || is_faulty == 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bernoulli {
    pub(super) p: f64,
}

impl Bernoulli {
    /// Creates the distribution with probability `p` of a 1.
    ///
    /// # Errors
    ///
    /// Fails unless `p` is from 0 to 1.
    pub const fn new(p: f64) -> Result<Self, ParameterError> {
        check!("bernoulli": p in PROBABILITY);
        Ok(Self { p })
    }
}

impl Sealed for Bernoulli {}

impl Distribution for Bernoulli {
    fn mean(&self) -> Option<f64> {
        Some(self.p)
    }

    fn support(&self) -> RangeInclusive<f64> {
        0.0..=1.0
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        Some(0)
    }

    fn describe(&self) -> Description<'_> {
        Law::Binomial { n: 1.0, p: self.p }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }
}

impl Formula<1> for Bernoulli {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        V::select(u.lt(V::splat(1.0 - self.p)), V::splat(0.0), V::splat(1.0))
    }
}

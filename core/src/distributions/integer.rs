//! The discrete uniform distribution.

use core::ops::RangeInclusive;

use super::formula::{Formula, each_group};
use super::keyed::{KeyedRng, MAX_ATTEMPTS};
use super::law::{Description, Law};
use super::parameter::{Check, Range, range};
use super::{Distribution, ParameterError, Sealed};
use crate::simd::{Reals, Simd};

/// Beyond this many values, one 31-bit uniform would favour some by more than 1%.
const MOST_BY_INVERSION: u64 = 1 << 24;

/// Each integer from `min` to `max`, both included, equally often.
///
/// Up to 2^24 values are sampled by inversion. More are drawn exactly, by Lemire's method, from a
/// [`KeyedRng`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Integer {
    min: f64,
    count: u64,
}

impl Integer {
    /// -4e15 ≤ `min` ≤ `max` ≤ 4e15, so that `f64` holds each value and each difference.
    pub fn new(min: i64, max: i64) -> Result<Self, ParameterError> {
        let check = Check("integer");
        check.within("min", min as f64, range!(-4e15, 4e15))?;
        check.within("max", max as f64, Range(min as f64, 4e15, "from `min` to 4e15"))?;
        Ok(Self { min: min as f64, count: max.abs_diff(min) + 1 })
    }

    fn exact(&self, key: [f64; 2]) -> f64 {
        let mut rng = KeyedRng::new(key);
        let mut product = 0;
        for _ in 0..MAX_ATTEMPTS {
            product = u128::from(rng.word()) * u128::from(self.count);
            let fraction = product as u64;
            if fraction >= self.count || fraction >= self.count.wrapping_neg() % self.count.max(1) {
                break;
            }
        }
        self.min + (product >> 64) as i64 as f64
    }
}

impl Sealed for Integer {}

impl Distribution for Integer {
    #[inline]
    fn uniforms(&self) -> usize {
        if self.count <= MOST_BY_INVERSION { 1 } else { 2 }
    }

    fn mean(&self) -> Option<f64> {
        Some(self.min + (self.count - 1) as f64 / 2.0)
    }

    fn support(&self) -> RangeInclusive<f64> {
        self.min..=self.min + (self.count - 1) as f64
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        Some(0)
    }

    fn describe(&self) -> Description<'_> {
        Law::Integer { min: self.min, max: *self.support().end() }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        if self.count <= MOST_BY_INVERSION {
            self.apply(simd, values);
        } else {
            each_group(values, |key| self.exact(key));
        }
    }
}

impl Formula<1> for Integer {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        // The largest uniform is 1 - 2^-53, and the product of that never rounds up to the count.
        (u * V::splat(self.count as f64)).floor() + V::splat(self.min)
    }
}

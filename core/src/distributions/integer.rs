//! The discrete uniform distribution.

use core::ops::RangeInclusive;

use super::formula::{Formula, map_groups};
use super::keyed::{KeyedRng, MAX_ATTEMPTS};
use super::law::{Description, Law};
use super::parameter::{Check, ValidRange, range};
use super::{Distribution, ParameterError, Sealed};
use crate::simd::{Reals, Simd};

/// Beyond this many values, one 31-bit uniform would favour some by more than 1%.
const MAX_INVERTED_COUNT: u64 = 1 << 24;

/// The discrete uniform distribution on the integers from `min` to `max`, both included.
///
/// A range of up to 2^24 values is sampled by inversion. A larger one takes two uniforms, and is
/// sampled exactly by Lemire's method from a [`KeyedRng`].
///
/// ```
/// use arng_core::{Integer, Philox, Stream};
///
/// let die = Stream::new(Philox::new(42), Integer::new(1, 6)?).sample();
/// assert!((1.0..=6.0).contains(&die) && die.fract() == 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Integer {
    pub(super) min: f64,
    pub(super) count: u64,
}

impl Integer {
    /// Creates the distribution on `min..=max`.
    ///
    /// # Errors
    ///
    /// Fails unless -4e15 ≤ `min` ≤ `max` ≤ 4e15. Within those limits, an `f64` holds every value
    /// and every difference exactly.
    pub fn new(min: i64, max: i64) -> Result<Self, ParameterError> {
        let check = Check("integer");
        check.within("min", min as f64, range!(-4e15, 4e15))?;
        check.within("max", max as f64, ValidRange(min as f64, 4e15, "from `min` to 4e15"))?;
        Ok(Self { min: min as f64, count: max.abs_diff(min) + 1 })
    }

    /// Draws one sample by Lemire's method: the high half of word × count, unless the low half is
    /// one of the 2^64 mod count values that would bias it.
    fn sample_exactly(&self, key: [f64; 2]) -> f64 {
        let mut rng = KeyedRng::new(key);
        let mut product = 0;
        for _ in 0..MAX_ATTEMPTS {
            product = u128::from(rng.word()) * u128::from(self.count);
            let fraction = product as u64;
            // The first test is only a shortcut, which nearly always saves the division.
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
        if self.count <= MAX_INVERTED_COUNT { 1 } else { 2 }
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
        if self.count <= MAX_INVERTED_COUNT {
            self.apply(simd, values);
        } else {
            map_groups(values, |key| self.sample_exactly(key));
        }
    }
}

impl Formula<1> for Integer {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        // Even for the largest uniform, 1 - 2^-53, the product does not round up to the count.
        (u * V::splat(self.count as f64)).floor() + V::splat(self.min)
    }
}

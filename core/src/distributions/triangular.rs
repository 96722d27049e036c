//! The triangular distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::parameter::{Check, ValidRange};
use super::{Distribution, ParameterError, Sealed};
use crate::simd::{Reals, Simd};

/// The triangular distribution, whose density rises linearly from `min` to `mode` and falls
/// linearly to `max`. It is sampled by inversion.
///
/// ```
/// use arng_core::{Distribution, Triangular};
///
/// assert_eq!(Triangular::new(1.0, 2.0, 6.0)?.mean(), Some(3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangular {
    pub(super) min: f64,
    pub(super) mode: f64,
    pub(super) max: f64,
    /// The probabilities below and above the mode.
    below: f64,
    above: f64,
}

impl Triangular {
    /// Creates the distribution on `min..=max` with its peak at `mode`.
    ///
    /// # Errors
    ///
    /// Fails unless -1e100 ≤ `min` ≤ `mode` ≤ `max` ≤ 1e100.
    pub fn new(min: f64, mode: f64, max: f64) -> Result<Self, ParameterError> {
        let check = Check("triangular");
        check.interval(min, max)?;
        check.within("mode", mode, ValidRange(min, max, "from `min` to `max`"))?;
        let fraction = |part: f64| if min < max { part / (max - min) } else { 0.0 };
        Ok(Self { min, mode, max, below: fraction(mode - min), above: fraction(max - mode) })
    }
}

impl Sealed for Triangular {}

impl Distribution for Triangular {
    fn mean(&self) -> Option<f64> {
        Some((self.min + self.mode + self.max) / 3.0)
    }

    fn support(&self) -> RangeInclusive<f64> {
        self.min..=self.max
    }

    fn describe(&self) -> Description<'_> {
        let Self { min, mode, max, .. } = *self;
        if min == max {
            Law::Constant { value: min }.into()
        } else {
            Law::Triangular { min, mode, max }.into()
        }
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.apply(simd, values);
    }
}

impl Formula<1> for Triangular {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let min = V::splat(self.min);
        let max = V::splat(self.max);
        let rising = u.lt(V::splat(self.below));
        let area =
            V::select(rising, u * V::splat(self.below), (V::splat(1.0) - u) * V::splat(self.above));
        let distance = area.sqrt() * (max - min);
        V::select(rising, min + distance, max - distance).max(min).min(max)
    }
}

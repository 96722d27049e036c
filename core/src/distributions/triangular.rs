//! The triangular distribution.

use core::ops::RangeInclusive;

use super::formula::Formula;
use super::law::{Description, Law};
use super::parameter::{Check, Range};
use super::{Distribution, ParameterError, Sealed};
use crate::simd::{Reals, Simd};

/// A density that rises in a straight line from `min` to `mode` and falls to `max`, by inversion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangular {
    min: f64,
    mode: f64,
    max: f64,
    /// The probabilities below and above the mode.
    below: f64,
    above: f64,
}

impl Triangular {
    /// -1e100 ≤ `min` ≤ `mode` ≤ `max` ≤ 1e100.
    pub fn new(min: f64, mode: f64, max: f64) -> Result<Self, ParameterError> {
        let check = Check("triangular");
        check.interval(min, max)?;
        check.within("mode", mode, Range(min, max, "from `min` to `max`"))?;
        let share = |part: f64| if min < max { part / (max - min) } else { 0.0 };
        Ok(Self { min, mode, max, below: share(mode - min), above: share(max - mode) })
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
        let (min, max) = (V::splat(self.min), V::splat(self.max));
        let rising = u.lt(V::splat(self.below));
        let area =
            V::select(rising, u * V::splat(self.below), (V::splat(1.0) - u) * V::splat(self.above));
        let reach = area.sqrt() * (max - min);
        V::select(rising, min + reach, max - reach).max(min).min(max)
    }
}

//! The Poisson distribution.

use core::ops::RangeInclusive;

use super::counting::{Counting, weights};
use super::hat::Hat;
use super::law::{Description, Law};
use super::parameter::{Check, range};
use super::table::{LARGEST_MEAN, Table};
use super::{Distribution, ParameterError, Sealed};
use crate::Simd;

/// The number of events in an interval, when they occur independently.
///
/// Means up to 16 are sampled by inversion. Larger ones take two uniforms, and Hörmann's
/// transformed rejection.
#[derive(Clone, Debug, PartialEq)]
pub struct Poisson {
    mean: f64,
    method: Counting,
}

impl Poisson {
    /// `mean` is from 0 to 1e12.
    pub fn new(mean: f64) -> Result<Self, ParameterError> {
        Check("poisson").within("mean", mean, range!(0, 1e12))?;
        let method = if mean <= LARGEST_MEAN {
            Counting::Table(Table::new(0.0, weights(|_| mean)))
        } else {
            Counting::Hat(Hat::poisson(mean))
        };
        Ok(Self { mean, method })
    }
}

impl Sealed for Poisson {}

impl Distribution for Poisson {
    #[inline]
    fn uniforms(&self) -> usize {
        self.method.uniforms()
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn support(&self) -> RangeInclusive<f64> {
        0.0..=f64::INFINITY
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        Some(0)
    }

    fn describe(&self) -> Description<'_> {
        Law::Poisson { mean: self.mean }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.method.transform(simd, values);
    }
}

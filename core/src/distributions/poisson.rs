//! The Poisson distribution.

use core::ops::RangeInclusive;

use super::counting::{CountingMethod, weights};
use super::law::{Description, Law};
use super::parameter::{Check, range};
use super::table::{CdfTable, MAX_TABLE_MEAN};
use super::transformed_rejection::TransformedRejection;
use super::{Distribution, ParameterError, Sealed};
use crate::Simd;

/// The Poisson distribution: the number of independent events in an interval.
///
/// A mean of up to 16 is sampled by inversion. A larger one is sampled by Hörmann's transformed
/// rejection, and a sample takes two uniforms.
///
/// ```
/// use arng_core::{Distribution, Poisson};
///
/// assert!(Poisson::new(5.0)?.is_inversion());
/// assert_eq!(Poisson::new(1000.0)?.uniforms(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Poisson {
    pub(super) mean: f64,
    method: CountingMethod,
}

impl Poisson {
    /// Creates the distribution with this `mean`.
    ///
    /// # Errors
    ///
    /// Fails unless `mean` is from 0 to 1e12.
    pub fn new(mean: f64) -> Result<Self, ParameterError> {
        Check("poisson").within("mean", mean, range!(0, 1e12))?;
        let method = if mean <= MAX_TABLE_MEAN {
            CountingMethod::Table(CdfTable::new(0.0, weights(|_| mean)))
        } else {
            CountingMethod::Rejection(TransformedRejection::poisson(mean))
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

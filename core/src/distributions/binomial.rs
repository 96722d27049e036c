//! The binomial distribution.

use core::ops::RangeInclusive;

use super::counting::{CountingMethod, weights};
use super::law::{Description, Law};
use super::parameter::{Check, PROBABILITY, range};
use super::table::{CdfTable, MAX_TABLE_MEAN, TABLE_LEN};
use super::transformed_rejection::TransformedRejection;
use super::{Distribution, ParameterError, Sealed};
use crate::Simd;

/// The binomial distribution: the number of successes in `n` independent trials.
///
/// It is sampled by inversion when `n` is below 64, or when at most 16 successes or 16 failures are
/// expected. Otherwise it is sampled by Hörmann's transformed rejection, and a sample takes two
/// uniforms.
///
/// ```
/// use arng_core::{Binomial, Distribution};
///
/// assert_eq!(Binomial::new(20, 0.25)?.mean(), Some(5.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Binomial {
    pub(super) n: f64,
    pub(super) p: f64,
    method: CountingMethod,
}

impl Binomial {
    /// Creates the distribution of `n` trials, each of which succeeds with probability `p`.
    ///
    /// # Errors
    ///
    /// Fails unless `n` is at most 1e12 and `p` is from 0 to 1.
    pub fn new(n: u64, p: f64) -> Result<Self, ParameterError> {
        let check = Check("binomial");
        let n = n as f64;
        check.within("n", n, range!(0, 1e12))?;
        check.within("p", p, PROBABILITY)?;

        // Both methods count the rarer outcome. If that is failure, the count is mirrored.
        let mirrored = p > 0.5;
        let rare = if mirrored { 1.0 - p } else { p };
        let method = if n * rare <= MAX_TABLE_MEAN || n < TABLE_LEN as f64 {
            let mut weights = weights(|k| (n - k).max(0.0) * (rare / (1.0 - rare)));
            if mirrored {
                weights.reverse();
            }
            CountingMethod::Table(CdfTable::new(
                if mirrored { n + 1.0 - TABLE_LEN as f64 } else { 0.0 },
                weights,
            ))
        } else {
            CountingMethod::Rejection(TransformedRejection::binomial(n, rare, mirrored))
        };
        Ok(Self { n, p, method })
    }
}

impl Sealed for Binomial {}

impl Distribution for Binomial {
    #[inline]
    fn uniforms(&self) -> usize {
        self.method.uniforms()
    }

    fn mean(&self) -> Option<f64> {
        Some(self.n * self.p)
    }

    fn support(&self) -> RangeInclusive<f64> {
        0.0..=self.n
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        Some(0)
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        add(self.n);
        add(self.n * self.p);
    }

    fn describe(&self) -> Description<'_> {
        Law::Binomial { n: self.n, p: self.p }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.method.transform(simd, values);
    }
}

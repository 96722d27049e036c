//! The binomial distribution.

use core::ops::RangeInclusive;

use super::counting::{Counting, weights};
use super::hat::Hat;
use super::law::{Description, Law};
use super::parameter::{Check, PROBABILITY, range};
use super::table::{LARGEST_MEAN, LENGTH, Table};
use super::{Distribution, ParameterError, Sealed};
use crate::Simd;

/// The number of successes in `n` trials.
///
/// It is sampled by inversion when `n` is below 64, or when at most 16 successes or 16 failures
/// are expected. Otherwise a sample takes two uniforms, and Hörmann's transformed rejection.
#[derive(Clone, Debug, PartialEq)]
pub struct Binomial {
    n: f64,
    p: f64,
    method: Counting,
}

impl Binomial {
    /// `n` is at most 1e12, and `p`, the chance of each success, is from 0 to 1.
    pub fn new(n: u64, p: f64) -> Result<Self, ParameterError> {
        let (check, n) = (Check("binomial"), n as f64);
        check.within("n", n, range!(0, 1e12))?;
        check.within("p", p, PROBABILITY)?;

        // Both methods count the rarer outcome.
        let mirrored = p > 0.5;
        let rare = if mirrored { 1.0 - p } else { p };
        let method = if n * rare <= LARGEST_MEAN || n < LENGTH as f64 {
            let mut weights = weights(|k| (n - k).max(0.0) * (rare / (1.0 - rare)));
            if mirrored {
                weights.reverse();
            }
            Counting::Table(Table::new(
                if mirrored { n + 1.0 - LENGTH as f64 } else { 0.0 },
                weights,
            ))
        } else {
            Counting::Hat(Hat::binomial(n, rare, mirrored))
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
        [*self.support().end()].into_iter().chain(self.mean()).for_each(add);
    }

    fn describe(&self) -> Description<'_> {
        Law::Binomial { n: self.n, p: self.p }.into()
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        self.method.transform(simd, values);
    }
}

//! The two sampling methods that the Poisson and binomial distributions share.

use super::formula::Formula;
use super::table::{CdfTable, TABLE_LEN};
use super::transformed_rejection::TransformedRejection;
use crate::Simd;

/// How a Poisson or binomial distribution is sampled.
// There is no allocator with which to box the table.
#[allow(clippy::large_enum_variant)]
#[derive(Clone, Debug, PartialEq)]
pub(super) enum CountingMethod {
    Table(CdfTable),
    Rejection(TransformedRejection),
}

impl CountingMethod {
    #[inline]
    pub(super) fn uniforms(&self) -> usize {
        match self {
            Self::Table(_) => 1,
            Self::Rejection(_) => 2,
        }
    }

    pub(super) fn transform(&self, simd: Simd, values: &mut [f64]) {
        match self {
            Self::Table(table) => table.apply(simd, values),
            Self::Rejection(hat) => hat.apply(simd, values),
        }
    }
}

/// Returns the probabilities of 0, 1, 2, ..., relative to that of 0. The probability of k + 1 is
/// `rate(k) / (k + 1)` times that of k.
pub(super) fn weights(rate: impl Fn(f64) -> f64) -> [f64; TABLE_LEN] {
    let mut k = 0.0;
    let mut next = 1.0;
    core::array::from_fn(|_| {
        let weight = next;
        next = weight * rate(k) / (k + 1.0);
        k += 1.0;
        weight
    })
}

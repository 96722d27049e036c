//! Typical samples of a distribution, which show what it does not declare.

use alloc::vec::Vec;

use arng_core::Simd;

use crate::Shared;

/// Multiples of the golden ratio, modulo 1, cover the unit interval evenly.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// `count` samples that are spread over the distribution. They use no stream.
pub(crate) fn probe(time: &Shared, count: usize) -> Vec<f64> {
    let uniforms = 1..=count * time.uniforms().max(1);
    let mut values: Vec<f64> = uniforms.map(|index| index as f64 * GOLDEN % 1.0).collect();
    time.transform(Simd::scalar(), &mut values);
    values.truncate(count);
    values
}

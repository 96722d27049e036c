//! Representative samples of a distribution, which reveal properties that it does not declare.

use alloc::vec::Vec;

use arng_core::Simd;

use crate::SharedDistribution;

/// Multiples of the golden ratio, modulo 1, cover the unit interval evenly.
const GOLDEN_RATIO_FRACTION: f64 = 0.618_033_988_749_895;

/// Returns `count` samples that are spread over the distribution of `time`.
///
/// The samples come from fixed uniforms, so they depend on no seed and consume no stream.
pub(crate) fn probe(time: &SharedDistribution, count: usize) -> Vec<f64> {
    let uniforms = 1..=count * time.uniforms().max(1);
    let mut values: Vec<f64> =
        uniforms.map(|index| index as f64 * GOLDEN_RATIO_FRACTION % 1.0).collect();
    time.transform(Simd::scalar(), &mut values);
    values.truncate(count);
    values
}

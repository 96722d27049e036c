//! Tests a whole series for a change of level, by the cumulative sums of its batch means.
//!
//! A run finds a slight drift by going on, and by comparing its engines. A saved series can do neither,
//! and the spectral estimate takes such a drift for noise. This test estimates the noise from the
//! differences between neighbouring batches, which a drift hardly changes.

/// So few batches are nearly independent in any series that has passed the test of mixing.
const BATCHES: usize = 32;

/// For a steady series, the statistic is about the largest excursion of a Brownian bridge. With the
/// noise estimated from 32 batches, it exceeds this in fewer than 1% of series.
const LIMIT: f64 = 2.0;

/// Means that differ by less than this fraction do so only by rounding.
const ROUNDING: f64 = 1e-9;

/// Returns whether the level of `values` changes by more than their noise explains.
pub fn drifts(values: &[f64]) -> bool {
    let length = values.len() / BATCHES;
    if length == 0 {
        return false;
    }
    let batches = values.rchunks_exact(length).take(BATCHES);
    let means: Vec<f64> = batches.map(|batch| batch.iter().sum::<f64>() / length as f64).collect();
    let count = BATCHES as f64;
    let mean = means.iter().sum::<f64>() / count;
    let differences = means.windows(2).map(|pair| pair[1] - pair[0]);
    let noise = differences.fold(0.0, f64::hypot) / (2.0 * (count - 1.0)).sqrt();
    let limit = LIMIT * count.sqrt() * noise.max(ROUNDING * mean.abs());
    let mut sum = 0.0;
    means.iter().any(|batch| {
        sum += batch - mean;
        sum.abs() > limit
    })
}

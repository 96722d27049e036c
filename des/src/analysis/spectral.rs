//! The variance of the mean of a correlated series, from its spectrum at frequency zero
//! (Heidelberger & Welch 1981).
//!
//! The variance of the mean of N values is about p(0) / N, where p is their spectral density. A periodogram
//! estimates p at frequencies above zero, with much noise. So its ordinates are averaged in pairs, a
//! quadratic is fitted to their logarithms, and that is extrapolated to zero.

use core::f64::consts::TAU;

/// The number of points of the smoothed periodogram that are fitted.
const K: usize = 25;

/// The method needs this many values.
pub(super) const MIN_VALUES: usize = 4 * K;

/// Removes the bias of the logarithm of a mean of two periodogram ordinates.
const LOG_BIAS: f64 = 0.270;

/// The factor that makes the estimate unbiased, and its degrees of freedom, for a fit of degree 0
/// and of degree 2.
const FLAT: (f64, u64) = (0.987, 76);
const QUADRATIC: (f64, u64) = (0.882, 7);

/// Returns the variance of the mean of `values`, and its degrees of freedom.
pub(super) fn variance_of_mean(values: &[f64]) -> (f64, u64) {
    let n = values.len();
    let periodogram = periodogram(values);

    // The frequencies (4j - 1) / 2N are evenly spaced, so the fit is in polynomials that are
    // orthogonal over x = -12 to 12. Frequency zero is at j = ¼.
    let mean_square = (K * K - 1) as f64 / 12.0;
    let mut level = 0.0;
    let mut slope = 0.0;
    let mut curve = 0.0;
    let mut curve_norm = 0.0;
    for j in 1..=K {
        let power = f64::midpoint(periodogram[2 * j - 2], periodogram[2 * j - 1]);
        let log = libm::log(power.max(f64::MIN_POSITIVE)) + LOG_BIAS;
        let x = j as f64 - (K + 1) as f64 / 2.0;
        level += log / K as f64;
        slope += log * x / (K as f64 * mean_square);
        curve += log * (x * x - mean_square);
        curve_norm += (x * x - mean_square) * (x * x - mean_square);
    }
    let curve = curve / curve_norm;
    let zero = 0.25 - (K + 1) as f64 / 2.0;

    // A queue's spectrum falls from zero. A fit that rises there is noise, and would underestimate.
    let ((factor, freedom), intercept) = if slope + 2.0 * curve * zero > 0.0 {
        (FLAT, level)
    } else {
        (QUADRATIC, level + slope * zero + curve * (zero * zero - mean_square))
    };
    (factor * libm::exp(intercept) / n as f64, freedom)
}

/// Returns the periodogram at the frequencies 1/N to 2K/N, by Goertzel's recurrence. All frequencies
/// advance together, so that the loop is vectorised.
fn periodogram(values: &[f64]) -> [f64; 2 * K] {
    let n = values.len() as f64;
    let coefficients: [f64; 2 * K] =
        core::array::from_fn(|j| 2.0 * libm::cos(TAU * (j + 1) as f64 / n));
    let mut last = [0.0; 2 * K];
    let mut before = [0.0; 2 * K];
    for value in values {
        for j in 0..2 * K {
            let next = value - before[j] + coefficients[j] * last[j];
            before[j] = last[j];
            last[j] = next;
        }
    }
    core::array::from_fn(|j| {
        (last[j] * last[j] + before[j] * before[j] - coefficients[j] * last[j] * before[j]) / n
    })
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use arng_core::{Normal, Philox, Stream};

    use super::*;

    /// The expected values are from NumPy's `fft` and `polyfit`.
    #[test]
    fn it_agrees_with_a_plain_fit() {
        let cases = [
            (137, 0.8, 0.07319100519588025, 7),
            (100, -0.5, 0.0008403228372767292, 7),
            (256, -0.9, 9.704484341216082e-05, 76),
        ];
        for (n, phi, variance, freedom) in cases {
            let mut x = 0.0;
            let step = |i: u32| {
                x = phi * x + f64::from((i * i * i + 7 * i) % 1009) / 1009.0;
                x
            };
            let found = variance_of_mean(&(0..n).map(step).collect::<Vec<_>>());
            assert!((found.0 / variance - 1.0).abs() < 1e-9 && found.1 == freedom, "{found:?}");
        }
    }

    /// x ← φ·x + e has a mean of variance 1 / (N·(1 - φ)²). The method errs on the safe side, by the
    /// factors that 6,000 runs in NumPy give.
    #[test]
    fn it_finds_the_variance_of_an_autoregressive_series() {
        let mut noise = Stream::new(Philox::new(1), Normal::new(0.0, 1.0).unwrap());
        for (n, phi, excess) in
            [(100, 0.0, 1.153), (137, 0.3, 1.093), (256, 0.6, 1.116), (256, 0.8, 1.254)]
        {
            let mut x = 0.0;
            let mut estimate = || {
                let mut step = |_| {
                    x = phi * x + noise.sample();
                    x
                };
                variance_of_mean(&(0..n).map(&mut step).collect::<Vec<_>>()).0
            };
            let mean = (0..2000).map(|_| estimate()).sum::<f64>() / 2000.0;
            let ratio = mean * f64::from(n) * (1.0 - phi) * (1.0 - phi);
            assert!((ratio - excess).abs() < 0.05, "{n}, {phi}: {ratio}");
        }
    }
}

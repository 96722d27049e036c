//! Finds the end of the initial transient by MSER (White 1997), on batch means.
//!
//! MSER tries every truncation point, and picks the one that leaves the mean of the rest with the smallest
//! standard error. While a series still drifts, that point keeps moving towards its end. So the transient
//! is taken to be over once the point lies in the first half.

/// One batch of a series.
#[derive(Clone, Copy, Debug)]
pub(super) struct Residual {
    /// The batch's number of observations, or its duration.
    pub(super) weight: f64,
    /// The batch's sum, less its weight times the mean of the whole series.
    pub(super) value: f64,
}

/// Returns whether the series has left its transient behind.
pub(super) fn has_settled(batches: &[Residual]) -> bool {
    // A truncation this close to the end leaves too little for its error to mean anything.
    let latest_point = batches.len() - batches.len() / 8;
    let mut rest = Sums::default();
    let mut best_variance = f64::INFINITY;
    let mut best_point = batches.len();
    for (point, batch) in batches.iter().enumerate().rev() {
        rest.add(*batch);
        let variance = rest.variance_of_mean();
        if point < latest_point && variance <= best_variance {
            best_variance = variance;
            best_point = point;
        }
    }
    best_point < batches.len() / 2
}

/// Sums over the batches after a truncation point.
#[derive(Default)]
struct Sums {
    weights: f64,
    values: f64,
    weight_squares: f64,
    products: f64,
    value_squares: f64,
}

impl Sums {
    fn add(&mut self, Residual { weight, value }: Residual) {
        self.weights += weight;
        self.values += value;
        self.weight_squares += weight * weight;
        self.products += weight * value;
        self.value_squares += value * value;
    }

    /// Returns Σ(value - weight · mean)² / (Σ weight)², which is MSER's statistic for a ratio.
    fn variance_of_mean(&self) -> f64 {
        let mean = self.values / self.weights;
        let squares =
            self.value_squares - mean * (2.0 * self.products - mean * self.weight_squares);
        let variance = squares / (self.weights * self.weights);
        // Batches without any variation have a variance of zero, apart from rounding.
        let is_rounding = variance * self.weights * self.weights < 1e-12 * self.value_squares;
        if is_rounding { 0.0 } else { variance }
    }
}

/// Returns whether the first half of the batches has at least a quarter of their weight. A measure that has
/// only just begun, as after a crowd of events at time 0, has had no chance to show a drift.
pub(super) fn is_evenly_weighted(batches: &[Residual]) -> bool {
    let weight = |batches: &[Residual]| batches.iter().map(|batch| batch.weight).sum::<f64>();
    4.0 * weight(&batches[..batches.len() / 2]) >= weight(batches)
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use arng_core::{Normal, Philox, Stream};

    /// Returns how many of 200 series of `bias` plus noise are found to have settled.
    fn settled(bias: impl Fn(f64) -> f64) -> usize {
        let mut noise = Stream::new(Philox::new(1), Normal::new(0.0, 1.0).unwrap());
        let mut series = || {
            (0..128)
                .map(|i| super::Residual {
                    weight: 1.0,
                    value: bias(f64::from(i)) + noise.sample(),
                })
                .collect::<Vec<_>>()
        };
        (0..200).filter(|_| super::has_settled(&series())).count()
    }

    #[test]
    fn it_waits_for_a_transient_to_end() {
        assert!(settled(|_| 0.0) > 190);
        assert!(settled(|i| 50.0 * libm::exp(-i / 5.0)) > 180);
        assert_eq!(settled(|i| (90.0 - i).max(0.0)), 0);
        assert_eq!(settled(|i| i), 0);
    }
}

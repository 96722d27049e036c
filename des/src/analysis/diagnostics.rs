//! What an engine's batches show besides their mean and variance: how far their correlation reaches,
//! how skewed they are, and how they began.
//!
//! One engine cannot tell a slow random walk from a steady state. Several engines can, because their walks
//! do not agree: about their common mean, each one's batches all lie on one side, and so are correlated.
//! Engines therefore report sums from which the pooled moments can be computed.

use core::iter::Sum;

use serde::{Deserialize, Serialize};

use super::Summary;
use super::batches::ROUNDING;

/// The batches after the warm-up are also joined into this many *segments*.
pub(super) const SEGMENTS: usize = 16;

/// Up to this many of the first segments can still be discarded.
pub(super) const EARLY_SEGMENTS: usize = 4;

/// A measure's total over some stretch. Its mean is `sum` over `weight`, which is a count or a time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WeightedTotal {
    pub sum: f64,
    pub weight: f64,
    /// Observations, changes of level, or occurrences.
    pub count: u64,
}

impl WeightedTotal {
    pub fn mean(self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }

    pub(super) fn without(self, other: Self) -> Self {
        Self {
            sum: self.sum - other.sum,
            weight: self.weight - other.weight,
            count: self.count - other.count,
        }
    }
}

impl Sum for WeightedTotal {
    fn sum<I: Iterator<Item = Self>>(totals: I) -> Self {
        totals.fold(Self::default(), |all, one| Self {
            sum: all.sum + one.sum,
            weight: all.weight + one.weight,
            count: all.count + one.count,
        })
    }
}

/// Sums over a series of deviations from their mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    pub count: f64,
    pub squares: f64,
    pub cubes: f64,
    /// The sum of the products of each deviation with the next.
    pub products: f64,
}

impl Moments {
    fn of(deviations: &[f64]) -> Self {
        let mut moments = Self { count: deviations.len() as f64, ..Self::default() };
        let mut previous = 0.0;
        for &deviation in deviations {
            moments.squares += deviation * deviation;
            moments.cubes += deviation * deviation * deviation;
            moments.products += deviation * previous;
            previous = deviation;
        }
        moments
    }

    /// Adds another series, whose mean exceeds the common one by `offset`.
    fn add(&mut self, other: Self, offset: f64) {
        self.count += other.count;
        self.squares += other.squares + other.count * offset * offset;
        self.cubes += other.cubes + (3.0 * other.squares + other.count * offset * offset) * offset;
        self.products += other.products + (other.count - 1.0) * offset * offset;
    }

    /// Returns the lag-one autocorrelation, or 0 if that is negative.
    pub(super) fn correlation(self) -> f64 {
        if self.products > 0.0 { (self.products / self.squares).min(1.0) } else { 0.0 }
    }

    pub(super) fn skewness(self) -> f64 {
        let skewness = self.cubes / self.squares / libm::sqrt(self.squares / self.count);
        if skewness.is_finite() { skewness } else { 0.0 }
    }
}

/// The diagnostics of one measure after its warm-up, in one engine or pooled over all. Deviations are in
/// the measure's own unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Diagnostics {
    pub batches: Moments,
    pub segments: Moments,
    /// The totals of the first segments.
    pub early: [WeightedTotal; EARLY_SEGMENTS],
    /// The number of batches that were discarded.
    pub warm_up: u32,
    /// The number of chances that the measure has had to change: observations, events or units of time.
    pub trials: f64,
}

impl Diagnostics {
    /// Returns the diagnostics of `batches`, whose means have these `deviations` from the overall mean.
    pub(super) fn new(
        batches: &[WeightedTotal],
        deviations: &[f64],
        warm_up: usize,
        trials: f64,
    ) -> Self {
        let length = deviations.len() as f64 / SEGMENTS as f64;
        let segments: [f64; SEGMENTS] =
            core::array::from_fn(|index| segment(deviations, index).iter().sum::<f64>() / length);
        Self {
            batches: Moments::of(deviations),
            segments: Moments::of(&segments),
            ..Self::of_constant(batches, warm_up, trials)
        }
    }

    pub(super) fn of_constant(batches: &[WeightedTotal], warm_up: usize, trials: f64) -> Self {
        Self {
            batches: Moments { count: batches.len() as f64, ..Moments::default() },
            segments: Moments { count: SEGMENTS as f64, ..Moments::default() },
            early: core::array::from_fn(|index| segment(batches, index).iter().copied().sum()),
            warm_up: warm_up as u32,
            trials,
        }
    }

    /// Pools the diagnostics of all `engines` about their common mean. Returns `None` if any engine has
    /// none yet. The pooled `warm_up` is the shortest.
    pub(super) fn pool<'s>(engines: impl Iterator<Item = &'s Summary> + Clone) -> Option<Self> {
        let mean = engines.clone().map(|engine| engine.total).sum::<WeightedTotal>().mean()?;
        let mut pooled = Self { warm_up: u32::MAX, ..Self::default() };
        for engine in engines {
            let own = engine.diagnostics.as_ref()?;
            let offset = engine.total.mean()? - mean;
            // Engines that are constant differ by rounding alone.
            let offset = if offset.abs() <= ROUNDING * mean.abs() { 0.0 } else { offset };
            pooled.batches.add(own.batches, offset);
            pooled.segments.add(own.segments, offset);
            for (all, one) in pooled.early.iter_mut().zip(own.early) {
                *all = [*all, one].into_iter().sum();
            }
            pooled.warm_up = pooled.warm_up.min(own.warm_up);
            pooled.trials += own.trials;
        }
        Some(pooled)
    }

    pub(super) fn engines(&self) -> f64 {
        self.segments.count / SEGMENTS as f64
    }

    /// Returns the number of batches over which the correlation falls by a factor of e. For batch means of a process
    /// whose correlation falls exponentially, this formula is within 30%.
    pub(super) fn relaxation(&self) -> f64 {
        let correlation = self.batches.correlation();
        correlation / (1.0 - correlation)
    }

    /// Returns the number of independent observations that all the batches are worth. It is infinite
    /// where a batch is too long to show any correlation.
    pub(super) fn effective_size(&self) -> f64 {
        self.batches.count / (2.0 * self.relaxation())
    }

    /// Returns the skewness of the mean of all the batches, if they are a first-order autoregression.
    pub(super) fn skewness_of_mean(&self) -> f64 {
        let r = self.batches.correlation().min(0.99);
        let inflation = (1.0 + 4.0 * r + r * r) / ((1.0 + r) * libm::sqrt(1.0 - r * r));
        inflation * self.batches.skewness() / libm::sqrt(self.batches.count)
    }
}

fn segment<T>(batches: &[T], index: usize) -> &[T] {
    &batches[index * batches.len() / SEGMENTS..(index + 1) * batches.len() / SEGMENTS]
}

//! Detects that the clock has become too coarse for a duration.
//!
//! A *step* of the clock is the distance from one `f64` to the next, and it grows with the clock's
//! reading. At time 1e11 a step is 1.5e-5, so a service of 1e-6 ends when it begins. Long before
//! that, every such service is rounded in the same direction, which biases the mean.
//!
//! The clock *resolves* a kind of duration while the mean duration spans enough steps. How many are
//! enough depends on whether the rounding errors cancel.

use alloc::vec::Vec;

use super::probe;
use crate::SharedDistribution;

/// The steps that the mean must span, for a duration with many values that are widely spread. The
/// rounding errors of such values cancel, and leave a bias of 1e-5 of an exponential's mean.
const MIN_STEPS_IF_VARIED: f64 = 64.0;

/// The steps that the mean must span, for a duration with few values. The rounding errors of such
/// values repeat, so the bias is up to half a step.
const MIN_STEPS_IF_FIXED: f64 = 4096.0;

/// Rounding errors cancel only if the range of the values spans at least this many steps.
const MIN_STEPS_IN_RANGE: f64 = 8.0;

/// The number of samples from which a duration is judged to have many values or few.
const SAMPLES: usize = 32;

/// Returns the distance from `time` to the next time that the clock can hold.
pub(crate) fn clock_step(time: f64) -> f64 {
    time.next_up() - time
}

/// The resolution that one kind of duration needs of the clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resolution {
    mean: f64,
    /// The steps of the clock that `mean` must span.
    min_steps: f64,
}

impl Default for Resolution {
    /// Returns the resolution of a duration that never occurs or is always 0. Any clock meets it.
    fn default() -> Self {
        Self { mean: f64::INFINITY, min_steps: 1.0 }
    }
}

impl Resolution {
    /// Returns the resolution that the samples of `duration` need.
    pub(crate) fn of(duration: &SharedDistribution) -> Self {
        let samples = probe(duration, SAMPLES);
        let mean = match duration.mean() {
            Some(mean) if mean.is_finite() => mean,
            _ => samples.iter().sum::<f64>() / SAMPLES as f64,
        };
        Self::new(mean, samples)
    }

    /// Returns the resolution that the `durations` of a trace need.
    pub(crate) fn of_recorded(durations: impl Iterator<Item = f64> + Clone) -> Self {
        let count = durations.clone().count();
        let samples = durations.clone().step_by((count / SAMPLES).max(1)).collect();
        Self::new(durations.sum::<f64>() / count as f64, samples)
    }

    fn new(mean: f64, mut samples: Vec<f64>) -> Self {
        if mean.is_nan() || mean <= 0.0 {
            return Self::default();
        }
        samples.sort_by(f64::total_cmp);
        samples.dedup();
        let has_many_values = samples.len() >= SAMPLES / 2;
        let min_steps = match samples[..] {
            [min, .., max] if has_many_values => (MIN_STEPS_IN_RANGE * mean / (max - min))
                .clamp(MIN_STEPS_IF_VARIED, MIN_STEPS_IF_FIXED),
            _ => MIN_STEPS_IF_FIXED,
        };
        Self { mean, min_steps }
    }

    /// Returns whichever of the two resolutions needs the finer clock.
    pub(crate) fn finer(self, other: Self) -> Self {
        if other.safe_until() < self.safe_until() { other } else { self }
    }

    /// Returns the mean duration, or infinity if the duration never occurs or is always 0.
    pub(crate) fn mean(self) -> f64 {
        self.mean
    }

    /// Returns a time before which the clock resolves every duration of this kind.
    pub(crate) fn safe_until(self) -> f64 {
        self.mean / self.min_steps / f64::EPSILON
    }

    /// Returns whether the clock resolves a `duration` that ends at `end`.
    ///
    /// It does so if a step is small compared with the mean or with this duration, or if the
    /// duration is a whole number of steps.
    #[inline]
    pub(crate) fn resolves(self, duration: f64, end: f64) -> bool {
        // A step is at most `EPSILON` times the clock's reading, which decides nearly all cases.
        if end * f64::EPSILON * self.min_steps <= self.mean {
            return true;
        }
        // A time that is not finite passes here, because the simulator has its own error for it.
        let step = if end.is_finite() { clock_step(end) } else { 0.0 };
        step * self.min_steps <= self.mean.max(duration) || duration % step == 0.0
    }
}

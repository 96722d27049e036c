//! When the clock is too coarse for a duration.
//!
//! At time 1e11 the clock moves in steps of 1.5e-5, so a service of 1e-6 ends when it begins.
//! Long before that, every such service is rounded in the same direction, which biases the mean.

use alloc::vec::Vec;

use super::probe;
use crate::Shared;

/// The steps of the clock that the mean of a varied duration must span. Its rounding errors cancel,
/// and leave a bias of the second order: 1e-5 of an exponential's mean.
const VARIED_STEPS: f64 = 64.0;

/// The same for a duration with few values. Its errors repeat, so the bias is up to half a step.
const FIXED_STEPS: f64 = 4096.0;

/// Errors cancel only if the values are spread over several steps, here at least this many.
const RANGE_STEPS: f64 = 8.0;

/// The samples by which a duration is judged to be varied.
const SAMPLES: usize = 32;

/// The distance from `time` to the next time that the clock can hold.
pub(crate) fn spacing(time: f64) -> f64 {
    time.next_up() - time
}

/// What one kind of duration needs of the clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resolution {
    mean: f64,
    steps: f64,
}

impl Default for Resolution {
    /// For a duration that never occurs, or is always 0.
    fn default() -> Self {
        Self { mean: f64::INFINITY, steps: 1.0 }
    }
}

impl Resolution {
    /// For the samples of `duration`.
    pub(crate) fn of(duration: &Shared) -> Self {
        let samples = probe(duration, SAMPLES);
        let mean = duration.mean().filter(|mean| mean.is_finite());
        Self::new(mean.unwrap_or_else(|| samples.iter().sum::<f64>() / SAMPLES as f64), samples)
    }

    /// For recorded `durations`.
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
        let steps = match samples[..] {
            [least, .., most] if samples.len() >= SAMPLES / 2 => {
                (RANGE_STEPS * mean / (most - least)).clamp(VARIED_STEPS, FIXED_STEPS)
            }
            _ => FIXED_STEPS,
        };
        Self { mean, steps }
    }

    /// Whichever of the two needs more of the clock.
    pub(crate) fn finer(self, other: Self) -> Self {
        if other.safe_until() < self.safe_until() { other } else { self }
    }

    /// The mean duration. It is infinite if there is none.
    pub(crate) fn mean(self) -> f64 {
        self.mean
    }

    /// The clock resolves every such duration that ends before this time.
    pub(crate) fn safe_until(self) -> f64 {
        self.mean / self.steps / f64::EPSILON
    }

    /// Whether the clock resolves a `duration` that ends at `end`. It does if its steps are small
    /// beside the mean or beside this sample, or if the sample is a whole number of them.
    #[inline]
    pub(crate) fn resolves(self, duration: f64, end: f64) -> bool {
        // The step is at most `EPSILON` of the time, which settles nearly all cases.
        if end * f64::EPSILON * self.steps <= self.mean {
            return true;
        }
        // The engine reports a time that is not finite.
        let step = if end.is_finite() { spacing(end) } else { 0.0 };
        step * self.steps <= self.mean.max(duration) || duration % step == 0.0
    }
}

//! When to stop.

use super::Estimate;

/// How narrow an interval must be. Where both bounds are given, either will do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precision {
    /// The largest half-width, as a share of the mean.
    pub relative: Option<f64>,
    /// The largest half-width.
    pub absolute: Option<f64>,
}

impl Precision {
    /// Whether `estimate` has a sound interval that is this precise.
    pub fn is_met(&self, estimate: &Estimate) -> bool {
        let interval = estimate.mean.zip(estimate.interval());
        interval.is_some_and(|(mean, interval)| interval.half_width <= self.allowed(mean))
    }

    /// The factor by which a run must grow for the tentative interval of `estimate` to be this
    /// precise. It is below 1 if the interval already is, and may be infinite.
    pub fn growth(&self, estimate: &Estimate) -> Option<f64> {
        // `max` turns the 0 / 0 of a measure that is always zero into 0.
        let excess = (estimate.tentative?.half_width / self.allowed(estimate.mean?)).max(0.0);
        // A bound on what has not been seen falls with the length, and not with its root.
        Some(if estimate.is_constant { excess } else { excess * excess })
    }

    /// The largest half-width about this `mean`.
    fn allowed(&self, mean: f64) -> f64 {
        self.relative.map_or(0.0, |share| share * mean.abs()).max(self.absolute.unwrap_or(0.0))
    }
}

/// By this factor a run must grow, with the precision met throughout, before it stops.
pub const CONFIRMATION: f64 = 1.25;

/// Stops a run once its precision has held for a while.
///
/// A run that stops the first time its interval is narrow enough tends to stop on a quiet stretch,
/// when the interval is too narrow and, for a queue, the mean too low.
#[derive(Clone, Copy, Debug, Default)]
pub struct StoppingRule {
    /// The length of the run when the precision was last newly met.
    pub met_since: Option<u64>,
}

impl StoppingRule {
    /// Takes note of whether the precision is `met` when the run has this `length`, in any unit.
    pub fn should_stop(&mut self, length: u64, met: bool) -> bool {
        self.met_since = met.then(|| self.met_since.unwrap_or(length));
        self.met_since.is_some_and(|since| length as f64 >= CONFIRMATION * since as f64)
    }

    /// No run stops before this length, if the `next` to be judged has that one. Work up to there
    /// can be handed out at once, and none of it is wasted.
    pub fn earliest_stop(&self, next: u64) -> u64 {
        next.max(libm::ceil(CONFIRMATION * self.met_since.unwrap_or(next) as f64) as u64)
    }
}

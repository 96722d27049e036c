//! The sequential stopping rule.
//!
//! Suppose that the precision is first met after 80,000 events. The run does not stop there, but at the
//! first analysis point from 100,000 on, and only if the precision has been met at every point in between.
//! If it is lost at 90,000 and met again at 96,000, the run must go on to 120,000.
//!
//! The reason is that a run which stops the first time its interval is narrow enough tends to stop on a
//! quiet stretch. Its interval is then too narrow and, for a queue, its mean too low.

use super::Estimate;

/// The factor by which a run must grow, with the precision met throughout, before it stops.
pub const CONFIRMATION: f64 = 1.25;

/// How narrow an interval must be. Where both bounds are given, either will do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precision {
    /// The largest half-width, as a fraction of the mean.
    pub relative: Option<f64>,
    /// The largest half-width, in the measure's unit.
    pub absolute: Option<f64>,
}

impl Precision {
    /// Returns whether `estimate` has a sound interval that is this precise.
    pub fn is_met(&self, estimate: &Estimate) -> bool {
        let interval = estimate.mean.zip(estimate.interval());
        interval.is_some_and(|(mean, interval)| {
            interval.half_width <= self.max_half_width(mean, estimate)
        })
    }

    /// Returns the factor by which a run must grow for the tentative interval of `estimate` to be this
    /// precise. It is below 1 if the interval already is, and may be infinite.
    pub fn growth(&self, estimate: &Estimate) -> Option<f64> {
        let excess = estimate.tentative?.half_width / self.max_half_width(estimate.mean?, estimate);
        // This turns the 0 / 0 of a measure that is always zero into 0.
        let excess = excess.max(0.0);
        // A half-width falls with the root of the run's length, but a bound on what has not been seen
        // falls with the length itself.
        Some(if estimate.is_constant { excess } else { excess * excess })
    }

    fn max_half_width(&self, mean: f64, estimate: &Estimate) -> f64 {
        let size = mean.abs().max(estimate.min_size);
        let relative = self.relative.map_or(0.0, |fraction| fraction * size);
        relative.max(self.absolute.unwrap_or(0.0))
    }
}

/// Stops a run once its precision has held for a while. Lengths may be in events or in runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct StoppingRule {
    /// The length from which the precision has been met without a break, if it is met now.
    pub met_since: Option<u64>,
}

impl StoppingRule {
    /// Records whether the precision is `met` at this `length`, and returns whether to stop there.
    pub fn should_stop(&mut self, length: u64, met: bool) -> bool {
        debug_assert!(self.met_since.is_none_or(|since| since <= length));
        self.met_since = met.then(|| self.met_since.unwrap_or(length));
        self.met_since.is_some_and(|since| length as f64 >= CONFIRMATION * since as f64)
    }

    /// Returns the earliest length at which the run could stop, if it is next analysed at the length
    /// `next`. Work up to there can be handed out at once, and none of it is wasted.
    pub fn earliest_stop(&self, next: u64) -> u64 {
        next.max(libm::ceil(CONFIRMATION * self.met_since.unwrap_or(next) as f64) as u64)
    }
}

//! How far an experiment is from its precision.

use arng_des::analysis::{CONFIRMATION, Estimate, Unsound};

use crate::experiment::{Plan, Status};

/// How the required measures stand against the precision.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    /// Whether all of them have a sound interval that is precise enough.
    pub(super) is_precise: bool,
    /// It is missing until all of them have at least a tentative interval.
    shortfall: Option<Shortfall>,
}

/// The worst figures of any required measure.
#[derive(Clone, Copy, Debug, Default)]
struct Shortfall {
    /// The half-width, as a fraction of the mean.
    relative_half_width: f64,
    /// The factor by which the run must grow.
    growth: f64,
}

impl Progress {
    /// Compares the `estimates` of the required measures with the precision.
    pub(super) fn new(plan: &Plan<'_>, estimates: impl Iterator<Item = Estimate>) -> Self {
        let Some(precision) = plan.precision else { return Self::default() };
        let mut progress = Self { is_precise: true, shortfall: Some(Shortfall::default()) };
        for estimate in estimates {
            progress.is_precise &= precision.is_met(&estimate);
            progress.shortfall = progress.shortfall.and_then(|worst| {
                // No length of run would make up for an infinite variance.
                if estimate.unsound == Some(Unsound::InfiniteVariance) {
                    return None;
                }
                let relative =
                    estimate.tentative?.half_width / estimate.mean?.abs().max(estimate.min_size);
                // `max` ignores the 0 / 0 of a measure that is always zero.
                Some(Shortfall {
                    relative_half_width: worst.relative_half_width.max(relative),
                    growth: worst.growth.max(precision.growth(&estimate)?),
                })
            });
        }
        progress
    }

    /// Returns the status of an experiment whose estimates come from this many `events`. It has this
    /// `length`, and cannot stop before the length `earliest_stop`.
    pub(super) fn status(
        self,
        plan: &Plan<'_>,
        events: u64,
        length: u64,
        earliest_stop: u64,
    ) -> Status {
        let Some(Shortfall { relative_half_width, growth }) = self.shortfall else {
            return Status { events, ..Status::default() };
        };
        // The shorter the run, the less sure its estimate of what it needs.
        let max_events = plan.settings.max_events as f64;
        let margin = match events as f64 / max_events {
            0.1.. => 1.25,
            0.001.. => 3.0,
            _ => 30.0,
        };
        Status {
            events,
            precision: Some(relative_half_width),
            done: length as f64 / (growth.max(1.0) * earliest_stop as f64),
            out_of_reach: events_needed(events, growth)
                .filter(|needed| *needed as f64 > margin * max_events),
        }
    }
}

/// Returns about how many events a run of this many `events` needs in all, if it must grow by a factor of
/// `growth`. Returns `None` if it need not grow, or if no number would do.
pub(crate) fn events_needed(events: u64, growth: f64) -> Option<u64> {
    let needed = CONFIRMATION * growth * events as f64;
    (growth > 1.0 && (1.0..1e19).contains(&needed)).then(|| {
        // Only two digits mean anything.
        let unit = 10f64.powi(needed.log10().floor() as i32 - 1).max(1.0);
        ((needed / unit).ceil() * unit) as u64
    })
}

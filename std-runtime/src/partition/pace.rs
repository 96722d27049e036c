//! Chooses how long each epoch is, and which epochs must be ready to stop at the limit on events.
//!
//! A sequential run stops after exactly the first `max_events` events. Time Warp can do the same, because it
//! can undo the events beyond. A conservative protocol cannot. So its epochs shrink as the limit nears, and
//! the last few are *guarded*: they run under Time Warp, whatever the mode.

use std::time::Duration;

use super::totals::EpochReport;

/// An epoch should take about this long.
const TARGET_DURATION: Duration = Duration::from_millis(20);

/// Every epoch takes a few rounds. Where those are slow, it should take as long as this many.
const MIN_ROUND_TIMES: u32 = 32;

/// A run has at least about this many epochs. Otherwise a quiet stretch could make an epoch so long that
/// a busy one could not be interrupted.
const MIN_EPOCHS: f64 = 64.0;

/// An epoch that is not guarded aims to use at most this share of the events that are left.
const SHARE_OF_EVENTS_LEFT: f64 = 1.0 / 8.0;

/// Epochs are guarded once fewer events than this are left. Few events are too unsteady to predict.
const GUARDED_EVENTS: u64 = 1 << 14;

/// A stretch of simulated time. No event anywhere is before its `start`.
#[derive(Clone, Copy)]
pub(super) struct Epoch {
    pub(super) start: f64,
    pub(super) end: f64,
    pub(super) is_guarded: bool,
}

pub(super) struct Pace {
    pub(super) until: f64,
    /// Epochs that end after this time are guarded.
    pub(super) guarded_from: f64,
    /// The length that the previous epoch was given, if there was one.
    pub(super) length: Option<f64>,
}

impl Pace {
    /// Returns the epoch that follows `report`. An epoch that is shorter than one `window` would only add
    /// barriers.
    pub(super) fn next_epoch(
        &mut self,
        report: &EpochReport,
        events_left: u64,
        window: f64,
    ) -> Epoch {
        let start = report.next_time;
        let target = TARGET_DURATION.max(MIN_ROUND_TIMES * report.round_time);
        let mut length = match self.length {
            // The model's time scale is not known yet, so the first epoch is very short.
            None => start.max(1e-3 * self.until.min(1.0)) * 1e-3,
            // A shorter epoch jumps over empty time sooner.
            Some(length) if report.has_excess_null_messages => length / 2.0,
            Some(length) => length * target.div_duration_f64(report.duration).clamp(0.25, 2.0),
        };
        let max_length = self.until / MIN_EPOCHS;
        length = length.min(max_length);
        if window < max_length {
            length = length.max(window);
        }

        // If an epoch was a large share of what is left, its events tie, and no shorter one would help.
        let is_near_limit = events_left < GUARDED_EVENTS.max(4 * report.epoch_events);
        if let Some(previous) = self.length.filter(|_| !is_near_limit) {
            let events = SHARE_OF_EVENTS_LEFT * events_left as f64;
            length = length.min(previous * events / report.epoch_events.max(1) as f64);
        }
        // The lower limits make the epoch's end differ from its start.
        length = length.max(start * f64::EPSILON).max(f64::MIN_POSITIVE);
        self.length = Some(length);
        if is_near_limit {
            self.guarded_from = self.guarded_from.min(start);
        }
        let end = (start + length).min(self.until);
        Epoch { start, end, is_guarded: end > self.guarded_from }
    }
}

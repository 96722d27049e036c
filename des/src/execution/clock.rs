//! A run's clock.

/// How far a run has come. Checkpoints store these fields.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Clock {
    /// The simulated time.
    pub now: f64,
    /// The number of events that have been executed.
    pub events: u64,
    /// The time at which the accumulators were last restarted.
    pub(crate) totals_since: f64,
    /// The latest time for which an event has been put into the event list, apart from the events
    /// that entities sent when they started. The warm-up test compares it with `now`.
    ///
    /// An event that bypasses the list is not counted, and which events do so depends on where the run
    /// was paused. Such an event has been executed, though, so a value above `now` is reproducible.
    pub(crate) latest_scheduled: f64,
}

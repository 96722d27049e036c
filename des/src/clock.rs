//! A run's clock.

/// How far a run has come.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Clock {
    /// The simulated time.
    pub now: f64,
    /// The events executed.
    pub events: u64,
    /// When the measures' totals began.
    pub(crate) totals_since: f64,
    /// The latest time of an event that has had to wait, after the start. Unless it is after `now`,
    /// it depends on where the run was paused.
    pub(crate) latest: f64,
}

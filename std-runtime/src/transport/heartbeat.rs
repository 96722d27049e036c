//! The clock that drives heartbeats and timeouts.

use std::time::{Duration, Instant};

/// The shortest time between two ticks.
const MIN_TICK: Duration = Duration::from_millis(20);

/// The most time that one tick reports, however long it really took.
const MAX_TICK: Duration = Duration::from_millis(200);

/// Measures the time during which its owner was running.
///
/// A whole job may be suspended and continued, for example by a batch scheduler. No part of the job
/// should then conclude from the silence that the others have died, so a long gap between two ticks
/// counts only as [`MAX_TICK`].
#[derive(Debug)]
pub(crate) struct HeartbeatTimer {
    last_tick: Instant,
}

impl HeartbeatTimer {
    pub(crate) fn new() -> Self {
        Self { last_tick: Instant::now() }
    }

    /// Returns the time since the last tick, capped at [`MAX_TICK`]. Returns `None`, and does not
    /// tick, if less than [`MIN_TICK`] has passed.
    pub(crate) fn tick(&mut self) -> Option<Duration> {
        let elapsed = self.last_tick.elapsed();
        if elapsed < MIN_TICK {
            return None;
        }
        self.last_tick += elapsed;
        Some(elapsed.min(MAX_TICK))
    }
}

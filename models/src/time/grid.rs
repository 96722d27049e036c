//! The times that sums of decimals can reach.
//!
//! Sums of 0.1 and 0.25 are whole numbers of *ticks* of 0.01. The floating sum 0.1 + 0.1 + 0.1 is
//! 0.30000000000000004, and its nearest grid point is 30 / 100. Division is correctly rounded, so
//! that is the very `f64` that the text "0.3" is read as, on this grid and on any finer one.

/// Below this many ticks, the clock's spacing is at most 1/16 of a tick, so the errors of a sum
/// cannot carry it to another grid point.
const MOST_TICKS: f64 = (1u64 << 48) as f64;

/// Adding this to a smaller number that is not negative rounds it to a whole number.
const NO_FRACTION: f64 = (1u64 << 52) as f64;

/// The multiples of `step` ticks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// The ticks in a unit of time.
    scale: f64,
    step: f64,
    /// Both follow from those, and spare each rounding two divisions.
    interval: f64,
    points_per_unit: f64,
}

impl Grid {
    /// The numbers with this many decimal `places`.
    pub(crate) fn new(places: u32) -> Self {
        Self::of(10u64.pow(places) as f64, 1.0)
    }

    fn of(scale: f64, step: f64) -> Self {
        Self { scale, step, interval: step / scale, points_per_unit: scale / step }
    }

    /// The multiples of `time`, which is one of this grid's points.
    pub(crate) fn multiples_of(self, time: f64) -> Self {
        Self::of(self.scale, round(time * self.scale))
    }

    /// This grid, with each interval divided into `parts`.
    pub(crate) fn divided(self, parts: f64) -> Self {
        Self::of(self.scale * parts, self.step)
    }

    /// The distance between two points.
    #[inline]
    pub(crate) fn interval(self) -> f64 {
        self.interval
    }

    /// Whether the clock can still tell the points apart at `time`.
    #[inline]
    pub(crate) fn covers(self, time: f64) -> bool {
        (0.0..MOST_TICKS).contains(&(time * self.scale))
    }

    /// The point nearest to `time`, if the grid covers it.
    #[inline]
    pub(crate) fn nearest(self, time: f64) -> Option<f64> {
        self.covers(time).then(|| round(time * self.points_per_unit) * self.step / self.scale)
    }
}

/// `core` has no rounding function.
fn round(number: f64) -> f64 {
    (number + NO_FRACTION) - NO_FRACTION
}

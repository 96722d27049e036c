//! The grid of times that sums of decimals can reach.
//!
//! Every sum of 0.1 and 0.25 is a whole number of hundredths. The last decimal place in use is
//! called a *tick*, so here a tick is 0.01.
//!
//! The floating-point sum 0.1 + 0.1 + 0.1 is 0.30000000000000004. Its nearest grid point is 30
//! ticks, which is computed as 30 / 100. Division is correctly rounded, so the quotient is the very
//! `f64` that the text "0.3" is parsed as. A finer grid gives the same `f64`, as 300 / 1000 for
//! example.

/// The grid ends at this many ticks. Up to there, the clock's step is at most 1/16 of a tick, so
/// the rounding error of a sum cannot carry it to another grid point.
const MAX_TICKS: f64 = (1u64 << 48) as f64;

/// From this value on, an `f64` has no bits left for a fraction.
const TWO_TO_THE_52: f64 = (1u64 << 52) as f64;

/// Evenly spaced points in time, from 0 on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// The ticks in a unit of time.
    ticks_per_unit: f64,
    /// The ticks from one point to the next, which is a whole number.
    ticks_per_point: f64,
    /// The time from one point to the next. It is stored to save a division in each rounding.
    interval: f64,
    /// The reciprocal of `interval`, which is stored for the same reason.
    points_per_unit: f64,
}

impl Grid {
    /// Creates the grid of all numbers with this many decimal `places`.
    pub(crate) fn new(places: u32) -> Self {
        Self::from_ticks(10u64.pow(places) as f64, 1.0)
    }

    fn from_ticks(ticks_per_unit: f64, ticks_per_point: f64) -> Self {
        Self {
            ticks_per_unit,
            ticks_per_point,
            interval: ticks_per_point / ticks_per_unit,
            points_per_unit: ticks_per_unit / ticks_per_point,
        }
    }

    /// Returns the coarser grid of the multiples of `time`, which must be a point of this grid.
    pub(crate) fn multiples_of(self, time: f64) -> Self {
        Self::from_ticks(self.ticks_per_unit, round(time * self.ticks_per_unit))
    }

    /// Returns the finer grid in which each interval is divided into this many `parts`.
    pub(crate) fn subdivided(self, parts: f64) -> Self {
        Self::from_ticks(self.ticks_per_unit * parts, self.ticks_per_point)
    }

    /// Returns the time from one point to the next.
    #[inline]
    pub(crate) fn interval(self) -> f64 {
        self.interval
    }

    /// Returns whether the clock can still tell the points apart at `time`.
    #[inline]
    pub(crate) fn covers(self, time: f64) -> bool {
        (0.0..MAX_TICKS).contains(&(time * self.ticks_per_unit))
    }

    /// Returns the point nearest to `time`, or `None` if the grid does not cover that time.
    #[inline]
    pub(crate) fn nearest(self, time: f64) -> Option<f64> {
        // The product is an exact number of ticks, so only the final division rounds.
        self.covers(time).then(|| {
            round(time * self.points_per_unit) * self.ticks_per_point / self.ticks_per_unit
        })
    }
}

/// Rounds `number` to the nearest whole number, for which `core` has no function.
///
/// The addition pushes the fraction out of the significand, and the subtraction is exact.
fn round(number: f64) -> f64 {
    debug_assert!((0.0..TWO_TO_THE_52).contains(&number));
    (number + TWO_TO_THE_52) - TWO_TO_THE_52
}

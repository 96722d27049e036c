//! When a floating sum of decimals gives way to the decimal that it stands for.
//!
//! Ten gaps of 0.1 add up to 0.9999999999999999. *Eager* rounding makes that 1, as it does every
//! sum, so that simultaneous events have equal times and run in the engine's order. *Lazy* rounding
//! keeps the floating sum unless that changes the outcome, as it would in a run until 1. Times are
//! hashed into the digest, so lazy rounding is used wherever it is enough.

use core::hint::cold_path;

use super::Grid;
use crate::Shared;

/// A lazy sum may drift this share of the grid's interval, which bounds the error of a wait.
const DRIFT: f64 = 1.0 / 1024.0;

/// On a fine grid, that is only a few rounding errors. So it may also drift this share of the time,
/// which is 1,024 steps of the clock or more.
const RELATIVE_DRIFT: f64 = 1024.0 * f64::EPSILON;

/// No sum drifts beyond this share of the interval. Two sums that stand for one point are thus
/// less than half an interval apart, and any others more.
const MOST_DRIFT: f64 = 1.0 / 8.0;

/// Where only some sums are on the grid, they are those within this share of the time from a point.
const NEAR: f64 = 4096.0 * f64::EPSILON;

/// Sharing among n jobs divides a tick by n. This has every n up to 10 as a factor, and 2^8.
const PARTS: f64 = 80_640.0;

/// What is known of the sums that are rounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sums {
    /// All are on the grid.
    Decimal,
    /// All are on the grid, and can tie only with a closing time or the horizon.
    Arrivals,
    /// Some include a continuous time.
    Mixed,
    /// Some have been through processor sharing, and so are at fractions of a tick.
    Fractional,
}

/// How one kind of sum is rounded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rounding {
    pub(crate) grid: Grid,
    pub(crate) sums: Sums,
    pub(crate) is_eager: bool,
}

impl Rounding {
    /// For arrivals that tie with no other event, unless their sums are exact or continuous.
    pub(crate) fn of_arrivals(gap: &Shared) -> Option<Self> {
        let mut grid = Grid::new(gap.decimal_places().filter(|places| *places > 0)?);
        let (least, most) = gap.support().into_inner();
        // A coarser grid allows more drift before a sum must be changed.
        if least == most && grid.covers(least) {
            grid = grid.multiples_of(least);
        }
        Some(Self { grid, sums: Sums::Arrivals, is_eager: false })
    }

    /// The value that `sum` stands for. Its errors are those of a clock that reads `clock`.
    #[inline]
    pub(crate) fn exact_at(&self, sum: f64, clock: f64) -> f64 {
        let point = match self.sums {
            Sums::Decimal | Sums::Arrivals => self.grid.nearest(sum),
            Sums::Mixed => near(self.grid, sum, clock),
            Sums::Fractional => {
                near(self.grid, sum, clock).or_else(|| near(self.grid.divided(PARTS), sum, clock))
            }
        };
        point.unwrap_or(sum)
    }

    /// The time that `sum` stands for.
    #[inline]
    pub(crate) fn exact(&self, sum: f64) -> f64 {
        self.exact_at(sum, sum)
    }

    /// The time of an event that is due at `sum`. Rounding never takes it below `earliest`, and it
    /// is before the `horizon` only if the exact time is.
    pub(crate) fn time(&self, sum: f64, earliest: f64, horizon: f64) -> f64 {
        let exact = self.exact(sum);
        let crosses_horizon = (sum < horizon) != (exact < horizon);
        let has_drifted = (sum - exact).abs() > self.allowed_drift(sum, horizon);
        if crosses_horizon || has_drifted {
            // As a branch, this lets the next sum start before the rounding of this one is done.
            cold_path();
            return exact.max(earliest);
        }
        sum
    }

    #[inline]
    fn allowed_drift(&self, sum: f64, horizon: f64) -> f64 {
        let interval = self.grid.interval();
        match self.sums {
            _ if self.is_eager => 0.0,
            Sums::Decimal => {
                (DRIFT * interval).max(RELATIVE_DRIFT * sum).min(MOST_DRIFT * interval)
            }
            Sums::Arrivals if horizon < f64::INFINITY => MOST_DRIFT * interval,
            Sums::Arrivals | Sums::Mixed | Sums::Fractional => f64::INFINITY,
        }
    }

    /// The time of an arrival that is due at `sum`, unless it is after `close`.
    pub(crate) fn arrival(&self, sum: f64, now: f64, close: f64, horizon: f64) -> Option<f64> {
        if close == f64::INFINITY {
            return Some(self.time(sum, now, horizon));
        }
        // The closing time needs the drift bounded even if the run has no horizon.
        let time = self.time(sum, now, horizon.min(f64::MAX));
        (self.exact(sum) <= close).then_some(time)
    }
}

/// The point of `grid` that `sum` differs from only by the errors of a clock that reads `clock`.
#[inline(never)]
fn near(grid: Grid, sum: f64, clock: f64) -> Option<f64> {
    let tolerance = (NEAR * clock).min(MOST_DRIFT * grid.interval());
    grid.nearest(sum).filter(|point| grid.covers(clock) && (point - sum).abs() <= tolerance)
}

//! Decides when a floating-point sum of decimals is replaced by the decimal that it stands for.
//!
//! # The idea
//!
//! A model with interarrival times of 0.1 should behave as the same model does with 1, in a unit
//! that is ten times smaller. But sums of 0.1 drift away from their *exact* values, which are
//! points of a [`Grid`]. Two events that should tie then run in the order of their rounding errors,
//! and an event that should fall on the horizon may fall just before it.
//!
//! There are two remedies:
//!
//! - *Eager* rounding replaces every sum by its exact value. Simultaneous events then have equal
//!   times, and run in the simulator's usual order.
//! - *Lazy* rounding keeps the floating-point sum, unless that is on the wrong side of the horizon
//!   or has drifted too far. Code that compares such sums must allow a tolerance.
//!
//! Event times are hashed into a run's digest, and a run that plain sums get right must keep its
//! digest from release to release. So lazy rounding is used wherever it is enough.
//!
//! # An example
//!
//! Arrivals come every 0.1, in a run until time 1:
//!
//! | Arrival | Plain sum | Eager | Lazy |
//! |--:|---|---|---|
//! | 3 | 0.30000000000000004 | 0.3 | 0.30000000000000004 |
//! | 8 | 0.7999999999999999 | 0.8 | 0.7999999999999999 |
//! | 10 | 0.9999999999999999 | 1.0 | 1.0 |
//!
//! With plain sums the tenth arrival would wrongly run, because its time is below the horizon.
//!
//! # Invariants
//!
//! These hold as far as the grid [covers](Grid::covers) the times:
//!
//! - Rounding never moves an event before the earliest time that the caller allows. So no event is
//!   sent into the past, or sooner than a link's lookahead.
//! - Subject to that, an event is before the horizon exactly if its exact time is.
//! - A [`Decimal`](SumKind::Decimal) sum stays within 1/8 of the grid's interval of its exact
//!   value. Two such sums therefore tie exactly if they are less than half an interval apart.
//!
//! `network::ties` and `loss::timing` choose the rounding of each sum when a model is built. The
//! tests in tests/suite/scaling.rs compare decimal models with the same models in whole numbers.

use core::hint::cold_path;

use super::Grid;
use crate::SharedDistribution;

/// A lazy sum may drift by this fraction of the grid's interval, which bounds the error of a wait.
const DRIFT_OF_INTERVAL: f64 = 1.0 / 1024.0;

/// A lazy sum may also drift by this fraction of its own value, which is 1,024 steps of the clock
/// or more. On a fine grid, [`DRIFT_OF_INTERVAL`] alone would allow only a few rounding errors.
const DRIFT_OF_TIME: f64 = 1024.0 * f64::EPSILON;

/// The limit on both kinds of drift, as a fraction of the grid's interval.
const MAX_DRIFT_OF_INTERVAL: f64 = 1.0 / 8.0;

/// Where only some sums are on the grid, a sum is taken to be on it if its distance from a point is
/// at most this fraction of the clock's reading.
const ON_GRID_TOLERANCE: f64 = 4096.0 * f64::EPSILON;

/// The parts into which a tick is divided for [`SumKind::Fractional`]. Processor sharing among n
/// jobs divides times by n, and this number is a multiple of every n up to 10, and of 2^8.
const TICK_SUBDIVISIONS: f64 = 80_640.0;

/// What is known about a set of sums, such as the ends of one station's services.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SumKind {
    /// All the sums are on the grid.
    Decimal,
    /// All the sums are on the grid, and are arrival times that can tie only with their source's
    /// closing time or with the horizon.
    IsolatedArrivals,
    /// Some sums are on the grid, and others include a continuous time.
    Mixed,
    /// Some sums have been through processor sharing, and so lie at fractions of a tick.
    Fractional,
}

/// The rule by which one set of sums is rounded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rounding {
    pub(crate) grid: Grid,
    pub(crate) kind: SumKind,
    pub(crate) is_eager: bool,
}

impl Rounding {
    /// Returns the rounding for arrivals that tie with no other event.
    ///
    /// Returns `None` if the `interarrival` times are whole or continuous, as those need no
    /// rounding.
    pub(crate) fn for_isolated_arrivals(interarrival: &SharedDistribution) -> Option<Self> {
        let places = interarrival.decimal_places().filter(|places| *places > 0)?;
        let mut grid = Grid::new(places);
        let (min, max) = interarrival.support().into_inner();
        // A constant time reaches only its own multiples. That coarser grid allows more drift
        // before a sum must be changed.
        if min == max && grid.covers(min) {
            grid = grid.multiples_of(min);
        }
        Some(Self { grid, kind: SumKind::IsolatedArrivals, is_eager: false })
    }

    /// Returns the exact value of `sum`, or `sum` itself if it is not on the grid.
    ///
    /// The sum was computed from times as large as `clock`, and so has rounding errors of that
    /// scale.
    #[inline]
    pub(crate) fn exact_at(&self, sum: f64, clock: f64) -> f64 {
        let point = match self.kind {
            SumKind::Decimal | SumKind::IsolatedArrivals => self.grid.nearest(sum),
            SumKind::Mixed => matching_point(self.grid, sum, clock),
            SumKind::Fractional => matching_point(self.grid, sum, clock)
                .or_else(|| matching_point(self.grid.subdivided(TICK_SUBDIVISIONS), sum, clock)),
        };
        point.unwrap_or(sum)
    }

    /// Returns the exact value of the time `sum`, or `sum` itself if it is not on the grid.
    #[inline]
    pub(crate) fn exact(&self, sum: f64) -> f64 {
        self.exact_at(sum, sum)
    }

    /// Returns the time to give an event that is due at `sum`: either `sum` itself, or its exact
    /// value raised to at least `earliest`.
    pub(crate) fn event_time(&self, sum: f64, earliest: f64, horizon: f64) -> f64 {
        let exact = self.exact(sum);
        let crosses_horizon = (sum < horizon) != (exact < horizon);
        let has_drifted = (sum - exact).abs() > self.allowed_drift(sum, horizon);
        let time = if crosses_horizon || has_drifted {
            // This hint keeps the choice a branch. The processor can then start on the next sum
            // without waiting for `exact`.
            cold_path();
            exact.max(earliest)
        } else {
            sum
        };
        debug_assert!((time < horizon) == (exact < horizon) || time == earliest);
        time
    }

    /// Returns how far `sum` may be from its exact value, and still be kept.
    #[inline]
    fn allowed_drift(&self, sum: f64, horizon: f64) -> f64 {
        let interval = self.grid.interval();
        match self.kind {
            _ if self.is_eager => 0.0,
            SumKind::Decimal => (DRIFT_OF_INTERVAL * interval)
                .max(DRIFT_OF_TIME * sum)
                .min(MAX_DRIFT_OF_INTERVAL * interval),
            // These need only stay near enough for their exact value to be found at the horizon.
            SumKind::IsolatedArrivals if horizon < f64::INFINITY => {
                MAX_DRIFT_OF_INTERVAL * interval
            }
            SumKind::IsolatedArrivals | SumKind::Mixed | SumKind::Fractional => f64::INFINITY,
        }
    }

    /// Returns the time to give a source's arrival that is due at `sum`, or `None` if its exact
    /// time is after the source's closing time, `close`.
    pub(crate) fn arrival_time(&self, sum: f64, now: f64, close: f64, horizon: f64) -> Option<f64> {
        if close == f64::INFINITY {
            return Some(self.event_time(sum, now, horizon));
        }
        // The comparison with `close` needs a bounded drift, which only a finite horizon gives.
        let time = self.event_time(sum, now, horizon.min(f64::MAX));
        (self.exact(sum) <= close).then_some(time)
    }
}

/// Returns the point of `grid` from which `sum` differs only by rounding errors, if there is one.
/// The size of those errors follows from `clock`, the clock's reading.
#[inline(never)]
fn matching_point(grid: Grid, sum: f64, clock: f64) -> Option<f64> {
    let tolerance = (ON_GRID_TOLERANCE * clock).min(MAX_DRIFT_OF_INTERVAL * grid.interval());
    grid.nearest(sum).filter(|point| grid.covers(clock) && (point - sum).abs() <= tolerance)
}

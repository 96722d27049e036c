//! How a class's times are rounded, so that those that tie as decimals tie in the filter.
//!
//! The filter adds a holding time to an arrival's time, and compares the sum with later arrivals.
//! With gaps of 0.1 and a holding time of 0.3, some of those sums are a little after the arrival
//! that they tie with. A loss system reports only counts, so the holding time is shortened before
//! the filter sees it, by less than the distance to any other arrival. The filter stays as it is.

use alloc::vec::Vec;

use super::Class;
use crate::time::{Grid, Resolution, Rounding, Sums};

/// A class's rules for time. They are fixed when the model is built.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timing {
    /// For its arrivals, unless they are exact or continuous.
    pub(super) rounding: Option<Rounding>,
    /// Whether its completions are on the grid too.
    has_decimal_holding: bool,
    /// What its holding times need of the clock.
    pub(super) holding: Resolution,
}

impl Timing {
    /// The rules of each of `classes`.
    pub(super) fn of(classes: &[Class]) -> Vec<Self> {
        let gaps = |class: &Class| class.interarrival.decimal_places();
        let holdings = |class: &Class| gaps(class).and(class.holding.decimal_places());
        let places = classes.iter().flat_map(|class| [gaps(class), holdings(class)]).flatten();
        let grid = places.max().filter(|places| *places > 0).map(Grid::new);
        let can_tie = classes.iter().filter_map(gaps).count() > 1
            || classes.iter().any(|class| holdings(class).is_some());
        // Simultaneous arrivals go in the order of their classes only if their times are equal.
        let is_eager = classes.len() > 1;
        let timing = |class: &Class| Self {
            rounding: match can_tie {
                true => gaps(class).and(grid).map(|grid| Rounding {
                    grid,
                    sums: Sums::Decimal,
                    is_eager,
                }),
                false => Rounding::of_arrivals(&class.interarrival),
            },
            has_decimal_holding: holdings(class).is_some(),
            holding: Resolution::of(&class.holding),
        };
        classes.iter().map(timing).collect()
    }

    /// Whether a completion at `end` is ordered among arrivals by its exact time.
    pub(super) fn is_on_grid(&self, end: f64) -> bool {
        self.has_decimal_holding && self.rounding.is_some_and(|rounding| rounding.grid.covers(end))
    }

    /// A holding time that ends no later than any arrival which ties with `time + holding`, and
    /// after all earlier ones.
    pub(super) fn shorten(&self, time: f64, holding: f64) -> f64 {
        let Some(Rounding { grid, is_eager, .. }) =
            self.rounding.filter(|_| self.has_decimal_holding)
        else {
            return holding;
        };
        let Some(exact) = grid.nearest(time + holding) else { return holding };
        // Lazy arrivals lie on either side of their grid points, and none lies halfway between two.
        let end = if is_eager { exact } else { exact - grid.interval() / 2.0 };
        let holding = (end - time).max(0.0);
        // The difference is itself rounded.
        if time + holding > end { holding.next_down().max(0.0) } else { holding }
    }
}

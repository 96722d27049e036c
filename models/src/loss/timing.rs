//! Rounds a class's times, so that times which tie as decimals also tie in the filter.
//!
//! The filter adds a holding time to an arrival's time, and compares the sum with later arrivals.
//! Suppose that arrivals come every 0.1 and hold for 0.3. The third completes at
//! 0.6000000000000001, and the sixth arrives at 0.6, so the sixth would miss the units that it
//! should get.
//!
//! A loss system reports only counts, so a holding time may be changed as long as its completion
//! stays between the same two arrivals. Each decimal holding time is therefore adjusted when it is
//! drawn, so that it ends no later than the arrivals that it ties with. The filter then needs no
//! tolerance. [`crate::time`] explains grids, and eager and lazy rounding.

use alloc::vec::Vec;

use super::Class;
use crate::time::{Grid, Resolution, Rounding, SumKind};

/// One class's rules for time, which are fixed when the model is built.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timing {
    /// The rounding of the arrival times, or `None` if they need none.
    pub(super) rounding: Option<Rounding>,
    /// Whether both the interarrival and the holding times are decimal.
    has_decimal_completions: bool,
    /// The resolution that the holding times need of the clock.
    pub(super) holding: Resolution,
}

impl Timing {
    /// Returns the rules for each of `classes`.
    pub(super) fn for_classes(classes: &[Class]) -> Vec<Self> {
        let arrival_places = |class: &Class| class.interarrival.decimal_places();
        // A decimal holding time ends on the grid only if it also begins there.
        let holding_places =
            |class: &Class| arrival_places(class).and(class.holding.decimal_places());

        // One grid serves all classes. Whole numbers add exactly, and need none.
        let places =
            classes.iter().flat_map(|class| [arrival_places(class), holding_places(class)]);
        let grid = places.flatten().max().filter(|places| *places > 0).map(Grid::new);
        // An arrival can tie with another class's arrival, or with a completion.
        let can_tie = classes.iter().filter_map(arrival_places).count() > 1
            || classes.iter().any(|class| holding_places(class).is_some());
        // Simultaneous arrivals come in the order of their classes only if their times are equal.
        let is_eager = classes.len() > 1;

        let rounding = |class: &Class| {
            if !can_tie {
                Rounding::for_isolated_arrivals(&class.interarrival)
            } else if arrival_places(class).is_some() {
                grid.map(|grid| Rounding { grid, kind: SumKind::Decimal, is_eager })
            } else {
                None
            }
        };
        let timing = |class: &Class| Self {
            rounding: rounding(class),
            has_decimal_completions: holding_places(class).is_some(),
            holding: Resolution::of(&class.holding),
        };
        classes.iter().map(timing).collect()
    }

    /// Returns whether a `completion` is on the grid, where its exact time decides its order.
    pub(super) fn is_on_grid(&self, completion: f64) -> bool {
        self.has_decimal_completions
            && self.rounding.is_some_and(|rounding| rounding.grid.covers(completion))
    }

    /// Returns the holding time that the filter should use for an arrival at time `arrival`.
    ///
    /// It ends no later than any arrival that ties with `arrival + holding`, and after all arrivals
    /// at earlier points of the grid.
    pub(super) fn adjust_holding_time(&self, arrival: f64, holding: f64) -> f64 {
        let Some(Rounding { grid, is_eager, .. }) =
            self.rounding.filter(|_| self.has_decimal_completions)
        else {
            return holding;
        };
        let Some(exact) = grid.nearest(arrival + holding) else { return holding };
        // Lazily rounded arrivals lie on both sides of their grid point. None lies halfway to the
        // point before, so a completion there precedes them all.
        let completion = if is_eager { exact } else { exact - grid.interval() / 2.0 };
        let mut adjusted = (completion - arrival).max(0.0);
        // The subtraction may have rounded up.
        if arrival + adjusted > completion {
            adjusted = adjusted.next_down().max(0.0);
        }
        debug_assert!(arrival + adjusted <= completion.max(arrival));
        adjusted
    }
}

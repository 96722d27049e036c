//! Detects a holding time whose rounding could change whether an arrival is lost.
//!
//! At time 1e11, a holding time of 1e-6 ends when it begins. That is harmless if the next arrival
//! comes 1e6 later. It is wrong if two arrivals come together, because the second should find the
//! units taken. A loss system reports only counts, so only the second case is an error.

use core::cmp::Ordering;

use super::arrival_process::ArrivalProcess;
use crate::time::clock_step;

pub(super) const UNRESOLVED_HOLDING: &str = "the clock has grown too large to resolve a holding \
    time, and another arrival comes as it ends; shorten the run, or make a negligible time 0";

/// Returns whether, for each arrival before `end`, the clock can tell which of the later arrivals
/// come before its completion.
pub(super) fn is_resolved(classes: &[ArrivalProcess], end: f64) -> bool {
    // A holding time that is shorter than `end` is over by twice `end`. A longer one spans so many
    // steps of the clock that it is always resolved.
    let is_at_risk = |class: &usize| 2.0 * end >= classes[*class].timing.holding.safe_until();
    (0..classes.len()).filter(is_at_risk).all(|class| {
        let arrivals = classes[class].count_before(end);
        (0..arrivals).all(|index| is_completion_resolved(classes, class, index))
    })
}

/// Returns whether the completion of pending arrival number `index` of `class` is certain to be in
/// the right order with every later arrival that is pending.
fn is_completion_resolved(classes: &[ArrivalProcess], class: usize, index: usize) -> bool {
    let process = &classes[class];
    let arrival = process.times[index];
    let holding = process.holding_times[index];
    let completion = arrival + holding;
    if process.timing.holding.resolves(holding, completion) || process.timing.is_on_grid(completion)
    {
        return true;
    }
    // The completion may be off by a step of the clock, so no later arrival may be that near to it.
    let step = clock_step(completion);
    classes.iter().enumerate().all(|(other_class, ArrivalProcess { times, .. })| {
        // Simultaneous arrivals come in the order of their classes.
        let first_later = match other_class.cmp(&class) {
            Ordering::Less => times.partition_point(|time| *time <= arrival),
            Ordering::Equal => index + 1,
            Ordering::Greater => times.partition_point(|time| *time < arrival),
        };
        let later = &times[first_later..];
        let nearest = later.get(later.partition_point(|time| *time < completion - step));
        nearest.is_none_or(|time| *time > completion + step)
    })
}

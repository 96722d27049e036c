//! Finds a holding time whose rounding could change a loss.
//!
//! At time 1e11, a holding time of 1e-6 ends when it begins. That is harmless if the next arrival
//! is 1e6 later. It is wrong if two come together, as the second should find the units taken.

use super::arrivals::Arrivals;
use crate::time::spacing;

pub(super) const UNRESOLVED_HOLDING: &str = "the clock has grown too large to resolve a holding \
    time, and another arrival comes as it ends; shorten the run, or make a negligible time 0";

/// Whether the clock can order each completion of the arrivals before `end` among later arrivals.
pub(super) fn is_resolved(classes: &[Arrivals], end: f64) -> bool {
    // Doubling allows for the holding time. One that is longer than the clock's reading is resolved.
    let at_risk = |index: &usize| 2.0 * end >= classes[*index].timing.holding.safe_until();
    (0..classes.len()).filter(at_risk).all(|index| {
        let due = classes[index].times.partition_point(|time| *time < end);
        (0..due).all(|place| is_ordered(classes, index, place))
    })
}

/// The same for the arrival at `place` in class number `index`.
fn is_ordered(classes: &[Arrivals], index: usize, place: usize) -> bool {
    let class = &classes[index];
    let (time, holding) = (class.times[place], class.holdings[place]);
    let end = time + holding;
    if class.timing.holding.resolves(holding, end) || class.timing.is_on_grid(end) {
        return true;
    }
    let step = spacing(end);
    classes.iter().enumerate().all(|(other, Arrivals { times, .. })| {
        // Arrivals at one time go in the order of their classes.
        let first_later = match other.cmp(&index) {
            core::cmp::Ordering::Less => times.partition_point(|other| *other <= time),
            core::cmp::Ordering::Equal => place + 1,
            core::cmp::Ordering::Greater => times.partition_point(|other| *other < time),
        };
        let later = &times[first_later..];
        let nearest = later.get(later.partition_point(|other| *other < end - step));
        nearest.is_none_or(|other| *other > end + step)
    })
}

//! What the filter works on.

use super::arrivals::Arrivals;
use super::units::Units;

/// A block of arrivals that is being settled.
pub(super) struct Block<'a> {
    pub(super) classes: &'a [Arrivals],
    /// For each class, its arrivals in the block and those that are admitted.
    pub(super) due: &'a [usize],
    pub(super) admitted: &'a mut [u32],
    /// For each resource, its free units and the arrivals that found too few.
    pub(super) free: &'a mut [Units],
    pub(super) short: &'a mut [Units],
}

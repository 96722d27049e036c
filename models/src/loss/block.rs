//! What the filter works on.

use super::arrivals::Arrivals;
use super::units::Units;

/// A block of arrivals that is being settled.
pub(super) struct Block<'a> {
    pub(super) classes: &'a [Arrivals],
    /// For each class, its arrivals in the block.
    pub(super) due: &'a [usize],
    /// And those of them that are admitted.
    pub(super) admitted: &'a mut [u32],
    /// For each resource, its free units.
    pub(super) free: &'a mut [Units],
    /// And the arrivals that found too few.
    pub(super) short: &'a mut [Units],
}

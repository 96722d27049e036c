//! The inputs and outputs that both methods of filtering work on.

use crate::loss::arrival_process::ArrivalProcess;
use crate::loss::units::Units;

/// A block of arrivals that is being filtered.
pub(super) struct Block<'a> {
    pub(super) classes: &'a [ArrivalProcess],
    /// For each class, how many of its pending arrivals are in the block.
    pub(super) arrivals: &'a [usize],
    /// For each class, the arrivals that have been admitted so far.
    pub(super) admitted: &'a mut [u32],
    /// For each resource, its free units.
    pub(super) free: &'a mut [Units],
    /// For each resource, the arrivals so far that found too few of its units.
    pub(super) blocked: &'a mut [Units],
}

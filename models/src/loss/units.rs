//! Amounts of all resources at once, laid out for vector instructions.
//!
//! A *row* is a slice of [`Units`] that has one number for each resource, such as the units that
//! are free or that an arrival needs. Its *width* is its length in vectors. Six resources, for
//! example, take a row of width 2, whose last two lanes are always 0.

use core::array::from_fn;

/// The resources in one vector. Every 64-bit processor has vectors of four 32-bit lanes.
pub(super) const LANES: usize = 4;

/// One number for each of [`LANES`] resources.
pub(super) type Units = [i32; LANES];

/// Returns the width of a row for this many `resources`. It is never 0.
pub(super) fn row_width(resources: usize) -> usize {
    resources.div_ceil(LANES).max(1)
}

/// Returns whether enough of every resource is `free` to meet `need`.
#[inline(always)]
pub(super) fn fits(need: &[Units], free: &[Units]) -> bool {
    // Unlike `all`, a fold has no early exit, so it compiles to vector comparisons.
    need.as_flattened()
        .iter()
        .zip(free.as_flattened())
        .fold(true, |fits, (need, free)| fits & (need <= free))
}

/// Adds `row` to `sum`.
#[inline(always)]
pub(super) fn add(sum: &mut [Units], row: &[Units]) {
    for (sum, units) in sum.iter_mut().zip(row) {
        *sum = from_fn(|lane| sum[lane] + units[lane]);
    }
}

/// Subtracts `row` from `sum`.
#[inline(always)]
pub(super) fn subtract(sum: &mut [Units], row: &[Units]) {
    for (sum, units) in sum.iter_mut().zip(row) {
        *sum = from_fn(|lane| sum[lane] - units[lane]);
    }
}

/// Returns -1, which has all bits set, for each resource of which too little is `free`, and 0 for
/// the others.
#[inline(always)]
pub(super) fn shortage_mask(need: &Units, free: &Units) -> Units {
    from_fn(|lane| -i32::from(need[lane] > free[lane]))
}

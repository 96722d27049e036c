//! Amounts of all resources, in vectors.

use core::array::from_fn;

/// The resources in a vector. Every 64-bit processor has vectors of this size.
pub(super) const LANES: usize = 4;

/// Units of [`LANES`] resources. A row of these covers them all.
pub(super) type Units = [i32; LANES];

#[inline(always)]
pub(super) fn fits(need: &[Units], free: &[Units]) -> bool {
    need.as_flattened()
        .iter()
        .zip(free.as_flattened())
        .fold(true, |fits, (need, free)| fits & (need <= free))
}

#[inline(always)]
pub(super) fn add(sum: &mut [Units], row: &[Units], sign: i32) {
    for (sum, units) in sum.iter_mut().zip(row) {
        *sum = from_fn(|lane| sum[lane] + sign * units[lane]);
    }
}

/// All ones for each resource of which too little is `free`.
#[inline(always)]
pub(super) fn lack(need: &Units, free: &Units) -> Units {
    from_fn(|lane| -i32::from(need[lane] > free[lane]))
}

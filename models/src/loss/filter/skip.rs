//! Filters a block in which most arrivals are blocked, by skipping over them.
//!
//! The free units change only at a *step*, which is an admission or a completion. A class whose
//! needs are fixed is short of the same resources from one step to the next, and often for many
//! steps. So all its arrivals in that time are counted as blocked together, by one search of their
//! times. The classes are never merged.
//!
//! # An example
//!
//! Class A needs one line and class B needs two. Both lines are busy, until times 4 and 10.
//!
//! ```text
//! time         1   2   3   4   5   6   7   8   9
//! class A      a   a   a       A       a              The capital is admitted.
//! class B        b                 b       b
//! free lines   0 . . . . . 1 . 0 . . . . . . . .
//! ```
//!
//! 1. Neither class fits, so the first step is the completion at 4.
//! 2. Class A is no longer short, so its three arrivals before 4 are counted as blocked. Class B is
//!    still short of lines, and is left alone.
//! 3. The next step is the admission of A's arrival at 5, which holds its line beyond the block.
//! 4. Neither class fits, and the completion at 10 is after the last arrival. So the rest are
//!    counted as blocked: one of A, and all three of B.
//!
//! # Invariants
//!
//! Each class has a [`Cursor`] at its first arrival that has not been counted. Whenever the next
//! step is chosen:
//!
//! - The cursor of a class that fits is at the class's first arrival after the last step.
//! - The cursor of a blocked class may lag. But every arrival from there up to the last step was
//!   short of exactly the resources that the class is short of now.

use alloc::vec::Vec;
use core::array::from_fn;
use core::hint::select_unpredictable;

use super::block::Block;
use super::completions::{CompletionList, NEVER};
use crate::loss::units::{Units, fits, shortage_mask, subtract};

/// The arrivals that one round of a search covers without a branch.
const LONG_SEARCH: usize = 64;

/// The arrivals that one round covers for a class that has fewer arrivals than there are steps.
const SHORT_SEARCH: usize = 4;

/// Stands for the admitted class when a step is a completion.
const NO_CLASS: usize = usize::MAX;

/// One class's position in the array that holds all classes' arrival times.
struct Cursor<'a> {
    /// The position of the class's first arrival in the block.
    first: usize,
    /// The position of its first arrival that has not been counted as admitted or blocked.
    next: usize,
    /// The row of units that each of its arrivals needs.
    need: &'a [Units],
    /// Whether the class is expected to have less than one arrival for each step.
    is_sparse: bool,
}

impl Cursor<'_> {
    /// Advances past the arrivals before `bound`, which all found these `free` units. Adds their
    /// number to `blocked`, for each resource that they were short of.
    #[inline(always)]
    fn block_before(&mut self, times: &[u64], bound: u64, free: &[Units], blocked: &mut [Units]) {
        let from = self.next;
        self.next = if self.is_sparse {
            search::<SHORT_SEARCH>(times, from, bound)
        } else {
            search::<LONG_SEARCH>(times, from, bound)
        };
        let count = (self.next - from) as i32;
        debug_assert!(count == 0 || !fits(self.need, free), "an arrival that fits was skipped");
        for ((blocked, need), free) in blocked.iter_mut().zip(&self.need[..free.len()]).zip(free) {
            let shortage = shortage_mask(need, free);
            *blocked = from_fn(|lane| blocked[lane] + (shortage[lane] & count));
        }
    }
}

/// Returns the first position, from `start` on, whose time is at least `bound`.
///
/// It advances by `N` positions at a time, and then makes a binary search of `N` without a branch.
/// `N` must be a power of two, and the class's times must be followed by `N` times of [`NEVER`].
#[inline(always)]
fn search<const N: usize>(times: &[u64], mut start: usize, bound: u64) -> usize {
    while let Some(chunk) = times[start..].first_chunk::<N>() {
        if chunk[N - 1] >= bound {
            let halve = |low: usize, level: u32| {
                // The index is always below `N`. The remainder only removes the bounds check.
                let is_in_upper_half = chunk[(low + (1 << level) - 1) % N] < bound;
                select_unpredictable(is_in_upper_half, low + (1 << level), low)
            };
            return start + (0..N.ilog2()).rev().fold(0, halve);
        }
        start += N;
    }
    start
}

/// Filters `block`, in which every class has fixed needs, in about `expected_steps` steps.
///
/// `previous_free` and `times` are scratch space. The first must have the width of a row.
#[inline(always)]
pub(super) fn skip(
    Block { classes, arrivals, free, blocked, admitted }: Block<'_>,
    completions: &mut CompletionList,
    expected_steps: usize,
    previous_free: &mut [Units],
    times: &mut Vec<u64>,
) {
    // All classes' times go in one array. Padding after each class stops a search from entering the
    // next class.
    let mut cursors = Vec::with_capacity(classes.len());
    let mut last_arrival = 0;
    times.clear();
    for (class, &count) in classes.iter().zip(arrivals) {
        debug_assert!(class.has_fixed_needs());
        let first = times.len();
        let need = class.needs().rows;
        cursors.push(Cursor { first, next: first, need, is_sparse: count < expected_steps });
        times.extend(class.times[..count].iter().map(|time| time.to_bits()));
        if let Some(time) = times[first..].last() {
            last_arrival = last_arrival.max(*time);
        }
        times.extend([NEVER; LONG_SEARCH]);
    }
    let times = &times[..];
    let width = free.len();

    // The last step was at `now`, and changed the free units from `previous_free` to `free`. Of the
    // arrivals at exactly `now`, those of the first `classes_before_step` classes came before it.
    let mut now = 0;
    let mut classes_before_step = 0;
    previous_free.copy_from_slice(free);
    loop {
        let mut step_time = completions.earliest_time();
        let mut step_class = NO_CLASS;
        for (class, cursor) in cursors.iter_mut().enumerate() {
            let need = &cursor.need[..width];
            // If the last step changed what a blocked class is short of, its cursor catches up.
            if !fits(need, previous_free) && !has_same_shortages(need, previous_free, free) {
                // Adding 1 to the bits of a time makes the bound include that time.
                let bound = now + u64::from(class < classes_before_step);
                cursor.block_before(times, bound, previous_free, blocked);
            }
            // The strict comparison gives a tie to the completion, or else to the earlier class.
            if fits(need, free) && times[cursor.next] < step_time {
                step_time = times[cursor.next];
                step_class = class;
            }
        }
        debug_assert!(step_time >= now, "the steps are out of order");

        previous_free.copy_from_slice(free);
        if let Some(Cursor { first, next, need, .. }) = cursors.get_mut(step_class) {
            let holding = classes[step_class].holding_times[*next - *first];
            let completion = f64::from_bits(step_time) + holding;
            *next += 1;
            admitted[step_class] += 1;
            subtract(free, &need[..width]);
            completions.insert(completion.to_bits(), &need[..width]);
            classes_before_step = step_class;
        } else if step_time <= last_arrival {
            completions.release_earliest(free);
            classes_before_step = 0;
        } else {
            break;
        }
        now = step_time;
    }
    // No step is left, so every arrival that has not been counted is blocked.
    for cursor in &mut cursors {
        cursor.block_before(times, NEVER, free, blocked);
    }
    debug_assert!(completions.earliest_time() > last_arrival);
}

/// Returns whether `need` exceeds the rows `a` and `b` in exactly the same resources.
#[inline(always)]
fn has_same_shortages(need: &[Units], a: &[Units], b: &[Units]) -> bool {
    let differs = |((need, a), b): ((&Units, &Units), &Units)| {
        (0..need.len()).fold(false, |differs, lane| {
            differs | ((need[lane] > a[lane]) != (need[lane] > b[lane]))
        })
    };
    !need.iter().zip(a).zip(b).any(differs)
}

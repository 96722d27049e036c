//! Filters a block by visiting each arrival in order of time.
//!
//! The exact time of a completion does not matter. All that matters is the first arrival that finds
//! its units free again. So each arrival has a row of *releases*: the units that come back just
//! before it. A completion inside the block is added to one of those rows, and only a completion
//! beyond the block's last arrival enters the [`CompletionList`].
//!
//! # An example
//!
//! There are two lines, and each call needs one. When the block begins, one line is free, and the
//! list holds the other until time 2.5. That completion is first moved to the releases of the call
//! at time 3. Then the scan runs:
//!
//! | Arrival | Holding time | Releases | Free | Outcome |
//! |--:|--:|--:|--:|---|
//! | 1 | 2 | 0 | 1 | Admitted until 3, which adds to the releases of the call at 3 |
//! | 2 | 1 | 0 | 0 | Blocked |
//! | 3 | 9 | 2 | 2 | Admitted until 12, which enters the list |
//! | 4 | 0.5 | 0 | 1 | Admitted until 4.5, which adds to the releases of the call at 5 |
//! | 5 | 3 | 1 | 1 | Admitted until 8, which enters the list |
//!
//! A completion is always added to the row of a later arrival than its own, so no row changes after
//! the scan has read it.

use alloc::vec::Vec;
use core::array::from_fn;

use super::block::Block;
use super::completions::CompletionList;
use super::merge::ArrivalKey;
use crate::loss::arrival_process::{ArrivalProcess, Needs};
use crate::loss::units::{LANES, Units, add, shortage_mask, subtract};

/// Most completions fall within this many arrivals after their own. A search of that range takes
/// fewer comparisons than a search of the whole block.
const SHORT_SEARCH: usize = 64;

/// Filters `block`, whose arrivals are merged in `queue`. `scratch` is space for the releases.
#[inline(always)]
pub(super) fn scan(
    Block { classes, free, blocked, admitted, .. }: Block<'_>,
    queue: &[ArrivalKey],
    completions: &mut CompletionList,
    scratch: &mut Vec<Units>,
) {
    debug_assert!(queue.is_sorted());
    let width = free.len();
    let Some(last_arrival) = queue.last().map(|arrival| arrival.time()) else { return };
    // A completion precedes an arrival at the same time, so it belongs to this arrival's row.
    let first_at_or_after = |time: u64| queue.partition_point(|arrival| arrival.time() < time);

    // There is one extra row, in case the last arrival completes at the time when it arrives.
    let mut releases = core::mem::take(scratch);
    releases.clear();
    releases.resize((queue.len() + 1) * width, [0; LANES]);
    while completions.earliest_time() <= last_arrival {
        let row = first_at_or_after(completions.earliest_time());
        completions.release_earliest(&mut releases[row * width..][..width]);
    }

    let needs: Vec<Needs<'_>> = classes.iter().map(ArrivalProcess::needs).collect();
    for (position, arrival) in queue.iter().enumerate() {
        add(free, &releases[position * width..][..width]);
        let Needs { rows, stride } = needs[arrival.class()];
        let need = &rows[arrival.index() * stride..][..width];

        // One comparison both decides the arrival and counts the resources that block it. A mask is
        // -1 where a resource is short, so subtracting it adds 1 to that resource's count.
        let mut any_shortage = [0; LANES];
        for ((blocked, need), free) in blocked.iter_mut().zip(need).zip(&*free) {
            let shortage = shortage_mask(need, free);
            *blocked = from_fn(|lane| blocked[lane] - shortage[lane]);
            any_shortage = from_fn(|lane| any_shortage[lane] | shortage[lane]);
        }
        if any_shortage != [0; LANES] {
            continue;
        }

        subtract(free, need);
        admitted[arrival.class()] += 1;
        let holding = classes[arrival.class()].holding_times[arrival.index()];
        let completion = (f64::from_bits(arrival.time()) + holding).to_bits();
        if let Some(following) = queue[position + 1..].first_chunk::<SHORT_SEARCH>()
            && completion <= following[SHORT_SEARCH - 1].time()
        {
            let row = position + 1 + following.partition_point(|next| next.time() < completion);
            add(&mut releases[row * width..][..width], need);
        } else if completion <= last_arrival {
            // With a holding time of 0, the search can find a row that has already been read.
            let row = first_at_or_after(completion).max(position + 1);
            add(&mut releases[row * width..][..width], need);
        } else {
            completions.insert(completion, need);
        }
    }
    add(free, &releases[queue.len() * width..]);
    *scratch = releases;
    debug_assert!(completions.earliest_time() > last_arrival);
}

//! The filter, which decides on a whole block of arrivals without an event for each. An arrival
//! that finds too few units free is *blocked*, as in teletraffic theory, and is lost.
//!
//! # The idea
//!
//! A plain simulation keeps arrivals and completions in one event list. Every arrival then costs an
//! insertion and a removal, even if it is blocked and so changes nothing.
//!
//! Bumble & Coraor (*Implementing Parallelism in Random Discrete Event-Driven Simulation*, section
//! 3) split that list in two. Arrivals are generated in order of time, so they need only a queue.
//! Completions alone need a priority queue. And no units come back before the earliest completion,
//! so every arrival before it that needs more than is free can be counted and dropped at once.
//! Their queue does this in content-addressable memory. Here the queues are the classes'
//! [`ArrivalProcess`]es, the priority queue is the [`CompletionList`], and there are two ways to
//! filter:
//!
//! | Method | Its cost grows with | It is used when |
//! |---|---|---|
//! | [`scan`] visits every arrival, and compares its needs with all resources in vectors. | The arrivals | Many are admitted, or some needs are drawn. |
//! | [`skip`] jumps to the next admission or completion, and counts the blocked arrivals between by a search. | The admissions | Few are admitted, and all needs are fixed. |
//!
//! Both give the same counts, so the choice affects only speed. It is made for each block, from the
//! counts of the block before. Each method's module has a worked example.
//!
//! # Invariants
//!
//! - Arrivals and completions take effect in order of time. At equal times completions come first,
//!   and then arrivals in the order of their classes.
//! - No resource ever has a negative number of free units.
//! - Between blocks, every unit is either free or held in the completion list.
//! - After a block, the list holds only completions that are later than the block's last arrival.
//!
//! The oracle is the plain simulation in tests/suite/plain_loss.rs, whose counts must match
//! exactly.
//!
//! # Times as integers
//!
//! No time is negative, so the bit patterns of times sort as the times do. The filter compares
//! those `u64`s, which leaves `u64::MAX` as a time that never comes.

mod block;
mod completions;
mod merge;
mod scan;
mod skip;

use alloc::{vec, vec::Vec};

use serde::{Deserialize, Serialize};

use super::arrival_process::{ArrivalProcess, BLOCK_SIZE};
use super::units::{LANES, Units};
use block::Block;
use completions::CompletionList;
use merge::Merger;

/// The state of a loss system's resources between blocks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Filter {
    /// The free units, as a *row*: one count for each resource, packed into vectors.
    free: Vec<Units>,
    completions: CompletionList,

    /// Scratch space for [`scan`], which is kept to save an allocation in each block.
    #[serde(skip)]
    releases: Vec<Units>,
    /// Scratch space for merging the classes before a scan.
    #[serde(skip)]
    merger: Merger,
    /// Scratch space for [`skip`].
    #[serde(skip)]
    padded_times: Vec<u64>,
}

/// The outcome of one block.
#[derive(Clone, Debug, Default)]
pub(super) struct BlockCounts {
    /// For each class, its arrivals in the block.
    pub(super) arrivals: Vec<usize>,
    /// For each class, the arrivals that were admitted.
    pub(super) admitted: Vec<u32>,
    /// For each resource, the arrivals that found too few of its units.
    pub(super) blocked: Vec<Units>,
}

impl BlockCounts {
    /// Prepares the counts for the block of the arrivals before `end`, with rows of this `width`.
    fn reset(&mut self, classes: &[ArrivalProcess], end: f64, width: usize) {
        self.arrivals.clear();
        self.arrivals.extend(classes.iter().map(|class| class.count_before(end)));
        self.admitted.clear();
        self.admitted.resize(classes.len(), 0);
        self.blocked.clear();
        self.blocked.resize(width, [0; LANES]);
    }
}

/// A way to filter a block.
#[derive(Clone, Copy)]
enum Method {
    Scan,
    /// A step is an admission or a completion.
    Skip {
        expected_steps: usize,
    },
}

impl Method {
    /// Chooses the method that would have been faster for the `previous` block.
    fn choose(classes: &[ArrivalProcess], previous: &BlockCounts) -> Self {
        let expected_steps = 2 * previous.admitted.iter().sum::<u32>() as usize;
        // The costs are relative. A skip looks at every class in each step.
        let skip_cost = expected_steps * (3 + classes.len());
        let scan_cost = 3 * previous.arrivals.iter().sum::<usize>();
        if skip_cost < scan_cost && classes.iter().all(ArrivalProcess::has_fixed_needs) {
            Self::Skip { expected_steps }
        } else {
            Self::Scan
        }
    }
}

impl Filter {
    /// Creates the filter of idle resources that have these `units`, in rows of this `width`.
    pub(super) fn new(units: impl Iterator<Item = u32>, width: usize) -> Self {
        let mut free = vec![[0; LANES]; width];
        for (free, units) in free.as_flattened_mut().iter_mut().zip(units) {
            *free = units as i32;
        }
        Self {
            free,
            completions: CompletionList::new(width),
            releases: Vec::new(),
            merger: Merger::default(),
            padded_times: Vec::new(),
        }
    }

    /// Admits or blocks each pending arrival of `classes` before `end`.
    ///
    /// On entry, `counts` holds the previous block's outcome. On return, it holds this block's.
    pub(super) fn run(&mut self, classes: &[ArrivalProcess], end: f64, counts: &mut BlockCounts) {
        // Counting the units takes a pass over the completion list. So even a debug build does it
        // only while that costs no more than the block itself.
        let counts_units = cfg!(debug_assertions) && self.completions.capacity() <= BLOCK_SIZE;
        let units_before = counts_units.then(|| self.total_units());

        let method = Method::choose(classes, counts);
        let mut free = core::mem::take(&mut self.free);
        counts.reset(classes, end, free.len());
        let BlockCounts { arrivals, admitted, blocked } = counts;
        if let [free_vector] = free[..] {
            // Up to four resources fit one vector. With the rows in local arrays, this copy of the
            // inlined code knows their width, and keeps them in registers.
            let mut local_free = [free_vector];
            let mut local_blocked = [[0; LANES]];
            let block = Block {
                classes,
                arrivals,
                admitted,
                free: &mut local_free,
                blocked: &mut local_blocked,
            };
            self.filter_block(block, method, &mut [[0; LANES]]);
            free[0] = local_free[0];
            blocked[0] = local_blocked[0];
        } else {
            let mut scratch_row = free.clone();
            let block = Block { classes, arrivals, admitted, free: &mut free, blocked };
            self.filter_block(block, method, &mut scratch_row);
        }
        self.free = free;

        debug_assert!(self.free.as_flattened().iter().all(|units| *units >= 0));
        debug_assert!(units_before.is_none_or(|units| units == self.total_units()));
    }

    #[inline(always)]
    fn filter_block(&mut self, block: Block<'_>, method: Method, scratch_row: &mut [Units]) {
        if let Method::Skip { expected_steps } = method {
            let times = &mut self.padded_times;
            return skip::skip(block, &mut self.completions, expected_steps, scratch_row, times);
        }
        let mut merger = core::mem::take(&mut self.merger);
        let classes = block.classes.iter().zip(block.arrivals);
        let queue = merger.merge(classes.map(|(class, count)| &class.times[..*count]));
        scan::scan(block, queue, &mut self.completions, &mut self.releases);
        self.merger = merger;
    }

    /// Returns the row of all units, both free and held. No block may change it.
    fn total_units(&self) -> Vec<Units> {
        let mut total = self.free.clone();
        self.completions.add_held_units_to(&mut total);
        total
    }
}

//! The priority queue of completions, with the units that each will release.
//!
//! It is a tournament tree. Each completion occupies a *slot*, which is a leaf. Each inner node
//! copies the earlier of its two children, so the root is the earliest completion. Here four slots
//! hold the times 7, 3 and 5, and one is vacant:
//!
//! ```text
//! node 1                     3 in slot 1
//! nodes 2 and 3      3 in slot 1     5 in slot 3
//! nodes 4 to 7        7       3     never     5
//! slot                0       1       2       3
//! ```
//!
//! A change to a slot recomputes the nodes on the path from its leaf to the root. Unlike the path
//! of a sift in a binary heap, that path does not depend on the times, so no branch is
//! mispredicted.

use alloc::{vec, vec::Vec};
use core::hint::select_unpredictable;

use serde::{Deserialize, Serialize};

use crate::loss::units::{Units, add};

/// A time, as bits, that is later than every real one. A vacant slot has it.
pub(super) const NEVER: u64 = u64::MAX;

/// The completions that are still to come.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct CompletionList {
    /// The time and the slot of each node. The children of node i are 2i and 2i + 1, and node 0 is
    /// unused. The length is a power of two, and the second half are the leaves.
    nodes: Vec<(u64, u32)>,
    /// For each slot, the row of units that it holds.
    held: Vec<Units>,
    vacant_slots: Vec<u32>,
}

impl CompletionList {
    /// Creates an empty list for rows of this `width`. It has one slot, whose leaf is the root.
    pub(super) fn new(width: usize) -> Self {
        let held = vec![Units::default(); width];
        Self { nodes: vec![(NEVER, 0); 2], held, vacant_slots: vec![0] }
    }

    /// Returns the number of slots.
    pub(super) fn capacity(&self) -> usize {
        self.nodes.len() / 2
    }

    /// Returns the time of the earliest completion, or [`NEVER`] if the list is empty.
    #[inline(always)]
    pub(super) fn earliest_time(&self) -> u64 {
        self.nodes[1].0
    }

    /// Adds a completion that releases `units` at `time`.
    #[inline(always)]
    pub(super) fn insert(&mut self, time: u64, units: &[Units]) {
        let slot = self.vacant_slots.pop().unwrap_or_else(|| self.grow());
        debug_assert_eq!(self.nodes[self.capacity() + slot as usize].0, NEVER);
        self.held[slot as usize * units.len()..][..units.len()].copy_from_slice(units);
        self.set_time(slot, time);
    }

    /// Removes the earliest completion, and adds its units to `row`. The list must not be empty.
    #[inline(always)]
    pub(super) fn release_earliest(&mut self, row: &mut [Units]) {
        debug_assert_ne!(self.earliest_time(), NEVER);
        let slot = self.nodes[1].1;
        add(row, &self.held[slot as usize * row.len()..][..row.len()]);
        self.vacant_slots.push(slot);
        self.set_time(slot, NEVER);
    }

    /// Adds the units of all completions to `row`.
    pub(super) fn add_held_units_to(&self, row: &mut [Units]) {
        let leaves = &self.nodes[self.capacity()..];
        for ((time, _), held) in leaves.iter().zip(self.held.chunks_exact(row.len())) {
            if *time != NEVER {
                add(row, held);
            }
        }
    }

    /// Sets the `time` of `slot`, and recomputes the nodes above it. On the way up, the two
    /// arguments hold the earliest completion of the subtree so far.
    #[inline(always)]
    fn set_time(&mut self, mut slot: u32, mut time: u64) {
        let nodes = &mut self.nodes[..];
        debug_assert!(nodes.len().is_power_of_two());
        // The mask changes no index. It only lets the compiler remove the bounds checks.
        let Some(mask) = nodes.len().checked_sub(1) else { return };
        let mut node = nodes.len() / 2 + slot as usize;
        while node > 1 {
            nodes[node & mask] = (time, slot);
            let (sibling_time, sibling_slot) = nodes[(node ^ 1) & mask];
            slot = select_unpredictable(sibling_time < time, sibling_slot, slot);
            time = time.min(sibling_time);
            node /= 2;
        }
        nodes[1 & mask] = (time, slot);
    }

    /// Doubles the slots, when all are in use. Returns one new slot, and marks the others vacant.
    #[cold]
    fn grow(&mut self) -> u32 {
        let old_capacity = self.capacity();
        let old_nodes = core::mem::replace(&mut self.nodes, vec![(NEVER, 0); 4 * old_capacity]);
        for (time, slot) in &old_nodes[old_capacity..] {
            self.set_time(*slot, *time);
        }
        // The copied rows only make space. `insert` overwrites a row before it is read.
        self.held.extend_from_within(..);
        let first_new = old_capacity as u32;
        self.vacant_slots.extend((first_new + 1..2 * first_new).rev());
        first_new
    }
}

//! The admissions that hold units beyond their block.

use alloc::{vec, vec::Vec};
use core::hint::select_unpredictable;

use serde::{Deserialize, Serialize};

use super::units::{Units, add};

/// The time of a row that is vacant.
const NEVER: u64 = u64::MAX;

/// A tournament tree. A change replays one path from leaf to root, which is known beforehand, so it
/// has none of a heap's mispredicted branches. Times are kept as bits, which sort as they do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Completions {
    /// Node i has the earlier time of nodes 2i and 2i + 1, and its row. The second half are the rows.
    nodes: Vec<(u64, u32)>,
    held: Vec<Units>,
    vacant: Vec<u32>,
}

impl Completions {
    /// For rows of `width` vectors.
    pub(super) fn new(width: usize) -> Self {
        let held = vec![Units::default(); width];
        Self { nodes: vec![(NEVER, 0); 2], held, vacant: vec![0] }
    }

    /// The earliest time, which is after every arrival if there is none.
    #[inline(always)]
    pub(super) fn next(&self) -> u64 {
        self.nodes[1].0
    }

    /// Holds `need` until `time`.
    #[inline(always)]
    pub(super) fn add(&mut self, time: u64, need: &[Units]) {
        let row = self.vacant.pop().unwrap_or_else(|| self.double());
        self.held[row as usize * need.len()..][..need.len()].copy_from_slice(need);
        self.set(row, time);
    }

    /// Ends the earliest, and adds its units to `free`.
    #[inline(always)]
    pub(super) fn release(&mut self, free: &mut [Units]) {
        let row = self.nodes[1].1;
        add(free, &self.held[row as usize * free.len()..][..free.len()], 1);
        self.vacant.push(row);
        self.set(row, NEVER);
    }

    #[inline(always)]
    fn set(&mut self, mut row: u32, mut time: u64) {
        let nodes = &mut self.nodes[..];
        // Their number is a power of two, so the mask only spares each step its bounds checks.
        let Some(mask) = nodes.len().checked_sub(1) else { return };
        let mut node = nodes.len() / 2 + row as usize;
        while node > 1 {
            nodes[node & mask] = (time, row);
            let (rival_time, rival_row) = nodes[(node ^ 1) & mask];
            row = select_unpredictable(rival_time < time, rival_row, row);
            (time, node) = (time.min(rival_time), node / 2);
        }
        nodes[1 & mask] = (time, row);
    }

    /// Makes twice the rows, which are all in use, and returns one of the new ones.
    #[cold]
    fn double(&mut self) -> u32 {
        let count = self.nodes.len() / 2;
        let nodes = core::mem::replace(&mut self.nodes, vec![(NEVER, 0); 4 * count]);
        nodes[count..].iter().for_each(|(time, row)| self.set(*row, *time));
        self.held.extend_from_within(..);
        self.vacant.extend((count as u32 + 1..2 * count as u32).rev());
        count as u32
    }
}

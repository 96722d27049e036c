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
    /// Node i has the earlier of nodes 2i and 2i + 1, and its row. The second half are the rows.
    nodes: Vec<(u64, u32)>,
    held: Vec<Units>,
    vacant: Vec<u32>,
}

impl Completions {
    /// For rows of `width` vectors.
    pub(super) fn new(width: usize) -> Self {
        Self { nodes: vec![(NEVER, 0); 2], held: vec![Units::default(); width], vacant: vec![0] }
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
        let nodes = self.nodes.as_chunks_mut::<2>().0;
        let mut node = nodes.len() + row as usize;
        while let Some(pair) = nodes.get_mut(node / 2) {
            pair[node % 2] = (time, row);
            if node == 1 {
                break;
            }
            let (rival_time, rival_row) = pair[(node ^ 1) % 2];
            row = select_unpredictable(rival_time < time, rival_row, row);
            (time, node) = (time.min(rival_time), node / 2);
        }
    }

    /// Makes twice the rows, and returns one of the new ones.
    #[cold]
    fn double(&mut self) -> u32 {
        let rows = self.nodes.len() / 2;
        self.held.extend_from_within(..);
        self.vacant.extend((rows as u32 + 1..2 * rows as u32).rev());
        self.nodes.splice(..0, vec![(NEVER, 0); rows]);
        self.nodes.resize(4 * rows, (NEVER, 0));
        for node in (1..2 * rows).rev() {
            self.nodes[node] = self.nodes[2 * node].min(self.nodes[2 * node + 1]);
        }
        rows as u32
    }
}

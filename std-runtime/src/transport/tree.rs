//! The tree along which ranks and workers combine what concerns them all.
//!
//! Nodes are numbered level by level, as in a heap. With a fan-out of 2:
//!
//! ```text
//!          0
//!      1       2
//!    3   4   5
//! ```

use std::ops::Range;

/// The fan-out between ranks. Rank 0 has at most this many children, however large the job.
const RANKS_FAN_OUT: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tree {
    pub(crate) size: usize,
    pub(crate) fan_out: usize,
}

impl Tree {
    pub(crate) fn of_ranks(ranks: usize) -> Self {
        Self { size: ranks, fan_out: RANKS_FAN_OUT }
    }

    pub(crate) fn parent(self, node: usize) -> Option<usize> {
        Some(node.checked_sub(1)? / self.fan_out)
    }

    pub(crate) fn children(self, node: usize) -> Range<usize> {
        let first = node * self.fan_out + 1;
        first.min(self.size)..(first + self.fan_out).min(self.size)
    }

    pub(crate) fn neighbours(self, node: usize) -> impl Iterator<Item = usize> {
        self.parent(node).into_iter().chain(self.children(node))
    }

    /// Returns the node after `from` on the path to `to`, or `from` if the two are the same.
    pub(crate) fn next_hop(self, from: usize, to: usize) -> usize {
        // A node's ancestors have lower numbers, so the climb can end once it has passed `from`.
        let mut node = to;
        while node > from {
            let parent = (node - 1) / self.fan_out;
            if parent == from {
                return node;
            }
            node = parent;
        }
        if to == from { from } else { self.parent(from).unwrap_or(from) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hops_between_neighbours_lead_from_every_node_to_every_other() {
        let tree = Tree { size: 50, fan_out: 3 };
        for (from, to) in (0..50).flat_map(|from| (0..50).map(move |to| (from, to))) {
            let mut node = from;
            // The tree has five levels.
            for _ in 0..8 {
                let next = tree.next_hop(node, to);
                assert!(node == to || tree.neighbours(node).any(|neighbour| neighbour == next));
                node = next;
            }
            assert_eq!(node, to);
        }
    }
}

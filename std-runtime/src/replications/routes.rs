//! The paths between the analyser and its workers.
//!
//! The transport gives each thread an *address*, rank by rank. A rank's first thread is its *relay*, which on
//! rank 0 is the analyser. A worker talks only to its own rank's relay, and relays talk along the [`Tree`] of
//! ranks. So the analyser talks to its own rank's workers and to a few relays, however many workers there are.

use std::collections::BTreeMap;

use super::message::Message;
use crate::experiment::Plan;
use crate::transport::{Transport, Tree};

#[derive(Clone, Copy)]
pub(super) struct Routes {
    tree: Tree,
    pub(super) endpoints_per_rank: usize,
}

impl Routes {
    pub(super) fn new(plan: &Plan<'_>) -> Self {
        Self { tree: Tree::of_ranks(plan.ranks), endpoints_per_rank: plan.threads + 1 }
    }

    pub(super) fn rank(self, address: usize) -> usize {
        address / self.endpoints_per_rank
    }

    fn relay_of(self, rank: usize) -> usize {
        rank * self.endpoints_per_rank
    }

    /// Returns the next address on the way from `address` to the analyser.
    pub(super) fn above(self, address: usize) -> usize {
        let rank = self.rank(address);
        let is_relay = address == self.relay_of(rank);
        self.relay_of(if is_relay { self.tree.parent(rank).unwrap_or(0) } else { rank })
    }

    /// Returns the workers and the relays that talk to `relay`.
    pub(super) fn below(self, relay: usize) -> impl Iterator<Item = usize> {
        let relays = self.tree.children(self.rank(relay)).map(move |rank| self.relay_of(rank));
        (relay + 1..relay + self.endpoints_per_rank).chain(relays)
    }

    /// Sends `commands` on from a relay, each towards the worker at its address. Those that go the same way
    /// travel as one message.
    pub(super) fn send_down<'m>(
        self,
        transport: &mut dyn Transport<Message<'m>>,
        commands: impl IntoIterator<Item = (usize, Message<'m>)>,
    ) {
        let here = self.rank(transport.index());
        let mut batches: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        for (address, command) in commands {
            match self.tree.next_hop(here, self.rank(address)) {
                rank if rank == here => transport.send(address, command),
                rank => batches.entry(rank).or_default().push((address, command)),
            }
        }
        for (rank, batch) in batches {
            transport.send(self.relay_of(rank), Message::Downward(batch));
        }
    }
}

//! Combines a value of every worker along a tree, without blocking. One such reduction is a *round*.
//!
//! A worker sends each neighbour in the tree one [`Partial`]: its own value, combined with the partials of
//! all its other neighbours. It does so as soon as it has those. So the leaves send first, the partials meet
//! somewhere, and then they spread out again. A worker that has every neighbour's partial knows the total.
//! Each worker sends at most [`FAN_OUT`] + 1 messages, and two workers simply exchange one.
//!
//! # Messages under way
//!
//! Events go straight to their receivers, and not along the tree. So that a receiver need not hear from every
//! worker, the senders count these *direct* messages, and the partials carry each count to its receiver:
//!
//! ```text
//!   1 ── partial, "3 is owed two" ──▶ 0 ── partial, "3 is owed two" ──▶ 3
//!   1 ───────────────────────── two packets ──────────────────────────▶ 3
//! ```
//!
//! # Invariant
//!
//! When a worker ends a round, it has received every direct message that any worker sent it before beginning
//! that round.

use std::collections::VecDeque;
use std::mem;

use serde::{Deserialize, Serialize};

use super::totals::Totals;
use crate::transport::Tree;

pub(super) const FAN_OUT: usize = 4;

/// The values of all the workers on the sender's side of the tree.
#[derive(Serialize, Deserialize)]
pub(super) struct Partial {
    totals: Totals,
    /// Pairs of a worker on the receiver's side, and a number of direct messages that it has been sent.
    /// Where every worker sends to every other, the list has up to one pair for each worker.
    owed: Vec<(u32, u32)>,
}

struct Neighbour {
    worker: usize,
    /// Its partials of this round and the next.
    partials: VecDeque<Partial>,
    has_been_sent: bool,
}

pub(super) struct Reduction {
    tree: Tree,
    me: usize,
    neighbours: Vec<Neighbour>,
    /// This worker's part of the round that is under way, if one is.
    own: Option<Partial>,
    /// The number of rounds that have ended, which is also the number of the present or next one.
    round: u64,
    /// The direct messages that have been sent since the last round began, in the form of `Partial::owed`.
    sent: Vec<(u32, u32)>,
    /// The numbers of direct messages that have arrived, by their round modulo 4. No sender can be more than
    /// two rounds ahead: it cannot end a round that this worker has not begun.
    arrived: [u32; 4],
}

impl Reduction {
    pub(super) fn new(me: usize, workers: usize) -> Self {
        let tree = Tree { size: workers, fan_out: FAN_OUT };
        let neighbour =
            |worker| Neighbour { worker, partials: VecDeque::new(), has_been_sent: false };
        let neighbours = tree.neighbours(me).map(neighbour).collect();
        Self { tree, me, neighbours, own: None, round: 0, sent: Vec::new(), arrived: [0; 4] }
    }

    pub(super) fn round(&self) -> u64 {
        self.round
    }

    /// Counts a direct message to worker `to`, and returns the number of its round.
    pub(super) fn count_sent(&mut self, to: usize) -> u64 {
        self.sent.push((to as u32, 1));
        self.round + u64::from(self.own.is_some())
    }

    pub(super) fn count_arrived(&mut self, round: u64) {
        debug_assert!((self.round..=self.round + 2).contains(&round));
        self.arrived[round as usize % 4] += 1;
    }

    pub(super) fn take_partial(&mut self, from: usize, partial: Partial) {
        if let Some(neighbour) = self.neighbours.iter_mut().find(|other| other.worker == from) {
            neighbour.partials.push_back(partial);
        }
    }

    pub(super) fn begin(&mut self, totals: Totals) {
        debug_assert!(self.own.is_none(), "the previous round has ended");
        self.own = Some(Partial { totals, owed: mem::take(&mut self.sent) });
    }

    /// Gives `send` the partials that are ready. Ends the round and returns its totals, if it is complete.
    pub(super) fn advance(&mut self, mut send: impl FnMut(usize, Partial)) -> Option<Totals> {
        self.own.as_ref()?;
        let missing = self.neighbours.iter().filter(|other| other.partials.is_empty()).count();
        for index in 0..self.neighbours.len() {
            let Neighbour { worker, ref partials, has_been_sent } = self.neighbours[index];
            let has_all_others = missing == usize::from(partials.is_empty());
            if has_all_others && !has_been_sent {
                send(worker, self.combine_for(worker));
                self.neighbours[index].has_been_sent = true;
            }
        }
        if missing > 0 {
            return None;
        }
        let owed = self.partials_for(self.me).flat_map(|partial| &partial.owed);
        let expected: u32 = owed.filter(|(to, _)| *to as usize == self.me).map(|(_, n)| n).sum();
        let arrived = &mut self.arrived[self.round as usize % 4];
        if *arrived < expected {
            return None;
        }
        *arrived = 0;
        self.round += 1;
        let mut totals = self.own.take()?.totals;
        for neighbour in &mut self.neighbours {
            totals.merge(&neighbour.partials.pop_front()?.totals);
            neighbour.has_been_sent = false;
        }
        Some(totals)
    }

    /// Returns this round's partials, except the one from `receiver`.
    fn partials_for(&self, receiver: usize) -> impl Iterator<Item = &Partial> {
        let others = self.neighbours.iter().filter(move |other| other.worker != receiver);
        self.own.iter().chain(others.filter_map(|other| other.partials.front()))
    }

    fn combine_for(&self, receiver: usize) -> Partial {
        let mut partials = self.partials_for(receiver).map(|partial| &partial.totals);
        let mut totals = partials.next().cloned().unwrap_or_default();
        partials.for_each(|other| totals.merge(other));

        let is_that_way =
            |(to, _): &(u32, u32)| self.tree.next_hop(self.me, *to as usize) == receiver;
        let all = self.partials_for(receiver).flat_map(|partial| partial.owed.iter().copied());
        let mut owed: Vec<(u32, u32)> = all.filter(is_that_way).collect();
        owed.sort_unstable();
        owed.dedup_by(|later, kept| {
            let is_same_worker = later.0 == kept.0;
            if is_same_worker {
                kept.1 += later.1;
            }
            is_same_worker
        });
        Partial { totals, owed }
    }
}

//! What the analyser knows of its workers: who holds which replications, and who has gone quiet.

use std::collections::BTreeSet;
use std::mem;
use std::time::Duration;

use super::message::{Load, Message, Order};
use crate::plan::Plan;
use crate::transport::Transport;

/// A worker that owes an answer for this long has its replications taken over. Each time one of
/// those turns out to have been only slow, the time is doubled.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct Hand {
    address: usize,
    pub(super) held: BTreeSet<u32>,
    pub(super) load: Load,
    orders: u64,
    silence: Duration,
    /// It has been given up, until it is heard from again.
    pub(super) lost: bool,
    /// Whom its next gift is for, and whether it is waiting for another's.
    pub(super) giving: Option<usize>,
    pub(super) expecting: bool,
    pub(super) saving: bool,
}

impl Hand {
    /// Whether its last notice came after its last order.
    pub(super) fn has_answered(&self) -> bool {
        self.load.orders == self.orders
    }
}

pub(super) struct Hands<'a, 'm> {
    pub(super) transport: &'a mut dyn Transport<Message<'m>>,
    pub(super) all: Vec<Hand>,
    endpoints: usize,
    patience: Duration,
}

impl<'a, 'm> Hands<'a, 'm> {
    pub(super) fn new(plan: &Plan<'_>, transport: &'a mut dyn Transport<Message<'m>>) -> Self {
        let endpoints = plan.threads + 1;
        // Neighbours in the list are on different ranks, so that a few replications spread out.
        let addresses =
            (1..endpoints).flat_map(|thread| (thread..transport.size()).step_by(endpoints));
        let all = addresses.map(|address| Hand { address, ..Hand::default() }).collect();
        Self { transport, all, endpoints, patience: PATIENCE }
    }

    pub(super) fn rank(&self, hand: usize) -> usize {
        self.all[hand].address / self.endpoints
    }

    /// Those that have not been given up.
    pub(super) fn live(&self) -> Vec<usize> {
        (0..self.all.len()).filter(|hand| !self.all[*hand].lost).collect()
    }

    pub(super) fn order(&mut self, hand: usize, order: Order<'m>) {
        self.all[hand].orders += 1;
        self.transport.send(self.all[hand].address, Message::Order(order));
    }

    /// Notes that `address` has spoken, and returns its hand and whether that had been given up.
    pub(super) fn hear(&mut self, address: usize) -> Option<(usize, bool)> {
        let ranks = self.transport.size() / self.endpoints;
        let hand = (address % self.endpoints).checked_sub(1)? * ranks + address / self.endpoints;
        let returned = mem::take(&mut self.all.get_mut(hand)?.lost);
        self.all[hand].silence = Duration::ZERO;
        if returned {
            self.patience = self.patience.saturating_mul(2);
        }
        Some((hand, returned))
    }

    /// Gives up those that have been silent too long, and returns their replications. The last one
    /// is never given up.
    pub(super) fn watch(&mut self, lap: Duration) -> Vec<u32> {
        for hand in &mut self.all {
            let owes = hand.load.runnable > 0 || !hand.has_answered();
            hand.silence += if owes { lap } else { Duration::ZERO };
        }
        let (silent, others): (Vec<usize>, Vec<usize>) =
            self.live().into_iter().partition(|hand| self.all[*hand].silence > self.patience);
        let mut orphans = Vec::new();
        for hand in silent.into_iter().filter(|_| !others.is_empty()) {
            self.order(hand, Order::Forget);
            let Hand { held, lost, giving, saving, .. } = &mut self.all[hand];
            (*lost, *saving) = (true, false);
            orphans.extend(mem::take(held));
            if let Some(receiver) = giving.take() {
                self.all[receiver].expecting = false;
            }
        }
        orphans
    }
}

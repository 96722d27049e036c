//! Dynamic, adaptive load balancing (Ullrich & Lückerath, section 3.2).
//!
//! A worker's load is judged by how long it waits, which reflects its entities, its processor and
//! whatever else runs there. Every worker is given all the waiting times, and comes to the same
//! decision.

use std::collections::{BinaryHeap, HashMap};
use std::time::Duration;

use arng_des::Entity;

use super::exchange::Place;
use super::graph::Graph;
use super::message::Standing;
use super::share::Share;

/// The weight of the latest epoch in the smoothed waiting time: the paper's α.
const SMOOTHING: f64 = 0.4;

/// By how much of its time a worker must wait less than another to give it entities. The threshold
/// moves up this range after a move, and down it while there is none: the paper's β and γ.
const GAPS: (f64, f64) = (0.1, 0.3);
const STEP: f64 = 1.25;

/// A move aims at this share of evening the load out, so that it does not overshoot.
const DAMPING: f64 = 0.85;

pub(super) struct Balancer {
    /// The share of its time that each worker waits.
    waiting: Vec<f64>,
    gap: f64,
    since_move: Duration,
}

/// One worker gives another entities that make up this share of its events.
pub(super) struct Transfer {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) share: f64,
}

impl Balancer {
    pub(super) fn new(workers: usize) -> Self {
        Self { waiting: vec![0.0; workers], gap: GAPS.0, since_move: Duration::ZERO }
    }

    pub(super) fn decide(&mut self, standings: &[Standing]) -> Vec<Transfer> {
        let idle = |worker: usize| {
            let Standing { wasted, took, .. } = standings[worker];
            wasted.div_duration_f64(took).min(0.999)
        };
        // A short epoch says less than a long one.
        let weight =
            SMOOTHING * standings[0].took.div_duration_f64(Duration::from_millis(10)).min(1.0);
        for (worker, waiting) in self.waiting.iter_mut().enumerate() {
            *waiting += weight * (idle(worker) - *waiting);
        }
        self.since_move += standings[0].took;
        let cost = standings.iter().map(|standing| standing.moving).max().unwrap_or_default();

        let mut order: Vec<usize> = (0..standings.len()).collect();
        order.sort_by(|a, b| self.waiting[*a].total_cmp(&self.waiting[*b]));
        let mut transfers = Vec::new();
        for (&from, &to) in order.iter().zip(order.iter().rev()).take(order.len() / 2) {
            let (gap, latest) = (self.waiting[to] - self.waiting[from], idle(to) - idle(from));
            let repaid = self.since_move.mul_f64(gap.max(0.0)) >= 4 * cost;
            if gap.min(latest) < self.gap || !repaid || standings[from].recent == 0 {
                continue;
            }
            // The time that an event takes on each, as a share of the epoch.
            let each = |worker: usize| (1.0 - idle(worker)) / standings[worker].recent as f64;
            let theirs = each(to).clamp(each(from) / 4.0, each(from));
            let events = gap.max(latest / 2.0).min(latest) / (each(from) + theirs);
            transfers.push(Transfer {
                from,
                to,
                share: DAMPING * events / standings[from].recent as f64,
            });
            self.waiting[to] = self.waiting[from];
        }
        if transfers.is_empty() {
            self.gap = (self.gap / STEP.powf(weight)).max(GAPS.0);
        } else {
            (self.gap, self.since_move) = ((self.gap * STEP).min(GAPS.1), Duration::ZERO);
        }
        transfers
    }
}

/// The entities to give away. Those with the most links to the receiver and the fewest here go
/// first, and each that goes brings its neighbours to the boundary. Idle ones stay.
pub(super) fn choose<E: Entity>(
    share: &Share<'_, E>,
    graph: &Graph,
    transfer: &Transfer,
) -> Vec<u32> {
    let Share { seats, exchange, .. } = share;
    let mut left = transfer.share * seats.iter().map(|seat| f64::from(seat.work)).sum::<f64>();
    let gain = |id: u32| -> i64 {
        let side =
            |owner: usize| i64::from(owner == transfer.to) - i64::from(owner == transfer.from);
        graph.neighbours.of(id).iter().map(|next| side(exchange.owner(*next))).sum()
    };
    let working = (0..).zip(seats).filter(|(_, seat)| seat.work > 0);
    let mut heap: BinaryHeap<(i64, u32)> =
        working.map(|(place, seat)| (gain(seat.id), place)).collect();
    let (mut gains, mut judged) = (HashMap::<u32, i64>::new(), vec![false; seats.len()]);
    let mut chosen = Vec::new();
    while left > 0.0
        && let Some((_, place)) = heap.pop()
    {
        let seat = &seats[place as usize];
        // One that does too much would only move the trouble.
        if std::mem::replace(&mut judged[place as usize], true) || f64::from(seat.work) > 1.5 * left
        {
            continue;
        }
        left -= f64::from(seat.work);
        chosen.push(seat.id);
        for &next in graph.neighbours.of(seat.id) {
            if let Place::Seat(place) = exchange.place(next)
                && seats[place as usize].work > 0
            {
                let gain = gains.entry(next).or_insert_with(|| gain(next));
                *gain += 2;
                heap.push((*gain, place));
            }
        }
    }
    chosen
}

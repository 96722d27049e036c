//! Dynamic, adaptive load balancing (Ullrich & Lückerath, section 3.2).
//!
//! A worker's load is measured by how much of an epoch it wastes, in waiting or in events that are undone.
//! That reflects its entities, its processor and whatever else runs there. The busiest worker is paired
//! with the idlest, the second busiest with the second idlest, and so on. If a pair differs enough, the
//! busy one gives entities to the idle one.
//!
//! For example, worker 0 never waits and executes 1,000 events in an epoch, while worker 1 waits 40% of the
//! time and executes 600. An event takes each 0.1% of the epoch, so moving 200 events' worth of entities
//! would even them out. A little less is moved, so as not to overshoot.
//!
//! # Invariants
//!
//! - Every worker has the same loads, so each comes to the same transfers without a further message.
//! - A worker takes part in at most one transfer at a time.
//! - Entities move only between epochs, with their events and accumulators, so no result changes.

use std::collections::{BinaryHeap, HashMap};
use std::time::Duration;

use arng_des::Entity;

use super::graph::Graph;
use super::locations::Location;
use super::state::PartitionState;
use super::totals::Load;

/// The weight of the latest epoch in the smoothed idle fraction, which is the paper's α.
const SMOOTHING: f64 = 0.4;

/// An epoch that is shorter than this has less weight.
const FULL_EPOCH: Duration = Duration::from_millis(10);

/// The idle fractions of a pair must differ by a threshold in this range. The threshold rises by a factor
/// after a move and falls while there is none, as with the paper's β and γ.
const MIN_THRESHOLD: f64 = 0.1;
const MAX_THRESHOLD: f64 = 0.3;
const THRESHOLD_FACTOR: f64 = 1.25;

/// Since the last move, the imbalance must have cost this many times what that move took.
const MIN_PAYBACK: u32 = 4;

/// A move aims to remove this fraction of the imbalance.
const DAMPING: f64 = 0.85;

pub(super) struct Balancer {
    /// The smoothed fraction of its time that each worker wastes.
    idle: Vec<f64>,
    threshold: f64,
    since_move: Duration,
}

/// Worker `from` gives worker `to` entities that make up this `fraction` of its events.
pub(super) struct Transfer {
    pub(super) from: usize,
    pub(super) to: usize,
    fraction: f64,
}

impl Balancer {
    pub(super) fn new(workers: usize) -> Self {
        Self { idle: vec![0.0; workers], threshold: MIN_THRESHOLD, since_move: Duration::ZERO }
    }

    /// Takes each worker's load in an epoch, and returns the transfers to make before the next.
    pub(super) fn decide(&mut self, loads: &[Load]) -> Vec<Transfer> {
        let duration = loads[0].duration;
        let weight = SMOOTHING * duration.div_duration_f64(FULL_EPOCH).min(1.0);
        for (idle, load) in self.idle.iter_mut().zip(loads) {
            *idle += weight * (idle_fraction(load) - *idle);
        }
        self.since_move += duration;

        let mut busiest_first: Vec<usize> = (0..loads.len()).collect();
        busiest_first.sort_by(|a, b| self.idle[*a].total_cmp(&self.idle[*b]));
        let pairs = busiest_first.iter().zip(busiest_first.iter().rev()).take(loads.len() / 2);
        let move_time = loads.iter().map(|load| load.migration_time).max().unwrap_or_default();
        let mut transfers = Vec::new();
        for (&from, &to) in pairs {
            debug_assert_ne!(from, to);
            if let Some(fraction) = self.fraction_to_move(from, to, loads, move_time) {
                transfers.push(Transfer { from, to, fraction });
                // The pair's past no longer says anything about it.
                self.idle[to] = self.idle[from];
            }
        }
        if transfers.is_empty() {
            self.threshold = (self.threshold / THRESHOLD_FACTOR.powf(weight)).max(MIN_THRESHOLD);
        } else {
            self.threshold = (self.threshold * THRESHOLD_FACTOR).min(MAX_THRESHOLD);
            self.since_move = Duration::ZERO;
        }
        transfers
    }

    /// Returns the fraction of its events that worker `from` should give to worker `to`, if any.
    fn fraction_to_move(
        &self,
        from: usize,
        to: usize,
        loads: &[Load],
        move_time: Duration,
    ) -> Option<f64> {
        let smoothed_gap = self.idle[to] - self.idle[from];
        let latest_gap = idle_fraction(&loads[to]) - idle_fraction(&loads[from]);
        let pays = self.since_move.mul_f64(smoothed_gap.max(0.0)) >= MIN_PAYBACK * move_time;
        let giver_events = loads[from].epoch_events;
        if smoothed_gap.min(latest_gap) < self.threshold || !pays || giver_events == 0 {
            return None;
        }
        // This is the time that one event takes a worker, as a fraction of the epoch. A nearly idle worker's
        // figure is unreliable, so the receiver's is kept close to the giver's.
        let cost = |worker: usize| {
            (1.0 - idle_fraction(&loads[worker])) / loads[worker].epoch_events as f64
        };
        let receiver_cost = cost(to).clamp(cost(from) / 4.0, cost(from));
        // Each event that moves narrows the gap from both sides.
        let gap = smoothed_gap.max(latest_gap / 2.0).min(latest_gap);
        let events = gap / (cost(from) + receiver_cost);
        Some(DAMPING * events / giver_events as f64)
    }
}

fn idle_fraction(load: &Load) -> f64 {
    load.wasted.div_duration_f64(load.duration).min(0.999)
}

/// Returns the entities to give away in `transfer`.
///
/// The entity with the highest *gain* goes first: its links to the receiver less its links to the giver.
/// Each entity that goes raises the gains of its neighbours, so a connected region moves. Idle entities stay.
pub(super) fn choose<E: Entity>(
    state: &PartitionState<'_, E>,
    graph: &Graph,
    transfer: &Transfer,
) -> Vec<u32> {
    let PartitionState { slots, router, .. } = state;
    let total_work: f64 = slots.iter().map(|slot| f64::from(slot.work)).sum();
    let mut work_to_move = transfer.fraction * total_work;
    let initial_gain = |id: u32| -> i64 {
        let gain =
            |owner: usize| i64::from(owner == transfer.to) - i64::from(owner == transfer.from);
        graph
            .neighbours
            .of(id)
            .iter()
            .map(|neighbour| gain(router.locations.owner(*neighbour)))
            .sum()
    };
    // A slot is pushed again whenever its gain rises, and counts only the first time that it is popped.
    let active = (0..).zip(slots).filter(|(_, slot)| slot.work > 0);
    let mut candidates: BinaryHeap<(i64, u32)> =
        active.map(|(index, slot)| (initial_gain(slot.id), index)).collect();
    let mut was_popped = vec![false; slots.len()];
    let mut gains = HashMap::<u32, i64>::new();
    let mut chosen = Vec::new();
    while work_to_move > 0.0
        && let Some((_, index)) = candidates.pop()
    {
        let slot = &slots[index as usize];
        let is_repeat = std::mem::replace(&mut was_popped[index as usize], true);
        // An entity that does too much would only move the imbalance.
        if is_repeat || f64::from(slot.work) > 1.5 * work_to_move {
            continue;
        }
        work_to_move -= f64::from(slot.work);
        chosen.push(slot.id);
        for &neighbour in graph.neighbours.of(slot.id) {
            if let Location::Local { slot: index } = router.locations.locate(neighbour)
                && slots[index as usize].work > 0
            {
                // One link has changed from the giver to the receiver.
                let gain = gains.entry(neighbour).or_insert_with(|| initial_gain(neighbour));
                *gain += 2;
                candidates.push((*gain, index));
            }
        }
    }
    chosen
}

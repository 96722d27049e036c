//! Bare event loops over `BinaryHeap` and `rand_distr`. They keep no digest, and at most one measure.
//!
//! The heaps hold each time as the bits of its `f64`. For numbers that are not negative, the bits
//! are in the same order as the values, and integers compare faster.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::hint::black_box;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp;

use crate::valid;

/// Runs the model of examples/mm1.toml, and returns the number of customers that were served.
pub(crate) fn run_mm1(until: f64) -> u64 {
    let mut rng = SmallRng::seed_from_u64(1);
    let gap = valid(Exp::new(0.9));
    let service = valid(Exp::new(1.0));
    // An event is its time, and whether it is an arrival rather than a departure.
    let mut events = BinaryHeap::from([Reverse((f64::to_bits(rng.sample(gap)), true))]);
    let mut arrival_times = VecDeque::new();
    let mut served = 0;
    let mut total_response = 0.0;
    while let Some(Reverse((time, is_arrival))) = events.pop()
        && time < until.to_bits()
    {
        let now = f64::from_bits(time);
        if is_arrival {
            arrival_times.push_back(now);
            events.push(Reverse(((now + rng.sample(gap)).to_bits(), true)));
        } else if let Some(arrived) = arrival_times.pop_front() {
            served += 1;
            total_response = total_response + now - arrived;
        }
        let starts_service =
            if is_arrival { arrival_times.len() == 1 } else { !arrival_times.is_empty() };
        if starts_service {
            events.push(Reverse(((now + rng.sample(service)).to_bits(), false)));
        }
    }
    black_box(total_response);
    served
}

/// Runs the model of examples/phold.toml, and returns the number of events that were executed.
pub(crate) fn run_phold(until: f64) -> u64 {
    const ENTITIES: u32 = 1024;
    const EVENTS_PER_ENTITY: u32 = 16;
    const REMOTE_PROBABILITY: f64 = 0.25;
    const LOOKAHEAD: f64 = 0.1;

    let mut rng = SmallRng::seed_from_u64(1);
    // With the lookahead added, the mean delay is 1.
    let delay = valid(Exp::new(1.0 / 0.9));
    // An event is its time and its receiver.
    let initial_event = |index: u32| {
        Reverse((f64::to_bits(LOOKAHEAD + rng.sample(delay)), index / EVENTS_PER_ENTITY))
    };
    let mut events: BinaryHeap<Reverse<(u64, u32)>> =
        (0..ENTITIES * EVENTS_PER_ENTITY).map(initial_event).collect();
    let mut executed = 0;
    while let Some(mut top) = events.peek_mut() {
        let Reverse((time, entity)) = *top;
        if time >= until.to_bits() {
            break;
        }
        let is_remote = rng.random_bool(REMOTE_PROBABILITY);
        let receiver = if is_remote { rng.random_range(0..ENTITIES) } else { entity };
        // Replacing the top of the heap is faster than a pop and a push.
        *top =
            Reverse(((f64::from_bits(time) + LOOKAHEAD + rng.sample(delay)).to_bits(), receiver));
        executed += 1;
    }
    executed
}

//! Times the two sides of a comparison in alternating turns.
//!
//! The speed of a shared machine drifts by a factor of two. Two runs that follow each other closely
//! are slowed alike, so the ratio is taken within each turn, and its median over the turns is
//! reported. That ratio need not equal the ratio of the two sides' median times.

use std::time::Instant;

use arng_benches::{Comparison, Side, Sides, median, quantile};

use crate::outcome::{Outcome, Ratio};

/// A turn has enough rounds to keep arng's side busy for at least this many seconds.
const MIN_TURN_SECONDS: f64 = 0.01;

/// A comparison has [`MAX_TURNS`] turns. A slow one ends once it has taken [`ENOUGH_SECONDS`], but
/// not before it has had [`MIN_TURNS`].
const MIN_TURNS: usize = 7;
const MAX_TURNS: usize = 41;
const ENOUGH_SECONDS: f64 = 8.0;

/// Each side's time for one item in one turn, in nanoseconds.
struct Turn {
    arng: f64,
    peer: f64,
}

/// Runs both sides of `comparison`, and returns their times and ratio.
pub fn measure(comparison: &Comparison) -> Outcome {
    let Sides { mut arng, mut peer } = (comparison.make_sides)();
    let rounds = rounds_per_turn(&mut arng);
    let items = (rounds * comparison.items_per_round) as f64;

    let start = Instant::now();
    let mut turns = Vec::new();
    while turns.len() < MIN_TURNS
        || (turns.len() < MAX_TURNS && start.elapsed().as_secs_f64() < ENOUGH_SECONDS)
    {
        let arng_seconds = arng(rounds);
        let peer_seconds = peer(rounds);
        turns.push(Turn { arng: arng_seconds * 1e9 / items, peer: peer_seconds * 1e9 / items });
    }

    let ratio = |fraction| quantile(turns.iter().map(|turn| turn.peer / turn.arng), fraction);
    let (group, job) = comparison.name.split_once('/').unwrap_or_default();
    Outcome {
        group: group.into(),
        job: job.into(),
        peer: comparison.peer,
        arng_nanoseconds: median(turns.iter().map(|turn| turn.arng)),
        peer_nanoseconds: median(turns.iter().map(|turn| turn.peer)),
        ratio: Ratio { low: ratio(0.1), median: ratio(0.5), high: ratio(0.9) },
    }
}

/// Returns the smallest power of two of rounds that takes `side` at least [`MIN_TURN_SECONDS`].
fn rounds_per_turn(side: &mut Side) -> u64 {
    let mut rounds = 1;
    loop {
        // The side's own result will not serve, because a simulation returns the time of one event.
        let start = Instant::now();
        side(rounds);
        if start.elapsed().as_secs_f64() >= MIN_TURN_SECONDS {
            return rounds;
        }
        rounds *= 2;
    }
}

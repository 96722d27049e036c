//! Compares the ways to draw one sample in each call.

use std::hint::black_box;
use std::process::Command;

use arng::*;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::sampling::{BLOCK, block_side};
use crate::{Comparison, Side, Sides, external_peer, valid};

/// Returns a side that draws from `source` one sample at a time. The source stays in memory between
/// calls, as it does in a model that has other work to do, so no call can be merged with the next.
fn call_side<S: 'static>(mut source: S, sample: impl Fn(&mut S) -> f64 + 'static) -> Side {
    block_side(move |block| block.fill_with(|| sample(black_box(&mut source))))
}

fn buffered(
    name: &str,
    distribution: impl Distribution + Copy + 'static,
    peer: impl rand_distr::Distribution<f64> + Copy + 'static,
) -> Comparison {
    Comparison::new(format!("single/buffered {name}"), "rand_distr", BLOCK as u64, move || Sides {
        arng: call_side(Stream::new(Ars::new(1), distribution).buffered(), Buffered::sample),
        peer: call_side((SmallRng::seed_from_u64(1), peer), |(rng, peer)| rng.sample(*peer)),
    })
}

/// Compares two builds of one program, which scripts/benchmark makes from a source in peers/.
fn two_builds(
    job: &str,
    peer: &'static str,
    builds: [&str; 2],
    argument: &'static str,
) -> Option<Comparison> {
    let arng = external_peer::find_installed(builds[0], peer)?;
    let other = external_peer::find_installed(builds[1], peer)?;
    Some(Comparison::new(format!("single/{job}"), peer, BLOCK as u64, move || Sides {
        arng: external_peer::side(Command::new(&arng).arg(argument)),
        peer: external_peer::side(Command::new(&other).arg(argument)),
    }))
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    let exponential = valid(Exponential::with_mean(2.0));
    let normal = valid(Normal::new(1.0, 2.0));
    let peer_exponential = valid(rand_distr::Exp::new(0.5));
    let peer_normal = valid(rand_distr::Normal::new(1.0, 2.0));
    let mut comparisons = vec![
        buffered("exponential", exponential, peer_exponential),
        buffered("exponential, ziggurat", exponential.ziggurat(), peer_exponential),
        buffered("normal", normal, peer_normal),
        buffered("normal, ziggurat", normal.ziggurat(), peer_normal),
    ];
    comparisons.extend(["uniform", "exponential", "normal"].into_iter().filter_map(|name| {
        two_builds(&format!("bare {name}"), "the first release", ["bare", "bare-first"], name)
    }));
    comparisons.extend(["Random", "Exponential", "Normal"].into_iter().filter_map(|name| {
        two_builds(&format!("drop-in {name}"), "plain C", ["drop-in", "drop-in-plain"], name)
    }));
    comparisons
}

//! Blocks of 4,096 samples on one core.

use std::hint::black_box;

use arng::*;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::{Contest, Side, repeating, valid};

pub(crate) const BLOCK: usize = 4096;

#[repr(align(64))]
struct Block<T>([T; BLOCK]);

pub(crate) fn filling<T: Copy + Default + 'static>(
    mut fill: impl FnMut(&mut [T]) + 'static,
) -> Side {
    let mut block = Box::new(Block([T::default(); BLOCK]));
    repeating(move || fill(black_box(&mut block.0)))
}

/// The peer draws from a local copy of its generator, so that the state stays in registers, and
/// its sampler is inlined into the loop.
pub(crate) fn peer_side(distribution: impl rand_distr::Distribution<f64> + Copy + 'static) -> Side {
    let mut rng = SmallRng::seed_from_u64(1);
    filling(move |block| {
        let (mut local, distribution) = (rng.clone(), distribution);
        block.fill_with(|| local.sample(distribution));
        rng = local;
    })
}

fn against_rand_distr(
    name: &str,
    target: Option<f64>,
    ours: impl Distribution + Clone + 'static,
    theirs: impl rand_distr::Distribution<f64> + Copy + 'static,
) -> Contest {
    let sides = move || {
        let mut stream = Stream::new(Philox::new(black_box(1)), ours.clone());
        [filling(move |block| stream.fill(block)), peer_side(theirs)]
    };
    let (name, items) = (format!("sampling/{name}"), BLOCK as u64);
    Contest { name, peer: "rand_distr", items, target, sides: Box::new(sides) }
}

fn against_rand_mt(name: &str, sides: impl Fn() -> [Side; 2] + 'static) -> Contest {
    let (name, items) = (format!("sampling/{name} words"), BLOCK as u64);
    Contest { name, peer: "rand_mt", items, target: Some(3.0), sides: Box::new(sides) }
}

pub(crate) fn contests() -> Vec<Contest> {
    use rand_distr as peer;
    vec![
        against_rand_distr("uniform", None, Uniform::STANDARD, peer::Open01),
        against_rand_distr(
            "exponential",
            Some(2.0),
            valid(Exponential::with_mean(2.0)),
            valid(peer::Exp::new(0.5)),
        ),
        against_rand_distr(
            "normal",
            Some(2.0),
            valid(Normal::new(1.0, 2.0)),
            valid(peer::Normal::new(1.0, 2.0)),
        ),
        against_rand_distr(
            "gamma(2.5)",
            Some(2.0),
            valid(Gamma::new(2.5, 1.0)),
            valid(peer::Gamma::new(2.5, 1.0)),
        ),
        against_rand_distr(
            "lognormal",
            Some(4.0),
            valid(Lognormal::new(0.5, 0.25)),
            valid(peer::LogNormal::new(0.5, 0.25)),
        ),
        against_rand_distr(
            "weibull",
            Some(4.0),
            valid(Weibull::new(1.5, 3.0)),
            valid(peer::Weibull::new(3.0, 1.5)),
        ),
        against_rand_distr(
            "poisson(5)",
            Some(10.0),
            valid(Poisson::new(5.0)),
            valid(peer::Poisson::new(5.0)),
        ),
        against_rand_distr(
            "poisson(1000)",
            None,
            valid(Poisson::new(1e3)),
            valid(peer::Poisson::new(1e3)),
        ),
        against_rand_distr(
            "beta(2, 5)",
            None,
            valid(Beta::new(2.0, 5.0)),
            valid(peer::Beta::new(2.0, 5.0)),
        ),
        against_rand_mt("mt19937", || {
            let (mut ours, mut peer) =
                (Stream::new(valid(Mt19937::new(1)), Raw), rand_mt::Mt::new(1));
            [
                filling(move |block| ours.fill(block)),
                filling(move |block| block.fill_with(|| peer.next_u32())),
            ]
        }),
        against_rand_mt("mt19937-64", || {
            let (mut ours, mut peer) =
                (Stream::new(Mt19937_64::new(1), Raw), rand_mt::Mt64::new(1));
            [
                filling(move |block| ours.fill(block)),
                filling(move |block| block.fill_with(|| peer.next_u64())),
            ]
        }),
    ]
}

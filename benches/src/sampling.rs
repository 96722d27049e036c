//! Compares arng with `rand_distr` and `rand_mt`, as they fill blocks on one core.

use std::hint::black_box;

use arng::*;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::{Comparison, Side, Sides, timed_side, valid};

/// The number of samples or words in a block.
pub(crate) const BLOCK: usize = 4096;

/// A block is aligned so that no vector store straddles two hardware cache lines.
#[repr(align(64))]
struct Block<T>([T; BLOCK]);

/// Returns a side whose round is one call of `fill` on a block.
pub(crate) fn block_side<T: Copy + Default + 'static>(
    mut fill: impl FnMut(&mut [T]) + 'static,
) -> Side {
    let mut block = Box::new(Block([T::default(); BLOCK]));
    timed_side(move || fill(black_box(&mut block.0)))
}

/// Returns a side that fills blocks from one of `rand_distr`'s distributions, on `SmallRng`.
pub(crate) fn rand_distr_side<T: Copy + Default + 'static>(
    distribution: impl rand_distr::Distribution<T> + Copy + 'static,
) -> Side {
    let mut rng = SmallRng::seed_from_u64(1);
    block_side(move |block| {
        // Local copies let the compiler keep the state and the parameters in registers, which is
        // the fastest way to use the peer.
        let mut local_rng = rng.clone();
        let local_distribution = distribution;
        block.fill_with(|| local_rng.sample(local_distribution));
        rng = local_rng;
    })
}

fn against_rand_distr(
    name: &str,
    distribution: impl Distribution + Clone + 'static,
    peer_distribution: impl rand_distr::Distribution<f64> + Copy + 'static,
) -> Comparison {
    Comparison::new(format!("sampling/{name}"), "rand_distr", BLOCK as u64, move || {
        let mut stream = Stream::new(Philox::new(black_box(1)), distribution.clone());
        Sides {
            arng: block_side(move |block| stream.fill(block)),
            peer: rand_distr_side(peer_distribution),
        }
    })
}

/// Compares the fastest generator and method, in the precision of `T`.
fn fastest<T: Copy + Default + 'static>(
    name: &str,
    distribution: impl Output<Ars, Item = T> + Clone + 'static,
    peer_distribution: impl rand_distr::Distribution<T> + Copy + 'static,
) -> Comparison {
    Comparison::new(format!("fastest/{name}"), "rand_distr", BLOCK as u64, move || {
        let mut stream = Stream::new(Ars::new(black_box(1)), distribution.clone());
        Sides {
            arng: block_side(move |block| stream.fill(block)),
            peer: rand_distr_side(peer_distribution),
        }
    })
}

fn fastest_comparisons() -> Vec<Comparison> {
    use rand_distr as peer;
    let exponential = valid(Exponential::with_mean(2.0));
    let normal = valid(Normal::new(1.0, 2.0));
    vec![
        fastest("uniform", Uniform::STANDARD, peer::Open01),
        fastest("exponential", exponential, valid(peer::Exp::new(0.5))),
        fastest("exponential, ziggurat", exponential.ziggurat(), valid(peer::Exp::new(0.5))),
        fastest("normal", normal, valid(peer::Normal::new(1.0, 2.0))),
        fastest("normal, ziggurat", normal.ziggurat(), valid(peer::Normal::new(1.0, 2.0))),
        fastest("gamma(2.5)", valid(Gamma::new(2.5, 1.0)), valid(peer::Gamma::new(2.5, 1.0))),
        fastest("poisson(5)", valid(Poisson::new(5.0)), valid(peer::Poisson::new(5.0))),
        fastest("f32 uniform", valid(Float32::uniform(0.0, 1.0)), peer::Open01),
        fastest("f32 exponential", valid(Float32::exponential(2.0)), valid(peer::Exp::new(0.5))),
        fastest("f32 normal", valid(Float32::normal(1.0, 2.0)), valid(peer::Normal::new(1.0, 2.0))),
        fastest(
            "f32 gamma(2.5)",
            valid(Float32::gamma(2.5, 1.0)),
            valid(peer::Gamma::new(2.5, 1.0)),
        ),
    ]
}

fn against_rand_mt(name: &str, make_sides: impl Fn() -> Sides + 'static) -> Comparison {
    Comparison::new(format!("sampling/{name} words"), "rand_mt", BLOCK as u64, make_sides)
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    use rand_distr as peer;
    let mut comparisons = fastest_comparisons();
    comparisons.extend([
        against_rand_distr("uniform", Uniform::STANDARD, peer::Open01),
        against_rand_distr(
            "exponential",
            valid(Exponential::with_mean(2.0)),
            valid(peer::Exp::new(0.5)),
        ),
        against_rand_distr(
            "normal",
            valid(Normal::new(1.0, 2.0)),
            valid(peer::Normal::new(1.0, 2.0)),
        ),
        against_rand_distr(
            "gamma(2.5)",
            valid(Gamma::new(2.5, 1.0)),
            valid(peer::Gamma::new(2.5, 1.0)),
        ),
        against_rand_distr(
            "lognormal",
            valid(Lognormal::new(0.5, 0.25)),
            valid(peer::LogNormal::new(0.5, 0.25)),
        ),
        // `rand_distr` takes the Weibull's scale first, and arng takes its shape first.
        against_rand_distr(
            "weibull",
            valid(Weibull::new(1.5, 3.0)),
            valid(peer::Weibull::new(3.0, 1.5)),
        ),
        against_rand_distr("poisson(5)", valid(Poisson::new(5.0)), valid(peer::Poisson::new(5.0))),
        against_rand_distr(
            "poisson(1000)",
            valid(Poisson::new(1e3)),
            valid(peer::Poisson::new(1e3)),
        ),
        against_rand_distr(
            "beta(2, 5)",
            valid(Beta::new(2.0, 5.0)),
            valid(peer::Beta::new(2.0, 5.0)),
        ),
        against_rand_mt("mt19937", || {
            let mut stream = Stream::new(valid(Mt19937::new(1)), Raw);
            let mut peer = rand_mt::Mt::new(1);
            Sides {
                arng: block_side(move |block| stream.fill(block)),
                peer: block_side(move |block| block.fill_with(|| peer.next_u32())),
            }
        }),
        against_rand_mt("mt19937-64", || {
            let mut stream = Stream::new(Mt19937_64::new(1), Raw);
            let mut peer = rand_mt::Mt64::new(1);
            Sides {
                arng: block_side(move |block| stream.fill(block)),
                peer: block_side(move |block| block.fill_with(|| peer.next_u64())),
            }
        }),
    ]);
    comparisons
}

//! The ready-made models, against theory and against plainer programs.

mod clock;
mod engines;
mod loss;
mod network;
mod plain_loss;
mod released;
mod scaling;
mod theory;
mod ties;

use arng::{Constant, Exponential};
use proptest::test_runner::{Config, RngSeed};

fn exponential(mean: f64) -> Exponential {
    Exponential::with_mean(mean).unwrap()
}

fn constant(value: f64) -> Constant {
    Constant::new(value).unwrap()
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

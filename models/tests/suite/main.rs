//! Tests the ready-made models against queueing theory and against plainer programs.

mod clock;
mod general;
mod loss;
mod network;
mod partitioning;
mod plain_loss;
mod prior_knowledge;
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

/// Returns a configuration that tries the same `cases` in every run of the tests.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

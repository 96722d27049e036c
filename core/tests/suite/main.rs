//! Tests of the public interface, in one program to save link time.

mod blocks;
mod cache;
mod catalogue;
mod custom;
mod extremes;
mod fit;
mod generators;
mod golden;
mod lehmer;
mod reference;
mod rngs;
mod shifted;
mod state;
mod truncated;
mod truncated_reference;

use proptest::test_runner::{Config, RngSeed};

/// Property tests try the same cases on every run.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

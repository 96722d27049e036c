//! Tests of the public interface, in one program to save link time.

mod blocks;
mod buffered;
mod cache;
mod catalogue;
mod custom;
mod extremes;
mod fit;
mod float32;
mod generators;
mod golden;
mod lehmer;
mod reference;
mod rngs;
mod seeds;
mod shifted;
mod state;
mod stored_streams;
mod truncated;
mod truncated_reference;
mod with_rand;
mod ziggurat;

use proptest::test_runner::{Config, RngSeed};

/// Property tests try the same cases on every run.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

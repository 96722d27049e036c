//! The sequential simulator, with entities and with processes.

mod engine;
mod processes;
mod resources;
mod samplers;
mod timers;

use arng_core::{Address, Philox};
use arng_des::*;
use proptest::test_runner::{Config, RngSeed};

fn philox<E: Entity, S: Storage>(
    model: &Model<E, S>,
) -> Result<Simulation<'_, E, S, Streams<Philox, S>>, SimulationError> {
    Simulation::new(model, Address::new(1), |address| Ok(Philox::new(address)))
}

/// Runs `model` to its end, and returns what it printed.
fn output<E: Entity>(model: &Model<E>) -> Result<Vec<(f64, String)>, SimulationError> {
    let mut simulation = philox(model)?;
    simulation.run_until(f64::INFINITY)?;
    Ok(simulation.take_output().iter().map(|line| (line.time(), line.text().into())).collect())
}

fn fault<E: Entity>(model: &Model<E>) -> Fault {
    match output(model) {
        Err(SimulationError::Entity { fault, .. }) => fault,
        other => panic!("{other:?}"),
    }
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

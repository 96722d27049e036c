//! Puts an experiment's error in the user's terms: a flag, a line of the file, or a station.

use arng::{ExperimentError, PoolError, SimulationError};
use arng_model_file::{Failure, ModelFile, suggest};

use crate::settings::Settings;

/// `flags` are the settings of the command line, and `measures` the model's.
pub fn explain<'m>(
    error: ExperimentError,
    flags: &Settings,
    file: &ModelFile<'_>,
    measures: impl Iterator<Item = &'m str>,
) -> Failure {
    let locate = |name: &str, failure: Failure| {
        if flags.has(name) { failure } else { file.at_setting(name, failure) }
    };
    let at_entity = |entity, time: f64, fault: String| {
        Failure::running(format_args!("{}, at time {time:.6}: {fault}", file.describe(entity)))
    };
    match error {
        ExperimentError::Setting { name, .. } if file.has_setting(name) && !flags.has(name) => {
            locate(name, Failure::input(error))
        }
        ExperimentError::Setting { name, requirement, .. } => {
            Failure::input(format_args!("`--{}` {requirement}", name.replace('_', "-")))
        }
        ExperimentError::UnknownMeasure(ref name) => {
            locate("measures", Failure::input(&error).cure(suggest(name, measures)))
        }
        ExperimentError::NoLookahead { from, to, .. } => file.without_lookahead(from, to),
        ExperimentError::Simulation(SimulationError::Address(cause)) => match cause.field() {
            "stream" => file.at_highest_stream(Failure::input(cause)),
            field => locate(field, Failure::input(cause)),
        },
        ExperimentError::Simulation(SimulationError::Entity { entity, time, fault, .. }) => {
            at_entity(entity, time, fault.to_string())
        }
        ExperimentError::Remote { place: Some((entity, time)), message, .. } => {
            at_entity(entity, time, message)
        }
        ExperimentError::Drained => Failure::running(
            "every job has been lost or has left, so there is no steady state; give `--until`",
        ),
        ExperimentError::Memory { .. } => {
            Failure::input(error.to_string().replace("`max_memory`", "`--max-memory`"))
        }
        ExperimentError::DuplicateMeasure(_)
        | ExperimentError::InfiniteMean(_)
        | ExperimentError::Layout(_)
        | ExperimentError::Checkpoint(..)
        | ExperimentError::Pool(PoolError::TooManyWorkers(_)) => Failure::input(error),
        _ => Failure::running(error),
    }
}

//! Restates an experiment's error in the user's terms: a flag, a line of the model file, or a
//! station.

use arng::{AnyModel, ExperimentError, PoolError, SimulationError};
use arng_model_file::{Failure, ModelFile, suggest};

use crate::settings::Settings;

/// Converts `error` into a failure with the right location and exit status. `flags` has the
/// settings from the command line.
pub fn explain(
    error: ExperimentError,
    flags: &Settings,
    file: &ModelFile<'_>,
    model: AnyModel<'_>,
) -> Failure {
    // A flag overrides the file's key, so the file is at fault only if the flag is absent.
    let locate = |name: &str, failure: Failure| {
        if flags.has(name) { failure } else { file.point_at_setting(name, failure) }
    };
    let at_entity = |entity, time: f64, fault: String| {
        Failure::runtime(format_args!(
            "{}, at time {time:.6}: {fault}",
            file.describe(model, entity)
        ))
    };
    match error {
        ExperimentError::Setting { name, .. } if file.has_setting(name) && !flags.has(name) => {
            locate(name, Failure::input(error))
        }
        ExperimentError::Setting { name, requirement, .. } => {
            Failure::input(format_args!("`--{}` {requirement}", name.replace('_', "-")))
        }
        ExperimentError::UnknownMeasure(ref name) => locate(
            "measures",
            Failure::input(&error).with_help(suggest(name, model.measure_names())),
        ),
        ExperimentError::Statistic { .. } => locate("measures", Failure::input(error)),
        ExperimentError::NoLookahead { from, to, .. } => file.no_lookahead_error(model, from, to),
        ExperimentError::Simulation(SimulationError::Address(cause)) => match cause.field() {
            "stream" => file.point_at_highest_stream(Failure::input(cause)),
            field => locate(field, Failure::input(cause)),
        },
        ExperimentError::Simulation(SimulationError::Entity { entity, time, fault, .. }) => {
            at_entity(entity, time, fault.to_string())
        }
        ExperimentError::Remote { place: Some((entity, time)), message, .. } => {
            at_entity(entity, time, message)
        }
        ExperimentError::Drained => Failure::runtime(
            "every job has been lost or has left, so there is no steady state; give `--until`",
        ),
        ExperimentError::Memory { .. } => {
            Failure::input(error.to_string().replace("`max_memory`", "`--max-memory`"))
        }
        ExperimentError::DuplicateMeasure(_)
        | ExperimentError::Incomparable(_)
        | ExperimentError::Unsteady(_)
        | ExperimentError::InfiniteMean(_)
        | ExperimentError::Layout(_)
        | ExperimentError::Checkpoint(..)
        | ExperimentError::Pool(PoolError::TooManyWorkers(_)) => Failure::input(error),
        _ => Failure::runtime(error),
    }
}

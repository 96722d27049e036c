//! Gives arng's warm-up and stopping rule to a loop that is written in Python, or to a saved series.

mod drift;
mod observer;
mod own_loop;
mod series;

use arng::{Experiment, ExperimentError, SimulationError};
use pyo3::prelude::*;

pub use self::observer::Observer;
pub use self::own_loop::run_loop;
pub use self::series::analyse;
use crate::errors::{bad_input, failed, unknown_measure};

/// Returns an experiment with the settings that a loop and a series share.
fn experiment(measures: Option<Vec<String>>, quantiles: Vec<f64>, confidence: f64) -> Experiment {
    // The GIL lets only one loop run at a time. With one worker, loops also take their turns in the same
    // order on every machine.
    let experiment = Experiment::new().threads(1).producers(0).confidence(confidence);
    let experiment = experiment.quantiles(quantiles);
    match measures {
        Some(names) => experiment.measures(names),
        None => experiment,
    }
}

/// Returns the exception for an `error` of an experiment whose measures have these `names`.
fn explain(error: ExperimentError, names: &[String]) -> PyErr {
    match error {
        ExperimentError::UnknownMeasure(name) => bad_input(unknown_measure(&name, names.to_vec())),
        ExperimentError::DuplicateMeasure(name) => {
            bad_input(format_args!("two measures are named `{name}`; rename one"))
        }
        ExperimentError::Setting { .. }
        | ExperimentError::Statistic { .. }
        | ExperimentError::Memory { .. }
        | ExperimentError::Simulation(SimulationError::Address(_)) => bad_input(error),
        _ => failed(error),
    }
}

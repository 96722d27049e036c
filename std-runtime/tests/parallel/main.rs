//! Experiments on several workers, against the same experiments on one.

mod checkpoints;
mod limit;
mod own_loop;
mod partitions;
mod parts;
mod processes;
mod questions;
mod ranks;
mod replications;
mod scale;
mod web;

use arng::*;

fn experiment() -> Experiment {
    Experiment::new().producers(0).threads(1)
}

/// Formats a whole result with every digit, so that results can be compared.
fn result(outcome: &Result<Report, ExperimentError>) -> String {
    match outcome {
        Ok(Report { stop, engines, events, digest, measures, notes, output, .. }) => {
            format!("{stop:?} {engines} {events} {digest} {measures:?} {notes:?} {output:?}")
        }
        Err(error) => error.to_string(),
    }
}

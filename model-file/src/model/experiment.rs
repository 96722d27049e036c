//! Reads the `[experiment]` table.

use arng::{Experiment, GeneratorKind};

use super::section::Section;
use crate::failure::Failure;
use crate::suggest::suggest;

/// The table's keys. Each is also a command-line flag, and all except `drain` are methods of
/// `Experiment`.
pub const KEYS: [&str; 13] = [
    "generator",
    "seed",
    "precision",
    "absolute_precision",
    "confidence",
    "measures",
    "engines",
    "max_events",
    "until",
    "drain",
    "replications",
    "quantiles",
    "every",
];

/// Returns `experiment` with the table's settings.
pub fn read(section: &Section<'_>, mut experiment: Experiment) -> Result<Experiment, Failure> {
    section.allow_only(&KEYS)?;
    if let Some(generator) = generator(section)? {
        experiment = experiment.generator(generator);
    }
    if let Some(seed) = section.integer("seed")? {
        experiment = experiment.seed(seed);
    }
    if let Some(precision) = section.number("precision")? {
        experiment = experiment.precision(precision);
    }
    if let Some(half_width) = section.number("absolute_precision")? {
        experiment = experiment.absolute_precision(half_width);
    }
    if let Some(confidence) = section.number("confidence")? {
        experiment = experiment.confidence(confidence);
    }
    if let Some(measures) = section.texts("measures")? {
        experiment = experiment.measures(measures);
    }
    if let Some(engines) = section.integer("engines")? {
        experiment = experiment.engines(engines);
    }
    if let Some(max_events) = section.integer("max_events")? {
        experiment = experiment.max_events(max_events);
    }
    if let Some(until) = section.number("until")? {
        experiment = experiment.until(until);
    }
    if let Some(replications) = section.integer("replications")? {
        experiment = experiment.replications(replications);
    }
    if let Some(percents) = section.numbers("quantiles")? {
        experiment = experiment.quantiles(percents);
    }
    if let Some(length) = section.number("every")? {
        experiment = experiment.every(length);
    }
    Ok(experiment)
}

fn generator(section: &Section<'_>) -> Result<Option<GeneratorKind>, Failure> {
    let Some(name) = section.text("generator")? else { return Ok(None) };
    name.parse().map(Some).map_err(|_| {
        let help = suggest(name, GeneratorKind::ALL.iter().map(|kind| kind.name()));
        let failure = Failure::input(format_args!("there is no generator `{name}`"));
        section.point_at("generator", failure.with_help(help))
    })
}

//! The `[experiment]` table.

use arng::{Experiment, GeneratorKind};

use super::section::Section;
use crate::failure::Failure;
use crate::suggest::suggest;

/// Each is also a flag of the command line. All but `drain` are methods of `Experiment`.
const KEYS: [&str; 11] = [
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
];

pub fn read(section: &Section<'_>) -> Result<Experiment, Failure> {
    section.allow(&KEYS)?;
    let mut it = Experiment::new();
    it = generator(section)?.into_iter().fold(it, Experiment::generator);
    it = section.whole("seed")?.into_iter().fold(it, Experiment::seed);
    it = section.number("precision")?.into_iter().fold(it, Experiment::precision);
    it = section.number("absolute_precision")?.into_iter().fold(it, Experiment::absolute_precision);
    it = section.number("confidence")?.into_iter().fold(it, Experiment::confidence);
    it = section.texts("measures")?.into_iter().fold(it, Experiment::measures);
    it = section.whole("engines")?.into_iter().fold(it, Experiment::engines);
    it = section.whole("max_events")?.into_iter().fold(it, Experiment::max_events);
    it = section.number("until")?.into_iter().fold(it, Experiment::until);
    Ok(section.whole("replications")?.into_iter().fold(it, Experiment::replications))
}

fn generator(section: &Section<'_>) -> Result<Option<GeneratorKind>, Failure> {
    let Some(name) = section.text("generator")? else { return Ok(None) };
    name.parse().map(Some).map_err(|_| {
        let cure = suggest(name, GeneratorKind::ALL.iter().map(|kind| kind.name()));
        let failure = Failure::input(format_args!("there is no generator `{name}`"));
        section.blame("generator", failure.cure(cure))
    })
}

//! `arng check`.

use std::io::{self, Write};
use std::path::Path;

use arng::columns;
use arng_model_file::{Built, Failure, Files, ModelFile, Short, Statistics, Summary};
use arng_models::Load;

use crate::load::read_model;
use crate::output::written;

/// Prints how the model was read, and then refuses it if a run would.
pub fn check(path: &Path) -> Result<(), Failure> {
    let files = Files::new(false);
    let text = read_model(&files, path)?;
    let file = ModelFile::parse(&text, &files)?;
    let (built, experiment) = file.build(file.settings.clone(), false)?;

    let mut parts: Vec<String> = files.summaries().iter().map(summary).collect();
    parts.push(match &built {
        Built::Network(network, model) => {
            let loads = network.loads().map_err(|error| file.explain(&error))?;
            let notes = model.notes().iter().map(|note| format!("Note: {note}.\n"));
            table("station", loads) + &notes.collect::<String>()
        }
        Built::Loss(loss, _) => table("resource", loss.loads()),
        Built::Phold(model) => format!("PHOLD, with {} entities\n", model.entity_count()),
    });
    written(io::stdout().write_all(parts.join("\n").as_bytes()))?;
    file.check(&built, &experiment)
}

fn summary(summary: &Summary) -> String {
    let row = |(name, statistics): &(&str, Statistics)| {
        let Statistics { count, mean, sd, min, max } = *statistics;
        let numbers = [mean, sd, min, max].map(|number| Short(number).to_string());
        [name.to_string(), count.to_string()].into_iter().chain(numbers).collect()
    };
    let header = ["", "count", "mean", "sd", "min", "max"].map(String::from).into();
    let rows: Vec<Vec<String>> = summary.statistics.iter().map(row).collect();
    let table = if rows.is_empty() { String::new() } else { columns(header, rows) };
    format!("{}\n{table}", summary.line)
}

fn table(kind: &str, loads: Vec<Load>) -> String {
    let number = |number: Option<f64>| number.map_or("-".into(), |it| Short(it).to_string());
    let row = |load: Load| {
        let bound = if load.is_lower_bound { "≥ " } else { "" };
        let [rate, work, share] = [load.rate, load.work, load.share].map(number);
        vec![
            load.name,
            bound.to_owned() + &rate,
            bound.to_owned() + &work,
            bound.to_owned() + &share,
        ]
    };
    let header = [kind, "arrival rate", "offered work", "load"].map(String::from).into();
    columns(header, loads.into_iter().map(row).collect())
}

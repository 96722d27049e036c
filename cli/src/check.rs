//! The `arng check` command.

use std::io::{self, Write};
use std::path::Path;

use arng::columns;
use arng_model_file::{
    BuiltModel, Failure, Files, ModelFile, Setting, ShortNumber, Statistics, Summary,
};
use arng_models::Load;

use crate::load::{read_model, with_settings};
use crate::output::{check_stdout, print_message};

/// Prints how the model's files were read and the model's loads. Then it refuses the model if
/// `arng run` would.
pub fn check(path: &Path, settings: &[Setting]) -> Result<(), Failure> {
    let files = Files::new(false);
    let (text, warning) = read_model(&files, path)?;
    warning.into_iter().for_each(print_message);
    let text = with_settings(&text, settings)?;
    let file = ModelFile::parse(&text, &files)?;
    let (built, experiment) = file.build(file.settings.clone(), false)?;

    let mut parts: Vec<String> = files.summaries().iter().map(format_summary).collect();
    parts.push(match &built {
        BuiltModel::Network(network, model) => {
            let loads = network.loads().map_err(|error| file.explain(&error))?;
            let notes = model.notes().iter().map(|note| format!("Note: {note}.\n"));
            format_loads("station", loads) + &notes.collect::<String>()
        }
        BuiltModel::Loss(loss, _) => format_loads("resource", loss.loads()),
        BuiltModel::Phold(model) => format!("PHOLD, with {} entities\n", model.entity_count()),
    });
    check_stdout(io::stdout().write_all(parts.join("\n").as_bytes()))?;
    file.check(&built, &experiment)
}

/// Returns the summary's line, followed by a table of its statistics.
fn format_summary(summary: &Summary) -> String {
    let row = |(name, statistics): &(&str, Statistics)| {
        let Statistics { count, mean, sd, min, max } = *statistics;
        let numbers = [mean, sd, min, max].map(|number| ShortNumber(number).to_string());
        [name.to_string(), count.to_string()].into_iter().chain(numbers).collect()
    };
    let header = ["", "count", "mean", "sd", "min", "max"].map(String::from).into();
    let rows: Vec<Vec<String>> = summary.statistics.iter().map(row).collect();
    let table = if rows.is_empty() { String::new() } else { columns(header, rows) };
    format!("{}\n{table}", summary.line)
}

/// Returns a table of `loads`, whose first column is headed `kind`.
fn format_loads(kind: &str, loads: Vec<Load>) -> String {
    let number = |number: Option<f64>| number.map_or("-".into(), |it| ShortNumber(it).to_string());
    let row = |load: Load| {
        let bound = match load {
            Load { is_lower_bound: true, .. } => "≥ ",
            Load { is_upper_bound: true, .. } => "≤ ",
            _ => "",
        };
        let [rate, offered, per_server] = [load.rate, load.offered, load.per_server]
            .map(|value| bound.to_owned() + &number(value));
        vec![load.name, rate, offered, per_server]
    };
    let header = [kind, "arrival rate", "offered work", "load"].map(String::from).into();
    columns(header, loads.into_iter().map(row).collect())
}

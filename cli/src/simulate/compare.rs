//! The `arng compare` command.

use std::io::{self, Write};

use arng::report::Table;
use arng::{Comparison, ExperimentError};
use arng_model_file::{Failure, ModelFile, suggest};

use super::{Job, Results, Simulate};
use crate::arguments::{Compare, Options, ReportFormat};
use crate::explain::explain;
use crate::load::{mention, with_settings};
use crate::output;

impl Simulate for Compare {
    fn options(&self) -> &Options {
        &self.options
    }

    fn simulate(&self, job: &mut Job<'_>) -> Result<u8, Failure> {
        let Options { settings, overrides, .. } = &self.options;
        let mention = |failure| mention(&overrides.set, failure);
        let paths = [&self.a, &self.b];
        let texts = for_both(|at| with_settings(&job.read(paths[at])?, &overrides.set))?;
        let files = for_both(|at| ModelFile::parse(&texts[at], job.files).map_err(mention))?;
        let shared = job.configure(files[0].settings_with(&files[1], |key| settings.has(key))?);
        let drain = settings.drain || files[0].drains()? || files[1].drains()?;
        let [(a, experiment), (b, of_b)] =
            for_both(|at| files[at].build(shared.clone(), drain).map_err(mention))?;
        job.say_how_files_were_read();
        if experiment.clone().take_until().0 != of_b.take_until().0 {
            return Err(Failure::input(
                "only one of the designs is a network, which can drain; leave out `drain`",
            ));
        }
        for_both(|at| files[at].check([&a, &b][at], &experiment).map_err(mention))?;
        let models = [a.as_any(), b.as_any()];

        let paths = paths.map(|path| path.display().to_string());
        let explain = |error| match error {
            ExperimentError::Design { index, error, .. } => {
                explain(*error, settings, &files[index], models[index]).in_context(&paths[index])
            }
            ExperimentError::UnknownMeasure(name) => {
                let in_both = models[0]
                    .measure_names()
                    .into_iter()
                    .filter(|it| models[1].measure_names().contains(it));
                Failure::input(format_args!("`{name}` is not a measure of both designs"))
                    .with_help(suggest(&name, in_both))
            }
            _ => explain(error, settings, &files[0], models[0]),
        };
        let comparison = job
            .monitor(&experiment, |it, cluster| it.compare_any(cluster, models))?
            .map_err(explain)?;
        let report = &comparison.differences;
        let (status, remarks) = job.remarks_on(report);
        let command = output::command(
            job.program,
            "compare",
            &[&self.a, &self.b],
            &[],
            &self.options,
            report,
        );
        let names = [format!("A ({})", paths[0]), format!("B ({})", paths[1])];
        job.deliver(
            &CompareResults { comparison: &comparison, files: &files, names, command },
            remarks,
        )?;
        Ok(status)
    }
}

fn for_both<T>(mut action: impl FnMut(usize) -> Result<T, Failure>) -> Result<[T; 2], Failure> {
    Ok([action(0)?, action(1)?])
}

struct CompareResults<'a> {
    comparison: &'a Comparison,
    files: &'a [ModelFile<'a>; 2],
    /// What a verdict calls each design.
    names: [String; 2],
    command: String,
}

impl CompareResults<'_> {
    fn table(&self) -> Table {
        self.comparison.table([&self.names[0], &self.names[1]])
    }
}

impl Results for CompareResults<'_> {
    fn write(&self, format: ReportFormat, out: &mut dyn Write) -> io::Result<()> {
        match format {
            ReportFormat::Table => writeln!(out, "{}", self.table()),
            ReportFormat::Json => output::write_json(out, self.comparison),
            ReportFormat::Csv => output::csv::write_comparison(out, self.comparison),
        }
    }

    fn notes(&self) -> Vec<String> {
        let table = self.table();
        [table.verdicts, table.notes].concat()
    }

    fn tables(&self) -> Vec<Table> {
        vec![self.table()]
    }

    fn page(&self) -> Result<String, Failure> {
        Ok(output::page::compare::render(self.comparison, &self.table(), self.files, &self.command))
    }
}

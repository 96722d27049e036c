//! The `arng run` command.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;

use arng::report::Table;
use arng::{AnyModel, Experiment, ExperimentError, Report, Stop};
use arng_model_file::{Failure, ModelFile};

use super::{Job, Results, Simulate};
use crate::arguments::{Options, ReportFormat, Run};
use crate::explain::explain;
use crate::load::{mention, with_settings};
use crate::output::{self, OutputFile, VisitWriter};
use crate::signals::INTERRUPTED;

impl Simulate for Run {
    fn options(&self) -> &Options {
        &self.options
    }

    fn simulate(&self, job: &mut Job<'_>) -> Result<u8, Failure> {
        let Options { settings, overrides, report: page, .. } = &self.options;
        let mention = |failure| mention(&overrides.set, failure);
        let text = with_settings(&job.read(&self.model)?, &overrides.set)?;
        let file = ModelFile::parse(&text, job.files).map_err(mention)?;
        let experiment = job.configure(file.settings.clone());
        let (built, experiment) = file.build(experiment, settings.drain).map_err(mention)?;
        job.say_how_files_were_read();
        file.check(&built, &experiment).map_err(mention)?;
        let model = built.as_any();
        if self.log.is_some() && !model.has_stations() {
            return Err(Failure::input(
                "`--log` lists the visits to a network's stations, and this model has none; leave it out",
            ));
        }
        let log_file = job.check_output(self.log.as_deref(), page.as_deref())?;

        let explain = |error| explain(error, settings, &file, model);
        let report =
            job.monitor(&experiment, |it, cluster| it.run_any(cluster, model))?.map_err(explain)?;
        let (status, remarks) = job.remarks_on(&report);
        let command =
            output::command(job.program, "run", &[&self.model], &[], &self.options, &report);
        // A host can also interrupt the replay for the page's charts.
        let experiment = match &job.host {
            Some(host) => experiment.interrupt(host.interrupt_flag()),
            None => experiment,
        };
        let results = RunResults {
            report: &report,
            experiment: &experiment,
            model,
            file: &file,
            explain: &explain,
            command,
        };
        let delivered = job.deliver(&results, remarks);
        let is_logged = log_file.map(|file| results.write_log(&file, job)).transpose()?;
        delivered.map(|()| if is_logged == Some(false) { INTERRUPTED } else { status })
    }
}

struct RunResults<'a> {
    report: &'a Report,
    experiment: &'a Experiment,
    model: AnyModel<'a>,
    file: &'a ModelFile<'a>,
    explain: &'a dyn Fn(ExperimentError) -> Failure,
    command: String,
}

impl RunResults<'_> {
    /// Writes the first replication's visits to `file`. Returns false if that was interrupted, and then leaves any
    /// earlier file as it was.
    fn write_log(&self, file: &OutputFile<'_>, job: &mut Job<'_>) -> Result<bool, Failure> {
        let mut replayed = Ok(());
        let is_interrupted =
            || self.report.stop == Stop::Interrupted || job.interrupt.load(Relaxed);
        let written = file.write(|out| {
            let mut writer = VisitWriter::new(out)?;
            let mut written = Ok(());
            replayed = self.experiment.log_any(self.model, self.report, &mut |visit| {
                written = if is_interrupted() {
                    Err(io::ErrorKind::Interrupted.into())
                } else {
                    writer.write(&visit)
                };
                if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            written.and_then(|()| {
                if replayed.is_ok() { writer.finish() } else { Err(io::ErrorKind::Other.into()) }
            })
        });
        replayed.map_err(self.explain)?;
        if written.is_err() && is_interrupted() {
            job.say("warning: the log was not written, as the run was interrupted".into());
            return Ok(false);
        }
        written.map(|()| true)
    }
}

impl Results for RunResults<'_> {
    fn write(&self, format: ReportFormat, out: &mut dyn Write) -> io::Result<()> {
        match format {
            ReportFormat::Table => writeln!(out, "{}", self.report),
            ReportFormat::Json => output::write_json(out, self.report),
            ReportFormat::Csv => output::csv::write_report(out, self.report),
        }
    }

    fn notes(&self) -> Vec<String> {
        self.report.notes.clone()
    }

    fn tables(&self) -> Vec<Table> {
        vec![self.report.table()]
    }

    fn page(&self) -> Result<String, Failure> {
        let inspected =
            output::page::run::measures_to_inspect(self.report, &self.model.measure_names());
        let inspection =
            self.experiment.inspect(self.model, self.report, &inspected).map_err(self.explain)?;
        Ok(output::page::run::render(
            self.report,
            self.file,
            &inspected,
            &inspection,
            &self.command,
        ))
    }
}

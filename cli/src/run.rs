//! `arng run`.

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use arng::{Cluster, ClusterError, Entity, Experiment, ExperimentError, Model, Stop};
use arng_model_file::{Built, Failure, Files, ModelFile};

use crate::arguments::{ReportFormat, Run};
use crate::explain::explain;
use crate::load::{read_model, tell_summaries};
use crate::output::{self, Destination, Page, tell, written};
use crate::progress::Progress;
use crate::signals::{self, INTERRUPTED};

/// The exit status of a run that stopped at `--max-events` or `--max-memory`.
const LIMIT: u8 = 3;

/// Rank 0 reads the files and checks the model. The others wait for its files, and stay silent.
pub fn run(program: &str, arguments: &Run, cluster: &mut Cluster) -> ExitCode {
    arguments.parallel.timeout.into_iter().for_each(|timeout| cluster.set_timeout(timeout));
    let mut job = Job { program, arguments, cluster, shared: false };
    if job.cluster.rank() == 0 {
        let result = job.load(&Files::new(job.cluster.ranks() > 1));
        let status = result.unwrap_or_else(|failure| output::report(&failure));
        if !job.shared {
            let _ = job.cluster.broadcast(Vec::new());
        }
        return status;
    }
    match job.cluster.broadcast(Vec::new()).map(|bytes| Files::unpack(&bytes)) {
        Ok(Some(files)) => job.load(&files).unwrap_or_else(|failure| failure.status()),
        Ok(None) => Failure::input("").status(),
        Err(error) => job.give_up(error).status(),
    }
}

struct Job<'a> {
    program: &'a str,
    arguments: &'a Run,
    cluster: &'a mut Cluster,
    /// Whether rank 0 has sent the files.
    shared: bool,
}

impl Job<'_> {
    /// Rank 0 is gone, so it falls to rank 1 to say so.
    fn give_up(&self, error: ClusterError) -> Failure {
        let failure = Failure::running(error);
        if self.cluster.rank() == 1 {
            output::report(&failure);
        }
        failure
    }

    fn load(&mut self, files: &Files) -> Result<ExitCode, Failure> {
        let Run { model, settings, speed, parallel, saving, report, .. } = self.arguments;
        let text = read_model(files, model)?;
        let file = ModelFile::parse(&text, files)?;
        let experiment = settings.apply(file.settings.clone());
        let experiment =
            saving.apply(parallel.apply(speed.apply(experiment))).history(report.is_some());
        let (built, experiment) = file.build(experiment, settings.drain)?;
        tell_summaries(files);
        file.check(&built, &experiment)?;
        match &built {
            Built::Network(_, model) => self.simulate(experiment, model, &file, files),
            Built::Phold(model) => self.simulate(experiment, model, &file, files),
            Built::Loss(_, model) => self.simulate(experiment, model, &file, files),
        }
    }

    fn simulate<E: Entity<Event: Send> + Send + Sync>(
        &mut self,
        experiment: Experiment,
        model: &Model<E>,
        file: &ModelFile<'_>,
        files: &Files,
    ) -> Result<ExitCode, Failure> {
        let (arguments, leads) = (self.arguments, self.cluster.rank() == 0);
        let checkpoint = arguments.saving.checkpoint.as_deref();
        let page = arguments.report.as_deref().filter(|_| leads);
        let page = page.map(|path| Destination::check(path, files, checkpoint)).transpose()?;
        if leads && self.cluster.ranks() > 1 {
            self.cluster.broadcast(files.pack()).map_err(Failure::running)?;
        }
        self.shared = true;

        let progress = Progress::new();
        let watched = experiment.clone().interrupt(signals::interrupt_flag());
        let watched = watched.on_status(move |status| progress.show(status));
        let result = watched.run_on(self.cluster, model);
        drop(watched);
        let explain =
            |error| explain(error, &arguments.settings, file, model.measures().map(|m| m.0));
        let report = result.map_err(|error| match error {
            ExperimentError::Cluster(error @ ClusterError::Lost(0)) => self.give_up(error),
            error => explain(error),
        })?;
        let (status, warning) = match (report.stop, checkpoint) {
            (Stop::Limit, _) => (LIMIT, "raise --max-events to go further"),
            (Stop::Memory, _) => (LIMIT, "memory ran short, as the note says; see --max-memory"),
            (Stop::Interrupted, Some(_)) => (INTERRUPTED, "add --resume to go on"),
            (Stop::Interrupted, None) => (INTERRUPTED, "with --checkpoint, a run can be resumed"),
            _ => (0, ""),
        };
        if !leads {
            return Ok(status.into());
        }

        let mut out = BufWriter::new(io::stdout().lock());
        let printed = match arguments.format {
            ReportFormat::Table => writeln!(out, "{report}"),
            ReportFormat::Json => output::write_json(&mut out, &report),
            ReportFormat::Csv => output::write_csv(&mut out, &report),
        };
        let printed = written(printed.and_then(|()| out.flush()));
        report
            .execution
            .warnings
            .iter()
            .for_each(|warning| tell(format_args!("warning: {warning}")));
        if matches!(arguments.format, ReportFormat::Csv) {
            report.notes.iter().for_each(|note| tell(format_args!("note: {note}")));
        }
        if status != 0 {
            tell(format_args!("warning: stopped after {} events; {warning}", report.events));
        }
        if let Some(destination) = page {
            let watched = Page::watched(&report);
            let inspection = experiment.inspect(model, &report, &watched).map_err(explain)?;
            let command = output::command(self.program, arguments, &report);
            destination
                .write(&Page { report: &report, file, watched, inspection, command }.render())?;
        }
        printed.map(|()| status.into())
    }
}

//! The `arng run` command.
//!
//! On a cluster, rank 0 (the root) reads the files and checks the model, while the other ranks
//! wait. The root then makes exactly one broadcast: the files if all is well, or an empty message
//! if it has failed. Each other rank builds the model from those files, or exits. Only the root
//! prints, so the user sees each result and each error once.

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use arng::{Cluster, ClusterError, Entity, Experiment, ExperimentError, Model, Report, Stop};
use arng_model_file::{BuiltModel, Failure, Files, ModelFile};

use crate::arguments::{ReportFormat, Run};
use crate::explain::explain;
use crate::load::{print_summaries, read_model};
use crate::output::{self, OutputFile, Page, check_stdout, print_message};
use crate::progress::Progress;
use crate::seed::note_related_seeds;
use crate::signals::{self, INTERRUPTED};

/// The exit status of a run that stopped at `--max-events` or `--max-memory`.
const STOPPED_AT_LIMIT: u8 = 3;

/// Runs the command on this rank, and returns its exit status.
pub fn run(program: &str, arguments: &Run, cluster: &mut Cluster) -> ExitCode {
    if let Some(timeout) = arguments.parallel.timeout {
        cluster.set_timeout(timeout);
    }
    let mut runner = Runner { program, arguments, cluster, has_sent_files: false };
    if runner.cluster.rank() == 0 { runner.run_as_root() } else { runner.run_as_non_root() }
}

/// The state of the command on one rank.
struct Runner<'a> {
    program: &'a str,
    arguments: &'a Run,
    cluster: &'a mut Cluster,
    /// Whether the root has broadcast the files, so that the other ranks are no longer waiting for
    /// them.
    has_sent_files: bool,
}

impl Runner<'_> {
    fn run_as_root(&mut self) -> ExitCode {
        let files = Files::new(self.cluster.ranks() > 1);
        let status = match self.load_and_simulate(&files) {
            Ok(status) => status,
            Err(failure) => output::print_failure(&failure),
        };
        if !self.has_sent_files {
            // Release the waiting ranks. The error has been printed, so `mpirun` may now end the
            // job.
            let _ = self.cluster.broadcast(Vec::new());
        }
        status
    }

    fn run_as_non_root(&mut self) -> ExitCode {
        match self.cluster.broadcast(Vec::new()).map(|bytes| Files::unpack(&bytes)) {
            Ok(Some(files)) => {
                self.load_and_simulate(&files).unwrap_or_else(|failure| failure.status())
            }
            // The root has refused the input, and has printed the reason.
            Ok(None) => Failure::input("").status(),
            Err(error) => self.report_lost_root(error).status(),
        }
    }

    /// Returns the failure for a root that has gone. Rank 1 prints it in the root's place.
    fn report_lost_root(&self, error: ClusterError) -> Failure {
        let failure = Failure::runtime(error);
        if self.cluster.rank() == 1 {
            output::print_failure(&failure);
        }
        failure
    }

    fn load_and_simulate(&mut self, files: &Files) -> Result<ExitCode, Failure> {
        let Run { model, settings, speed, parallel, checkpointing, report, .. } = self.arguments;
        let text = read_model(files, model)?;
        let file = ModelFile::parse(&text, files)?;
        let experiment = settings.apply(file.settings.clone());
        let experiment = speed.apply(experiment);
        let experiment = parallel.apply(experiment);
        let experiment = checkpointing.apply(experiment).history(report.is_some());
        let (built, experiment) = file.build(experiment, settings.drain)?;
        print_summaries(files);
        file.check(&built, &experiment)?;
        match &built {
            BuiltModel::Network(_, model) => self.simulate(experiment, model, &file, files),
            BuiltModel::Phold(model) => self.simulate(experiment, model, &file, files),
            BuiltModel::Loss(_, model) => self.simulate(experiment, model, &file, files),
        }
    }

    /// Sends the files to the other ranks, runs the experiment, and writes its results.
    fn simulate<E: Entity<Event: Send> + Send + Sync>(
        &mut self,
        experiment: Experiment,
        model: &Model<E>,
        file: &ModelFile<'_>,
        files: &Files,
    ) -> Result<ExitCode, Failure> {
        let arguments = self.arguments;
        let is_root = self.cluster.rank() == 0;
        let checkpoint = arguments.checkpointing.checkpoint.as_deref();
        let page_file = match &arguments.report {
            Some(path) if is_root => Some(OutputFile::check(path, files, checkpoint)?),
            _ => None,
        };
        if is_root && self.cluster.ranks() > 1 {
            self.cluster.broadcast(files.pack()).map_err(Failure::runtime)?;
        }
        self.has_sent_files = true;

        let progress = Progress::new();
        let monitored = experiment
            .clone()
            .interrupt(signals::interrupt_flag())
            .on_status(move |status| progress.show(status));
        let result = monitored.run_on(self.cluster, model);
        // This drops the progress bar, which clears it before anything else is printed.
        drop(monitored);
        let explain = |error| explain(error, &arguments.settings, file, model);
        let report = match result {
            Ok(report) => report,
            Err(ExperimentError::Cluster(error @ ClusterError::Lost(0))) => {
                return Err(self.report_lost_root(error));
            }
            Err(error) => return Err(explain(error)),
        };
        let (status, advice) = match (report.stop, checkpoint) {
            (Stop::Limit, _) => (STOPPED_AT_LIMIT, "raise --max-events to go further"),
            (Stop::Memory, _) => {
                (STOPPED_AT_LIMIT, "memory ran short, as the note says; see --max-memory")
            }
            (Stop::Interrupted, Some(_)) => (INTERRUPTED, "add --resume to go on"),
            (Stop::Interrupted, None) => (INTERRUPTED, "with --checkpoint, a run can be resumed"),
            _ => (0, ""),
        };
        if !is_root {
            return Ok(status.into());
        }

        // A failure to print is returned last, so that the page is still written.
        let printed = print_report(&report, arguments.format);
        note_related_seeds(
            report.generator,
            report.seed,
            arguments.settings.hash_seed,
            "--replications or --engines",
        );
        if status != 0 {
            print_message(format_args!(
                "warning: stopped after {} events; {advice}",
                report.events
            ));
        }
        if let Some(page_file) = page_file {
            let inspected = Page::measures_to_inspect(&report);
            let inspection = experiment.inspect(model, &report, &inspected).map_err(explain)?;
            let command = output::command(self.program, arguments, &report);
            let page = Page { report: &report, file, inspected, inspection, command };
            page_file.write(&page.render())?;
        }
        printed.map(|()| status.into())
    }
}

/// Prints `report` to standard output, and its warnings to standard error.
fn print_report(report: &Report, format: ReportFormat) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    let printed = match format {
        ReportFormat::Table => writeln!(out, "{report}"),
        ReportFormat::Json => output::write_json(&mut out, report),
        ReportFormat::Csv => output::write_csv(&mut out, report),
    };
    let printed = check_stdout(printed.and_then(|()| out.flush()));
    for warning in &report.execution.warnings {
        print_message(format_args!("warning: {warning}"));
    }
    // The other formats include the notes, but CSV has no place for them.
    if matches!(format, ReportFormat::Csv) {
        for note in &report.notes {
            print_message(format_args!("note: {note}"));
        }
    }
    printed
}

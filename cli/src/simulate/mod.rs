//! The commands that simulate: [`run`], [`sweep`] and [`compare`]. This module has what they share.
//!
//! On a cluster, rank 0 (the root) reads the files and checks the model, while the other ranks
//! wait. The root then makes exactly one broadcast: the files if all is well, or an empty message
//! if it has failed. Each other rank builds the model from those files, or exits. Only the root
//! prints, so the user sees each result and each error once.

pub mod compare;
pub mod run;
pub mod sweep;

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use arng::report::Table;
use arng::{Cluster, ClusterError, Experiment, ExperimentError, Report, Stop};
use arng_model_file::{Failure, Files, TextFile};

use crate::arguments::{Options, ReportFormat};
use crate::load;
use crate::output::{OutputFile, check_stdout, print_failure, print_message};
use crate::progress::Progress;
use crate::seed::note_related_seeds;
use crate::signals::{self, INTERRUPTED};

/// The exit status of a run that stopped at `--max-events` or `--max-memory`.
const STOPPED_AT_LIMIT: u8 = 3;

/// One of the commands.
pub trait Simulate {
    fn options(&self) -> &Options;

    /// Carries out the command on this rank, and returns its exit status.
    fn simulate(&self, job: &mut Job<'_>) -> Result<u8, Failure>;
}

/// What a command has found.
pub trait Results {
    fn write(&self, format: ReportFormat, out: &mut dyn Write) -> io::Result<()>;

    /// Returns the notes, for which CSV has no place.
    fn notes(&self) -> Vec<String>;

    /// Returns the table, for a host to lay out. A sweep's is followed by that of each point that has a result.
    fn tables(&self) -> Vec<Table>;

    /// Returns the page of `--report`.
    fn page(&self) -> Result<String, Failure>;
}

/// Takes the output of a command in place of the terminal, for a program that has arng built in.
pub trait Host {
    /// Returns the flag that interrupts the command.
    fn interrupt_flag(&self) -> Arc<AtomicBool>;

    /// Takes a line that would go to standard error.
    fn message(&mut self, line: String);

    fn results(&mut self, results: &dyn Results) -> Result<(), Failure>;
}

/// The state of a command on one rank.
pub struct Job<'a> {
    program: &'a str,
    options: &'a Options,
    cluster: &'a mut Cluster,
    files: &'a Files,
    host: Option<&'a mut dyn Host>,
    page_file: Option<OutputFile<'a>>,
    /// It is replaced when the experiment starts.
    interrupt: Arc<AtomicBool>,
    /// Whether the root has broadcast the files, so that the other ranks are no longer waiting for
    /// them.
    has_sent_files: bool,
}

/// Runs `command` on this rank, and returns its exit status.
pub fn execute(program: &str, command: &dyn Simulate, cluster: &mut Cluster) -> u8 {
    let options = command.options();
    if let Some(timeout) = options.parallel.timeout {
        cluster.set_timeout(timeout);
    }
    if cluster.rank() == 0 {
        let files = Files::new(cluster.ranks() > 1);
        let mut job = Job::new(program, options, cluster, &files, None);
        let status = command.simulate(&mut job).unwrap_or_else(|failure| print_failure(&failure));
        if !job.has_sent_files {
            // Release the waiting ranks. The error has been printed, so `mpirun` may now end the
            // job.
            let _ = cluster.broadcast(Vec::new());
        }
        return status;
    }
    match cluster.broadcast(Vec::new()).map(|bytes| Files::unpack(&bytes)) {
        Ok(Some(files)) => {
            let mut job = Job::new(program, options, cluster, &files, None);
            command.simulate(&mut job).unwrap_or_else(|failure| failure.status())
        }
        // The root has refused the input, and has printed the reason.
        Ok(None) => Failure::input("").status(),
        Err(error) => report_lost_root(cluster, error).status(),
    }
}

/// Runs `command` in this process alone, for `host`.
pub fn execute_for(
    host: &mut dyn Host,
    command: &dyn Simulate,
    files: &Files,
) -> Result<u8, Failure> {
    command.simulate(&mut Job::new(
        "arng",
        command.options(),
        &mut Cluster::alone(),
        files,
        Some(host),
    ))
}

/// Returns the failure for a root that has gone. Rank 1 prints it in the root's place.
fn report_lost_root(cluster: &Cluster, error: ClusterError) -> Failure {
    let failure = Failure::runtime(error);
    if cluster.rank() == 1 {
        print_failure(&failure);
    }
    failure
}

impl<'a> Job<'a> {
    fn new(
        program: &'a str,
        options: &'a Options,
        cluster: &'a mut Cluster,
        files: &'a Files,
        host: Option<&'a mut dyn Host>,
    ) -> Self {
        let interrupt = Arc::default();
        Self {
            program,
            options,
            cluster,
            files,
            host,
            page_file: None,
            interrupt,
            has_sent_files: false,
        }
    }

    fn is_root(&self) -> bool {
        self.cluster.rank() == 0
    }

    /// Returns whether the host has interrupted the command. A host then wants control back, and no page.
    fn is_abandoned(&self) -> bool {
        self.host.is_some() && self.interrupt.load(Relaxed)
    }

    /// Shows the user a line, once for all ranks.
    fn say(&mut self, line: String) {
        match &mut self.host {
            Some(host) => host.message(line),
            None if self.cluster.rank() == 0 => print_message(line),
            None => (),
        }
    }

    /// Returns the text of the model file at `path`, without the overrides.
    fn read(&mut self, path: &Path) -> Result<TextFile, Failure> {
        let (text, warning) = load::read_model(self.files, path)?;
        warning.into_iter().for_each(|warning| self.say(warning));
        Ok(text)
    }

    /// Returns `experiment` with the options applied.
    fn configure(&self, experiment: Experiment) -> Experiment {
        self.options.apply(experiment).history(self.options.report.is_some() || self.host.is_some())
    }

    /// Says how each log or data file was read, unless that is obvious.
    fn say_how_files_were_read(&mut self) {
        load::notes_on(self.files).for_each(|note| self.say(note));
    }

    /// Checks that the root can write a file at `path`, and would lose nothing by it.
    fn check_output<'p>(
        &self,
        path: Option<&'p Path>,
        other: Option<&Path>,
    ) -> Result<Option<OutputFile<'p>>, Failure> {
        let others: Vec<&Path> =
            self.options.checkpointing.checkpoint.as_deref().into_iter().chain(other).collect();
        path.filter(|_| self.is_root())
            .map(|path| OutputFile::check(path, self.files, &others))
            .transpose()
    }

    /// Sends the files to the other ranks, and lets `run` carry out `experiment` while its progress is shown. The
    /// inner error is for the caller to explain.
    fn monitor<T>(
        &mut self,
        experiment: &Experiment,
        run: impl FnOnce(&Experiment, &mut Cluster) -> Result<T, ExperimentError>,
    ) -> Result<Result<T, ExperimentError>, Failure> {
        self.page_file = self.check_output(self.options.report.as_deref(), None)?;
        if self.is_root() && self.cluster.ranks() > 1 {
            self.cluster.broadcast(self.files.pack()).map_err(Failure::runtime)?;
        }
        self.has_sent_files = true;

        self.interrupt =
            self.host.as_ref().map_or_else(signals::interrupt_flag, |host| host.interrupt_flag());
        let progress = Progress::new();
        let monitored = experiment.clone().interrupt(Arc::clone(&self.interrupt));
        // The progress bar is dropped with this, which clears it before anything else is printed.
        let monitored = monitored.on_status(move |status| progress.show(status));
        match run(&monitored, self.cluster) {
            Err(ExperimentError::Cluster(error @ ClusterError::Lost(0))) => {
                Err(report_lost_root(self.cluster, error))
            }
            result => Ok(result),
        }
    }

    /// Returns the exit status of an experiment that ended with `stop`, and what the user can do about that.
    fn ending(&self, stop: Stop) -> (u8, &'static str) {
        match (stop, &self.options.checkpointing.checkpoint) {
            (Stop::Limit, _) => (STOPPED_AT_LIMIT, "raise --max-events to go further"),
            (Stop::Memory, _) => {
                (STOPPED_AT_LIMIT, "memory ran short, as the note says; see --max-memory")
            }
            (Stop::Interrupted, Some(_)) => (INTERRUPTED, "add --resume to go on"),
            (Stop::Interrupted, None) => (INTERRUPTED, "with --checkpoint, a run can be resumed"),
            _ => (0, ""),
        }
    }

    /// Returns the lines on how `report` was seeded and carried out.
    fn warnings_of(&self, report: &Report) -> Vec<String> {
        let mut lines: Vec<String> =
            report.execution.warnings.iter().map(|it| format!("warning: {it}")).collect();
        let is_hashed = self.options.settings.hash_seed;
        lines.extend(note_related_seeds(
            report.generator,
            report.seed,
            is_hashed,
            "--replications or --engines",
        ));
        lines
    }

    /// Returns the exit status of `report`, and the lines that follow it on standard error.
    fn remarks_on(&self, report: &Report) -> (u8, Vec<String>) {
        let mut lines = self.warnings_of(report);
        let (status, advice) = self.ending(report.stop);
        if status != 0 {
            lines.push(format!("warning: stopped after {} events; {advice}", report.events));
        }
        (status, lines)
    }

    /// On the root, prints `results` and then the `remarks`, and writes the page.
    fn deliver(&mut self, results: &dyn Results, remarks: Vec<String>) -> Result<(), Failure> {
        if !self.is_root() || self.is_abandoned() {
            return Ok(());
        }
        let format = self.options.format;
        // A failure to print is returned last, so that the page is still written.
        let printed = match &mut self.host {
            Some(host) => host.results(results),
            None => {
                let mut out = BufWriter::new(io::stdout().lock());
                check_stdout(results.write(format, &mut out).and_then(|()| out.flush()))
            }
        };
        if matches!(format, ReportFormat::Csv) {
            results.notes().into_iter().for_each(|note| self.say(format!("note: {note}")));
        }
        remarks.into_iter().for_each(|line| self.say(line));
        if let Some(file) = &self.page_file {
            let page = results.page()?;
            if !self.is_abandoned() {
                file.write(|out| out.write_all(page.as_bytes()))?;
            }
        }
        printed
    }
}

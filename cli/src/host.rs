//! Runs `run`, `sweep` or `compare` for a program that has arng built in, such as the Python module.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use arng::report::Table;
use arng_model_file::{Failure, Files};
use clap::Parser;

use crate::arguments::{Arguments, ReportFormat};
use crate::simulate::{self, Host, Results};

/// All that a command would have printed or written.
#[derive(Debug, Default)]
pub struct Answer {
    /// The exit status, which is 0, 3 or 130, or 1 if a point of a sweep failed.
    pub status: u8,
    /// The result in each format.
    pub table: String,
    /// See `table`.
    pub json: String,
    /// See `table`.
    pub csv: String,
    /// The cells and sentences of `table`. A sweep's are followed by those of each point that has a result.
    pub tables: Vec<Table>,
    /// The page of `--report`, if it was wanted.
    pub page: Option<String>,
    /// The lines of standard error.
    pub messages: Vec<String>,
}

struct Collector {
    answer: Answer,
    wants_page: bool,
    interrupt: Arc<AtomicBool>,
}

impl Host for Collector {
    fn interrupt_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.interrupt)
    }

    fn message(&mut self, line: String) {
        self.answer.messages.push(line);
    }

    fn results(&mut self, results: &dyn Results) -> Result<(), Failure> {
        let text = |format: ReportFormat| {
            let mut bytes = Vec::new();
            results.write(format, &mut bytes).map_err(Failure::runtime)?;
            String::from_utf8(bytes).map_err(Failure::runtime)
        };
        self.answer.table = text(ReportFormat::Table)?;
        self.answer.json = text(ReportFormat::Json)?;
        self.answer.csv = text(ReportFormat::Csv)?;
        self.answer.tables = results.tables();
        self.answer.page = self.wants_page.then(|| results.page()).transpose()?;
        Ok(())
    }
}

/// Carries out the command in `arguments`, whose first is the program's name. The `files` are read in place of any
/// with those paths on the disk. No signal handler is installed: set `interrupt` instead. The
/// command then saves its checkpoint and writes no page, and its answer is to be discarded.
///
/// # Errors
///
/// Returns the failure that the program would have printed.
pub fn answer(
    arguments: Vec<OsString>,
    files: Vec<(PathBuf, Vec<u8>)>,
    wants_page: bool,
    interrupt: Arc<AtomicBool>,
) -> Result<Answer, Failure> {
    let arguments = Arguments::try_parse_from(arguments).map_err(|error| {
        let text = error.to_string();
        // The first paragraph has the problem, and the others say how to use the program.
        let lines = text.lines().map(str::trim).take_while(|line| !line.is_empty());
        Failure::input(lines.collect::<Vec<_>>().join(" ").trim_start_matches("error: "))
    })?;
    let command = arguments
        .command
        .as_simulation()
        .ok_or_else(|| Failure::input("that command simulates nothing"))?;
    let mut collector = Collector { answer: Answer::default(), wants_page, interrupt };
    let status = simulate::execute_for(&mut collector, command, &Files::over_disk(files))?;
    Ok(Answer { status, ..collector.answer })
}

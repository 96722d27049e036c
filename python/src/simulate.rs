//! Carries out `arng run`, `sweep` or `compare` with the command line's own code.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::exception;
use crate::interrupt::interruptible;
use crate::report::Layout;

/// What the command would have printed. Python receives it as a dict.
#[derive(IntoPyObject)]
pub struct Answer {
    json: String,
    /// The result's own, and in a sweep, that of each point that has a result.
    layouts: Vec<Layout>,
    page: Option<String>,
    /// The lines of standard error.
    messages: Vec<String>,
}

/// Runs the command in `arguments`. It reads `files`, which are paths and contents, in place of the disk's.
#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    mut arguments: Vec<OsString>,
    files: Vec<(PathBuf, PyBackedBytes)>,
    wants_page: bool,
) -> PyResult<Answer> {
    arguments.insert(0, "arng".into());
    let files = files.into_iter().map(|(path, bytes)| (path, bytes.to_vec())).collect();
    let interrupt = Arc::new(AtomicBool::new(false));
    let work = || arng_cli::answer(arguments, files, wants_page, Arc::clone(&interrupt));
    let answer = interruptible(py, work, |_| interrupt.store(true, Relaxed))?.map_err(exception)?;
    let mut layouts: Vec<Layout> = answer.tables.into_iter().map(Layout::from).collect();
    // A sweep sets its rows' remarks apart from the columns, so its text is not its table's.
    if let Some(own) = layouts.first_mut() {
        own.text = answer.table.trim_end().into();
    }
    Ok(Answer { json: answer.json, layouts, page: answer.page, messages: answer.messages })
}

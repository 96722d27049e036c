//! Turns arng's errors into Python's exceptions, with the command line's wording.

use std::ffi::CString;
use std::fmt::Display;

use arng_model_file::{Failure, suggest};
use pyo3::exceptions::{PyRuntimeError, PyUserWarning, PyValueError};
use pyo3::prelude::*;

/// Returns a `ValueError` where the command line exits with status 2, and otherwise a `RuntimeError`.
pub fn exception(failure: Failure) -> PyErr {
    let text = failure.to_string();
    // Python puts the exception's class where the command line has this word.
    let message = text.strip_prefix("error: ").unwrap_or(&text).to_owned();
    if failure.status() == Failure::input("").status() {
        PyValueError::new_err(message)
    } else {
        PyRuntimeError::new_err(message)
    }
}

/// Returns the exception for bad input. `message` has the form "problem; remedy".
pub fn bad_input(message: impl Display) -> PyErr {
    exception(Failure::input(message))
}

/// Returns the exception for a failure while running. `message` has the form "problem; remedy".
pub fn failed(message: impl Display) -> PyErr {
    exception(Failure::runtime(message))
}

/// Issues what the command line prints as a note.
pub fn warn(py: Python<'_>, note: &str) -> PyResult<()> {
    PyErr::warn(py, &py.get_type::<PyUserWarning>(), &CString::new(note)?, 1)
}

/// Returns the message for a `name` that is not among the `known` measures.
#[pyfunction]
pub fn unknown_measure(name: &str, known: Vec<String>) -> String {
    format!("there is no measure `{name}`; {}", suggest(name, known.iter().map(String::as_str)))
}

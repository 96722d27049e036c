//! `arng._native`, the compiled part of the Python package. `arng/_native.pyi` has its types.
//!
//! | Module | Job |
//! |---|---|
//! | `stream` | `arng.Stream` |
//! | `bit_generator` | The functions that NumPy calls for random bits |
//! | `experiment` | The warm-up and the stopping rule, for a loop or a saved series |
//! | `simulate` | The commands `run`, `sweep` and `compare` |
//! | `report` | Hands a report to `arng.Result` |
//! | `arguments`, `errors` | Convert arguments to Rust, and errors to Python |
//! | `interrupt` | Lets Ctrl-C stop long work |

mod arguments;
mod bit_generator;
mod errors;
mod experiment;
mod interrupt;
mod report;
mod simulate;
mod stream;

use std::ffi::OsString;
use std::io::{self, Write};
use std::panic::catch_unwind;

use pyo3::prelude::*;

/// The exit status of a Rust program that panics.
const PANICKED: u8 = 101;

/// Runs the `arng` program with these `arguments`, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, mut arguments: Vec<OsString>) -> u8 {
    arguments.insert(0, "arng".into());
    py.detach(|| {
        let run = || arng_cli::main_with("arng", arguments, &mut arng::Cluster::alone());
        let status = catch_unwind(run).unwrap_or(PANICKED);
        // A Rust program does this as it exits, but the interpreter does not know of this buffer.
        let _ = io::stdout().flush();
        status
    })
}

/// The compiled part of arng.
#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        bit_generator::Bits,
        command,
        errors::unknown_measure,
        experiment::{Observer, analyse, run_loop},
        simulate::simulate,
        stream::{Stream, restore_stream},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

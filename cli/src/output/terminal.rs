//! Messages on standard error, and the fate of standard output.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use arng_model_file::Failure;

/// Prints a line to standard error. If that is closed, there is nobody left to tell.
pub fn tell(message: impl Display) {
    let _ = writeln!(anstream::stderr(), "{message}");
}

/// Prints `failure` to standard error, and returns its exit status.
pub fn report(failure: &Failure) -> ExitCode {
    tell(failure.styled());
    failure.status()
}

/// The outcome of writing to standard output. A reader that has had enough is no failure.
pub fn written(result: io::Result<()>) -> Result<(), Failure> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::running(
            format_args!("cannot write the output: {error}; send it somewhere else"),
        )),
        _ => Ok(()),
    }
}

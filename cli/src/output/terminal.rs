//! Prints messages to standard error, and handles errors on standard output.

use std::fmt::Display;
use std::io::{self, Write};

use arng_model_file::Failure;

/// Prints a line to standard error. A write error is ignored, since there is nowhere to report it.
pub fn print_message(message: impl Display) {
    let _ = writeln!(anstream::stderr(), "{message}");
}

/// Prints `failure` to standard error, and returns its exit status.
pub fn print_failure(failure: &Failure) -> u8 {
    print_message(failure.styled());
    failure.status()
}

/// Converts the `result` of writing to standard output. A broken pipe is not a failure: it only
/// means that a reader such as `head` has had enough.
pub fn check_stdout(result: io::Result<()>) -> Result<(), Failure> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::runtime(
            format_args!("cannot write the output: {error}; send it somewhere else"),
        )),
        _ => Ok(()),
    }
}

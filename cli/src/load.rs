//! Reads the model file that a command names.

use std::path::Path;

use arng_model_file::{Failure, Files, ModelFile, TextFile};

use crate::output::print_message;

/// Returns the text of the model file at `path`, and warns if its encoding had to be guessed.
pub fn read_model(files: &Files, path: &Path) -> Result<TextFile, Failure> {
    let text = ModelFile::read(path, files)?;
    if text.guessed_encoding && !files.came_from_root() {
        print_message(format_args!(
            "warning: `{}` is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8",
            path.display()
        ));
    }
    Ok(text)
}

/// Prints how each log or data file was read, unless that is obvious. Only rank 0 prints.
pub fn print_summaries(files: &Files) {
    if files.came_from_root() {
        return;
    }
    for summary in files.summaries() {
        if !summary.is_obvious {
            print_message(format_args!("note: {}", summary.line));
        }
    }
}

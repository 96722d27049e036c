//! Reads the model file that a command names.

use std::path::Path;

use arng_model_file::{Failure, Files, ModelFile, TextFile};

use crate::output::tell;

pub fn read_model(files: &Files, path: &Path) -> Result<TextFile, Failure> {
    let text = ModelFile::read(path, files)?;
    if text.guessed && !files.are_received() {
        tell(format_args!(
            "warning: `{}` is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8",
            path.display()
        ));
    }
    Ok(text)
}

/// Says how each log or data file was read, unless that goes without saying.
pub fn tell_summaries(files: &Files) {
    let summaries = files.summaries().into_iter().filter(|_| !files.are_received());
    for summary in summaries.filter(|summary| !summary.is_plain) {
        tell(format_args!("note: {}", summary.line));
    }
}

//! Reads the model file that a command names.

use std::path::Path;

use arng_model_file::{Failure, Files, ModelFile, Setting, TextFile};

/// Returns the text of the model file at `path`, and a warning if its encoding had to be guessed.
pub fn read_model(files: &Files, path: &Path) -> Result<(TextFile, Option<String>), Failure> {
    let text = ModelFile::read(path, files)?;
    let warning = text.guessed_encoding.then(|| {
        format!(
            "warning: `{}` is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8",
            path.display()
        )
    });
    Ok((text, warning))
}

/// Returns `text` with each of the `settings` in turn.
pub fn with_settings(text: &TextFile, settings: &[Setting]) -> Result<TextFile, Failure> {
    settings.iter().try_fold(text.clone(), |text, setting| setting.apply(&text))
}

/// Lists `settings` for a message.
pub fn list(settings: &[Setting]) -> String {
    settings.iter().map(Setting::to_string).collect::<Vec<_>>().join(", ")
}

/// Says with which `settings` a `failure` arose, since the lines that it quotes are not those of the user's file.
pub fn mention(settings: &[Setting], failure: Failure) -> Failure {
    if settings.is_empty() { failure } else { failure.in_context(list(settings)) }
}

/// Returns a note on how each log or data file was read, unless that is obvious.
pub fn notes_on(files: &Files) -> impl Iterator<Item = String> + use<> {
    let summaries = files.summaries().into_iter().filter(|summary| !summary.is_obvious);
    summaries.map(|summary| format!("note: {}", summary.line))
}

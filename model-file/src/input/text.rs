//! A text file that is held whole in memory.

use std::ops::Range;
use std::path::PathBuf;

use super::Input;
use crate::failure::Failure;

/// A file's text, with `\n` for each line end.
#[derive(Clone, Debug)]
pub struct TextFile {
    pub path: PathBuf,
    pub text: String,
    /// Whether some of the file was not valid UTF-8, and was read as Windows-1252.
    pub guessed_encoding: bool,
}

impl TextFile {
    pub(super) fn read(input: &Input) -> Result<Self, Failure> {
        let mut decoder = input.decoder()?;
        let mut text = String::new();
        while decoder.read(&mut text)? {}
        Ok(Self { path: input.path.clone(), text, guessed_encoding: decoder.guessed_encoding })
    }

    /// Locates `failure` at `span` of the text.
    pub fn point_at(&self, span: Range<usize>, failure: Failure) -> Failure {
        failure.at_span(Some(&self.path.to_string_lossy()), &self.text, span)
    }
}

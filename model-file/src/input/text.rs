//! A text file that is held whole.

use std::ops::Range;
use std::path::PathBuf;

use super::Input;
use crate::failure::Failure;

/// A file's text, in which every line ends with `\n`.
#[derive(Debug)]
pub struct TextFile {
    pub path: PathBuf,
    pub text: String,
    /// Whether its code page had to be guessed.
    pub guessed: bool,
}

impl TextFile {
    pub(super) fn read(input: &Input) -> Result<Self, Failure> {
        let mut decoder = input.decoder()?;
        let mut text = String::new();
        while decoder.read(&mut text)? {}
        Ok(Self { path: input.path.clone(), text, guessed: decoder.guessed })
    }

    /// Points `failure` at `span` of the text.
    pub fn blame(&self, span: Range<usize>, failure: Failure) -> Failure {
        failure.at(Some(&self.path.to_string_lossy()), &self.text, span)
    }
}

//! Reads a text file in any common encoding, with any line ends.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::failure::Failure;

/// A file's text, in which every line ends with `\n`.
#[derive(Debug)]
pub struct TextFile {
    pub path: PathBuf,
    pub text: String,
    /// Whether this process read it, and had to guess its code page.
    pub guessed: bool,
}

impl TextFile {
    /// Refuses a file of more than `largest` mebibytes.
    pub fn read(path: &Path, largest: u64) -> Result<Self, Failure> {
        let name = path.display();
        let unreadable =
            |error| Failure::input(format_args!("cannot read `{name}`: {error}; check the path"));
        let too_large = || {
            Failure::input(format_args!(
                "`{name}` is larger than {largest} MiB; check the path, or use a smaller file"
            ))
        };
        let file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.len() > largest << 20 {
            return Err(too_large());
        }
        // A pipe or a device has no length until it has been read.
        let mut bytes = Vec::new();
        file.take((largest << 20) + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > largest << 20 {
            return Err(too_large());
        }

        let (mut text, guessed) = decode(bytes);
        if text.contains('\0') {
            return Err(Failure::input(format_args!(
                "`{name}` is not a text file; save it as plain text or CSV, in UTF-8"
            )));
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        // Some DOS programs mark the end with Control-Z.
        text.truncate(text.trim_end_matches('\x1a').len());
        Ok(Self { path: path.into(), text, guessed })
    }

    /// Points `failure` at `span` of the text.
    pub fn blame(&self, span: Range<usize>, failure: Failure) -> Failure {
        failure.at(Some(&self.path.to_string_lossy()), &self.text, span)
    }
}

/// Goes by the byte-order mark; without one, by UTF-16's zero bytes; and what is not UTF-8 is taken
/// for Windows-1252. Numbers are the same in every code page, so a wrong guess can alter only names.
/// Also returns whether it made that guess.
fn decode(bytes: Vec<u8>) -> (String, bool) {
    let head = &bytes[..bytes.len().min(1024)];
    let mostly_zero = |first: usize| {
        4 * head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count() > head.len()
    };
    let (encoding, start) = match Encoding::for_bom(&bytes) {
        Some(marked) => marked,
        None if mostly_zero(1) => (UTF_16LE, 0),
        None if mostly_zero(0) => (UTF_16BE, 0),
        None => {
            let legacy = |error: std::string::FromUtf8Error| {
                (WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned(), true)
            };
            return String::from_utf8(bytes).map_or_else(legacy, |text| (text, false));
        }
    };
    (encoding.decode_with_bom_removal(&bytes[start..]).0.into_owned(), false)
}

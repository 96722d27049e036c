//! Turns a file's bytes into text, a piece at a time: gzipped or not, in any common encoding, with
//! any line ends.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::Input;
use crate::failure::Failure;

/// The bytes that are read at a time.
const PIECE: u64 = 1 << 16;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

pub struct Decoder {
    input: Input,
    source: Box<dyn Read>,
    /// For a file that shows its encoding. Any other is UTF-8 where it can be, and else Windows-1252.
    marked: Option<encoding_rs::Decoder>,
    /// Read, and not yet decoded.
    bytes: Vec<u8>,
    total: u64,
    /// Whether the last piece ended with a carriage return, whose line feed may begin the next.
    after_return: bool,
    /// Whether some of the text was taken for Windows-1252. Numbers are the same in every code
    /// page, so a wrong guess can alter only names.
    pub guessed: bool,
}

impl Decoder {
    pub(super) fn new(input: Input, source: Box<dyn Read>) -> Result<Self, Failure> {
        let (mut head, mut source) = peek(source).map_err(|error| input.unreadable(error))?;
        if head.starts_with(&GZIP_MAGIC) {
            let unpacked = Box::new(MultiGzDecoder::new(source));
            (head, source) = peek(unpacked).map_err(|error| input.unreadable(error))?;
        }
        let marked = encoding(&head).map(Encoding::new_decoder_with_bom_removal);
        let bytes = Vec::new();
        Ok(Self { input, source, marked, bytes, total: 0, after_return: false, guessed: false })
    }

    /// Adds the next piece to `text`, with `\n` for each line end. Returns false at the file's end.
    pub fn read(&mut self, text: &mut String) -> Result<bool, Failure> {
        let read = self.source.by_ref().take(PIECE).read_to_end(&mut self.bytes);
        let count = read.map_err(|error| self.input.unreadable(error))?;
        if count == 0 && self.bytes.is_empty() {
            return Ok(false);
        }
        self.total += count as u64;
        self.input.check_size(self.total)?;

        let piece = self.decode((count as u64) < PIECE);
        if memchr::memchr(0, piece.as_bytes()).is_some() {
            return Err(Failure::input(format_args!(
                "`{}` is not a text file; save it as plain text or CSV, in UTF-8, and compress it only with gzip",
                self.input.path.display()
            )));
        }
        let mut start = usize::from(self.after_return && piece.starts_with('\n'));
        for at in memchr::memchr_iter(b'\r', piece.as_bytes()) {
            text.push_str(&piece[start..at]);
            text.push('\n');
            start = at + 1 + usize::from(piece[at + 1..].starts_with('\n'));
        }
        text.push_str(&piece[start..]);
        self.after_return = piece.ends_with('\r');
        Ok(true)
    }

    /// Decodes the bytes, but for a character that is cut off, unless they are the `last`.
    fn decode(&mut self, last: bool) -> String {
        let mut piece = String::new();
        let mut used = self.bytes.len();
        if let Some(decoder) = &mut self.marked {
            piece.reserve(decoder.max_utf8_buffer_length(used).unwrap_or(0));
            let _ = decoder.decode_to_string(&self.bytes, &mut piece, last);
        } else {
            match str::from_utf8(&self.bytes) {
                Ok(valid) => piece.push_str(valid),
                Err(error) if error.error_len().is_none() && !last => {
                    used = error.valid_up_to();
                    piece.push_str(&String::from_utf8_lossy(&self.bytes[..used]));
                }
                Err(_) => {
                    self.guessed = true;
                    piece.push_str(&WINDOWS_1252.decode_without_bom_handling(&self.bytes).0);
                }
            }
        }
        self.bytes.drain(..used);
        // Some DOS programs mark the end with Control-Z.
        if last {
            piece.truncate(piece.trim_end_matches('\x1a').len());
        }
        piece
    }
}

/// The first bytes of `source`, and a reader that still begins with them.
fn peek(mut source: Box<dyn Read>) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head = Vec::new();
    source.by_ref().take(1024).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// The encoding that a byte-order mark shows, or UTF-16's zero bytes.
fn encoding(head: &[u8]) -> Option<&'static Encoding> {
    let mostly_zero = |first: usize| {
        4 * head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count() > head.len()
    };
    match head {
        [0xef, 0xbb, 0xbf, ..] => Some(UTF_8),
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if mostly_zero(1) => Some(UTF_16LE),
        _ if mostly_zero(0) => Some(UTF_16BE),
        _ => None,
    }
}

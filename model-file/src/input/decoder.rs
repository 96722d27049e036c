//! Decodes a file's bytes into UTF-8 text, one chunk at a time.
//!
//! The file may be gzipped, may be in UTF-8, UTF-16 or Windows-1252, and may have any line ends.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::Input;
use crate::failure::Failure;

/// The number of bytes that are read at a time.
const CHUNK_BYTES: u64 = 1 << 16;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

pub struct Decoder {
    input: Input,
    source: Box<dyn Read>,
    /// The decoder for a file whose first bytes show its encoding. Without one, each chunk is read
    /// as UTF-8 if it is valid, and otherwise as Windows-1252.
    declared: Option<encoding_rs::Decoder>,
    /// The bytes that have been read but not decoded. Between calls, they are the start of a
    /// character that the chunk's end cut off.
    bytes: Vec<u8>,
    /// The number of bytes read so far, after decompression.
    total_bytes: u64,
    /// Whether the last chunk ended with a carriage return, whose line feed may begin the next
    /// chunk.
    after_carriage_return: bool,
    /// Whether some of the text was read as Windows-1252. Numbers are the same in every code page,
    /// so a wrong guess can alter only names.
    pub guessed_encoding: bool,
}

impl Decoder {
    pub(super) fn new(input: Input, source: Box<dyn Read>) -> Result<Self, Failure> {
        let (mut head, mut source) = peek(source).map_err(|error| input.read_error(error))?;
        if head.starts_with(&GZIP_MAGIC) {
            let unpacked = Box::new(MultiGzDecoder::new(source));
            (head, source) = peek(unpacked).map_err(|error| input.read_error(error))?;
        }
        let declared = encoding(&head).map(Encoding::new_decoder_with_bom_removal);
        let bytes = Vec::new();
        Ok(Self {
            input,
            source,
            declared,
            bytes,
            total_bytes: 0,
            after_carriage_return: false,
            guessed_encoding: false,
        })
    }

    /// Appends the next chunk to `text`, with `\n` for each line end. Returns false at the end of
    /// the file.
    pub fn read(&mut self, text: &mut String) -> Result<bool, Failure> {
        let read = self.source.by_ref().take(CHUNK_BYTES).read_to_end(&mut self.bytes);
        let count = read.map_err(|error| self.input.read_error(error))?;
        if count == 0 && self.bytes.is_empty() {
            return Ok(false);
        }
        self.total_bytes += count as u64;
        self.input.check_size(self.total_bytes)?;

        let chunk = self.decode((count as u64) < CHUNK_BYTES);
        if memchr::memchr(0, chunk.as_bytes()).is_some() {
            return Err(Failure::input(format_args!(
                "`{}` is not a text file; save it as plain text or CSV, in UTF-8, and compress it only with gzip",
                self.input.path.display()
            )));
        }
        let mut start = usize::from(self.after_carriage_return && chunk.starts_with('\n'));
        for at in memchr::memchr_iter(b'\r', chunk.as_bytes()) {
            text.push_str(&chunk[start..at]);
            text.push('\n');
            start = at + 1 + usize::from(chunk[at + 1..].starts_with('\n'));
        }
        text.push_str(&chunk[start..]);
        self.after_carriage_return = chunk.ends_with('\r');
        Ok(true)
    }

    /// Decodes the pending bytes. Unless this chunk is the `last`, an incomplete character at its
    /// end is kept for the next call.
    fn decode(&mut self, last: bool) -> String {
        let mut chunk = String::new();
        let mut used = self.bytes.len();
        if let Some(decoder) = &mut self.declared {
            chunk.reserve(decoder.max_utf8_buffer_length(used).unwrap_or(0));
            let _ = decoder.decode_to_string(&self.bytes, &mut chunk, last);
        } else {
            match str::from_utf8(&self.bytes) {
                Ok(valid) => chunk.push_str(valid),
                Err(error) if error.error_len().is_none() && !last => {
                    used = error.valid_up_to();
                    chunk.push_str(&String::from_utf8_lossy(&self.bytes[..used]));
                }
                Err(_) => {
                    self.guessed_encoding = true;
                    chunk.push_str(&WINDOWS_1252.decode_without_bom_handling(&self.bytes).0);
                }
            }
        }
        self.bytes.drain(..used);
        // Some DOS programs mark the end with Control-Z.
        if last {
            chunk.truncate(chunk.trim_end_matches('\x1a').len());
        }
        chunk
    }
}

/// Returns the first bytes of `source`, and a reader that still begins with them.
fn peek(mut source: Box<dyn Read>) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head = Vec::new();
    source.by_ref().take(1024).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// Returns the encoding that a file's first bytes show. They may have a byte-order mark, or the
/// alternating zero bytes of ASCII text in UTF-16.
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

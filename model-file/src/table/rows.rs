//! Splits a file into rows and cells, as it is read.

use std::ops::Range;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use crate::cell::{CellKind, has_time_of_day, is_number, normalise};
use crate::failure::Failure;
use crate::input::{Decoder, Input};

/// The separator that stands for any run of white space.
pub const WHITESPACE: u8 = b' ';

/// A row that has at least one non-empty cell.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The number of the row's first line, counted from 1.
    pub line: u64,
    /// The row as the file has it.
    pub text: String,
    /// Whether a quoted cell runs over several lines.
    pub is_multiline: bool,
    /// The text of the cells without their quotes. It is empty if `cells` refers directly to
    /// `text`.
    unquoted: String,
    /// The byte range of each cell in `source()`. Empty cells at the end of the row are left out.
    cells: Vec<Range<usize>>,
}

impl Row {
    /// Returns the number of cells, up to the last one that is not empty.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    fn source(&self) -> &str {
        if self.unquoted.is_empty() { &self.text } else { &self.unquoted }
    }

    /// Returns the cell in `column`, which is empty beyond the row's last cell.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |range| &self.source()[range.clone()])
    }

    pub fn cells(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.cells.iter().map(|range| &self.source()[range.clone()])
    }

    /// Adds the cell at `range` of `source()`, without the blanks and quotes around it.
    #[inline]
    fn push(&mut self, mut range: Range<usize>) {
        let cell = &self.source()[range.clone()];
        let is_bare = |byte: Option<u8>| byte.is_none_or(|byte| byte.is_ascii_alphanumeric());
        if !(is_bare(cell.bytes().next()) && is_bare(cell.bytes().next_back())) {
            // Joining files can leave a byte-order mark in the middle of the result.
            let is_around = |c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '\u{feff}');
            range.start += cell.len() - cell.trim_start_matches(is_around).len();
            range.end = range.start + cell.trim_matches(is_around).len();
        }
        self.cells.push(range);
    }

    /// Adds the cells of one space-separated `field`, which is split further at other white space
    /// such as tabs. A field stays whole if it was quoted around a space, or is a number with a
    /// no-break space between its thousands.
    fn push_words(&mut self, field: Range<usize>) {
        let text = &self.unquoted[field.clone()];
        let is_whole = text.contains(' ') || !text.is_ascii() && is_number(&normalise(text));
        let mut start = field.start;
        while start < field.end {
            let rest = &self.unquoted[start..field.end];
            let blank = rest.char_indices().find(|(_, c)| c.is_whitespace() && !is_whole);
            let (length, blank_length) =
                blank.map_or((rest.len(), 0), |(at, c)| (at, c.len_utf8()));
            self.push(start..start + length);
            self.cells.pop_if(|cell| cell.start == cell.end);
            self.join_time();
            start += length + blank_length;
        }
    }

    /// Joins the last cell to the one before it if they are parts of one time, as in
    /// `2025-03-31 11:58 PM`.
    fn join_time(&mut self) {
        let [.., before, last] = &self.cells[..] else { return };
        let first = &self.unquoted[before.clone()];
        let second = &self.unquoted[last.clone()];
        let continues_date = second.contains(':') && !has_time_of_day(first);
        // A number after a time belongs to the next column, unless it is written like `+0200`.
        let could_be_zone =
            !is_number(second) || second.len() == 5 && second.starts_with(['+', '-']);
        if !(continues_date || first.contains(':') && could_be_zone) {
            return;
        }
        let both = before.start..last.end;
        if matches!(
            CellKind::of(&self.unquoted[both.clone()]),
            Some(CellKind::Date | CellKind::Clock)
        ) {
            self.cells.truncate(self.cells.len() - 2);
            self.cells.push(both);
        }
    }
}

/// A streaming reader of rows. It reuses one `Row`, so that reading seldom allocates.
pub struct Rows {
    decoder: Decoder,
    /// Decoded text, of which the first `used` bytes have been split into rows.
    text: String,
    used: usize,
    reader: Reader,
    separator: u8,
    /// The CSV reader's output: the bytes of a row's fields, and the offset at which each field
    /// ends.
    fields: Vec<u8>,
    ends: Vec<usize>,
    row: Row,
}

impl Rows {
    pub fn new(input: &Input, separator: u8) -> Result<Self, Failure> {
        Ok(Self {
            decoder: input.decoder()?,
            text: String::new(),
            used: 0,
            reader: ReaderBuilder::new().delimiter(separator).build(),
            separator,
            fields: vec![0; 256],
            ends: vec![0; 32],
            row: Row::default(),
        })
    }

    /// Returns the next row that is not empty, or `None` at the end of the file.
    pub fn next(&mut self) -> Result<Option<&Row>, Failure> {
        loop {
            self.row.unquoted.clear();
            self.row.cells.clear();
            if !self.split_plain_line() {
                let Some(count) = self.read_record()? else { return Ok(None) };
                self.take_fields(count);
            }
            while self.row.cells.pop_if(|cell| cell.start == cell.end).is_some() {}
            if !self.row.cells.is_empty() {
                return Ok(Some(&self.row));
            }
        }
    }

    /// Splits the next line into the row without the CSV reader, and returns whether it could.
    ///
    /// The line must have been decoded whole and have no quotes, and the separator must not be
    /// white space. Most lines qualify, and this splits them three times as fast as the CSV reader.
    #[inline]
    fn split_plain_line(&mut self) -> bool {
        let rest = &self.text[self.used..];
        let end = memchr::memchr2(b'\n', b'"', rest.as_bytes());
        let Some(end) =
            end.filter(|end| rest.as_bytes()[*end] == b'\n' && self.separator != WHITESPACE)
        else {
            return false;
        };
        let line = rest[..end].trim_ascii_end();
        line.clone_into(&mut self.row.text);
        self.row.line = self.reader.line();
        self.row.is_multiline = false;
        self.reader.set_line(self.row.line + 1);
        self.used += end + 1;
        let mut start = 0;
        for end in memchr::memchr_iter(self.separator, line.as_bytes()) {
            self.row.push(start..end);
            start = end + 1;
        }
        self.row.push(start..line.len());
        true
    }

    /// Builds the row's cells from the `count` fields that the CSV reader has written.
    fn take_fields(&mut self, count: usize) {
        let Self { row, fields, ends, .. } = self;
        let length = ends[..count].last().map_or(0, |end| *end);
        // The CSV reader only removes ASCII bytes from valid UTF-8, so its output is valid too.
        let fields = str::from_utf8(&fields[..length]).unwrap_or_default();
        row.is_multiline = fields.contains('\n');
        let mut start = 0;
        for &end in &ends[..count] {
            let field = row.unquoted.len()..row.unquoted.len() + end - start;
            row.unquoted.push_str(&fields[start..end]);
            if self.separator == WHITESPACE {
                row.push_words(field);
                // Keep a space between fields, in case `join_time` joins them.
                if end > start {
                    row.unquoted.push(' ');
                }
            } else {
                row.push(field);
            }
            start = end;
        }
    }

    /// Reads one record with the CSV reader into `fields`, and sets the row's line and text.
    /// Returns the number of fields, or `None` at the end of the file.
    fn read_record(&mut self) -> Result<Option<usize>, Failure> {
        let mut start = self.used;
        let mut written = 0;
        let mut count = 0;
        let line = self.reader.line();
        loop {
            // The CSV reader takes empty input for the end of the file, so decode more text first.
            if self.used == self.text.len() {
                self.text.drain(..start);
                self.used -= start;
                start = 0;
                while self.used == self.text.len() && self.decoder.read(&mut self.text)? {}
            }
            let (result, read, bytes, fields) = self.reader.read_record(
                &self.text.as_bytes()[self.used..],
                &mut self.fields[written..],
                &mut self.ends[count..],
            );
            self.used += read;
            written += bytes;
            count += fields;
            match result {
                ReadRecordResult::InputEmpty => (),
                ReadRecordResult::OutputFull => self.fields.resize(2 * self.fields.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::Record => break,
                ReadRecordResult::End => return Ok(None),
            }
        }
        let record = &self.text[start..self.used];
        let empty_lines = record.bytes().take_while(|byte| *byte == b'\n').count();
        self.row.line = line + empty_lines as u64;
        record[empty_lines..].trim_ascii_end().clone_into(&mut self.row.text);
        Ok(Some(count))
    }
}

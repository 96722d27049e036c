//! Splits a file into rows and cells, as it is read.

use std::ops::Range;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use crate::cell::{Kind, has_time_of_day, in_ascii, is_number};
use crate::failure::Failure;
use crate::input::{Decoder, Input};

/// As a separator, it stands for any run of white space.
pub const BLANKS: u8 = b' ';

/// A row that has something in it.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// Where it begins, from 1.
    pub line: u64,
    /// As it was written.
    pub text: String,
    /// Whether a quoted cell runs over several lines.
    pub is_multiline: bool,
    /// Its cells without their quotes. It is empty if they are taken straight from `text`.
    unquoted: String,
    /// Where each cell is, but for empty ones at the end.
    cells: Vec<Range<usize>>,
}

impl Row {
    /// The number of its cells, up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    fn source(&self) -> &str {
        if self.unquoted.is_empty() { &self.text } else { &self.unquoted }
    }

    /// A cell beyond the last is empty.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |range| &self.source()[range.clone()])
    }

    pub fn cells(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.cells.iter().map(|range| &self.source()[range.clone()])
    }

    /// Adds the cell at `range` of the unquoted text, without the blanks and quotes around it.
    #[inline]
    fn push(&mut self, mut range: Range<usize>) {
        let cell = &self.source()[range.clone()];
        let is_bare = |byte: Option<u8>| byte.is_none_or(|byte| byte.is_ascii_alphanumeric());
        if !(is_bare(cell.bytes().next()) && is_bare(cell.bytes().next_back())) {
            // A byte-order mark is left in the middle where files were joined.
            let is_around = |c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '\u{feff}');
            range.start += cell.len() - cell.trim_start_matches(is_around).len();
            range.end = range.start + cell.trim_matches(is_around).len();
        }
        self.cells.push(range);
    }

    /// Adds the words of a field that lies between spaces. A no-break space may be inside a number.
    fn push_words(&mut self, field: Range<usize>) {
        let text = &self.unquoted[field.clone()];
        let is_whole = text.contains(' ') || !text.is_ascii() && is_number(&in_ascii(text));
        let mut start = field.start;
        while start < field.end {
            let rest = &self.unquoted[start..field.end];
            let blank = rest.char_indices().find(|(_, c)| c.is_whitespace() && !is_whole);
            let (length, blank) = blank.map_or((rest.len(), 0), |(at, c)| (at, c.len_utf8()));
            self.push(start..start + length);
            self.cells.pop_if(|cell| cell.start == cell.end);
            self.join_time();
            start += length + blank;
        }
    }

    /// Joins the last cell to the one before, if the two are one time: `2025-03-31 11:58 PM`.
    fn join_time(&mut self) {
        let [.., before, last] = &self.cells[..] else { return };
        let (first, second) = (&self.unquoted[before.clone()], &self.unquoted[last.clone()]);
        let continues_date = second.contains(':') && !has_time_of_day(first);
        // A signed number could be the next column's, unless it is written as an offset.
        let could_be_zone =
            !is_number(second) || second.len() == 5 && second.starts_with(['+', '-']);
        if !(continues_date || first.contains(':') && could_be_zone) {
            return;
        }
        let both = before.start..last.end;
        if matches!(Kind::of(&self.unquoted[both.clone()]), Some(Kind::Date | Kind::Clock)) {
            self.cells.truncate(self.cells.len() - 2);
            self.cells.push(both);
        }
    }
}

pub struct Rows {
    decoder: Decoder,
    /// Decoded text, of which `used` bytes have been split.
    text: String,
    used: usize,
    reader: Reader,
    separator: u8,
    /// The reader's output: the fields of a row, and where each ends.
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

    /// The next row that has something in it.
    pub fn next(&mut self) -> Result<Option<&Row>, Failure> {
        loop {
            self.row.unquoted.clear();
            self.row.cells.clear();
            if !self.split_plain_line() {
                let Some(count) = self.split()? else { return Ok(None) };
                self.take_fields(count);
            }
            while self.row.cells.pop_if(|cell| cell.start == cell.end).is_some() {}
            if !self.row.cells.is_empty() {
                return Ok(Some(&self.row));
            }
        }
    }

    /// Takes the next line as the row, if it has no quote and has been decoded whole. Most lines are
    /// such, and this splits them three times as fast as the reader.
    #[inline]
    fn split_plain_line(&mut self) -> bool {
        let rest = &self.text[self.used..];
        let end = memchr::memchr2(b'\n', b'"', rest.as_bytes());
        let Some(end) =
            end.filter(|end| rest.as_bytes()[*end] == b'\n' && self.separator != BLANKS)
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

    /// Makes the row's cells of the `count` fields that the reader has written.
    fn take_fields(&mut self, count: usize) {
        let Self { row, fields, ends, .. } = self;
        let length = ends[..count].last().map_or(0, |end| *end);
        // The reader only drops ASCII from valid text.
        let fields = str::from_utf8(&fields[..length]).unwrap_or_default();
        row.is_multiline = fields.contains('\n');
        let mut start = 0;
        for &end in &ends[..count] {
            let field = row.unquoted.len()..row.unquoted.len() + end - start;
            row.unquoted.push_str(&fields[start..end]);
            if self.separator == BLANKS {
                row.push_words(field);
                // Cells that are joined need it between them.
                row.unquoted.extend((end > start).then_some(' '));
            } else {
                row.push(field);
            }
            start = end;
        }
    }

    /// Reads one record into `fields`, and its line and text into `row`. Returns its number of fields.
    fn split(&mut self) -> Result<Option<usize>, Failure> {
        let (mut start, mut written, mut count) = (self.used, 0, 0);
        let line = self.reader.line();
        loop {
            // No input tells the reader that the file has ended.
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

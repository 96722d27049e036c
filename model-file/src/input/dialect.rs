//! Works out how a table of numbers was written: its separator, and where its data begins.

use std::collections::BTreeMap;
use std::ops::Range;

use csv::{Reader, ReaderBuilder, StringRecord};

/// The rows that are looked at.
const SAMPLE: usize = 500;

/// From the most to the least telling. A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = *b"\t;|, ";

/// Reads rows, and passes over those with nothing in them.
pub struct Rows<'t> {
    text: &'t str,
    reader: Reader<&'t [u8]>,
    separator: u8,
    record: StringRecord,
}

impl<'t> Rows<'t> {
    pub fn new(text: &'t str, separator: u8) -> Self {
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(text.as_bytes());
        Self { text, reader, separator, record: StringRecord::new() }
    }

    /// Moves to the next row, and returns where it is.
    pub fn advance(&mut self) -> Option<Range<usize>> {
        // Reading valid text from memory, with rows of any length, cannot fail.
        while self.reader.read_record(&mut self.record).ok()? {
            if self.cells().any(|cell| !cell.is_empty()) {
                let (start, end) = (
                    self.record.position()?.byte() as usize,
                    self.reader.position().byte() as usize,
                );
                let row = self.text.get(start..end)?;
                return Some(end - row.trim_start().len()..start + row.trim_end().len());
            }
        }
        None
    }

    /// The cells of the present row.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        let blanks = self.separator == b' ';
        let cells =
            self.record.iter().flat_map(move |cell| cell.split(move |c| blanks && c == '\t'));
        cells
            .map(|cell| cell.trim().trim_matches(['"', '\'']).trim())
            .filter(move |cell| !blanks || !cell.is_empty())
    }
}

/// Reads a number with a decimal point or a decimal comma.
pub fn number(cell: &str) -> Option<f64> {
    cell.parse().or_else(|_| cell.replace(',', ".").replace('−', "-").parse()).ok()
}

/// Whether the cell seems meant as a number, be it one or not, or stands where one is missing.
fn is_numeral(cell: &str) -> bool {
    const MISSING: [&str; 6] = ["n/a", "na", "null", "none", "-", "?"];
    cell.trim_start_matches(['+', '-', '−', '.', ',', '<', '>', '~', '≈', '$', '€', '£'])
        .starts_with(char::is_numeric)
        || number(cell).is_some()
        || is_spreadsheet_error(cell)
        || MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

/// Such as `#N/A`, `#DIV/0!` or `#NAME?`.
fn is_spreadsheet_error(cell: &str) -> bool {
    let shouted =
        |name: &str| name.bytes().all(|byte| byte.is_ascii_uppercase() || b"/0!?".contains(&byte));
    cell.strip_prefix('#')
        .is_some_and(|name| shouted(name) && (name.contains(['/', '!', '?']) || name == "NV"))
}

/// Whether a row with this first cell is a comment. A ticket's number, such as `#12` or `#A-7`, is none.
pub fn is_comment(first: &str) -> bool {
    let is_ticket = |rest: &str| {
        rest.contains(|c: char| c.is_ascii_digit())
            && rest.chars().all(|c| c.is_alphanumeric() || c == '-')
    };
    first.strip_prefix('#').is_some_and(|rest| !is_ticket(rest)) && !is_spreadsheet_error(first)
}

#[derive(Debug)]
pub struct Row {
    pub span: Range<usize>,
    /// Without any empty ones at the end.
    pub cells: Vec<String>,
}

impl Row {
    /// Its number of cells, and of numbers.
    fn shape(&self) -> (usize, usize) {
        (self.cells.len(), self.cells.iter().filter(|cell| number(cell).is_some()).count())
    }

    /// Whether it has no number, or is a comment.
    fn is_prose(&self) -> bool {
        is_comment(&self.cells[0]) || !self.cells.iter().any(|cell| is_numeral(cell))
    }
}

/// The first rows of a table, read with one separator.
#[derive(Debug)]
pub struct Dialect {
    pub separator: u8,
    /// The titles, comments and headers.
    pub preamble: Vec<Row>,
    pub data: Vec<Row>,
    /// The cells of a usual row.
    pub width: usize,
}

impl Dialect {
    /// Takes a separator that splits a header as it does the rows. Failing that, takes the one that
    /// yields the most numbers and the fewest broken ones.
    pub fn detect(text: &str) -> Self {
        let is_headed = |dialect: &Self| {
            let fits = |row: &Row| row.is_prose() && row.cells.len() == dialect.width;
            dialect.separator != b' '
                && dialect.width > 1
                && dialect.preamble.last().is_some_and(fits)
        };
        if let Some(headed) =
            SEPARATORS.into_iter().map(|separator| Self::with(text, separator)).find(is_headed)
        {
            return headed;
        }

        let score = |separator: &u8| {
            let rows = sample(text, *separator);
            let cells = rows.iter().filter(|row| !row.is_prose()).flat_map(|row| &row.cells);
            cells
                .filter(|cell| is_numeral(cell))
                .map(|cell| if number(cell).is_some() { 1 } else { -1 })
                .sum::<i64>()
        };
        // The last of equals wins.
        Self::with(text, SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(b','))
    }

    pub fn with(text: &str, separator: u8) -> Self {
        let mut preamble = sample(text, separator);
        let mut shapes = BTreeMap::new();
        for shape in preamble.iter().filter(|row| !row.is_prose()).map(Row::shape) {
            *shapes.entry(shape).or_insert(0) += 1;
        }
        let usual = shapes
            .into_iter()
            .max_by_key(|((_, numbers), count)| (*count, *numbers))
            .map(|(shape, _)| shape);
        let width = usual.map_or(0, |(width, _)| width);

        // The data begins at the first usual row, or earlier if the rows above it might be data too.
        // Those are then read or refused, never passed over as titles.
        let mut start = preamble
            .iter()
            .position(|row| !row.is_prose() && Some(row.shape()) == usual)
            .unwrap_or(preamble.len());
        let might_be_data =
            |row: &&Row| !row.is_prose() && (row.cells.len() == width || is_numeral(&row.cells[0]));
        start -= preamble[..start].iter().rev().take_while(might_be_data).count();
        let numbers_only =
            |row: &Row| row.cells.iter().all(|cell| cell.is_empty() || number(cell).is_some());
        let first_numbers =
            preamble[..start].iter().position(|row| row.cells.len() >= width && numbers_only(row));
        let data = preamble.split_off(first_numbers.unwrap_or(start));
        Self { separator, preamble, data, width }
    }

    /// Takes the preamble's row `index` for the header. Below it, only comments and a row of units
    /// can be passed over, and units only where they cannot be a spoilt value. Returns those rows.
    pub fn set_header(&mut self, index: usize) -> Vec<Row> {
        let mut below = self.preamble.split_off(index + 1);
        let is_units = |row: &Row| self.width > 1 && row.is_prose();
        let passed =
            below.iter().take_while(|row| is_comment(&row.cells[0]) || is_units(row)).count();
        self.data.splice(..0, below.drain(passed..));
        below
    }

    /// Whether the rows are like `3,25`: two whole numbers, or one with a decimal comma.
    pub fn has_bare_pairs(&self) -> bool {
        let digits =
            |cell: &String| cell.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        let bare = |row: &Row| {
            row.cells.len() <= 2
                && row.cells.iter().all(digits)
                && row.span.len() <= row.cells.concat().len() + 1
        };
        self.separator == b',' && self.data.iter().all(bare)
    }
}

fn sample(text: &str, separator: u8) -> Vec<Row> {
    let mut rows = Rows::new(text, separator);
    let next = || {
        let span = rows.advance()?;
        let mut cells: Vec<String> = rows.cells().map(Into::into).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Row { span, cells })
    };
    std::iter::from_fn(next).take(SAMPLE).collect()
}

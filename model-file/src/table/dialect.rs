//! Detects a table's separator, and the row at which its data begins.
//!
//! Each candidate separator splits the first rows into cells. The most common *shape* of a row,
//! which is its number of cells and its number of values, identifies the data. The rows above the
//! data are the *preamble*: titles, comments and the header.
//!
//! The first separator that splits a header into as many cells as the data wins. If none does, the
//! separator that yields the most valid values wins. For example, a semicolon splits `0,5;2` into
//! two numbers, but a comma leaves the invalid `5;2`.

use std::collections::BTreeMap;

use super::rows::{Row, Rows, WHITESPACE};
use crate::cell::{CellKind, is_number};
use crate::failure::Failure;
use crate::input::Input;

/// The maximum number of rows, apart from comments, from which the layout is detected.
const MAX_PREVIEW_ROWS: usize = 500;

/// A preview stops reading once it has more than this many lines.
const MAX_PREVIEW_LINES: usize = 10_000;

/// The candidate separators, in order of preference. The earlier ones are less likely to occur
/// inside a cell.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', WHITESPACE];

/// The first lines of a file, held in memory so that several separators can be tried on them.
pub struct Preview(Input);

impl Preview {
    pub fn new(input: &Input) -> Result<Self, Failure> {
        let mut decoder = input.decoder()?;
        let mut text = String::new();
        let mut lines = 0;
        let mut counted_bytes = 0;
        while decoder.read(&mut text)? {
            lines += text[counted_bytes..].matches('\n').count();
            counted_bytes = text.len();
            if lines > MAX_PREVIEW_LINES {
                text.truncate(text.rfind('\n').unwrap_or(0));
                break;
            }
        }
        Ok(Self(Input::in_memory(input.path.clone(), text.into())))
    }

    /// Returns the first rows as `separator` splits them, including any comments among them.
    pub fn rows(&self, separator: u8) -> Result<Vec<Row>, Failure> {
        let mut rows = Rows::new(&self.0, separator)?;
        let mut first_rows = Vec::new();
        let mut comments = 0;
        while first_rows.len() < MAX_PREVIEW_ROWS + comments
            && let Some(row) = rows.next()?
        {
            comments += usize::from(is_comment(row));
            first_rows.push(row.clone());
        }
        Ok(first_rows)
    }
}

/// Returns whether `cell` seems meant as a value, even an invalid or missing one such as `<0.1` or
/// `n/a`.
fn resembles_value(cell: &str) -> bool {
    const MISSING: [&str; 6] = ["n/a", "na", "null", "none", "-", "?"];
    cell.trim_start_matches(['+', '-', '−', '.', ',', '<', '>', '~', '≈', '$', '€', '£'])
        .starts_with(char::is_numeric)
        || is_value(cell)
        || is_spreadsheet_error(cell)
        || MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

/// Returns whether `cell` is a valid number, date, clock time or duration.
pub fn is_value(cell: &str) -> bool {
    CellKind::of(cell).is_some()
}

/// Returns whether `cell` is a spreadsheet's error, such as `#N/A`, `#DIV/0!` or `#NAME?`.
fn is_spreadsheet_error(cell: &str) -> bool {
    let is_upper_case =
        |name: &str| name.bytes().all(|byte| byte.is_ascii_uppercase() || b"/0!?".contains(&byte));
    cell.strip_prefix('#')
        .is_some_and(|name| is_upper_case(name) && (name.contains(['/', '!', '?']) || name == "NV"))
}

/// Returns whether `row` is a comment, a ruled line or a Markdown fence. A row that begins with a
/// ticket number, such as `#12` or `#A-7`, is not a comment.
#[inline]
pub fn is_comment(row: &Row) -> bool {
    let first = row.cell(0);
    let is_ticket = |rest: &str| {
        rest.contains(|c: char| c.is_ascii_digit())
            && rest.chars().all(|c| c.is_alphanumeric() || c == '-')
    };
    match row.text.as_bytes().trim_ascii_start() {
        [b'0'..=b'9', ..] => false,
        // This is a comment in the Standard Workload Format, unless semicolons are the separator
        // and the row merely begins with an empty cell.
        [b';', ..] => first.starts_with(';'),
        [b'`', b'`', b'`', ..] => true,
        line if line.iter().all(|byte| b"-=+|:;, \t".contains(byte)) => {
            row.text.contains("---") || row.text.contains("===")
        }
        _ => {
            first.strip_prefix('#').is_some_and(|rest| !is_ticket(rest))
                && !is_spreadsheet_error(first)
        }
    }
}

/// Returns whether `row` is a comment, or has no cell that resembles a value.
pub fn is_prose(row: &Row) -> bool {
    is_comment(row) || !row.cells().any(resembles_value)
}

/// The counts by which rows of data are told from other rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    cells: usize,
    values: usize,
}

fn shape(row: &Row) -> Shape {
    Shape { cells: row.width(), values: row.cells().filter(|cell| is_value(cell)).count() }
}

/// The first rows of a table, read with one separator.
#[derive(Debug)]
pub struct Dialect {
    pub separator: u8,
    /// The rows above the data: titles, comments and the header.
    pub preamble: Vec<Row>,
    /// The first rows of data.
    pub data: Vec<Row>,
    /// The number of cells in a typical row of data.
    pub width: usize,
}

impl Dialect {
    /// Chooses the separator, as the module comment describes.
    pub fn detect(preview: &Preview) -> Result<Self, Failure> {
        let mut best: Option<(i64, Self)> = None;
        for separator in SEPARATORS {
            let dialect = Self::with_separator(preview, separator)?;
            if dialect.has_matching_header() {
                return Ok(dialect);
            }
            let score = dialect.score();
            if best.as_ref().is_none_or(|(best, _)| score > *best) {
                best = Some((score, dialect));
            }
        }
        best.map_or_else(|| Self::with_separator(preview, b','), |(_, dialect)| Ok(dialect))
    }

    /// Splits the first rows with `separator`, and finds where the data begins.
    pub fn with_separator(preview: &Preview, separator: u8) -> Result<Self, Failure> {
        let mut preamble = preview.rows(separator)?;
        let mut shapes = BTreeMap::new();
        for shape in preamble.iter().filter(|row| !is_prose(row)).map(shape) {
            *shapes.entry(shape).or_insert(0) += 1;
        }
        let usual = shapes.into_iter().max_by_key(|(shape, count)| (*count, shape.values));
        let usual = usual.map(|(shape, _)| shape);
        let width = usual.map_or(0, |shape| shape.cells);

        // The data begins at the first row of the usual shape, or earlier if the rows above that
        // might be data too. A damaged first row is then refused, rather than skipped as a title.
        let is_usual = |row: &Row| !is_prose(row) && Some(shape(row)) == usual;
        let mut start = preamble.iter().position(is_usual).unwrap_or(preamble.len());
        let might_be_data =
            |row: &&Row| !is_prose(row) && (row.width() == width || resembles_value(row.cell(0)));
        start -= preamble[..start].iter().rev().take_while(might_be_data).count();
        let is_all_numbers = |row: &Row| {
            row.width() >= width && row.cells().all(|cell| cell.is_empty() || is_number(cell))
        };
        start = preamble[..start].iter().position(is_all_numbers).unwrap_or(start);
        let data = preamble.split_off(start);
        Ok(Self { separator, preamble, data, width })
    }

    /// Returns whether the preamble ends with a header that has as many cells as the data. Blanks
    /// do not count, since a title could have the right number of words by chance.
    fn has_matching_header(&self) -> bool {
        let fits = |row: &Row| is_prose(row) && row.width() == self.width;
        let header = self.preamble.iter().rfind(|row| !is_comment(row) || fits(row));
        self.separator != WHITESPACE && self.width > 1 && header.is_some_and(fits)
    }

    /// Scores the separator: valid values count for it, and cells that only resemble values count
    /// against it.
    ///
    /// A value counts once for each of its words. Otherwise `31 Mar 2025` would gain by being split
    /// at blanks.
    fn score(&self) -> i64 {
        let score = |row: &Row, cell: &str| match CellKind::of(cell) {
            None => -1,
            // If it is alone on its row, or if commas are the separator, `1 200` is two numbers.
            Some(CellKind::Number) if row.width() == 1 || self.separator == b',' => {
                if cell.contains(' ') { -1 } else { 1 }
            }
            Some(_) => cell.split(' ').count() as i64,
        };
        let rows = self.preamble.iter().chain(&self.data).filter(|row| !is_prose(row));
        rows.flat_map(|row| {
            row.cells().filter(|cell| resembles_value(cell)).map(|cell| score(row, cell))
        })
        .sum()
    }

    /// Returns whether the rows are all like `3,25`, which is either two whole numbers or one
    /// number with a decimal comma.
    pub fn has_bare_pairs(&self) -> bool {
        let is_whole =
            |cell: &str| cell.trim_start_matches('-').bytes().all(|it| it.is_ascii_digit());
        let is_bare = |row: &Row| {
            row.width() <= 2
                && row.cells().all(is_whole)
                && row.text.trim().len() <= row.cells().map(str::len).sum::<usize>() + 1
        };
        self.separator == b',' && self.data.iter().filter(|row| !is_comment(row)).all(is_bare)
    }
}

//! Works out from a table's first rows what separates its cells, and where its data begins.

use std::collections::BTreeMap;

use super::rows::{BLANKS, Row, Rows};
use crate::cell::{Kind, is_number};
use crate::failure::Failure;
use crate::input::Input;

/// The rows that are looked at, and the most lines that they are sought in.
const SAMPLE: usize = 500;
const MOST_LINES: usize = 10_000;

/// From the most to the least telling.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', BLANKS];

/// The first lines of a file, which can be split in several ways without reading it again.
pub struct Head(Input);

impl Head {
    pub fn new(input: &Input) -> Result<Self, Failure> {
        let mut decoder = input.decoder()?;
        let (mut text, mut lines, mut counted) = (String::new(), 0, 0);
        while decoder.read(&mut text)? {
            lines += text[counted..].matches('\n').count();
            counted = text.len();
            if lines > MOST_LINES {
                text.truncate(text.rfind('\n').unwrap_or(0));
                break;
            }
        }
        Ok(Self(Input::in_memory(input.path.clone(), text.into())))
    }

    /// The first rows that are no comments, and the comments between them.
    pub fn rows(&self, separator: u8) -> Result<Vec<Row>, Failure> {
        let mut rows = Rows::new(&self.0, separator)?;
        let (mut sample, mut comments) = (Vec::new(), 0);
        while sample.len() < SAMPLE + comments
            && let Some(row) = rows.next()?
        {
            comments += usize::from(is_comment(row));
            sample.push(row.clone());
        }
        Ok(sample)
    }
}

/// Whether the cell seems meant as a value, be it one or not, or stands where one is missing.
fn is_numeral(cell: &str) -> bool {
    const MISSING: [&str; 6] = ["n/a", "na", "null", "none", "-", "?"];
    cell.trim_start_matches(['+', '-', '−', '.', ',', '<', '>', '~', '≈', '$', '€', '£'])
        .starts_with(char::is_numeric)
        || is_value(cell)
        || is_spreadsheet_error(cell)
        || MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

pub fn is_value(cell: &str) -> bool {
    Kind::of(cell).is_some()
}

/// Such as `#N/A`, `#DIV/0!` or `#NAME?`.
fn is_spreadsheet_error(cell: &str) -> bool {
    let shouted =
        |name: &str| name.bytes().all(|byte| byte.is_ascii_uppercase() || b"/0!?".contains(&byte));
    cell.strip_prefix('#')
        .is_some_and(|name| shouted(name) && (name.contains(['/', '!', '?']) || name == "NV"))
}

/// Whether `row` is a comment, a line that is drawn across the table, or a Markdown fence. A
/// ticket's number, such as `#12` or `#A-7`, is no comment.
#[inline]
pub fn is_comment(row: &Row) -> bool {
    let first = row.cell(0);
    let is_ticket = |rest: &str| {
        rest.contains(|c: char| c.is_ascii_digit())
            && rest.chars().all(|c| c.is_alphanumeric() || c == '-')
    };
    match row.text.as_bytes().trim_ascii_start() {
        [b'0'..=b'9', ..] => false,
        // The Standard Workload Format's. Where semicolons separate, this begins with an empty cell.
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

/// Whether `row` has nothing like a value, or is a comment.
pub fn is_prose(row: &Row) -> bool {
    is_comment(row) || !row.cells().any(is_numeral)
}

/// The number of a row's cells, and of its values.
fn shape(row: &Row) -> (usize, usize) {
    (row.width(), row.cells().filter(|cell| is_value(cell)).count())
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
    /// yields the most values and the fewest broken ones.
    pub fn detect(head: &Head) -> Result<Self, Failure> {
        let mut best: Option<(i64, Self)> = None;
        for separator in SEPARATORS {
            let dialect = Self::with(head, separator)?;
            if dialect.is_headed() {
                return Ok(dialect);
            }
            let score = dialect.score();
            if best.as_ref().is_none_or(|(best, _)| score > *best) {
                best = Some((score, dialect));
            }
        }
        best.map_or_else(|| Self::with(head, b','), |(_, dialect)| Ok(dialect))
    }

    pub fn with(head: &Head, separator: u8) -> Result<Self, Failure> {
        let mut preamble = head.rows(separator)?;
        let mut shapes = BTreeMap::new();
        for shape in preamble.iter().filter(|row| !is_prose(row)).map(shape) {
            *shapes.entry(shape).or_insert(0) += 1;
        }
        let usual = shapes.into_iter().max_by_key(|((_, values), count)| (*count, *values));
        let usual = usual.map(|(shape, _)| shape);
        let width = usual.map_or(0, |(width, _)| width);

        // The data begins at the first usual row, or earlier if the rows above it might be data too.
        // Those are then read or refused, never passed over as titles.
        let is_usual = |row: &Row| !is_prose(row) && Some(shape(row)) == usual;
        let mut start = preamble.iter().position(is_usual).unwrap_or(preamble.len());
        let might_be_data =
            |row: &&Row| !is_prose(row) && (row.width() == width || is_numeral(row.cell(0)));
        start -= preamble[..start].iter().rev().take_while(might_be_data).count();
        let is_all_numbers = |row: &Row| {
            row.width() >= width && row.cells().all(|cell| cell.is_empty() || is_number(cell))
        };
        start = preamble[..start].iter().position(is_all_numbers).unwrap_or(start);
        let data = preamble.split_off(start);
        Ok(Self { separator, preamble, data, width })
    }

    fn is_headed(&self) -> bool {
        let fits = |row: &Row| is_prose(row) && row.width() == self.width;
        let header = self.preamble.iter().rfind(|row| !is_comment(row) || fits(row));
        self.separator != BLANKS && self.width > 1 && header.is_some_and(fits)
    }

    /// A value counts once for each of its words, or `31 Mar 2025` would gain by being split at blanks.
    fn score(&self) -> i64 {
        let score = |row: &Row, cell: &str| match Kind::of(cell) {
            None => -1,
            // Alone on its row, or before a decimal comma, `1 200` is two numbers.
            Some(Kind::Number) if row.width() == 1 || self.separator == b',' => {
                if cell.contains(' ') { -1 } else { 1 }
            }
            Some(_) => cell.split(' ').count() as i64,
        };
        let rows = self.preamble.iter().chain(&self.data).filter(|row| !is_prose(row));
        rows.flat_map(|row| {
            row.cells().filter(|cell| is_numeral(cell)).map(|cell| score(row, cell))
        })
        .sum()
    }

    /// Whether the rows are like `3,25`: two whole numbers, or one with a decimal comma.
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

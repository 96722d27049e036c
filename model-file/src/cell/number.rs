//! Parses numbers that have a decimal point or a decimal comma, and any mark between thousands.
//!
//! `1,200` is 1.2 in one notation and 1200 in the other. The parser begins by assuming the decimal
//! mark that is usual with the file's separator. A cell that is valid in only one notation, such as
//! `0,5` or `1,200.5`, settles the mark for the whole file. If that is not the assumed mark, the
//! parser asks for the file to be read again.
//!
//! If no cell settles the mark, the usual one is trusted where it marks decimals. But the file is
//! refused if the other mark had to be taken for a thousands separator.

use std::borrow::Cow;

use super::{CellError, Decimal, invalid_cell, normalise, parse_digits};
use crate::failure::Failure;

/// Returns whether `cell` is a number in either notation.
pub fn is_number(cell: &str) -> bool {
    ['.', ',']
        .into_iter()
        .any(|mark| canonical(cell, mark).is_some_and(|text| text.parse::<f64>().is_ok()))
}

/// Rewrites `cell` with a decimal point and without thousands separators. Returns `None` if its
/// marks do not fit this decimal `mark`.
fn canonical(cell: &str, mark: char) -> Option<String> {
    let (integer_part, fraction) = cell.split_at(cell.find(mark).unwrap_or(cell.len()));
    let is_separator = |c: char| matches!(c, '.' | ',' | ' ' | '\'');
    if fraction.get(1..).is_some_and(|digits| digits.contains(is_separator)) {
        return None;
    }
    let mut text = integer_part.to_owned();
    if let Some(separator) = integer_part.chars().find(|c| is_separator(*c)) {
        let groups: Vec<&str> =
            integer_part.trim_start_matches(['+', '-']).split(separator).collect();
        let [first, middle @ .., last] = &groups[..] else { return None };
        // Digits are grouped in threes. India groups all but the last three in twos: `12,34,567`.
        let all_have =
            |size: usize| middle.iter().all(|group| parse_digits(group, size, size).is_some());
        let is_grouped = parse_digits(first, 1, 3).is_some()
            && !first.starts_with('0')
            && (all_have(3) || all_have(2) && separator == ',')
            && parse_digits(last, 3, 3).is_some();
        if !is_grouped {
            return None;
        }
        text.retain(|c| c != separator);
    }
    Some(text + &fraction.replace(mark, "."))
}

/// Parses a file's numbers, and learns its decimal mark from them.
pub struct NumberParser {
    /// The decimal mark that is usual with the file's separator.
    usual: char,
    /// The decimal mark that is assumed. It changes at most once.
    mark: char,
    /// Whether a cell has proved that `mark` is right.
    is_settled: bool,
    /// Whether the other mark has been taken for a thousands separator without proof.
    assumed_thousands: bool,
}

impl NumberParser {
    pub fn new(separator: u8) -> Self {
        // Spreadsheets separate cells with semicolons in countries that use a decimal comma.
        let usual = if separator == b';' { ',' } else { '.' };
        Self { usual, mark: usual, is_settled: false, assumed_thousands: false }
    }

    pub fn parse_f64(&mut self, cell: &str) -> Result<f64, CellError> {
        let number =
            self.canonicalise(cell)?.parse().ok().filter(|number: &f64| number.is_finite());
        Ok(number.ok_or_else(|| not_a_number(cell))?)
    }

    pub fn parse_decimal(&mut self, cell: &str) -> Result<Decimal, CellError> {
        Ok(Decimal::parse(&self.canonicalise(cell)?).ok_or_else(|| not_a_number(cell))?)
    }

    /// Returns whether some number so far could have either a decimal mark or a thousands
    /// separator.
    pub fn is_ambiguous(&self) -> bool {
        self.assumed_thousands && !self.is_settled
    }

    /// Returns the error for ambiguous numbers.
    pub fn ambiguity_error(&self) -> Failure {
        let name = if self.usual == '.' { "point" } else { "comma" };
        Failure::input(format_args!(
            "`{}` could mark decimals or thousands; use a {name} for decimals, and nothing between thousands",
            other_mark(self.usual)
        ))
    }

    /// Rewrites `cell` with a decimal point and without thousands separators, and learns from it.
    #[inline]
    fn canonicalise<'c>(&mut self, cell: &'c str) -> Result<Cow<'c, str>, CellError> {
        // Most cells need no rewriting and teach nothing.
        let takes_point = self.is_settled && self.mark == '.';
        if cell.bytes().all(|byte| byte.is_ascii_digit() || takes_point && byte == b'.') {
            return Ok(cell.into());
        }
        let valid =
            |mark: char| canonical(&normalise(cell), mark).filter(|it| it.parse::<f64>().is_ok());
        let Some(text) = valid(self.mark) else {
            return Err(match valid(other_mark(self.mark)) {
                Some(_) => self.change_mark(),
                None => not_a_number(cell).into(),
            });
        };
        if !self.is_settled {
            match valid(other_mark(self.mark)) {
                None => self.is_settled = true,
                Some(otherwise) if otherwise == text => (),
                Some(_) => self.assumed_thousands |= !text.contains('.'),
            }
        }
        Ok(text.into())
    }

    /// Handles a cell that is valid only with the other decimal mark. Switches to that mark and
    /// asks for a restart, unless an earlier cell has proved the present mark.
    fn change_mark(&mut self) -> CellError {
        if self.is_settled {
            return CellError::Invalid(Failure::input(
                "some numbers have a point and others a comma; use one for decimals, and nothing between thousands",
            ));
        }
        self.mark = other_mark(self.mark);
        self.is_settled = true;
        CellError::Restart
    }
}

fn other_mark(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

fn not_a_number(cell: &str) -> Failure {
    invalid_cell(cell, "a number", "write a plain number, such as 1234.5, or remove the row")
}

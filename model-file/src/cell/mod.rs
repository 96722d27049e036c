//! Parses one cell of a table as a number, a date, a clock time or a duration.

mod clock;
mod date;
mod decimal;
mod duration;
mod number;
mod pattern;
mod unit;

use std::borrow::Cow;

pub use clock::{Clock, ClockFields, DAY};
pub use date::{DateParser, Timestamp, bare_date, has_compact_date, has_time_of_day};
pub use decimal::Decimal;
pub use duration::{ambiguous_fields_error, parse_duration, split_unit};
pub use number::{NumberParser, is_number};
pub use pattern::Pattern;
pub use unit::{Factor, Unit};

use crate::failure::Failure;

/// The kind of value that a cell appears to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    /// `12.5` or `1.234,5`.
    Number,
    /// `2025-03-31`, with or without a time of day.
    Date,
    /// `23:58` or `0:02:30`: a time of day, or a stopwatch's reading.
    Clock,
    /// `90s`, `PT1M30S` or `1 day, 0:02:30`.
    Duration,
}

impl CellKind {
    /// Returns the kind of `cell`, or `None` if it is empty or holds other text.
    pub fn of(cell: &str) -> Option<Self> {
        let cell = &*normalise(cell);
        if is_number(cell) {
            Some(Self::Number)
        } else if !cell.contains(|c: char| c.is_ascii_digit()) {
            None
        } else if Clock::parse(cell).is_some() {
            Some(Self::Clock)
        } else if date::is_date(cell) {
            Some(Self::Date)
        } else {
            parse_duration(cell, Some(ClockFields::HoursMinutes)).is_ok().then_some(Self::Duration)
        }
    }
}

/// The reason why a cell gave no value.
pub enum CellError {
    /// The cell is invalid, and the file is refused.
    Invalid(Failure),
    /// The cell shows that the earlier rows were read with the wrong decimal mark or date order.
    /// The parser has corrected itself, and the file must be read again from its start.
    Restart,
}

impl From<Failure> for CellError {
    fn from(failure: Failure) -> Self {
        Self::Invalid(failure)
    }
}

/// Replaces typographic spaces, minus signs, apostrophes and full-width characters with their ASCII
/// equivalents.
#[inline]
pub fn normalise(cell: &str) -> Cow<'_, str> {
    if cell.is_ascii() { cell.into() } else { replace_lookalikes(cell).into() }
}

#[cold]
fn replace_lookalikes(cell: &str) -> String {
    let plain = |c: char| match c {
        '−' => '-',
        '’' => '\'',
        '！'..='～' => char::from((u32::from(c) - u32::from('！')) as u8 + b'!'),
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    cell.chars().map(plain).collect()
}

/// Returns the error "`cell` is not `what`", with this `help`. A long cell is shortened.
pub fn invalid_cell(cell: &str, what: &str, help: &str) -> Failure {
    let cell: String = cell.chars().take(40).collect();
    Failure::input(format_args!("`{cell}` is not {what}")).with_help(help)
}

/// Returns the value of `digits`, if it consists of `min_len` to `max_len` ASCII digits.
#[inline(always)]
fn parse_digits(digits: &str, min_len: usize, max_len: usize) -> Option<i64> {
    if !(min_len..=max_len).contains(&digits.len()) {
        return None;
    }
    let append =
        |value: i64, byte: u8| byte.is_ascii_digit().then(|| 10 * value + i64::from(byte - b'0'));
    digits.bytes().try_fold(0, append)
}

/// Splits `text` after the digits that it begins with.
#[inline(always)]
fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

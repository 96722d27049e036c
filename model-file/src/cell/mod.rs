//! What one cell of a table can hold: a number, a date, a clock time or a duration.

mod clock;
mod date;
mod decimal;
mod duration;
mod number;
mod pattern;
mod unit;

use std::borrow::Cow;

pub use clock::{Clock, DAY, Fields};
pub use date::{Dates, Instant, bare_date, has_compact_date, has_time_of_day};
pub use decimal::Decimal;
pub use duration::{ask_for_fields, duration, suffix};
pub use number::{Numbers, is_number};
pub use pattern::Pattern;
pub use unit::{Factor, Unit};

use crate::failure::Failure;

/// What a cell holds, to look at it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `12.5` or `1.234,5`.
    Number,
    /// `2025-03-31`, with or without a time of day.
    Date,
    /// `23:58` or `0:02:30`: a time of day, or a stopwatch's reading.
    Clock,
    /// `90s`, `PT1M30S` or `1 day, 0:02:30`.
    Duration,
}

impl Kind {
    /// Unless the cell is empty or text.
    pub fn of(cell: &str) -> Option<Self> {
        let cell = &*in_ascii(cell);
        if is_number(cell) {
            Some(Self::Number)
        } else if !cell.contains(|c: char| c.is_ascii_digit()) {
            None
        } else if Clock::parse(cell).is_some() {
            Some(Self::Clock)
        } else if date::is_date(cell) {
            Some(Self::Date)
        } else {
            duration(cell, Some(Fields::HoursMinutes)).is_ok().then_some(Self::Duration)
        }
    }
}

/// Why a cell gave no value.
pub enum Unread {
    Bad(Failure),
    /// It shows that the rows above were read in the wrong notation. That has been corrected, so
    /// reading them again gets further.
    Restart,
}

impl From<Failure> for Unread {
    fn from(failure: Failure) -> Self {
        Self::Bad(failure)
    }
}

/// Puts ASCII for the spaces, minus signs and full-width digits of other keyboards and of typesetting.
#[inline]
pub fn in_ascii(cell: &str) -> Cow<'_, str> {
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

/// Refuses `cell`, which is not `what` it should be.
pub fn is_not(cell: &str, what: &str, cure: &str) -> Failure {
    let cell: String = cell.chars().take(40).collect();
    Failure::input(format_args!("`{cell}` is not {what}")).cure(cure)
}

/// The value of `digits`, if there are from `fewest` to `most` and nothing else.
#[inline(always)]
fn whole(digits: &str, fewest: usize, most: usize) -> Option<i64> {
    let add =
        |value: i64, byte: u8| byte.is_ascii_digit().then(|| 10 * value + i64::from(byte - b'0'));
    (fewest..=most).contains(&digits.len()).then(|| digits.bytes().try_fold(0, add))?
}

/// Splits `text` after the digits that it begins with.
#[inline(always)]
fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

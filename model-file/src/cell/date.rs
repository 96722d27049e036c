//! Parses dates, with or without a time of day.
//!
//! `03/04/2025` could be in March or in April. The parser keeps the set of field orders in which
//! every date so far is valid, and assumes the first of them. A date such as `13/04/2025` is valid
//! in only one order, and so settles the order of the whole file. If a date rules out the assumed
//! order, the parser asks for the file to be read again. If several plausible orders remain at the
//! end, the file is refused.

use std::collections::HashMap;

use jiff::civil::Date;

use super::clock::{Clock, ClockFields, DAY};
use super::{CellError, Decimal, invalid_cell, parse_digits, split_digits};
use crate::failure::Failure;

/// The orders of a date's three numbers, as `time_format` spells them. The parser assumes the first
/// that is still possible.
const ORDERS: [[&str; 3]; 3] = [["%d", "%m", "%Y"], ["%m", "%d", "%Y"], ["%Y", "%m", "%d"]];

/// The maximum number of dates in the parser's cache.
const MAX_CACHED_DATES: usize = 10_000;

/// A date's days since 1970 in each of the `ORDERS`, or `None` where it is invalid in that order.
type DaysByOrder = [Option<i64>; 3];

/// A point in time, or a time of day.
#[derive(Clone, Copy, Debug)]
pub struct Timestamp {
    /// The seconds since 1970, or since midnight for a time of day.
    pub seconds: Decimal,
    /// Whether the time had a zone, and so has been converted to UTC.
    pub has_zone: bool,
}

impl Timestamp {
    /// Returns the time `since_midnight` on the given day. `offset` is the zone's offset from UTC
    /// in seconds, if the time has a zone.
    #[inline]
    pub fn new(days: i64, since_midnight: Decimal, offset: Option<i64>) -> Self {
        let midnight = Decimal::new(days * DAY - offset.unwrap_or(0), 0);
        Self { seconds: midnight + since_midnight, has_zone: offset.is_some() }
    }
}

pub fn days_since_1970(date: Date) -> i64 {
    date.duration_since(Date::constant(1970, 1, 1)).as_secs() / DAY
}

/// Parses a file's dates, and learns the order of their fields from them.
pub struct DateParser {
    /// For each of the `ORDERS`, whether every date so far is valid in it. At least one is true.
    possible: [bool; 3],
    /// The most recently parsed date, as the text before its time of day and its days since 1970.
    /// Most rows repeat the date of the row above.
    last: Option<(String, i64)>,
    /// The same for earlier dates, which recur in a log that is out of order.
    cache: HashMap<String, i64>,
    /// The first cell whose date depends on the order.
    ambiguous: Option<String>,
    /// For each order, the earliest and the latest day so far.
    ranges: [(i64, i64); 3],
}

impl DateParser {
    pub fn new() -> Self {
        Self {
            possible: [true; 3],
            last: None,
            cache: HashMap::new(),
            ambiguous: None,
            ranges: [(i64::MAX, i64::MIN); 3],
        }
    }

    /// Parses `cell`. If its date is cached, only the time of day is parsed.
    #[inline]
    pub fn read(&mut self, cell: &str) -> Result<Timestamp, CellError> {
        let cell = without_brackets(cell);
        let last =
            self.last.as_ref().and_then(|(date, days)| Some((cell.strip_prefix(&**date)?, *days)));
        let cached = last.or_else(|| {
            let (date, time) = cell.split_at(clock_start(cell)?);
            Some((time, *self.cache.get(date)?))
        });
        match cached.and_then(|(time, days)| Some((Clock::parse(time)?, days))) {
            Some((clock, days)) if clock.fits_a_day() => {
                Ok(Timestamp::new(days, clock.seconds(ClockFields::HoursMinutes), clock.offset))
            }
            _ => self.read_uncached(cell),
        }
    }

    /// Parses the whole of `cell`, and caches its date.
    fn read_uncached(&mut self, cell: &str) -> Result<Timestamp, CellError> {
        let unreadable = || {
            let help = "write it as 2025-03-31 23:58:00, or give the source a `time_format` such as \"%d/%m/%Y %H:%M\"";
            invalid_cell(cell, "a date and time", help)
        };
        let DateParts { date, clock, trailing_year } = split(cell).ok_or_else(unreadable)?;
        let days_by_order = days_by_order(date, trailing_year).ok_or_else(unreadable)?;
        let days = self.narrow_orders(cell, days_by_order)?;
        // With a trailing year, the text before the time of day is not the whole date.
        if trailing_year.is_empty()
            && let Some(start) = clock_start(cell)
        {
            let date = &cell[..start];
            self.last = Some((date.into(), days));
            if self.cache.len() < MAX_CACHED_DATES {
                self.cache.insert(date.into(), days);
            }
        }
        let since_midnight =
            clock.map_or(Decimal::ZERO, |clock| clock.seconds(ClockFields::HoursMinutes));
        Ok(Timestamp::new(days, since_midnight, clock.and_then(|clock| clock.offset)))
    }

    /// Rules out the orders in which `cell` is invalid, and returns its days since 1970 in the
    /// assumed order. Asks for a restart if the assumed order has been ruled out.
    fn narrow_orders(&mut self, cell: &str, days_by_order: DaysByOrder) -> Result<i64, CellError> {
        let assumed = self.assumed_order();
        let possible =
            [0, 1, 2].map(|order| self.possible[order] && days_by_order[order].is_some());
        if possible == [false; 3] {
            let what = "in the order of day and month that the dates above have";
            return Err(invalid_cell(cell, what, "write all dates in one way").into());
        }
        self.possible = possible;
        for ((earliest, latest), days) in self.ranges.iter_mut().zip(days_by_order) {
            if let Some(days) = days {
                *earliest = days.min(*earliest);
                *latest = days.max(*latest);
            }
        }
        if self.ambiguous.is_none() && days_by_order.iter().any(|days| *days != days_by_order[0]) {
            self.ambiguous = Some(cell.into());
        }
        let Some(days) = days_by_order[assumed] else {
            // The cached days were computed in the wrong order.
            self.last = None;
            self.cache.clear();
            return Err(CellError::Restart);
        };
        Ok(days)
    }

    /// Returns the index in `ORDERS` of the order in which dates are being read.
    fn assumed_order(&self) -> usize {
        debug_assert!(self.possible.contains(&true));
        self.possible.iter().position(|possible| *possible).unwrap_or(0)
    }

    /// Returns which orders are both possible and plausible.
    ///
    /// Few people write a two-digit year first, so that order counts only if it gives the log a
    /// shorter span than the others do. For example, `25/03/30` to `25/04/01` is two days with the
    /// year first, but 29 years with the day first.
    fn plausible_orders(&self) -> [bool; 3] {
        let span = |order: usize| self.ranges[order].1.saturating_sub(self.ranges[order].0);
        let is_shortest = (0..2).all(|order| !self.possible[order] || span(2) < span(order));
        [self.possible[0], self.possible[1], self.possible[2] && is_shortest]
    }

    /// Returns whether the dates so far could be read in more than one order. Dates with points,
    /// such as `03.04.2025`, are not ambiguous, because by convention they begin with the day.
    pub fn is_ambiguous(&self) -> bool {
        let has_points = |cell: &String| split_digits(cell).1.starts_with('.') && self.possible[0];
        self.plausible_orders().iter().filter(|plausible| **plausible).count() > 1
            && self.ambiguous.as_ref().is_some_and(|cell| !has_points(cell))
    }

    /// Returns the error for ambiguous dates, which suggests a `time_format` for each order.
    pub fn ambiguity_error(&self) -> Failure {
        let cell = self.ambiguous.as_deref().unwrap_or("");
        let problem =
            format!("no row shows which number of `{cell}` is the day, and which the month");
        let orders = ORDERS.iter().zip(self.plausible_orders()).filter(|(_, plausible)| *plausible);
        let lines =
            orders.map(|(order, _)| format!("time_format = \"{}\"", time_format_for(cell, order)));
        Failure::input(problem)
            .with_help("add the right one of these to the source")
            .with_suggestions(lines)
    }

    /// Returns the name of the assumed order, or `None` if no date depended on the order.
    pub fn order(&self) -> Option<&'static str> {
        self.ambiguous
            .as_ref()
            .map(|_| ["day first", "month first", "year first"][self.assumed_order()])
    }
}

/// Returns whether `cell` is a valid date in some order, with or without a time of day.
pub fn is_date(cell: &str) -> bool {
    split(cell).is_some_and(|parts| days_by_order(parts.date, parts.trailing_year).is_some())
}

/// Returns whether the date in `cell` is followed by a time of day.
pub fn has_time_of_day(cell: &str) -> bool {
    split(cell).is_some_and(|parts| parts.clock.is_some())
}

/// Returns the date in `cell` if it has no time of day, or if that time is midnight. Databases
/// write a bare date with the time `00:00:00`.
pub fn bare_date(cell: &str) -> Option<&str> {
    let DateParts { date, clock, trailing_year } = split(cell)?;
    let is_midnight = clock.is_none_or(|clock| clock.seconds(ClockFields::HoursMinutes).is_zero());
    (is_midnight && trailing_year.is_empty()).then_some(date)
}

/// Returns whether the number in `cell` could be a date from 1980 to 2099, such as `20250331` or
/// `202503312358`.
pub fn has_compact_date(cell: &str) -> bool {
    let year = cell.get(..4).and_then(|digits| parse_digits(digits, 4, 4));
    parse_digits(cell, 8, 14).is_some() && matches!(year, Some(1980..2100)) && is_date(cell)
}

/// The parts of a cell that may hold a date.
struct DateParts<'c> {
    date: &'c str,
    clock: Option<Clock<'c>>,
    /// A year that follows the time of day, as in C's `Wed Dec 31 23:59:00 2025`. It is otherwise
    /// empty.
    trailing_year: &'c str,
}

/// Splits `cell` into its parts. Returns `None` if the time of day is invalid, but does not check
/// the date.
fn split(cell: &str) -> Option<DateParts<'_>> {
    let cell = without_brackets(cell);
    let (date, clock, year) = if let Some(start) = clock_start(cell) {
        let (date, time) = cell.split_at(start);
        match Clock::parse(time) {
            Some(clock) => (date, clock, ""),
            None => {
                let (time, year) = time.rsplit_once(' ')?;
                parse_digits(year, 4, 4)?;
                (date, Clock::parse(time)?, year)
            }
        }
    } else if let Some((date, time)) = split_basic(cell) {
        (date, Clock::parse_basic(time)?, "")
    } else {
        return Some(DateParts { date: cell, clock: None, trailing_year: "" });
    };
    // Remove whatever joins the date to the time.
    let date = date.trim_end_matches([' ', ',', ':', '_', '-', '@']);
    let is_after_digit = |date: &&str| date.ends_with(|c: char| c.is_ascii_digit());
    let date = date.strip_suffix(['T', 't']).filter(is_after_digit).unwrap_or(date);
    let date = date.strip_suffix(" at").unwrap_or(date);
    clock.fits_a_day().then_some(DateParts { date, clock: Some(clock), trailing_year: year })
}

#[inline]
fn without_brackets(cell: &str) -> &str {
    cell.strip_prefix('[').map_or(cell, |rest| rest.trim_end_matches(']'))
}

/// Returns the index in `cell` at which the hour begins, if the time has colons.
fn clock_start(cell: &str) -> Option<usize> {
    let colon = cell.bytes().position(|byte| byte == b':')?;
    let before = &cell.as_bytes()[..colon];
    let start = colon - before.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    match &before[..start] {
        // This is the colon of a zone, as in `20250331T235800+02:00`.
        [.., b'+' | b'-'] if split_basic(cell).is_some() => None,
        // Four digits are a year, since web servers put a colon before the hour:
        // `31/Mar/2025:23:58:00`.
        _ if colon - start == 4 => Some(colon + 1),
        _ => Some(start),
    }
}

/// Splits a date from a time that has no colons, as in `20250331T2358` or `202503312358`.
fn split_basic(cell: &str) -> Option<(&str, &str)> {
    match (split_digits(cell).0.len(), cell.split_once('T')) {
        (12 | 14, _) => Some(cell.split_at(8)),
        (4 | 7 | 8, Some(parts)) => Some(parts),
        _ => None,
    }
}

/// Returns the days since 1970 of `date` in each order, or `None` if it is valid in no order.
/// `year` is the cell's trailing year, and is usually empty.
fn days_by_order(date: &str, year: &str) -> Option<DaysByOrder> {
    let words = date.split(['-', '/', '.', ',', ' ']).chain([year]).filter(|word| !word.is_empty());
    let words: Vec<&str> = words.skip_while(|word| is_weekday(word)).take(4).collect();
    let in_any_order = |date: Option<Date>| date.map(|date| [Some(days_since_1970(date)); 3]);
    let by_pattern = |pattern: &str| in_any_order(Date::strptime(pattern, date).ok());
    match words[..] {
        // ISO 8601's week dates, ordinal dates and basic format.
        [digits] if digits.contains('W') => by_pattern("%GW%V%u"),
        [digits] if digits.len() == 7 => by_pattern("%Y%j"),
        [digits] if digits.len() == 8 => by_pattern("%Y%m%d"),
        [year, day] if year.len() == 4 && day.len() == 3 => by_pattern("%Y-%j"),
        [_, week, _] if week.starts_with('W') => by_pattern("%G-W%V-%u"),
        [a, b, c] => match (month_named(a), month_named(b)) {
            (Some(month), _) => in_any_order(civil(c, month, b)),
            (_, Some(month)) if parse_digits(a, 4, 4).is_some() => in_any_order(civil(a, month, c)),
            (_, Some(month)) => in_any_order(civil(c, month, a)),
            // Three numbers between blanks or commas are three cells, not a date.
            _ if !date.contains(['-', '/', '.']) || date.contains(',') => None,
            _ if a.len() == 4 => in_any_order(civil(a, parse_digits(b, 1, 2)?, c)),
            _ => {
                let days = |year, month, day| {
                    civil(year, parse_digits(month, 1, 2)?, day).map(days_since_1970)
                };
                let year_first = days(a, b, c).filter(|_| !date.contains('.'));
                Some([days(c, b, a), days(c, a, b), year_first]).filter(|all| *all != [None; 3])
            }
        },
        _ => None,
    }
}

/// Returns the calendar date with these fields, if it exists. The day may be an ordinal, as in
/// `1st`.
fn civil(year: &str, month: i64, day: &str) -> Option<Date> {
    // A two-digit year is from 1969 to 2068, as in POSIX.
    let short = || parse_digits(year, 2, 2).map(|year| year + if year < 69 { 2000 } else { 1900 });
    let year = parse_digits(year, 4, 4).or_else(short)?;
    let (day, suffix) = split_digits(day);
    if !["", "st", "nd", "rd", "th"].contains(&suffix) {
        return None;
    }
    Date::new(year as i16, month as i8, parse_digits(day, 1, 2)? as i8).ok()
}

/// Returns the index of the name that `word` spells, or abbreviates in three or more letters. The
/// `names` are separated by spaces.
fn index_of_name(word: &str, names: &str) -> Option<usize> {
    let is_start =
        |name: &str| name.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    if word.len() < 3 || word.starts_with(char::is_numeric) {
        return None;
    }
    names.split(' ').position(is_start)
}

fn month_named(word: &str) -> Option<i64> {
    const MONTHS: &str =
        "January February March April May June July August September October November December";
    index_of_name(word, MONTHS).map(|index| index as i64 + 1)
}

fn is_weekday(word: &str) -> bool {
    index_of_name(word, "Monday Tuesday Wednesday Thursday Friday Saturday Sunday").is_some()
}

/// Returns the `time_format` that reads `cell` with its date in this `order`. Each run of digits
/// becomes the next field, and other characters stand for themselves.
fn time_format_for(cell: &str, order: &[&str; 3]) -> String {
    let mut fields = order.iter().chain(&["%H", "%M", "%S"]);
    let mut pattern = String::new();
    let mut rest = cell;
    while let Some(next) = rest.chars().next() {
        let (digits, after) = split_digits(rest);
        let has_time = pattern.contains("%M");
        let (piece, length) = match next {
            '+' | '-' if has_time => ("%z", rest.len()),
            '.' if has_time => ("%.f", rest.len() - split_digits(&rest[1..]).1.len()),
            'A' | 'P' | 'a' | 'p' if has_time && rest[1..].starts_with(['M', 'm']) => ("%p", 2),
            _ if digits.is_empty() => (&rest[..next.len_utf8()], next.len_utf8()),
            _ => match fields.next() {
                Some(&"%Y") if digits.len() == 2 => ("%y", 2),
                field => (*field.unwrap_or(&digits), rest.len() - after.len()),
            },
        };
        pattern += piece;
        rest = &rest[length..];
    }
    if pattern.contains("%p") { pattern.replace("%H", "%I") } else { pattern }
}

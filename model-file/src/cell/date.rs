//! Dates, with or without a time of day.
//!
//! `03/04/2025` is in March or in April. Any date that is valid in only one order, such as
//! `13/04/2025`, settles the order of the whole file.

use std::collections::HashMap;

use jiff::civil::Date;

use super::clock::{Clock, DAY, Fields};
use super::{Decimal, Unread, is_not, split_digits, whole};
use crate::failure::Failure;

/// The orders of a date's three numbers, as `time_format` spells them. The first that is possible
/// is assumed.
const ORDERS: [[&str; 3]; 3] = [["%d", "%m", "%Y"], ["%m", "%d", "%Y"], ["%Y", "%m", "%d"]];

/// The most dates that are remembered.
const MOST_KNOWN: usize = 10_000;

/// A date's days since 1970 in each of the `ORDERS`, where it is valid so.
type Readings = [Option<i64>; 3];

/// A point in time, or a time of day.
#[derive(Clone, Copy, Debug)]
pub struct Instant {
    /// Since 1970, or since midnight.
    pub seconds: Decimal,
    /// Whether it had a zone, and so has been moved to Greenwich's.
    pub is_zoned: bool,
}

impl Instant {
    /// For a time in the zone that is `offset` seconds east of Greenwich.
    #[inline]
    pub fn new(days: i64, since_midnight: Decimal, offset: Option<i64>) -> Self {
        let midnight = Decimal::new(days * DAY - offset.unwrap_or(0), 0);
        Self { seconds: midnight + since_midnight, is_zoned: offset.is_some() }
    }
}

pub fn days_since_1970(date: Date) -> i64 {
    date.duration_since(Date::constant(1970, 1, 1)).as_secs() / DAY
}

/// Reads a file's dates, and learns their order from them.
pub struct Dates {
    possible: [bool; 3],
    /// The text before the time of day in the last cell, and its days. Most rows repeat it.
    last: Option<(String, i64)>,
    /// The same for earlier cells, for a log that is out of order.
    known: HashMap<String, i64>,
    /// The first cell whose date depended on the order.
    ambiguous: Option<String>,
    /// In each order, the earliest and the latest day.
    ranges: [(i64, i64); 3],
}

impl Dates {
    pub fn new() -> Self {
        Self {
            possible: [true; 3],
            last: None,
            known: HashMap::new(),
            ambiguous: None,
            ranges: [(i64::MAX, i64::MIN); 3],
        }
    }

    #[inline]
    pub fn read(&mut self, cell: &str) -> Result<Instant, Unread> {
        let cell = without_brackets(cell);
        let last =
            self.last.as_ref().and_then(|(date, days)| Some((cell.strip_prefix(&**date)?, *days)));
        let known = last.or_else(|| {
            let (date, time) = cell.split_at(clock_start(cell)?);
            Some((time, *self.known.get(date)?))
        });
        match known.and_then(|(time, days)| Some((Clock::parse(time)?, days))) {
            Some((clock, days)) if clock.fits_a_day() => {
                Ok(Instant::new(days, clock.seconds(Fields::HoursMinutes), clock.offset))
            }
            _ => self.read_new(cell),
        }
    }

    /// Reads a cell whose date has not been seen.
    fn read_new(&mut self, cell: &str) -> Result<Instant, Unread> {
        let unreadable = || {
            let cure = "write it as 2025-03-31 23:58:00, or give the source a `time_format` such as \"%d/%m/%Y %H:%M\"";
            is_not(cell, "a date and time", cure)
        };
        let (date, clock, year) = split(cell).ok_or_else(unreadable)?;
        let days = self.choose(cell, readings(date, year).ok_or_else(unreadable)?)?;
        if let Some(start) = clock_start(cell).filter(|_| year.is_empty()) {
            self.last = Some((cell[..start].into(), days));
            self.known.extend(self.last.clone().filter(|_| self.known.len() < MOST_KNOWN));
        }
        let since_midnight = clock.map_or(Decimal::ZERO, |it| it.seconds(Fields::HoursMinutes));
        Ok(Instant::new(days, since_midnight, clock.and_then(|clock| clock.offset)))
    }

    /// Rules out the orders in which `cell` is invalid, and returns its days in the assumed one.
    fn choose(&mut self, cell: &str, readings: Readings) -> Result<i64, Unread> {
        let assumed = self.assumed();
        let possible = [0, 1, 2].map(|order| self.possible[order] && readings[order].is_some());
        if possible == [false; 3] {
            let what = "in the order of day and month that the dates above have";
            return Err(is_not(cell, what, "write all dates in one way").into());
        }
        self.possible = possible;
        for (range, days) in self.ranges.iter_mut().zip(readings) {
            *range = days.map_or(*range, |days| (range.0.min(days), range.1.max(days)));
        }
        if readings.iter().any(|reading| *reading != readings[0]) {
            self.ambiguous.get_or_insert_with(|| cell.into());
        }
        readings[assumed].ok_or_else(|| {
            self.last = None;
            self.known.clear();
            Unread::Restart
        })
    }

    fn assumed(&self) -> usize {
        self.possible.iter().position(|possible| *possible).unwrap_or(0)
    }

    /// The orders that are left. Few put a short year first, so that counts only if the others would
    /// spread the log over more days: `25/03/30` to `25/04/01` is two days, or thirty years.
    fn likely(&self) -> [bool; 3] {
        let span = |order: usize| self.ranges[order].1.saturating_sub(self.ranges[order].0);
        let is_shortest = (0..2).all(|order| !self.possible[order] || span(2) < span(order));
        [self.possible[0], self.possible[1], self.possible[2] && is_shortest]
    }

    /// Dates with points between their numbers begin with the day wherever they are in use.
    pub fn is_in_doubt(&self) -> bool {
        let has_points = |cell: &String| split_digits(cell).1.starts_with('.') && self.possible[0];
        self.likely().iter().filter(|likely| **likely).count() > 1
            && self.ambiguous.as_ref().is_some_and(|cell| !has_points(cell))
    }

    /// The question that the dates read so far leave open.
    pub fn doubt(&self) -> Failure {
        let cell = self.ambiguous.as_deref().unwrap_or("");
        let problem =
            format!("no row shows which number of `{cell}` is the day, and which the month");
        let orders = ORDERS.iter().zip(self.likely()).filter(|(_, possible)| *possible);
        let lines = orders.map(|(order, _)| format!("time_format = \"{}\"", pattern(cell, order)));
        Failure::input(problem).cure("add the right one of these to the source").offering(lines)
    }

    /// The order that the file has settled, if it had to.
    pub fn order(&self) -> Option<&'static str> {
        self.ambiguous.as_ref().map(|_| ["day first", "month first", "year first"][self.assumed()])
    }
}

pub fn is_date(cell: &str) -> bool {
    split(cell).is_some_and(|(date, _, year)| readings(date, year).is_some())
}

/// Whether the date in `cell` has a time too.
pub fn has_time_of_day(cell: &str) -> bool {
    split(cell).is_some_and(|(_, clock, _)| clock.is_some())
}

/// The date in `cell`, unless it has a time other than midnight. Databases write a bare date so.
pub fn bare_date(cell: &str) -> Option<&str> {
    let (date, clock, year) = split(cell)?;
    let is_midnight = clock.is_none_or(|clock| clock.seconds(Fields::HoursMinutes).is_zero());
    (is_midnight && year.is_empty()).then_some(date)
}

/// Whether the number in `cell` could be a date of these times: `20250331`, `202503312358` and so on.
pub fn has_compact_date(cell: &str) -> bool {
    let year = cell.get(..4).and_then(|digits| whole(digits, 4, 4));
    whole(cell, 8, 14).is_some() && matches!(year, Some(1980..2100)) && is_date(cell)
}

/// Splits a cell into its date, its time of day, and a year that follows those, as C's `ctime` has it.
fn split(cell: &str) -> Option<(&str, Option<Clock<'_>>, &str)> {
    let cell = without_brackets(cell);
    let (date, clock, year) = if let Some(start) = clock_start(cell) {
        let (date, time) = cell.split_at(start);
        match Clock::parse(time) {
            Some(clock) => (date, clock, ""),
            None => {
                let (time, year) = time.rsplit_once(' ')?;
                whole(year, 4, 4)?;
                (date, Clock::parse(time)?, year)
            }
        }
    } else if let Some((date, time)) = split_basic(cell) {
        (date, Clock::parse_basic(time)?, "")
    } else {
        return Some((cell, None, ""));
    };
    let date = date.trim_end_matches([' ', ',', ':', '_', '-', '@']);
    let is_after_digit = |date: &&str| date.ends_with(|c: char| c.is_ascii_digit());
    let date = date.strip_suffix(['T', 't']).filter(is_after_digit).unwrap_or(date);
    let date = date.strip_suffix(" at").unwrap_or(date);
    clock.fits_a_day().then_some((date, Some(clock), year))
}

#[inline]
fn without_brackets(cell: &str) -> &str {
    cell.strip_prefix('[').map_or(cell, |rest| rest.trim_end_matches(']'))
}

/// Where the hour begins. Web servers put a colon before it too: `31/Mar/2025:23:58:00`.
fn clock_start(cell: &str) -> Option<usize> {
    let colon = cell.bytes().position(|byte| byte == b':')?;
    let before = &cell.as_bytes()[..colon];
    let start = colon - before.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    match &before[..start] {
        // This is the colon of a zone, as in `20250331T235800+02:00`.
        [.., b'+' | b'-'] if split_basic(cell).is_some() => None,
        _ if colon - start == 4 => Some(colon + 1),
        _ => Some(start),
    }
}

/// Splits a date from a time that has no colons.
fn split_basic(cell: &str) -> Option<(&str, &str)> {
    match (split_digits(cell).0.len(), cell.split_once('T')) {
        (12 | 14, _) => Some(cell.split_at(8)),
        (4 | 7 | 8, Some(parts)) => Some(parts),
        _ => None,
    }
}

/// Unless `date` is valid in no order. If it has no `year` of its own, that follows it.
fn readings(date: &str, year: &str) -> Option<Readings> {
    let words = date.split(['-', '/', '.', ',', ' ']).chain([year]).filter(|word| !word.is_empty());
    let words: Vec<&str> = words.skip_while(|word| is_weekday(word)).take(4).collect();
    let in_any_order = |date: Option<Date>| date.map(|date| [Some(days_since_1970(date)); 3]);
    let by_pattern = |pattern: &str| in_any_order(Date::strptime(pattern, date).ok());
    match words[..] {
        [digits] if digits.contains('W') => by_pattern("%GW%V%u"),
        [digits] if digits.len() == 7 => by_pattern("%Y%j"),
        [digits] if digits.len() == 8 => by_pattern("%Y%m%d"),
        [year, day] if year.len() == 4 && day.len() == 3 => by_pattern("%Y-%j"),
        [_, week, _] if week.starts_with('W') => by_pattern("%G-W%V-%u"),
        [a, b, c] => match (month_named(a), month_named(b)) {
            (Some(month), _) => in_any_order(civil(c, month, b)),
            (_, Some(month)) if whole(a, 4, 4).is_some() => in_any_order(civil(a, month, c)),
            (_, Some(month)) => in_any_order(civil(c, month, a)),
            // Three numbers between blanks are three cells.
            _ if !date.contains(['-', '/', '.']) || date.contains(',') => None,
            _ if a.len() == 4 => in_any_order(civil(a, whole(b, 1, 2)?, c)),
            _ => {
                let days =
                    |year, month, day| civil(year, whole(month, 1, 2)?, day).map(days_since_1970);
                let year_first = days(a, b, c).filter(|_| !date.contains('.'));
                Some([days(c, b, a), days(c, a, b), year_first]).filter(|all| *all != [None; 3])
            }
        },
        _ => None,
    }
}

fn civil(year: &str, month: i64, day: &str) -> Option<Date> {
    // Two digits are 1969 to 2068, as in POSIX.
    let short = || whole(year, 2, 2).map(|year| year + if year < 69 { 2000 } else { 1900 });
    let year = whole(year, 4, 4).or_else(short)?;
    let (day, suffix) = split_digits(day);
    ["", "st", "nd", "rd", "th"].contains(&suffix).then_some(())?;
    Date::new(year as i16, month as i8, whole(day, 1, 2)? as i8).ok()
}

/// The place in `names` of the one that `word` is, or abbreviates.
fn place_of(word: &str, names: &str) -> Option<usize> {
    let is_start =
        |name: &str| name.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    (word.len() >= 3 && !word.starts_with(char::is_numeric))
        .then(|| names.split(' ').position(is_start))?
}

fn month_named(word: &str) -> Option<i64> {
    const MONTHS: &str =
        "January February March April May June July August September October November December";
    place_of(word, MONTHS).map(|place| place as i64 + 1)
}

fn is_weekday(word: &str) -> bool {
    place_of(word, "Monday Tuesday Wednesday Thursday Friday Saturday Sunday").is_some()
}

/// The `time_format` that reads `cell` with its date in this `order`.
fn pattern(cell: &str, order: &[&str; 3]) -> String {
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

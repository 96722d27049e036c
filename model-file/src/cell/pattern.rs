//! Parses times with a `strptime` pattern that the user gives as `time_format`.

use std::borrow::Cow;

use jiff::civil::Date;
use jiff::fmt::strtime::BrokenDownTime;

use super::clock::{ClockFields, DAY};
use super::date::{Timestamp, days_since_1970};
use super::{Decimal, invalid_cell};
use crate::failure::Failure;

/// A `strptime` pattern that gives a whole date, a time of day, or both.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// The pattern as the user wrote it.
    written: String,
    /// The same pattern in the spelling that jiff expects.
    pattern: String,
}

impl Pattern {
    /// Checks the pattern by formatting an example time with it and parsing that again.
    pub fn new(written: &str) -> Result<Self, Failure> {
        // Python's `%z` also accepts colons and `Z`, which `prepare` deals with. Its `%Z` accepts
        // `UTC`.
        let pattern = written.replace("%:z", "%z").replace("%Z", "UTC");
        let this = Self { written: written.into(), pattern };
        let example = Date::constant(2025, 3, 31).at(23, 58, 1, 250_000_000);
        let example = example.to_zoned_datetime(jiff::tz::TimeZone::UTC).map_err(Failure::input)?;
        let lacks_am_pm = ["%I", "%l"].iter().any(|hour| written.contains(hour))
            && !written.to_lowercase().contains("%p");
        let problem = match jiff::fmt::strtime::format(&this.pattern, &example) {
            Ok(_) if lacks_am_pm => "a 12-hour clock needs `%p`, for AM or PM".into(),
            Ok(text) if this.read(&text).is_ok() => return Ok(this),
            Ok(_) => {
                "this pattern gives neither a whole date, with its year, nor a time of day alone"
                    .into()
            }
            Err(error) => format!("this is no `strptime` pattern: {error}"),
        };
        Err(Failure::input(problem)
            .with_help("write one such as \"%d/%m/%Y %H:%M:%S\" or \"%H%M\""))
    }

    /// Returns the meaning that the pattern gives to a time such as `2:30`, if it has that shape.
    pub fn fields(&self) -> Option<ClockFields> {
        match self.pattern.as_str() {
            "%H:%M" => Some(ClockFields::HoursMinutes),
            "%M:%S" | "%M:%S.%f" | "%M:%S%.f" => Some(ClockFields::MinutesSeconds),
            _ => None,
        }
    }

    /// Parses `cell`. Returns its time, and whether that includes a date.
    pub fn read(&self, cell: &str) -> Result<(Timestamp, bool), Failure> {
        self.parse(cell).ok_or_else(|| {
            let what = format!("a time of the form \"{}\"", self.written);
            invalid_cell(cell, &what, "correct the row, or the source's `time_format`")
        })
    }

    fn parse(&self, cell: &str) -> Option<(Timestamp, bool)> {
        let cell = self.prepare(cell);
        // jiff has no hour 24, but logs use it for the end of a day.
        if matches!((&*cell, &*self.pattern), ("2400", "%H%M") | ("24:00", "%H:%M")) {
            return Some((Timestamp::new(0, Decimal::new(DAY, 0), None), false));
        }
        let time = BrokenDownTime::parse(&self.pattern, &*cell).ok()?;
        if let Some(stamp) = time.timestamp() {
            return Some((Timestamp::new(0, Decimal::new(stamp.as_second(), 0), Some(0)), true));
        }
        let has_date = time.year().is_some()
            || time.iso_week_year().is_some()
            || time.month().is_some()
            || time.day().or(time.weekday().map(|_| 0)).is_some()
            || time.day_of_year().is_some();
        let days = if has_date { days_since_1970(time.to_date().ok()?) } else { 0 };
        // Only `to_time` corrects the hour for AM and PM.
        let hour = time.to_time().ok().map(|time| time.hour()).or(time.hour());
        let fields = [(hour, 3600), (time.minute(), 60), (time.second(), 1)];
        let seconds = fields.iter().map(|(field, length)| i64::from(field.unwrap_or(0)) * length);
        let nanoseconds = Decimal::new(time.subsec_nanosecond().unwrap_or(0).into(), -9);
        let offset = time.offset().map(|offset| offset.seconds().into());
        let instant = Timestamp::new(days, Decimal::new(seconds.sum(), 0) + nanoseconds, offset);
        (has_date || time.hour().or(time.minute()).is_some()).then_some((instant, has_date))
    }

    /// Restores the leading zeros that a spreadsheet drops from `0930`, and rewrites the zones `Z`
    /// and `+02:00` in the form that `%z` expects.
    fn prepare<'c>(&self, cell: &'c str) -> Cow<'c, str> {
        match self.pattern.as_str() {
            "%H%M" => format!("{cell:0>4}").into(),
            "%H%M%S" => format!("{cell:0>6}").into(),
            pattern if pattern.ends_with("%z") => match cell.as_bytes() {
                [.., b'Z'] => format!("{}+0000", &cell[..cell.len() - 1]).into(),
                [.., b'+' | b'-', _, _, b':', _, _] => {
                    format!("{}{}", &cell[..cell.len() - 3], &cell[cell.len() - 2..]).into()
                }
                _ => cell.into(),
            },
            _ => cell.into(),
        }
    }
}

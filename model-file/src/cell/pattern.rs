//! Times in a form that the user gives, as a `strptime` pattern.

use std::borrow::Cow;

use jiff::civil::Date;
use jiff::fmt::strtime::BrokenDownTime;

use super::clock::{DAY, Fields};
use super::date::{Instant, days_since_1970};
use super::{Decimal, is_not};
use crate::failure::Failure;

#[derive(Clone, Debug)]
pub struct Pattern {
    written: String,
    /// The same, in the spelling of the library that reads it.
    pattern: String,
}

impl Pattern {
    /// Refuses a pattern that can read no time.
    pub fn new(written: &str) -> Result<Self, Failure> {
        // Python's `%z` takes colons and `Z` too, and its `%Z` takes `UTC`.
        let pattern = written.replace("%:z", "%z").replace("%Z", "UTC");
        let this = Self { written: written.into(), pattern };
        let example = Date::constant(2025, 3, 31).at(23, 58, 1, 250_000_000);
        let example = example.to_zoned_datetime(jiff::tz::TimeZone::UTC).map_err(Failure::input)?;
        let is_half_a_day = ["%I", "%l"].iter().any(|it| written.contains(it))
            && !written.to_lowercase().contains("%p");
        let problem = match jiff::fmt::strtime::format(&this.pattern, &example) {
            Ok(_) if is_half_a_day => "a 12-hour clock needs `%p`, for AM or PM".into(),
            Ok(text) if this.read(&text).is_ok() => return Ok(this),
            Ok(_) => {
                "this pattern gives neither a whole date, with its year, nor a time of day alone"
                    .into()
            }
            Err(error) => format!("this is no `strptime` pattern: {error}"),
        };
        Err(Failure::input(problem).cure("write one such as \"%d/%m/%Y %H:%M:%S\" or \"%H%M\""))
    }

    /// What the pattern says of a duration such as `2:30`.
    pub fn fields(&self) -> Option<Fields> {
        match self.pattern.as_str() {
            "%H:%M" => Some(Fields::HoursMinutes),
            "%M:%S" | "%M:%S.%f" | "%M:%S%.f" => Some(Fields::MinutesSeconds),
            _ => None,
        }
    }

    /// Returns whether `cell` has a date too.
    pub fn read(&self, cell: &str) -> Result<(Instant, bool), Failure> {
        self.parse(cell).ok_or_else(|| {
            let what = format!("a time of the form \"{}\"", self.written);
            is_not(cell, &what, "correct the row, or the source's `time_format`")
        })
    }

    fn parse(&self, cell: &str) -> Option<(Instant, bool)> {
        let cell = self.prepared(cell);
        if matches!((&*cell, &*self.pattern), ("2400", "%H%M") | ("24:00", "%H:%M")) {
            return Some((Instant::new(0, Decimal::new(DAY, 0), None), false));
        }
        let time = BrokenDownTime::parse(&self.pattern, &*cell).ok()?;
        if let Some(stamp) = time.timestamp() {
            return Some((Instant::new(0, Decimal::new(stamp.as_second(), 0), Some(0)), true));
        }
        let has_date = time.year().is_some()
            || time.iso_week_year().is_some()
            || time.month().is_some()
            || time.day().or(time.weekday().map(|_| 0)).is_some()
            || time.day_of_year().is_some();
        let days = if has_date { days_since_1970(time.to_date().ok()?) } else { 0 };
        // This has the hour corrected for AM and PM.
        let hour = time.to_time().ok().map(|time| time.hour()).or(time.hour());
        let fields = [(hour, 3600), (time.minute(), 60), (time.second(), 1)];
        let seconds = fields.iter().map(|(field, length)| i64::from(field.unwrap_or(0)) * length);
        let nanoseconds = Decimal::new(time.subsec_nanosecond().unwrap_or(0).into(), -9);
        let offset = time.offset().map(|offset| offset.seconds().into());
        let instant = Instant::new(days, Decimal::new(seconds.sum(), 0) + nanoseconds, offset);
        (has_date || time.hour().or(time.minute()).is_some()).then_some((instant, has_date))
    }

    /// Puts back the zeros that a spreadsheet drops from `0930`, and spells a zone as `%z` wants it.
    fn prepared<'c>(&self, cell: &'c str) -> Cow<'c, str> {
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

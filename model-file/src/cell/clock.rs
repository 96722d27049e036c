//! Parses times written with colons: `23:58:00.25`, `11:58 PM`, `23:58:00+02:00` or `0:02:30`.

use super::{Decimal, parse_digits, split_digits};

/// The number of seconds in a day.
pub const DAY: i64 = 86_400;

/// The names of time zones, with their offsets from UTC in hours.
///
/// `CST` and `BST` each name several zones. Only the differences between rows matter, so a wrong
/// offset does harm only in a log that also names a zone of another region.
const ZONES: [(&[&str], i64); 13] = [
    (&["Z", "UT", "UTC", "GMT", "WET"], 0),
    (&["BST", "CET", "MEZ", "WEST"], 1),
    (&["CEST", "EET", "MESZ"], 2),
    (&["EEST", "MSK"], 3),
    (&["HKT", "SGT"], 8),
    (&["JST", "KST"], 9),
    (&["AEST"], 10),
    (&["AEDT"], 11),
    (&["EDT"], -4),
    (&["EST", "CDT"], -5),
    (&["CST", "MDT"], -6),
    (&["MST", "PDT"], -7),
    (&["PST"], -8),
];

/// The meaning of a time that has two fields, such as `2:30`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClockFields {
    HoursMinutes,
    MinutesSeconds,
}

/// A time of day or a stopwatch reading. The cell alone does not always show which.
#[derive(Clone, Copy, Debug)]
pub struct Clock<'c> {
    /// The two or three numbers between the colons. The first is at most 999,999,999. The others
    /// are under 60, except that the third is 60 in a leap second.
    fields: (i64, i64, Option<i64>),
    /// The digits after the decimal mark of the last field.
    fraction: &'c str,
    /// Whether the time has PM rather than AM, or `None` if it has neither.
    is_afternoon: Option<bool>,
    /// The zone's offset from UTC in seconds, if the time has a zone.
    pub offset: Option<i64>,
}

impl<'c> Clock<'c> {
    #[inline]
    pub fn parse(text: &'c str) -> Option<Self> {
        let (first, rest) = split_digits(text);
        let (second, rest) = split_digits(rest.strip_prefix(':')?);
        let (third, rest) = match rest.strip_prefix(':').map(split_digits) {
            Some((third, rest)) => (Some(third), rest),
            None => (None, rest),
        };
        Self::from_fields(parse_digits(first, 1, 9)?, second, third, rest)
    }

    /// Parses ISO 8601's basic format, which has no colons: `235800.25Z`, `2358` or `23`.
    pub fn parse_basic(text: &'c str) -> Option<Self> {
        let (digits, rest) = split_digits(text);
        let hours = parse_digits(digits.get(..2)?, 2, 2)?;
        match digits.len() {
            2 if !rest.starts_with(['.', ',']) => Self::from_fields(hours, "00", None, rest),
            4 => Self::from_fields(hours, &digits[2..], None, rest),
            6 => Self::from_fields(hours, &digits[2..4], Some(&digits[4..]), rest),
            _ => None,
        }
    }

    /// Checks the fields, and parses the `rest` of the text: a fraction, AM or PM, and a zone, each
    /// of which is optional.
    #[inline(always)]
    fn from_fields(first: i64, second: &str, third: Option<&str>, rest: &'c str) -> Option<Self> {
        let second = parse_digits(second, 2, 2).filter(|field| *field < 60)?;
        let third = match third {
            // A leap second is number 60.
            Some(third) => Some(parse_digits(third, 2, 2).filter(|field| *field <= 60)?),
            None => None,
        };
        let (fraction, rest) = match rest.strip_prefix(['.', ',']).map(split_digits) {
            Some(("", _)) => return None,
            parts => parts.unwrap_or(("", rest)),
        };
        let mut clock =
            Self { fields: (first, second, third), fraction, is_afternoon: None, offset: None };
        if !rest.is_empty() {
            let (is_afternoon, zone) = split_meridiem(rest.trim_start());
            clock.is_afternoon = is_afternoon;
            clock.offset = if zone.is_empty() { None } else { Some(zone_offset(zone)?) };
        }
        (clock.is_afternoon.is_none() || first <= 12).then_some(clock)
    }

    /// Returns whether the time has AM, PM or a zone, and so cannot be a duration.
    pub fn is_time_of_day(&self) -> bool {
        self.is_afternoon.is_some() || self.offset.is_some()
    }

    pub fn has_two_fields(&self) -> bool {
        self.fields.2.is_none()
    }

    pub fn has_fraction(&self) -> bool {
        !self.fraction.is_empty()
    }

    /// Returns whether the time is at most `24:00`, taking its first field as the hour.
    pub fn fits_a_day(&self) -> bool {
        self.fields.0 < 24 || matches!(self.fields, (24, 0, None | Some(0)))
    }

    /// Returns the time in seconds, ignoring its zone. `fields` gives the meaning of a time that
    /// has only two fields.
    #[inline]
    pub fn seconds(&self, fields: ClockFields) -> Decimal {
        let (mut first, second, third) = self.fields;
        if let Some(is_afternoon) = self.is_afternoon {
            first = first % 12 + if is_afternoon { 12 } else { 0 };
        }
        let with_fraction = |count: i64| Decimal::new(count, 0).append_digits("", self.fraction);
        match (third, fields) {
            (Some(third), _) => with_fraction(3600 * first + 60 * second + third),
            (None, ClockFields::MinutesSeconds) => with_fraction(60 * first + second),
            (None, ClockFields::HoursMinutes) => {
                with_fraction(60 * first + second) * Decimal::new(60, 0)
            }
        }
    }
}

/// Splits off a leading `AM`, `p.m.` or the like. Returns whether it means the afternoon, and the
/// rest of the text.
fn split_meridiem(text: &str) -> (Option<bool>, &str) {
    for (spelling, is_afternoon) in [("am", false), ("pm", true), ("a.m.", false), ("p.m.", true)] {
        if let Some((head, rest)) = text.split_at_checked(spelling.len())
            && head.eq_ignore_ascii_case(spelling)
        {
            return (Some(is_afternoon), rest.trim_start());
        }
    }
    (None, text)
}

/// Returns the offset from UTC in seconds of a zone such as `Z`, `CEST`, `+02`, `-0730` or
/// `UTC+5:30`. A name after an offset is ignored, as in `+01:00[Europe/Paris]` and `+0000 UTC`.
fn zone_offset(zone: &str) -> Option<i64> {
    let Some((name, unsigned)) = zone.split_once(['+', '-']) else {
        let name = zone.split('[').next()?;
        let known = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        return ZONES.iter().find(|(names, _)| known(names)).map(|(_, hours)| 3600 * hours);
    };
    let (digits, rest) = split_digits(unsigned);
    let (hours, (minutes, rest)) = match rest.strip_prefix(':') {
        Some(rest) => (digits, split_digits(rest)),
        None if digits.len() == 4 => (&digits[..2], (&digits[2..], rest)),
        None => (digits, ("00", rest)),
    };
    let is_name = |rest: &str| {
        rest.starts_with(['[', '(']) || rest.bytes().all(|byte| byte.is_ascii_uppercase())
    };
    let hours = parse_digits(hours, 1, 2).filter(|hours| *hours < 24)?;
    let minutes = parse_digits(minutes, 2, 2).filter(|minutes| *minutes < 60)?;
    let sign = if zone[name.len()..].starts_with('-') { -1 } else { 1 };
    (matches!(name.trim_end(), "" | "UTC" | "GMT") && is_name(rest.trim_start()))
        .then_some(sign * (3600 * hours + 60 * minutes))
}

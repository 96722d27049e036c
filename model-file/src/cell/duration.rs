//! Parses durations, such as `0:02:30`, `2m 30s`, `PT2M30S` and `1 day, 0:02:30`.

use jiff::{Span, SpanRelativeTo};

use super::clock::{Clock, ClockFields, DAY};
use super::{Decimal, Unit, invalid_cell, parse_digits, split_digits};
use crate::failure::Failure;

/// Returns the duration in `cell`, in seconds. `fields` gives the meaning of a time such as `2:30`,
/// which is refused without it.
pub fn parse_duration(cell: &str, fields: Option<ClockFields>) -> Result<Decimal, Failure> {
    let (days, reading) = split_days(cell);
    let Some(clock) = Clock::parse(reading).filter(|clock| !clock.is_time_of_day()) else {
        let help = "write it as 0:02:30 or 150s, like the others of its column, or remove the row";
        return parse_with_units(cell).ok_or_else(|| invalid_cell(cell, "a duration", help));
    };
    let fields = match fields {
        Some(fields) => fields,
        // Three fields are unambiguous. So is `2:30.5`, since only seconds are written with
        // decimals.
        None if !clock.has_two_fields() || clock.has_fraction() => ClockFields::MinutesSeconds,
        None => return Err(ambiguous_fields_error(cell, "duration_format")),
    };
    Ok(Decimal::new(days * DAY, 0) + clock.seconds(fields))
}

/// Returns the error for an ambiguous `cell` such as `2:30`, which suggests both values of the
/// source's `key`.
pub fn ambiguous_fields_error(cell: &str, key: &str) -> Failure {
    let problem = format!("`{cell}` could be minutes and seconds, or hours and minutes");
    let lines = ["%M:%S", "%H:%M"].map(|pattern| format!("{key} = \"{pattern}\""));
    Failure::input(problem)
        .with_help("add the right one of these to the source")
        .with_suggestions(lines)
}

/// Splits off the days, as pandas (`1 days `), Python (`1 day, `), Slurm (`1-`) and .NET (`1.`)
/// write them. Returns the days and the rest of the cell.
fn split_days(cell: &str) -> (i64, &str) {
    let (digits, rest) = split_digits(cell);
    let marks = [" days, ", " day, ", " days ", " day ", "d ", "-", "."];
    let reading = marks.iter().find_map(|mark| rest.strip_prefix(mark));
    // Slurm's `1-02:03` has hours and minutes, so the days are split off only before three fields.
    let reading = reading.filter(|reading| reading.matches(':').count() == 2);
    parse_digits(digits, 1, 9).zip(reading).unwrap_or((0, cell))
}

/// Splits a cell such as `2.5 min` into the text of its number and its unit.
pub fn split_unit(cell: &str) -> Option<(&str, Unit)> {
    let number = cell.trim_end_matches(char::is_alphabetic);
    Some((number.trim_end(), Unit::named(&cell[number.len()..])?))
}

/// Parses a duration that names its units, such as `90s`, `1m 30s` or `PT1M30S`, into seconds.
fn parse_with_units(cell: &str) -> Option<Decimal> {
    if let Some((number, unit)) = split_unit(cell)
        && let Some(number) = Decimal::parse(number)
    {
        return Some(number * unit.in_seconds());
    }
    // jiff takes a comma for a decimal mark, but one before three digits could mark thousands.
    let is_grouped = cell.split(',').skip(1).any(|rest| split_digits(rest).0.len() == 3);
    let span: Span = cell.parse().ok().filter(|_| !is_grouped)?;
    let length = span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
    Some(Decimal::new(length.as_secs(), 0) + Decimal::new(length.subsec_nanos().into(), -9))
}

//! Lengths of time: `0:02:30`, `2m 30s`, `PT2M30S`, or days before a stopwatch's reading.

use jiff::{Span, SpanRelativeTo};

use super::clock::{Clock, DAY, Fields};
use super::{Decimal, Unit, is_not, split_digits, whole};
use crate::failure::Failure;

/// The seconds of `cell`. `fields` says what a time such as `2:30` counts, if the user has.
pub fn duration(cell: &str, fields: Option<Fields>) -> Result<Decimal, Failure> {
    let (days, reading) = split_days(cell);
    let Some(clock) = Clock::parse(reading).filter(|clock| !clock.is_time_of_day()) else {
        let cure = "write it as 0:02:30 or 150s, like the others of its column, or remove the row";
        return with_units(cell).ok_or_else(|| is_not(cell, "a duration", cure));
    };
    let fields = match fields {
        Some(fields) => fields,
        // Only seconds get decimals.
        None if !clock.has_two_fields() || clock.has_fraction() => Fields::MinutesSeconds,
        None => return Err(ask_for_fields(cell, "duration_format")),
    };
    Ok(Decimal::new(days * DAY, 0) + clock.seconds(fields))
}

/// Asks what a `cell` such as `2:30` counts, which this `key` of the source can say.
pub fn ask_for_fields(cell: &str, key: &str) -> Failure {
    let problem = format!("`{cell}` could be minutes and seconds, or hours and minutes");
    let lines = ["%M:%S", "%H:%M"].map(|pattern| format!("{key} = \"{pattern}\""));
    Failure::input(problem).cure("add the right one of these to the source").offering(lines)
}

/// Splits off the days as pandas, Python, Slurm and .NET write them: `1 days `, `1 day, `, `1-`, `1.`.
fn split_days(cell: &str) -> (i64, &str) {
    let (digits, rest) = split_digits(cell);
    let marks = [" days, ", " day, ", " days ", " day ", "d ", "-", "."];
    let reading = marks.iter().find_map(|mark| rest.strip_prefix(mark));
    // Slurm's `1-02:03` has hours and minutes, so only three fields are sure.
    let reading = reading.filter(|reading| reading.matches(':').count() == 2);
    whole(digits, 1, 9).zip(reading).unwrap_or((0, cell))
}

/// Splits a cell such as `2.5 min` into its number and its unit.
pub fn suffix(cell: &str) -> Option<(&str, Unit)> {
    let number = cell.trim_end_matches(char::is_alphabetic);
    Some((number.trim_end(), Unit::named(&cell[number.len()..])?))
}

fn with_units(cell: &str) -> Option<Decimal> {
    if let Some((number, unit)) = suffix(cell)
        && let Some(number) = Decimal::parse(number)
    {
        return Some(number * unit.in_seconds());
    }
    // A comma before three digits could be between thousands.
    let is_grouped = cell.split(',').skip(1).any(|rest| split_digits(rest).0.len() == 3);
    let span: Span = cell.parse().ok().filter(|_| !is_grouped)?;
    let length = span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
    Some(Decimal::new(length.as_secs(), 0) + Decimal::new(length.subsec_nanos().into(), -9))
}

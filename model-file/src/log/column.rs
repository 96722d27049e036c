//! Detects the format of one role's cells, and converts each cell to a time.

use std::borrow::Cow;

use super::options::{Options, Origin, Position, Role};
use crate::cell::{
    CellError, CellKind, Clock, ClockFields, Decimal, Factor, Pattern, Timestamp, Unit,
    ambiguous_fields_error, bare_date, has_compact_date, invalid_cell, normalise, parse_duration,
    split_unit,
};
use crate::failure::Failure;
use crate::table::{Notation, Row, Table};

/// The years 1990 to 2100, in seconds since 1970. Numbers in this range are taken for epoch stamps.
const EPOCH_RANGE: std::ops::Range<f64> = 631_152_000.0..4_102_444_800.0;

/// How the cells of a column are written.
#[derive(Clone, Debug)]
pub enum Format {
    /// A plain number.
    Number,
    /// A plain number that counts this unit since 1970.
    Epoch(Unit),
    /// A date, with or without a time of day.
    Date,
    /// A time of day, with the meaning of a two-field time if that is known.
    Clock(Option<ClockFields>),
    /// A duration, with the meaning of a two-field time if that is known.
    Duration(Option<ClockFields>),
    /// A time that the user's `time_format` parses.
    Pattern { pattern: Pattern, has_date: bool },
}

/// The column that has one role, and how to read it.
#[derive(Clone, Debug)]
pub struct Column {
    pub position: Position,
    pub format: Format,
    /// The conversion from the column's unit to the model's. `units::convert` sets it.
    pub factor: Factor,
}

impl Column {
    /// Detects the column's format from the table's first rows.
    pub fn new(
        table: &Table,
        role: Role,
        position: Position,
        options: &Options,
    ) -> Result<Self, Failure> {
        let mut column = Self { position, format: Format::Number, factor: Factor::ONE };
        let kind = table.kind(position.column);
        let fields = options.time_format.as_ref().and_then(Pattern::fields);
        column.format = match kind {
            _ if role.is_timestamp() => column.timestamp_format(table, options, fields)?,
            Some(CellKind::Clock | CellKind::Duration) if role != Role::Count => {
                Format::Duration(options.duration_format.or(fields))
            }
            _ => Format::Number,
        };
        Ok(column)
    }

    /// Detects the format of a column of points in time. `fields` is the meaning that `time_format`
    /// gives to a two-field time.
    fn timestamp_format(
        &self,
        table: &Table,
        options: &Options,
        fields: Option<ClockFields>,
    ) -> Result<Format, Failure> {
        let cells = || table.first_rows().iter().filter_map(|row| self.text(table, row).ok());
        let first = cells().next().unwrap_or_default();
        let kind = table.kind(self.position.column);
        if kind == Some(CellKind::Clock) && self.position.date.is_none() && fields.is_some() {
            return Ok(Format::Clock(fields));
        } else if let Some(pattern) = &options.time_format
            && let Ok((_, has_date)) = pattern.read(&first)
        {
            return Ok(Format::Pattern { pattern: pattern.clone(), has_date });
        }
        Ok(match kind {
            // A pair of cells is either a time and its AM or PM, or a date and a time.
            _ if self.position.date.is_some() && Clock::parse(&first).is_some() => {
                Format::Clock(None)
            }
            _ if self.position.date.is_some() => Format::Date,
            Some(CellKind::Date) => Format::Date,
            Some(CellKind::Duration) => Format::Duration(options.duration_format),
            // If the durations are minutes and seconds, an arrival at `0:40` may be too.
            Some(CellKind::Clock)
                if options.duration_format == Some(ClockFields::MinutesSeconds)
                    && first.trim_start_matches('0').starts_with(':')
                    && first.matches(':').count() == 1 =>
            {
                return Err(
                    table.point_at_first_rows(ambiguous_fields_error(&first, "time_format"))
                );
            }
            Some(CellKind::Clock) => {
                // A time such as `2:30.5` has minutes and seconds, since only seconds have
                // decimals.
                let has_seconds = |cell: Cow<'_, str>| {
                    Clock::parse(&cell).is_some_and(|it| it.has_two_fields() && it.has_fraction())
                };
                Format::Clock(cells().any(has_seconds).then_some(ClockFields::MinutesSeconds))
            }
            // Unrecognised text that begins with a digit is probably a date. The date parser's
            // error then suggests a `time_format`.
            None if first.starts_with(|c: char| c.is_ascii_digit()) && first.len() > 3 => {
                Format::Date
            }
            // With `origin = 0`, the user has said that these are plain times.
            _ if matches!(options.origin, Some(Origin::Number(origin)) if origin.is_zero()) => {
                Format::Number
            }
            _ => self.numeric_format(table, options)?,
        })
    }

    /// Decides whether a column of numbers holds plain times or epoch stamps. Refuses numbers that
    /// could be dates or clock times without punctuation.
    fn numeric_format(&self, table: &Table, options: &Options) -> Result<Format, Failure> {
        let cells: Vec<Cow<'_, str>> =
            table.first_rows().iter().filter_map(|row| self.text(table, row).ok()).collect();
        if options.time_format.is_none()
            && let Some(pattern) = compact_pattern(&cells)
        {
            let problem =
                format!("{} could be plain numbers, or times", table.label(self.position.column));
            let lines = [format!("time_format = \"{pattern}\""), "origin = 0".into()];
            let help = "add the right one of these to the source";
            let failure = Failure::input(problem).with_help(help).with_suggestions(lines);
            return Err(table.point_at_first_rows(failure));
        }
        Ok(detect_epoch_unit(table, self).map_or(Format::Number, Format::Epoch))
    }

    pub fn has_plain_numbers(&self) -> bool {
        matches!(self.format, Format::Number | Format::Epoch(_))
    }

    /// Returns whether the column's times have no date, and so start again at midnight.
    pub fn is_time_of_day(&self) -> bool {
        matches!(self.format, Format::Clock(_) | Format::Pattern { has_date: false, .. })
    }

    pub fn has_date(&self) -> bool {
        matches!(self.format, Format::Date | Format::Pattern { has_date: true, .. })
    }

    /// Returns the first unit in a column of durations that are written like `2.5 min`.
    pub fn unit_suffix(&self, table: &Table) -> Option<Unit> {
        let mut cells = table.first_rows().iter().map(|row| row.cell(self.position.column));
        let unit = |cell: &str| {
            split_unit(cell)
                .filter(|(number, _)| Decimal::parse(number).is_some())
                .map(|(_, unit)| unit)
        };
        cells.find_map(unit).filter(|_| matches!(self.format, Format::Duration(_)))
    }

    /// Returns this column's text in `row`. A date in a separate column is joined to the front.
    #[inline]
    pub fn text<'r>(&self, table: &Table, row: &'r Row) -> Result<Cow<'r, str>, Failure> {
        let cell = table.cell(row, self.position.column)?;
        Ok(match self.position.date {
            Some(date) => {
                let date = table.cell(row, date)?;
                normalise(&format!("{} {cell}", bare_date(date).unwrap_or(date)))
                    .into_owned()
                    .into()
            }
            None => normalise(cell),
        })
    }

    /// Parses `text` exactly. The value is in seconds, except that a plain number keeps the
    /// column's unit.
    #[inline]
    pub fn read(&self, text: &str, notation: &mut Notation) -> Result<Timestamp, CellError> {
        let seconds = match &self.format {
            Format::Number | Format::Epoch(_) => notation.numbers.parse_decimal(text)?,
            Format::Date => return notation.dates.read(text),
            Format::Clock(fields) => return Ok(time_of_day(text, *fields)?),
            Format::Duration(_) if text == "0" => Decimal::ZERO,
            Format::Duration(fields) => parse_duration(text, *fields)?,
            Format::Pattern { pattern, .. } => return Ok(pattern.read(text)?.0),
        };
        Ok(Timestamp { seconds, has_zone: false })
    }

    /// Parses `text`, and returns its value in the model's unit.
    #[inline]
    pub fn convert(&self, text: &str, notation: &mut Notation) -> Result<f64, CellError> {
        if self.has_plain_numbers() && self.factor.is_one() {
            return notation.numbers.parse_f64(text);
        }
        Ok(self.factor.apply(self.read(text, notation)?.seconds))
    }
}

fn time_of_day(text: &str, fields: Option<ClockFields>) -> Result<Timestamp, Failure> {
    let help = "write it as 23:58:00 or 11:58 PM, or give the source a `time_format`";
    let clock = Clock::parse(text).ok_or_else(|| invalid_cell(text, "a clock time", help))?;
    if fields.is_none() && clock.has_two_fields() && !clock.fits_a_day() {
        return Err(ambiguous_fields_error(text, "time_format"));
    }
    Ok(Timestamp::new(0, clock.seconds(fields.unwrap_or(ClockFields::HoursMinutes)), clock.offset))
}

/// Returns the `time_format` of `cells` if they all look like compact dates, such as `20250331`, or
/// like compact clock times that begin with a leading zero, such as `0930`.
fn compact_pattern(cells: &[Cow<'_, str>]) -> Option<&'static str> {
    let first = cells.first()?;
    let is_clock = |cell: &Cow<'_, str>| {
        cell.len() == 4 && Clock::parse_basic(cell).is_some_and(|clock| clock.fits_a_day())
    };
    if cells.iter().all(|cell| cell.len() == first.len() && has_compact_date(cell)) {
        return Some(&"%Y%m%d%H%M%S"[..first.len() - 2]);
    }
    let is_morning = ("0400".."1000").contains(&&**first);
    (is_morning && cells.iter().all(is_clock)).then_some("%H%M")
}

/// Returns the unit in which `number` would be an epoch stamp within `EPOCH_RANGE`.
pub fn epoch_unit_of(number: f64) -> Option<Unit> {
    let units = [
        (Unit::Second, 1.0),
        (Unit::Millisecond, 1e3),
        (Unit::Microsecond, 1e6),
        (Unit::Nanosecond, 1e9),
    ];
    units
        .into_iter()
        .find(|(_, per_second)| EPOCH_RANGE.contains(&(number / per_second)))
        .map(|(unit, _)| unit)
}

/// Returns the unit of the first rows' positive values, if they are epoch stamps.
///
/// Epoch stamps lie close together relative to their size. Plain times that merely grow through the
/// same range do not, so most values must be within 1.5 times the smallest.
fn detect_epoch_unit(table: &Table, column: &Column) -> Option<Unit> {
    let mut numbers = table.notation().numbers;
    // The first try may only correct the decimal mark.
    let mut read = |cell: &str| numbers.parse_f64(cell).or_else(|_| numbers.parse_f64(cell)).ok();
    let cells = table.first_rows().iter().map(|row| row.cell(column.position.column));
    let values: Vec<f64> = cells.filter_map(&mut read).filter(|value| *value > 0.0).collect();
    let min = values.iter().copied().reduce(f64::min)?;
    let near = values.iter().filter(|value| **value < 1.5 * min).count();
    epoch_unit_of(min).filter(|_| 2 * near > values.len())
}

/// Returns `time` if it is from 0 to 1e100. `what` names the time in the error.
#[inline]
pub fn check_range(time: f64, what: &str) -> Result<f64, Failure> {
    if (0.0..=1e100).contains(&time) {
        // This turns -0 into 0, which matters when times are sorted by their bits.
        return Ok(time.abs());
    }
    Err(Failure::input(format_args!("{what} must be from 0 to 1e100; correct or remove the row")))
}

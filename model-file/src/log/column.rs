//! One role's cells: the form that they have, and how each becomes a time.

use std::borrow::Cow;

use super::options::{Options, Origin, Place, Role};
use crate::cell::{
    Clock, Decimal, Factor, Fields, Instant, Kind, Pattern, Unit, Unread, ask_for_fields,
    bare_date, duration, has_compact_date, in_ascii, is_not, suffix,
};
use crate::failure::Failure;
use crate::table::{Notation, Row, Table};

/// The seconds from 1970 to 1990, and to 2100. Numbers between are taken for epoch stamps.
const EPOCH_RANGE: std::ops::Range<f64> = 631_152_000.0..4_102_444_800.0;

#[derive(Clone, Debug)]
pub enum Form {
    Number,
    /// A plain number that counts this unit since 1970.
    Epoch(Unit),
    Date,
    /// With what a time of two fields counts, if that is known.
    Clock(Option<Fields>),
    Duration(Option<Fields>),
    /// With whether it has a date.
    Pattern(Pattern, bool),
}

#[derive(Clone, Debug)]
pub struct Column {
    pub place: Place,
    pub form: Form,
    /// From its own unit to the model's.
    pub factor: Factor,
}

impl Column {
    /// Finds the form from the first rows.
    pub fn new(
        table: &Table,
        role: Role,
        place: Place,
        options: &Options,
    ) -> Result<Self, Failure> {
        let mut column = Self { place, form: Form::Number, factor: Factor::ONE };
        let kind = table.kind(place.column);
        let fields = options.time_format.as_ref().and_then(Pattern::fields);
        column.form = match kind {
            _ if role.is_instant() => column.form_of_instants(table, options, fields)?,
            Some(Kind::Clock | Kind::Duration) if role != Role::Count => {
                Form::Duration(options.duration_format.or(fields))
            }
            _ => Form::Number,
        };
        Ok(column)
    }

    fn form_of_instants(
        &self,
        table: &Table,
        options: &Options,
        fields: Option<Fields>,
    ) -> Result<Form, Failure> {
        let cells = || table.sample().iter().filter_map(|row| self.text(table, row).ok());
        let first = cells().next().unwrap_or_default();
        let kind = table.kind(self.place.column);
        if kind == Some(Kind::Clock) && self.place.date.is_none() && fields.is_some() {
            return Ok(Form::Clock(fields));
        } else if let Some(pattern) = &options.time_format
            && let Ok((_, has_date)) = pattern.read(&first)
        {
            return Ok(Form::Pattern(pattern.clone(), has_date));
        }
        Ok(match kind {
            // The two cells are a date and a time, or a time and its AM or PM.
            _ if self.place.date.is_some() && Clock::parse(&first).is_some() => Form::Clock(None),
            _ if self.place.date.is_some() => Form::Date,
            Some(Kind::Date) => Form::Date,
            Some(Kind::Duration) => Form::Duration(options.duration_format),
            Some(Kind::Clock)
                if options.duration_format == Some(Fields::MinutesSeconds)
                    && first.trim_start_matches('0').starts_with(':')
                    && first.matches(':').count() == 1 =>
            {
                return Err(table.show(ask_for_fields(&first, "time_format")));
            }
            Some(Kind::Clock) => {
                // Only seconds get decimals.
                let has_seconds = |cell: Cow<'_, str>| {
                    Clock::parse(&cell).is_some_and(|it| it.has_two_fields() && it.has_fraction())
                };
                Form::Clock(cells().any(has_seconds).then_some(Fields::MinutesSeconds))
            }
            // What begins with a digit and is no number is likelier a date in some other form.
            None if first.starts_with(|c: char| c.is_ascii_digit()) && first.len() > 3 => {
                Form::Date
            }
            _ if matches!(options.origin, Some(Origin::Number(origin)) if origin.is_zero()) => {
                Form::Number
            }
            _ => {
                let cells: Vec<Cow<'_, str>> = cells().collect();
                if options.time_format.is_none()
                    && let Some(pattern) = compact_pattern(&cells)
                {
                    let problem = format!(
                        "{} could be plain numbers, or times",
                        table.label(self.place.column)
                    );
                    let lines = [format!("time_format = \"{pattern}\""), "origin = 0".into()];
                    let cure = "add the right one of these to the source";
                    return Err(table.show(Failure::input(problem).cure(cure).offering(lines)));
                }
                epoch_unit(table, self).map_or(Form::Number, Form::Epoch)
            }
        })
    }

    pub fn is_plain(&self) -> bool {
        matches!(self.form, Form::Number | Form::Epoch(_))
    }

    /// Whether its times start again at midnight.
    pub fn is_time_of_day(&self) -> bool {
        matches!(self.form, Form::Clock(_) | Form::Pattern(_, false))
    }

    pub fn has_date(&self) -> bool {
        matches!(self.form, Form::Date | Form::Pattern(_, true))
    }

    /// The unit of durations that are written as `2.5 min`.
    pub fn suffix(&self, table: &Table) -> Option<Unit> {
        let mut cells = table.sample().iter().map(|row| row.cell(self.place.column));
        let unit = |cell: &str| {
            suffix(cell).filter(|(number, _)| Decimal::parse(number).is_some()).map(|it| it.1)
        };
        cells.find_map(unit).filter(|_| matches!(self.form, Form::Duration(_)))
    }

    /// The cell of `row`, after its date if that is apart.
    #[inline]
    pub fn text<'r>(&self, table: &Table, row: &'r Row) -> Result<Cow<'r, str>, Failure> {
        let cell = table.cell(row, self.place.column)?;
        Ok(match self.place.date {
            Some(date) => {
                let date = table.cell(row, date)?;
                in_ascii(&format!("{} {cell}", bare_date(date).unwrap_or(date))).into_owned().into()
            }
            None => in_ascii(cell),
        })
    }

    /// The value of `text`: in seconds, unless it is a plain number.
    #[inline]
    pub fn read(&self, text: &str, notation: &mut Notation) -> Result<Instant, Unread> {
        let seconds = match &self.form {
            Form::Number | Form::Epoch(_) => notation.numbers.exact(text)?,
            Form::Date => return notation.dates.read(text),
            Form::Clock(fields) => return Ok(time_of_day(text, *fields)?),
            Form::Duration(_) if text == "0" => Decimal::ZERO,
            Form::Duration(fields) => duration(text, *fields)?,
            Form::Pattern(pattern, _) => return Ok(pattern.read(text)?.0),
        };
        Ok(Instant { seconds, is_zoned: false })
    }

    /// The value of `text`, in the model's unit.
    #[inline]
    pub fn convert(&self, text: &str, notation: &mut Notation) -> Result<f64, Unread> {
        if self.is_plain() && self.factor.is_one() {
            return notation.numbers.real(text);
        }
        Ok(self.factor.apply(self.read(text, notation)?.seconds))
    }
}

fn time_of_day(text: &str, fields: Option<Fields>) -> Result<Instant, Failure> {
    let cure = "write it as 23:58:00 or 11:58 PM, or give the source a `time_format`";
    let clock = Clock::parse(text).ok_or_else(|| is_not(text, "a clock time", cure))?;
    if fields.is_none() && clock.has_two_fields() && !clock.fits_a_day() {
        return Err(ask_for_fields(text, "time_format"));
    }
    Ok(Instant::new(0, clock.seconds(fields.unwrap_or(Fields::HoursMinutes)), clock.offset))
}

/// The pattern of numbers that are all like `20250331`, or like `0930` with its leading zero.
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

/// The unit in which `number` is an epoch stamp.
pub fn unit_as_epoch(number: f64) -> Option<Unit> {
    let units = [
        (Unit::Second, 1.0),
        (Unit::Millisecond, 1e3),
        (Unit::Microsecond, 1e6),
        (Unit::Nanosecond, 1e9),
    ];
    units.into_iter().find(|(_, each)| EPOCH_RANGE.contains(&(number / each))).map(|(unit, _)| unit)
}

/// The unit of the first rows, if those above 0 are epoch stamps. A plain trace that only passes
/// through their range begins far below its later rows.
fn epoch_unit(table: &Table, column: &Column) -> Option<Unit> {
    let mut numbers = table.notation().numbers;
    let mut read = |cell: &str| numbers.real(cell).or_else(|_| numbers.real(cell)).ok();
    let cells = table.sample().iter().map(|row| row.cell(column.place.column));
    let values: Vec<f64> = cells.filter_map(&mut read).filter(|value| *value > 0.0).collect();
    let least = values.iter().copied().reduce(f64::min)?;
    let near = values.iter().filter(|value| **value < 1.5 * least).count();
    unit_as_epoch(least).filter(|_| 2 * near > values.len())
}

/// Refuses a `time` that no model can have. It is `what` the message says.
#[inline]
pub fn in_range(time: f64, what: &str) -> Result<f64, Failure> {
    if (0.0..=1e100).contains(&time) {
        // This makes 0 of -0.
        return Ok(time.abs());
    }
    Err(Failure::input(format_args!("{what} must be from 0 to 1e100; correct or remove the row")))
}

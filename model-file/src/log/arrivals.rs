//! Turns a log's cells into times of arrival, counted from its origin.

use super::column::{Column, Form, unit_as_epoch};
use super::midnight::{Days, Rule};
use super::options::{Origin, Role};
use crate::cell::{DAY, Decimal, Instant, Unread, in_ascii, is_not};
use crate::failure::Failure;
use crate::table::{Notation, Row, Table};

/// Reads one column of arrival times, or of gaps, in one or more passes.
///
/// Each time is rounded to an `f64` as it is read, which needs the origin. So the first row is taken
/// for the earliest, and if a later one is earlier still, the log is read again.
pub struct Arrivals<'c> {
    column: &'c Column,
    role: Role,
    /// The user's origin. With neither this nor `starts_at_first`, times are taken as they are.
    given: Option<Instant>,
    starts_at_first: bool,
    /// Whether the user has left the origin to the form of the times.
    is_automatic: bool,
    rule: Rule,
    /// The time that becomes 0, once that is known, and the cell that it is from.
    origin: Option<(Decimal, String)>,
    pass: Pass,
}

struct Pass {
    days: Days,
    /// Of the gaps so far, unless there has been none.
    sum: Option<Decimal>,
    is_zoned: Option<bool>,
    /// The earliest time, if it is before the origin.
    earlier: Option<(Decimal, String)>,
}

impl Pass {
    fn new(rule: Rule) -> Self {
        Self { days: Days::new(rule), sum: None, is_zoned: None, earlier: None }
    }
}

impl<'c> Arrivals<'c> {
    pub fn new(
        column: &'c Column,
        role: Role,
        origin: Option<&Origin>,
        notation: &mut Notation,
    ) -> Result<Self, Failure> {
        let given = match origin {
            None | Some(Origin::First) => None,
            Some(Origin::Number(number))
                if column.is_plain() || number.is_zero() && !column.has_date() =>
            {
                Some(Instant { seconds: *number, is_zoned: false })
            }
            Some(Origin::Number(number)) => {
                Some(read_origin(column, &number.to_f64().to_string(), notation)?)
            }
            Some(Origin::Text(text)) => Some(read_origin(column, text, notation)?),
        };
        let is_stamp = !matches!(column.form, Form::Number | Form::Duration(_));
        Ok(Self {
            column,
            role,
            given,
            starts_at_first: matches!(origin, Some(Origin::First)) || origin.is_none() && is_stamp,
            is_automatic: origin.is_none(),
            rule: Rule::Forward,
            origin: None,
            pass: Pass::new(Rule::Forward),
        })
    }

    /// The time of `row` in the model's unit, unless that is before the user's origin.
    #[inline]
    pub fn read(
        &mut self,
        table: &Table,
        row: &Row,
        notation: &mut Notation,
    ) -> Result<Option<f64>, Unread> {
        if self.role == Role::Gap {
            return self.add_gap(table, row, notation);
        }
        let text = self.column.text(table, row)?;
        if self.given.is_none() && !self.starts_at_first {
            return match self.column.convert(&text, notation)? {
                time if time < 0.0 => {
                    let cure = "give the source `origin = \"first\"`, or remove the row";
                    Err(is_not(&text, "a time from 0 on", cure).into())
                }
                time => Ok(Some(time)),
            };
        }
        let Instant { mut seconds, is_zoned } = self.column.read(&text, notation)?;
        if *self.pass.is_zoned.get_or_insert(is_zoned) != is_zoned {
            return Err(
                Failure::input("only some times have a zone; give it for all or for none").into()
            );
        }
        if let Form::Epoch(unit) = self.column.form
            && self.is_automatic
            && unit_as_epoch(seconds.to_f64()) != Some(unit)
        {
            let cure = "correct or remove the row or, if these are plain times, give the source `origin = 0`";
            return Err(is_not(
                &text,
                &format!("an epoch stamp in {unit}, as the first rows are"),
                cure,
            )
            .into());
        }
        if self.column.is_time_of_day() {
            seconds = self.pass.days.place(seconds, is_zoned);
        }
        Ok(self.since_origin(seconds, &text)?)
    }

    fn add_gap(
        &mut self,
        table: &Table,
        row: &Row,
        notation: &mut Notation,
    ) -> Result<Option<f64>, Unread> {
        // The first job has none before it.
        let gap = match row.cell(self.column.place.column) {
            "" | "-" | "–" | "—" | "NA" | "NaN" if self.pass.sum.is_none() => Decimal::ZERO,
            _ => self.column.read(&self.column.text(table, row)?, notation)?.seconds,
        };
        if gap.is_negative() {
            return Err(
                Failure::input("a gap cannot be negative; correct or remove the row").into()
            );
        }
        let sum = self.pass.sum.map_or(gap, |sum| sum + gap);
        self.pass.sum = Some(sum);
        Ok(self.since_origin(sum, "the first job")?)
    }

    #[inline]
    fn since_origin(&mut self, time: Decimal, text: &str) -> Result<Option<f64>, Failure> {
        let origin = match &self.origin {
            Some((origin, _)) => *origin,
            None => self.origin.insert((self.first_origin(time)?, text.into())).0,
        };
        let elapsed = time - origin;
        if !elapsed.is_negative() {
            return Ok(Some(self.column.factor.apply(elapsed)));
        }
        let is_earliest = |(earliest, _): &(Decimal, String)| (time - *earliest).is_negative();
        if self.starts_at_first && self.pass.earlier.as_ref().is_none_or(is_earliest) {
            self.pass.earlier = Some((time, text.into()));
        }
        Ok(None)
    }

    /// The origin, given the `first` row's time.
    fn first_origin(&self, first: Decimal) -> Result<Decimal, Failure> {
        let Some(given) = self.given else {
            return Ok(if self.starts_at_first { first } else { Decimal::ZERO });
        };
        if self.pass.is_zoned.is_some_and(|is_zoned| is_zoned != given.is_zoned) {
            return Err(Failure::input(
                "either these times or the source's `origin` has no zone; write it as the file does",
            ));
        }
        let is_the_day_before =
            self.column.is_time_of_day() && (given.seconds - first).to_f64() > DAY as f64 / 2.0;
        Ok(given.seconds - Decimal::new(if is_the_day_before { DAY } else { 0 }, 0))
    }

    /// Whether the pass that has just ended gave the right times. If not, the next is prepared.
    pub fn end_pass(&mut self) -> Result<bool, Failure> {
        let given = self.given.map(|origin| origin.seconds.to_f64());
        if self.column.is_time_of_day()
            && let Some(rule) = self.pass.days.better_rule(given)?
        {
            self.rule = rule;
            self.restart();
            return Ok(false);
        }
        let Some(earliest) = self.pass.earlier.take() else { return Ok(true) };
        self.restart();
        self.origin = Some(earliest);
        Ok(false)
    }

    /// Forgets the rows that have been read.
    pub fn restart(&mut self) {
        self.origin = None;
        self.pass = Pass::new(self.rule);
    }

    pub fn midnights(&self) -> u64 {
        if self.column.is_time_of_day() { self.pass.days.midnights() } else { 0 }
    }

    /// The cell that became time 0, if that is the earliest.
    pub fn earliest(&self) -> Option<&str> {
        self.origin.as_ref().filter(|_| self.starts_at_first).map(|(_, text)| text.as_str())
    }
}

fn read_origin(column: &Column, text: &str, notation: &mut Notation) -> Result<Instant, Failure> {
    // It may settle the notation, as any row can.
    let mut read = || column.read(&in_ascii(text.trim()), notation);
    match read().or_else(|_| read()) {
        Ok(origin) => Ok(origin),
        Err(_) => {
            let cure = "write it as the log writes its arrivals, or as \"first\"";
            Err(is_not(text, "a time like the log's", cure).of_key("origin"))
        }
    }
}

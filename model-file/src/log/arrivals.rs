//! Turns a log's cells into times of arrival, counted from its origin.

use super::column::{Column, Form, in_range, unit_as_epoch};
use super::midnight::{Days, Rule};
use super::options::{Origin, Role};
use super::timeline::Timeline;
use crate::cell::{DAY, Decimal, Fields, Instant, Unread, in_ascii, is_not};
use crate::failure::Failure;
use crate::table::{Notation, Row, Table};

/// Collects the times of one column of arrivals or gaps.
pub struct Arrivals<'c> {
    column: &'c Column,
    role: Role,
    /// The user's origin. With neither this nor `starts_at_first`, times are taken as they are.
    given: Option<Instant>,
    starts_at_first: bool,
    /// Whether the user has left the origin to the form of the times.
    is_automatic: bool,
    rule: Rule,
    pass: Pass,
}

/// What has been read since the file's start.
struct Pass {
    /// Plain times that need no origin, in the model's unit; or else all times, less `reference`.
    plain: Vec<f64>,
    timeline: Timeline,
    /// The user's origin, or the first row's time.
    reference: Option<Decimal>,
    /// The earliest time so far, less `reference`, and its cell.
    earliest: Option<(Decimal, String)>,
    days: Days,
    /// Of the gaps so far, unless there has been none.
    sum: Option<Decimal>,
    is_zoned: Option<bool>,
}

impl Pass {
    fn new(rule: Rule) -> Self {
        Self {
            plain: Vec::new(),
            timeline: Timeline::default(),
            reference: None,
            earliest: None,
            days: Days::new(rule),
            sum: None,
            is_zoned: None,
        }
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
            pass: Pass::new(Rule::Forward),
        })
    }

    /// Adds the time of `row`. Returns false if that is before the user's origin.
    #[inline]
    pub fn read(
        &mut self,
        table: &Table,
        row: &Row,
        notation: &mut Notation,
    ) -> Result<bool, Unread> {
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
                time => {
                    self.pass.plain.push(in_range(time, "an arrival time")?);
                    Ok(true)
                }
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
        Ok(self.add(seconds, &text)?)
    }

    fn add_gap(
        &mut self,
        table: &Table,
        row: &Row,
        notation: &mut Notation,
    ) -> Result<bool, Unread> {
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
        Ok(self.add(sum, "the first job")?)
    }

    #[inline]
    fn add(&mut self, time: Decimal, text: &str) -> Result<bool, Failure> {
        let reference = match self.pass.reference {
            Some(reference) => reference,
            None => *self.pass.reference.insert(self.reference(time)?),
        };
        let elapsed = time - reference;
        if elapsed.is_negative() && !self.starts_at_first {
            return Ok(false);
        }
        let is_earlier = |(earliest, _): &(Decimal, String)| {
            elapsed.is_negative() && (elapsed - *earliest).is_negative()
        };
        if self.starts_at_first && self.pass.earliest.as_ref().is_none_or(is_earlier) {
            self.pass.earliest = Some((elapsed, text.into()));
        }
        self.pass.timeline.push(elapsed);
        Ok(true)
    }

    /// What times are counted from while they are read, given the `first` row's.
    fn reference(&self, first: Decimal) -> Result<Decimal, Failure> {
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
        // Minutes and seconds start again each hour, so an origin cannot place them.
        let has_hours = !matches!(self.column.form, Form::Clock(Some(Fields::MinutesSeconds)));
        let given = self.given.filter(|_| has_hours).map(|origin| origin.seconds.to_f64());
        if self.column.is_time_of_day()
            && let Some(rule) = self.pass.days.better_rule(given)?
        {
            self.rule = rule;
            self.restart();
            return Ok(false);
        }
        Ok(true)
    }

    /// Forgets the rows that have been read.
    pub fn restart(&mut self) {
        self.pass = Pass::new(self.rule);
    }

    pub fn midnights(&self) -> u64 {
        if self.column.is_time_of_day() { self.pass.days.midnights() } else { 0 }
    }

    /// The cell that became time 0, if that is the earliest.
    pub fn earliest(&self) -> Option<&str> {
        self.pass.earliest.as_ref().map(|(_, text)| text.as_str())
    }

    /// The times in the model's unit, in the file's order.
    pub fn finish(self) -> Result<Vec<f64>, Failure> {
        if !self.pass.plain.is_empty() {
            return Ok(self.pass.plain);
        }
        let times =
            self.pass.timeline.finish(self.starts_at_first, |time| self.column.factor.apply(time));
        in_range(times.iter().copied().fold(0.0, f64::max), "an arrival time")?;
        Ok(times)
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

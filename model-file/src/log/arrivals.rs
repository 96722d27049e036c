//! Turns a log's arrival or gap cells into arrival times, counted from the log's origin.
//!
//! The *origin* is the time that becomes 0. There are three cases:
//!
//! - The user gives a time as `origin`. Earlier rows are skipped.
//! - The origin is the earliest arrival. This is the default for dates, clock times and epoch
//!   stamps. The earliest arrival is known only after the last row, so times are kept exactly,
//!   relative to the first row, and are shifted at the end.
//! - There is no origin, which is the default for plain numbers and durations. Times are used as
//!   they are.

use super::column::{Column, Format, check_range, epoch_unit_of};
use super::fixed_point::FixedPointTimes;
use super::midnight::{DayRule, DayTracker};
use super::options::{Origin, Role};
use crate::cell::{CellError, ClockFields, DAY, Decimal, Timestamp, invalid_cell, normalise};
use crate::failure::Failure;
use crate::table::{Notation, Row, Table};

/// Collects the arrival times from one column of arrivals or gaps.
pub struct Arrivals<'c> {
    column: &'c Column,
    /// Either `Role::Arrival` or `Role::Gap`.
    role: Role,
    /// The time that the user gave as `origin`. It is `None` whenever `origin_is_earliest` is set.
    user_origin: Option<Timestamp>,
    origin_is_earliest: bool,
    /// Whether the source has no `origin` key.
    origin_is_default: bool,
    /// How times of day are assigned to days in the present pass.
    rule: DayRule,
    pass: Pass,
}

/// The state of one pass over the file.
struct Pass {
    /// The arrival times in the model's unit, if they need no origin. Only one of this and
    /// `timeline` is used.
    direct: Vec<f64>,
    /// The exact arrival times, relative to `reference`.
    timeline: FixedPointTimes,
    /// The time that is subtracted from each row's time. It is set at the first row.
    reference: Option<Decimal>,
    /// The earliest time so far, relative to `reference`, and the text of its cell.
    earliest: Option<(Decimal, String)>,
    days: DayTracker,
    /// The sum of the gaps so far, or `None` before the first row.
    gap_sum: Option<Decimal>,
    /// Whether the first row's time has a zone. All the other rows must agree.
    has_zone: Option<bool>,
}

impl Pass {
    fn new(rule: DayRule) -> Self {
        Self {
            direct: Vec::new(),
            timeline: FixedPointTimes::default(),
            reference: None,
            earliest: None,
            days: DayTracker::new(rule),
            gap_sum: None,
            has_zone: None,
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
        let user_origin = match origin {
            None | Some(Origin::First) => None,
            Some(Origin::Number(number))
                if column.has_plain_numbers() || number.is_zero() && !column.has_date() =>
            {
                Some(Timestamp { seconds: *number, has_zone: false })
            }
            Some(Origin::Number(number)) => {
                Some(read_origin(column, &number.to_f64().to_string(), notation)?)
            }
            Some(Origin::Text(text)) => Some(read_origin(column, text, notation)?),
        };
        let is_stamp = !matches!(column.format, Format::Number | Format::Duration(_));
        Ok(Self {
            column,
            role,
            user_origin,
            origin_is_earliest: matches!(origin, Some(Origin::First))
                || origin.is_none() && is_stamp,
            origin_is_default: origin.is_none(),
            rule: DayRule::Forward,
            pass: Pass::new(DayRule::Forward),
        })
    }

    /// Records the arrival time of `row`. Returns false, and records nothing, if that is before the
    /// user's origin.
    #[inline]
    pub fn read(
        &mut self,
        table: &Table,
        row: &Row,
        notation: &mut Notation,
    ) -> Result<bool, CellError> {
        if self.role == Role::Gap {
            return self.add_gap(table, row, notation);
        }
        let text = self.column.text(table, row)?;
        if self.user_origin.is_none() && !self.origin_is_earliest {
            let time = self.column.convert(&text, notation)?;
            if time < 0.0 {
                let help = "give the source `origin = \"first\"`, or remove the row";
                return Err(invalid_cell(&text, "a time from 0 on", help).into());
            }
            self.pass.direct.push(check_range(time, "an arrival time")?);
            return Ok(true);
        }
        let Timestamp { mut seconds, has_zone } = self.column.read(&text, notation)?;
        let first_has_zone = *self.pass.has_zone.get_or_insert(has_zone);
        if has_zone != first_has_zone {
            return Err(
                Failure::input("only some times have a zone; give it for all or for none").into()
            );
        }
        // One stray value, such as 0, would become the origin and move every other job by decades.
        if let Format::Epoch(unit) = self.column.format
            && self.origin_is_default
            && epoch_unit_of(seconds.to_f64()) != Some(unit)
        {
            let help = "correct or remove the row or, if these are plain times, give the source `origin = 0`";
            let what = format!("an epoch stamp in {unit}, as the first rows are");
            return Err(invalid_cell(&text, &what, help).into());
        }
        if self.column.is_time_of_day() {
            seconds = self.pass.days.assign_day(seconds, has_zone);
        }
        Ok(self.add(seconds, &text)?)
    }

    /// Records the arrival that follows the previous one by the gap in `row`.
    fn add_gap(
        &mut self,
        table: &Table,
        row: &Row,
        notation: &mut Notation,
    ) -> Result<bool, CellError> {
        // The first job has no predecessor, so its gap may be missing.
        let gap = match row.cell(self.column.position.column) {
            "" | "-" | "–" | "—" | "NA" | "NaN" if self.pass.gap_sum.is_none() => Decimal::ZERO,
            _ => self.column.read(&self.column.text(table, row)?, notation)?.seconds,
        };
        if gap.is_negative() {
            return Err(
                Failure::input("a gap cannot be negative; correct or remove the row").into()
            );
        }
        let sum = self.pass.gap_sum.map_or(gap, |sum| sum + gap);
        self.pass.gap_sum = Some(sum);
        Ok(self.add(sum, "the first job")?)
    }

    /// Records `time`, unless it is before the user's origin, and returns whether it did. The
    /// summary quotes `text` if this time becomes the origin.
    #[inline]
    fn add(&mut self, time: Decimal, text: &str) -> Result<bool, Failure> {
        let reference = match self.pass.reference {
            Some(reference) => reference,
            None => {
                let reference = self.choose_reference(time)?;
                self.pass.reference = Some(reference);
                reference
            }
        };
        let elapsed = time - reference;
        if elapsed.is_negative() && !self.origin_is_earliest {
            return Ok(false);
        }
        // The first row's `elapsed` is 0, so only a negative one can be earlier.
        let is_earlier = |(earliest, _): &(Decimal, String)| {
            elapsed.is_negative() && (elapsed - *earliest).is_negative()
        };
        if self.origin_is_earliest && self.pass.earliest.as_ref().is_none_or(is_earlier) {
            self.pass.earliest = Some((elapsed, text.into()));
        }
        self.pass.timeline.push(elapsed);
        Ok(true)
    }

    /// Returns the time from which arrivals are counted during a pass, given the `first` row's
    /// time.
    fn choose_reference(&self, first: Decimal) -> Result<Decimal, Failure> {
        let Some(user_origin) = self.user_origin else {
            return Ok(if self.origin_is_earliest { first } else { Decimal::ZERO });
        };
        if self.pass.has_zone.is_some_and(|has_zone| has_zone != user_origin.has_zone) {
            return Err(Failure::input(
                "either these times or the source's `origin` has no zone; write it as the file does",
            ));
        }
        // If the origin is 23:00 and the first row is at 00:30, the origin is on the day before.
        let is_the_day_before = self.column.is_time_of_day()
            && (user_origin.seconds - first).to_f64() > DAY as f64 / 2.0;
        Ok(user_origin.seconds - Decimal::new(if is_the_day_before { DAY } else { 0 }, 0))
    }

    /// Returns whether the pass that has just ended gave the right times. If it did not, this
    /// prepares another pass with a better rule for assigning days.
    pub fn end_pass(&mut self) -> Result<bool, Failure> {
        // Times such as `59:30` start again each hour, so an origin cannot assign them to days.
        let has_hours =
            !matches!(self.column.format, Format::Clock(Some(ClockFields::MinutesSeconds)));
        let user_origin =
            self.user_origin.filter(|_| has_hours).map(|origin| origin.seconds.to_f64());
        if self.column.is_time_of_day()
            && let Some(rule) = self.pass.days.better_rule(user_origin)?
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

    /// Returns the number of midnights that a log of times of day crosses.
    pub fn midnights(&self) -> u64 {
        if self.column.is_time_of_day() { self.pass.days.midnights() } else { 0 }
    }

    /// Returns the text of the earliest arrival, if that arrival is the origin.
    pub fn earliest(&self) -> Option<&str> {
        self.pass.earliest.as_ref().map(|(_, text)| text.as_str())
    }

    /// Returns the arrival times in the model's unit, in the order of the file's rows.
    pub fn finish(self) -> Result<Vec<f64>, Failure> {
        if !self.pass.direct.is_empty() {
            debug_assert!(self.pass.reference.is_none(), "a pass stores its times in one way");
            return Ok(self.pass.direct);
        }
        let times = self
            .pass
            .timeline
            .finish(self.origin_is_earliest, |time| self.column.factor.apply(time));
        check_range(times.iter().copied().fold(0.0, f64::max), "an arrival time")?;
        Ok(times)
    }
}

/// Parses the user's `origin` as if it were a cell of `column`.
fn read_origin(column: &Column, text: &str, notation: &mut Notation) -> Result<Timestamp, Failure> {
    // Like any cell, the origin can correct the notation and ask for a restart, so it gets two
    // tries.
    let mut read = || column.read(&normalise(text.trim()), notation);
    match read().or_else(|_| read()) {
        Ok(origin) => Ok(origin),
        Err(_) => {
            let help = "write it as the log writes its arrivals, or as \"first\"";
            Err(invalid_cell(text, "a time like the log's", help).with_key("origin"))
        }
    }
}

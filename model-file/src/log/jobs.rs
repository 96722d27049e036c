//! Reads every row of a log into jobs, once the log's columns and units are known.

use super::arrivals::Arrivals;
use super::classes::Classes;
use super::column::{Column, check_range};
use super::options::{ByRole, Options, Role};
use super::visits::{Visit, Visits, is_visit_log};
use super::{mapping, swf};
use crate::cell::{CellError, CellKind, DAY, Decimal, invalid_cell};
use crate::failure::Failure;
use crate::table::{Notation, Row, RowCounts, Table};

/// The maximum number of arrivals in one period.
const MAX_COUNT: f64 = 1e15;

/// The rows of a log in order of arrival, with the facts that its summary reports.
#[derive(Default)]
pub struct Jobs {
    /// The arrival times in the model's unit. A log that has only counts leaves this empty.
    pub arrivals: Vec<f64>,
    /// Each row's service time or count. This is empty if the log has neither.
    pub values: Vec<f64>,
    pub classes: Classes,
    pub rows: RowCounts,
    /// The number of rows whose arrival is earlier than that of the row above.
    pub out_of_order: u64,
    /// The number of rows that were skipped because they are before the user's origin.
    pub before_origin: u64,
    /// The number of Standard Workload Format records that were skipped because a time is unknown.
    pub unknown: u64,
    /// The number of rows of arng's own log that were skipped because their jobs were never served.
    pub never_served: u64,
    /// The number of midnights that a log of times of day crosses.
    pub midnights: u64,
    /// The text of the earliest arrival, if that arrival is the origin.
    pub earliest: Option<String>,
    /// The order of the dates' fields, such as "day first", if any date depended on it.
    pub date_order: Option<&'static str>,
}

/// Reads the jobs from these `columns` of `table`.
pub fn read(
    table: &Table,
    columns: &ByRole<Column>,
    options: &Options,
    is_swf: bool,
) -> Result<Jobs, Failure> {
    let mut notation = table.notation();
    let class_column =
        options.class.as_ref().map(|class| mapping::find(table, class)).transpose()?;
    let timed = columns.iter().find(|(role, _)| matches!(role, Role::Arrival | Role::Gap));
    let mut arrivals = match timed {
        Some((role, column)) => {
            Some(Arrivals::new(column, role, options.origin.as_ref(), &mut notation)?)
        }
        None => None,
    };
    // A pass is abandoned only when it has ruled out a decimal mark, a date order or a rule for
    // assigning days. None of those comes back, so there are at most a few passes.
    loop {
        let mut jobs = Jobs::default();
        let mut last_row = Row::default();
        let mut visits = is_visit_log(table).then(Visits::default);
        let rows = table.read(&mut notation, |row, notation| {
            if is_swf
                && columns.iter().any(|(_, column)| swf::is_unknown(row, column.position.column))
            {
                jobs.unknown += 1;
                return Ok(());
            }
            let visit = match &mut visits {
                Some(visits) => visits.read(table, row, jobs.values.len(), columns, notation)?,
                None => Visit::Whole,
            };
            if let Visit::NeverServed = visit {
                jobs.never_served += 1;
                return Ok(());
            }
            if let Some(arrivals) = &mut arrivals
                && !arrivals.read(table, row, notation)?
            {
                jobs.before_origin += 1;
                return Ok(());
            }
            if !columns.has(Role::Arrival) {
                row.clone_into(&mut last_row);
            }
            if let Visit::StillInService = visit {
                jobs.values.push(0.0);
            } else if let Some(value) = read_value(table, row, columns, notation)? {
                jobs.values.push(value);
            }
            if let Some(column) = class_column {
                jobs.classes.push(table.cell(row, column)?, &options.class_names)?;
            }
            Ok(())
        })?;
        let Some(rows) = rows else {
            if let Some(arrivals) = &mut arrivals {
                arrivals.restart();
            }
            continue;
        };
        if let Some(arrivals) = &mut arrivals
            && !arrivals.end_pass().map_err(|failure| table.point_at_first_rows(failure))?
        {
            continue;
        }
        if let Some(arrivals) = arrivals {
            jobs.midnights = arrivals.midnights();
            jobs.earliest = arrivals.earliest().map(Into::into);
            jobs.arrivals =
                arrivals.finish().map_err(|failure| table.point_at_first_rows(failure))?;
        }
        visits.into_iter().for_each(|visits| visits.finish(&mut jobs.values));
        check_for_total_row(table, &last_row, &jobs.values)?;
        jobs.rows = rows;
        jobs.date_order = notation.dates.order();
        jobs.sort();
        return Ok(jobs);
    }
}

impl Jobs {
    /// Sorts the jobs by arrival time. Jobs with equal times keep the file's order. At its peak,
    /// this takes twice the memory of the result.
    fn sort(&mut self) {
        debug_assert!(self.arrivals.iter().all(|time| time.is_sign_positive()));
        debug_assert!(
            self.arrivals.is_empty()
                || self.values.is_empty()
                || self.arrivals.len() == self.values.len()
        );
        self.out_of_order =
            self.arrivals.windows(2).filter(|pair| pair[1] < pair[0]).count() as u64;
        self.arrivals.shrink_to_fit();
        self.values.shrink_to_fit();
        if self.out_of_order == 0 {
            return;
        }
        if !self.classes.of_jobs.is_empty() {
            let mut pairs: Vec<(f64, u16)> =
                self.arrivals.iter().copied().zip(self.classes.of_jobs.drain(..)).collect();
            pairs.sort_by_key(|(arrival, _)| arrival.to_bits());
            self.classes.of_jobs.extend(pairs.into_iter().map(|(_, class)| class));
        }
        if self.values.is_empty() {
            self.arrivals.sort_unstable_by(f64::total_cmp);
            return;
        }
        let arrivals = std::mem::take(&mut self.arrivals).into_iter();
        let mut pairs: Vec<(f64, f64)> = arrivals.zip(std::mem::take(&mut self.values)).collect();
        // The times are not negative, so their bit patterns have the same order as their values.
        pairs.sort_by_key(|(arrival, _)| arrival.to_bits());
        (self.arrivals, self.values) = pairs.into_iter().unzip();
    }
}

/// Refuses a `last` row that looks like a total: its value is the sum of the other `values`, and
/// its first cell is of another kind than the first row's.
///
/// Only a log without an arrival column needs this, because a total has no valid arrival time. For
/// other logs, `last` is empty.
fn check_for_total_row(table: &Table, last: &Row, values: &[f64]) -> Result<(), Failure> {
    let Some((total, others @ [_, _, ..])) = values.split_last() else { return Ok(()) };
    let is_unlike = last.width() > 0
        && CellKind::of(last.cell(0)) != CellKind::of(table.first_rows()[0].cell(0));
    if is_unlike && (others.iter().sum::<f64>() - total).abs() <= 1e-6 * total {
        return Err(
            table.point_at(last, Failure::input("this row seems to sum up the others; remove it"))
        );
    }
    Ok(())
}

/// Returns the service time or the count in `row`, if the log has either.
#[inline]
fn read_value(
    table: &Table,
    row: &Row,
    columns: &ByRole<Column>,
    notation: &mut Notation,
) -> Result<Option<f64>, CellError> {
    let value = if let Some(service) = &columns[Role::Service] {
        service.convert(&service.text(table, row)?, notation)?
    } else if let (Some(start), Some(end)) = (&columns[Role::Start], &columns[Role::End]) {
        read_elapsed(table, row, start, end, notation)?
    } else if let Some(counts) = &columns[Role::Count] {
        let text = counts.text(table, row)?;
        let count = counts.convert(&text, notation)?;
        if count.fract() != 0.0 || !(0.0..=MAX_COUNT).contains(&count) {
            return Err(
                invalid_cell(&text, "a count", "write a whole number from 0 to 1e15").into()
            );
        }
        count
    } else {
        return Ok(None);
    };
    Ok(Some(check_range(value, "a service time")?))
}

/// Returns the time from the start of the service in `row` to its end, in the model's unit.
fn read_elapsed(
    table: &Table,
    row: &Row,
    start: &Column,
    end: &Column,
    notation: &mut Notation,
) -> Result<f64, CellError> {
    let began = start.read(&start.text(table, row)?, notation)?;
    let ended = end.read(&end.text(table, row)?, notation)?;
    if began.has_zone != ended.has_zone {
        return Err(Failure::input(
            "only one of the start and the end has a zone; give it for both",
        )
        .into());
    }
    let mut length = ended.seconds - began.seconds;
    // A service from 23:50 to 00:10 ends on the next day.
    if end.is_time_of_day() && length.to_f64() < -(DAY as f64) / 2.0 {
        length = length + Decimal::new(DAY, 0);
    }
    if length.is_negative() {
        return Err(Failure::input(
            "this service ends before it starts; correct or remove the row",
        )
        .into());
    }
    Ok(end.factor.apply(length))
}

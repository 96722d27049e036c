//! Reads every row of a log.

use super::arrivals::Arrivals;
use super::column::{Column, in_range};
use super::options::{ByRole, Options, Role};
use super::workload;
use crate::cell::{DAY, Decimal, Kind, Unread, is_not};
use crate::failure::Failure;
use crate::table::{Notation, Row, RowCounts, Table};

/// The most arrivals of one period.
const LARGEST_COUNT: f64 = 1e15;

/// The rows of a log, in order of arrival.
#[derive(Default)]
pub struct Jobs {
    /// Empty in a log that has only counts.
    pub arrivals: Vec<f64>,
    /// Each row's service time or count, if the log has either.
    pub values: Vec<f64>,
    pub rows: RowCounts,
    /// The rows that came earlier than the row above.
    pub out_of_order: u64,
    /// The rows that were skipped.
    pub before_origin: u64,
    pub unknown: u64,
    pub midnights: u64,
    /// The cell that became time 0, if that is the earliest.
    pub earliest: Option<String>,
    /// Of the dates, if the file had to settle it.
    pub date_order: Option<&'static str>,
}

pub fn read(
    table: &Table,
    columns: &ByRole<Column>,
    options: &Options,
    is_workload: bool,
) -> Result<Jobs, Failure> {
    let mut notation = table.notation();
    let timed = columns.iter().find(|(role, _)| matches!(role, Role::Arrival | Role::Gap));
    let arrivals =
        timed.map(|(role, it)| Arrivals::new(it, role, options.origin.as_ref(), &mut notation));
    let mut arrivals = arrivals.transpose()?;
    // Each pass that is given up settles something for good, so there are at most a few.
    loop {
        let mut jobs = Jobs::default();
        let mut last = Row::default();
        let rows = table.read(&mut notation, |row, notation| {
            if is_workload
                && columns.iter().any(|(_, it)| workload::is_unknown(row, it.place.column))
            {
                jobs.unknown += 1;
                return Ok(());
            }
            if let Some(arrivals) = &mut arrivals
                && !arrivals.read(table, row, notation)?
            {
                jobs.before_origin += 1;
                return Ok(());
            }
            if !columns.has(Role::Arrival) {
                row.clone_into(&mut last);
            }
            jobs.values.extend(value(table, row, columns, notation)?);
            Ok(())
        })?;
        let Some(rows) = rows else {
            arrivals.iter_mut().for_each(Arrivals::restart);
            continue;
        };
        if let Some(arrivals) = &mut arrivals
            && !arrivals.end_pass().map_err(|failure| table.show(failure))?
        {
            continue;
        }
        if let Some(arrivals) = arrivals {
            jobs.midnights = arrivals.midnights();
            jobs.earliest = arrivals.earliest().map(Into::into);
            jobs.arrivals = arrivals.finish().map_err(|failure| table.show(failure))?;
        }
        check_last(table, &last, &jobs.values)?;
        jobs.rows = rows;
        jobs.date_order = notation.dates.order();
        jobs.sort();
        return Ok(jobs);
    }
}

impl Jobs {
    /// Equal times keep the file's order. At its peak, this takes twice the memory of the result.
    fn sort(&mut self) {
        self.out_of_order =
            self.arrivals.windows(2).filter(|pair| pair[1] < pair[0]).count() as u64;
        self.arrivals.shrink_to_fit();
        self.values.shrink_to_fit();
        if self.out_of_order == 0 {
            return;
        } else if self.values.is_empty() {
            return self.arrivals.sort_unstable_by(f64::total_cmp);
        }
        let arrivals = std::mem::take(&mut self.arrivals).into_iter();
        let mut pairs: Vec<(f64, f64)> = arrivals.zip(std::mem::take(&mut self.values)).collect();
        // Times are not negative, so their bits sort as they do.
        pairs.sort_by_key(|(arrival, _)| arrival.to_bits());
        (self.arrivals, self.values) = pairs.into_iter().unzip();
    }
}

/// Refuses a `last` row that has the sum of the other `values`, and a label unlike theirs. In a log
/// without times of arrival, nothing else would tell it from a job or a period.
fn check_last(table: &Table, last: &Row, values: &[f64]) -> Result<(), Failure> {
    let Some((total, others @ [_, _, ..])) = values.split_last() else { return Ok(()) };
    let is_unlike =
        last.width() > 0 && Kind::of(last.cell(0)) != Kind::of(table.sample()[0].cell(0));
    if is_unlike && (others.iter().sum::<f64>() - total).abs() <= 1e-6 * total {
        return Err(
            table.blame(last, Failure::input("this row seems to sum up the others; remove it"))
        );
    }
    Ok(())
}

/// The service time or the count of `row`, if the log has either.
#[inline]
fn value(
    table: &Table,
    row: &Row,
    columns: &ByRole<Column>,
    notation: &mut Notation,
) -> Result<Option<f64>, Unread> {
    let service = if let Some(service) = &columns[Role::Service] {
        service.convert(&service.text(table, row)?, notation)?
    } else if let (Some(start), Some(end)) = (&columns[Role::Start], &columns[Role::End]) {
        between(table, row, start, end, notation)?
    } else if let Some(counts) = &columns[Role::Count] {
        let text = counts.text(table, row)?;
        let count = counts.convert(&text, notation)?;
        if count.fract() != 0.0 || !(0.0..=LARGEST_COUNT).contains(&count) {
            return Err(is_not(&text, "a count", "write a whole number from 0 to 1e15").into());
        }
        count
    } else {
        return Ok(None);
    };
    Ok(Some(in_range(service, "a service time")?))
}

/// The time from the start of `row`'s service to its end.
fn between(
    table: &Table,
    row: &Row,
    start: &Column,
    end: &Column,
    notation: &mut Notation,
) -> Result<f64, Unread> {
    let began = start.read(&start.text(table, row)?, notation)?;
    let ended = end.read(&end.text(table, row)?, notation)?;
    if began.is_zoned != ended.is_zoned {
        return Err(Failure::input(
            "only one of the start and the end has a zone; give it for both",
        )
        .into());
    }
    let mut length = ended.seconds - began.seconds;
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

//! Refuses a log whose cells all parse, but which has probably been misread.

use super::column::{Column, Format};
use super::jobs::Jobs;
use super::options::{Options, Role};
use super::{Log, keywords, mapping, units};
use crate::cell::Decimal;
use crate::failure::Failure;

impl Log {
    /// Refuses a `time_format` that applies to no column, and start and end columns that cannot be
    /// subtracted.
    pub(super) fn check_formats(&self, options: &Options) -> Result<(), Failure> {
        let uses_pattern = |(_, column): (Role, &Column)| {
            matches!(
                column.format,
                Format::Pattern { .. } | Format::Clock(Some(_)) | Format::Duration(Some(_))
            )
        };
        if let Some(pattern) = &options.time_format
            && !self.columns.iter().any(uses_pattern)
            && let Some((_, column)) = self.columns.iter().next()
        {
            let row = &self.table.first_rows()[0];
            let read = column.text(&self.table, row).and_then(|text| pattern.read(&text));
            let unused =
                || Failure::input("the log has no times that `time_format` is for; remove it");
            return Err(self.table.point_at(row, read.err().unwrap_or_else(unused)));
        }
        if let (Some(start), Some(end)) = (&self.columns[Role::Start], &self.columns[Role::End]) {
            let traits = |column: &Column| {
                (column.has_date(), column.is_time_of_day(), column.factor.apply(Decimal::ONE))
            };
            if traits(start) != traits(end) {
                return Err(self.table.point_at_first_rows(Failure::input(
                    "the starts and the ends differ in form or unit; write them alike, and give both the same `scale`",
                )));
            }
        }
        Ok(())
    }

    /// Refuses a log that has no jobs, or whose jobs as a whole suggest that it was misread.
    pub(super) fn check_jobs(&self, jobs: &Jobs, options: &Options) -> Result<(), Failure> {
        if jobs.arrivals.is_empty() && jobs.values.is_empty() {
            return Err(match jobs.before_origin {
                0 => self.table.point_at_first_rows(Failure::input(
                    "no row has a job whose times are known; use another log",
                )),
                _ => Failure::input("every row is before this `origin`; give an earlier one")
                    .with_key("origin"),
            });
        }
        let (Some(column), [first, .., last]) = (&self.columns[Role::Arrival], &jobs.arrivals[..])
        else {
            return Ok(());
        };
        let span = last - first;
        // Only plain numbers that the user has said nothing about can be gaps or a spreadsheet's
        // dates.
        let is_unqualified = matches!(column.format, Format::Number)
            && column.factor.is_one()
            && options.origin.is_none();
        if is_unqualified {
            self.check_not_gaps(column, jobs, options)?;
            self.check_not_serial_dates(column, jobs, span)?;
        }
        self.check_service_unit(column, jobs, span, options)
    }

    /// Refuses an unnamed arrival `column` that falls so often that it could hold gaps.
    fn check_not_gaps(
        &self,
        column: &Column,
        jobs: &Jobs,
        options: &Options,
    ) -> Result<(), Failure> {
        // About half of all gaps are shorter than the gap before. Arrival times that are out of
        // order seldom fall in even a quarter of the steps, unless the log is reversed and they
        // fall in all.
        let steps = jobs.arrivals.len() as u64 - 1;
        let may_be_gaps = steps >= 4 && (steps.div_ceil(4)..steps).contains(&jobs.out_of_order);
        let is_named = options.columns.is_some()
            || self.is_swf
            || self.table.names().get(column.position.column).is_some_and(keywords::is_timestamp);
        if !may_be_gaps || is_named {
            return Ok(());
        }
        let as_times = self.columns.try_map(|_, column| Ok::<_, Failure>(column.position))?;
        let as_gaps = as_times.clone().with(Role::Arrival, None).with(Role::Gap, column.position);
        let label = self.table.label(column.position.column);
        let problem =
            format!("{label} could be the gaps between jobs, or times of arrival out of order");
        Err(mapping::ambiguity_error(&self.table, &problem, &[as_gaps, as_times]))
    }

    /// Refuses arrival times that could be a spreadsheet's serial dates. `span` is the time from
    /// the first arrival to the last.
    fn check_not_serial_dates(
        &self,
        column: &Column,
        jobs: &Jobs,
        span: f64,
    ) -> Result<(), Failure> {
        let first = jobs.arrivals[0];
        let mean_gap = span / (jobs.arrivals.len() - 1) as f64;
        // A spreadsheet counts days from 1900, so this range is the years 1970 to 2100.
        let is_in_range = (25_569.0..73_051.0).contains(&first) && span < first / 50.0;
        let name = self.table.names().get(column.position.column);
        let is_headed_as_date =
            name.is_some_and(|name| name.has_any_word(&["date", "datetime", "timestamp"]));
        if is_in_range && (is_headed_as_date || mean_gap < 0.05) {
            let label = self.table.label(column.position.column);
            let problem =
                format!("{label} could be plain times, or a spreadsheet's dates, which count days");
            let help = "for plain times, give the source `origin = 0`; for dates in a model in seconds, add these lines";
            let lines = ["origin = \"first\"", "scale = { arrival = 86400 }"].map(String::from);
            let failure = Failure::input(problem).with_help(help).with_suggestions(lines);
            return Err(self.table.point_at_first_rows(failure));
        }
        Ok(())
    }

    /// Refuses a log whose unit comes only from its epoch stamps, if its service times would keep a
    /// server busy for under 1% of the `span`. That happens when service times in seconds are taken
    /// for milliseconds.
    fn check_service_unit(
        &self,
        column: &Column,
        jobs: &Jobs,
        span: f64,
        options: &Options,
    ) -> Result<(), Failure> {
        let work: f64 = if options.interval.is_some() { 0.0 } else { jobs.values.iter().sum() };
        if self.units.is_from_epoch_only
            && work < span / 100.0
            && let Some(unit) = self.units.model
        {
            let label = self.table.label(column.position.column);
            let problem = format!(
                "{label} has epoch stamps in {unit}, but the service times may be in another unit"
            );
            return Err(units::ambiguity_error(&self.table, &problem, unit));
        }
        Ok(())
    }
}

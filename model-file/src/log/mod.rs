//! Logs of arrivals.
//!
//! A log's first rows show which column has each [`Role`], and the form and unit of its cells. Then
//! all its rows are read, a row at a time. Whatever could be read in two ways is refused, with the
//! line of the model file that would settle it.

mod arrivals;
mod column;
mod describe;
mod jobs;
mod midnight;
mod options;
mod roles;
mod survey;
mod timeline;
mod units;
mod words;
mod workload;

use arng_models::{Source, Trace};

pub use options::{ByRole, Interval, Options, Origin, Place, Role, Selector};

use crate::cell::{Decimal, Unit};
use crate::failure::Failure;
use crate::input::Folder;
use crate::summary::Short;
use crate::table::{Head, Table};
use column::{Column, Form};
use jobs::Jobs;
use units::Units;

/// Reads the log at `path` into a source of this `name`, which leads nowhere yet. Also returns the
/// time stamp that became time 0, if the user did not choose it.
pub fn read(
    folder: Folder<'_>,
    path: &str,
    name: &str,
    options: &Options,
) -> Result<(Source, Option<String>), Failure> {
    let log = Log::open(folder, path, options)?;
    let mut jobs = jobs::read(&log.table, &log.columns, options, log.is_workload)?;
    log.check(&jobs, options)?;
    let period = options.interval.map(|interval| log.periods(&mut jobs, interval)).transpose()?;
    folder.files.record(log.summary(path, &jobs, options, period));

    let source = match period {
        Some(length) => {
            let counts = jobs.values.iter().map(|count| *count as u64);
            Source::from_counts(name, jobs.arrivals.into_iter().zip(counts), length, "")
        }
        None => Source::from_trace(name, Trace::from_columns(jobs.arrivals, jobs.values), ""),
    };
    Ok((source, jobs.earliest.filter(|_| options.origin.is_none())))
}

/// A log whose layout is known.
struct Log {
    table: Table,
    is_workload: bool,
    columns: ByRole<Column>,
    units: Units,
}

impl Log {
    fn open(folder: Folder<'_>, path: &str, options: &Options) -> Result<Self, Failure> {
        let input = folder.open(path)?;
        let head = Head::new(&input)?;
        let workload = workload::detect(path, &head)?;
        let is_workload = workload.is_some();
        let table = match workload {
            Some(dialect) => Table::without_header(input, dialect)?,
            None => {
                let is_later = |(_, place): (Role, &Place<Selector>)| {
                    matches!(place.column, Selector::Number(2..))
                };
                let needs_pairs = options
                    .columns
                    .as_ref()
                    .map_or(options.needs_service, |it| it.iter().any(is_later));
                Table::new(input, &head, &roles::sought(options), needs_pairs)?
            }
        };
        let places = match &options.columns {
            Some(columns) => roles::resolve(&table, columns)?,
            None if is_workload => workload::columns(),
            None => survey::infer(&table, options)?,
        };
        let mut columns =
            places.try_map(|role, place| Column::new(&table, role, *place, options))?;
        let units = units::convert(&table, &mut columns, options, is_workload)?;
        let log = Self { table, is_workload, columns, units };
        log.check_forms(options)?;
        Ok(log)
    }

    /// Refuses a `time_format` that reads no column, and a start and an end that cannot be subtracted.
    fn check_forms(&self, options: &Options) -> Result<(), Failure> {
        let uses_pattern = |(_, column): (Role, &Column)| {
            matches!(
                column.form,
                Form::Pattern(..) | Form::Clock(Some(_)) | Form::Duration(Some(_))
            )
        };
        if let Some(pattern) = &options.time_format
            && !self.columns.iter().any(uses_pattern)
            && let Some((_, column)) = self.columns.iter().next()
        {
            let row = &self.table.sample()[0];
            let read = column.text(&self.table, row).and_then(|text| pattern.read(&text));
            let unused =
                || Failure::input("the log has no times that `time_format` is for; remove it");
            return Err(self.table.blame(row, read.err().unwrap_or_else(unused)));
        }
        if let (Some(start), Some(end)) = (&self.columns[Role::Start], &self.columns[Role::End]) {
            let form =
                |it: &Column| (it.has_date(), it.is_time_of_day(), it.factor.apply(Decimal::ONE));
            if form(start) != form(end) {
                return Err(self.table.show(Failure::input(
                    "the starts and the ends differ in form or unit; write them alike, and give both the same `scale`",
                )));
            }
        }
        Ok(())
    }

    /// Refuses what all the rows together show may have been misread.
    fn check(&self, jobs: &Jobs, options: &Options) -> Result<(), Failure> {
        if jobs.arrivals.is_empty() && jobs.values.is_empty() {
            return Err(match jobs.before_origin {
                0 => self.table.show(Failure::input(
                    "no row has a job whose times are known; use another log",
                )),
                _ => Failure::input("every row is before this `origin`; give an earlier one")
                    .of_key("origin"),
            });
        }
        let (Some(column), [first, .., last]) = (&self.columns[Role::Arrival], &jobs.arrivals[..])
        else {
            return Ok(());
        };
        let label = self.table.label(column.place.column);
        let steps = jobs.arrivals.len() as u64 - 1;
        let is_bare = matches!(column.form, Form::Number)
            && column.factor.is_one()
            && options.origin.is_none();

        // Half of all gaps are shorter than the one before. A log that is out of order seldom has as many.
        let may_be_gaps = steps >= 4 && (steps.div_ceil(4)..steps).contains(&jobs.out_of_order);
        let is_named = options.columns.is_some()
            || self.is_workload
            || self.table.names().get(column.place.column).is_some_and(words::is_instant);
        if is_bare && may_be_gaps && !is_named {
            let as_times = self.columns.try_map(|_, column| Ok::<_, Failure>(column.place))?;
            let as_gaps = as_times.clone().with(Role::Arrival, None).with(Role::Gap, column.place);
            let problem =
                format!("{label} could be the gaps between jobs, or times of arrival out of order");
            return Err(roles::ask(&self.table, &problem, &[as_gaps, as_times]));
        }

        // A spreadsheet counts days from 1900, so these are 1970 to 2100.
        let is_serial_date = (25_569.0..73_051.0).contains(first) && last - first < first / 50.0;
        let is_dated = self
            .table
            .names()
            .get(column.place.column)
            .is_some_and(|name| name.has_any_word(&["date", "datetime", "timestamp"]));
        if is_bare && is_serial_date && (is_dated || (last - first) / (steps as f64) < 0.05) {
            let problem =
                format!("{label} could be plain times, or a spreadsheet's dates, which count days");
            let cure = "for plain times, give the source `origin = 0`; for dates in a model in seconds, add these lines";
            let lines = ["origin = \"first\"", "scale = { arrival = 86400 }"].map(String::from);
            return Err(self.table.show(Failure::input(problem).cure(cure).offering(lines)));
        }

        // Service times in seconds, taken for milliseconds, would leave a server nearly idle.
        let work = if options.interval.is_some() { 0.0 } else { jobs.values.iter().sum() };
        if let Some(unit) =
            self.units.model.filter(|_| self.units.rests_on_epoch && work < (last - first) / 100.0)
        {
            let problem = format!(
                "{label} has epoch stamps in {unit}, but the service times may be in another unit"
            );
            return Err(units::ask(&self.table, &problem, unit));
        }
        Ok(())
    }

    /// Gives each count the start of its period, unless it has one. Returns the periods' length.
    fn periods(&self, jobs: &mut Jobs, interval: Interval) -> Result<f64, Failure> {
        let times = |count: usize| match interval {
            Interval::InModelUnits(length) => (length * Decimal::new(count as i64, 0)).to_f64(),
            Interval::InSeconds(length) => {
                let factor = Unit::Second.to(self.units.model.unwrap_or(Unit::Second));
                factor.apply(length * Decimal::new(count as i64, 0))
            }
        };
        let length = times(1);
        if jobs.arrivals.is_empty() {
            jobs.arrivals = (0..jobs.values.len()).map(times).collect();
        } else if let Some(pair) =
            jobs.arrivals.windows(2).find(|it| it[1] - it[0] < length * (1.0 - 1e-6))
        {
            let problem = format!(
                "periods of {} overlap, as two begin at times {} and {}; give a shorter `interval`, or a `unit`",
                Short(length),
                Short(pair[0]),
                Short(pair[1])
            );
            return Err(Failure::input(problem).of_key("interval"));
        }
        Ok(length)
    }
}

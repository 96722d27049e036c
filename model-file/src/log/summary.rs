//! Writes the summary that tells the user how a log was read.

use super::Log;
use super::column::{Column, Format};
use super::jobs::Jobs;
use super::options::{Options, Role};
use crate::cell::{CellKind, ClockFields, bare_date};
use crate::summary::{
    ShortNumber, Statistics, Summary, pluralise, skipped_clause, skipped_row_clauses,
};

/// The maximum number of unread columns that a summary names.
const MAX_NAMED_COLUMNS: usize = 3;

impl Log {
    /// Returns the summary of this log. `period` is the length of each period in a log of counts.
    pub(super) fn summary(
        &self,
        path: &str,
        jobs: &Jobs,
        options: &Options,
        period: Option<f64>,
    ) -> Summary {
        let unit = self.units.model.map_or(String::new(), |unit| format!(" {unit}"));
        let mut clauses = vec![match period {
            Some(length) => format!(
                "{} in {} of {}{unit}",
                pluralise(jobs.values.iter().sum::<f64>() as u64, "job"),
                pluralise(jobs.values.len() as u64, "period"),
                ShortNumber(length)
            ),
            None => format!(
                "{} from time {} to {}{unit}",
                pluralise(jobs.arrivals.len() as u64, "row"),
                ShortNumber(jobs.arrivals[0]),
                ShortNumber(jobs.arrivals[jobs.arrivals.len() - 1])
            ),
        }];
        if self.is_swf {
            clauses.push("Standard Workload Format".into());
        }
        let roles = self
            .columns
            .iter()
            .map(|(role, column)| self.describe_role(role, column, jobs, options));
        clauses.push(roles.collect::<Vec<_>>().join(", "));

        let standard_clauses = clauses.len();
        if options.class.is_some() {
            clauses.push(format!("the classes are `{}`", jobs.classes.names.join("`, `")));
        }
        if let Some(cell) = &jobs.earliest {
            clauses.push(format!("time 0 is {cell}"));
        }
        if jobs.midnights > 0 {
            clauses.push(format!("crosses {}", pluralise(jobs.midnights, "midnight")));
        }
        if let Some(clause) = self.describe_unread_columns(options) {
            clauses.push(clause);
        }
        if self.may_be_headed_by_numbers() {
            clauses.push("the first row is 0,1, unlike the others; if pandas wrote that as a header, remove it".into());
        }
        if jobs.out_of_order > 0 {
            clauses.push(format!(
                "sorted, as {} came out of order",
                pluralise(jobs.out_of_order, "row")
            ));
        }
        let skipped = [
            skipped_clause(jobs.unknown, "record", " with a time of -1, which means unknown"),
            skipped_clause(jobs.never_served, "job", " whose service never began"),
            skipped_clause(jobs.before_origin, "row", " before the origin"),
        ];
        clauses.extend(skipped.into_iter().flatten());
        clauses.extend(skipped_row_clauses(&self.table, jobs.rows));
        let is_obvious = clauses.len() == standard_clauses
            && self.has_two_plain_columns()
            && options.origin.is_none();

        let values = Statistics::of(jobs.values.iter().copied());
        let gaps = Statistics::of(jobs.arrivals.windows(2).map(|pair| pair[1] - pair[0]));
        let statistics = match period {
            Some(_) => [("count", values), ("gap", None)],
            None => [("gap", gaps), ("service", values)],
        };
        let statistics =
            statistics.into_iter().filter_map(|(name, it)| Some((name, it?))).collect();
        Summary::new(path, &clauses, is_obvious, statistics)
    }

    /// Returns whether the first row may be the header `0,1` that pandas writes for unnamed
    /// columns.
    fn may_be_headed_by_numbers(&self) -> bool {
        matches!(self.table.first_rows(), [first, second, ..] if first.text == "0,1" && second.text.contains('.'))
            && self.table.names().is_empty()
    }

    /// Returns whether the log has only arrival and service times, as plain numbers, either without
    /// a header or headed exactly `arrival` and `service`.
    fn has_two_plain_columns(&self) -> bool {
        let is_plain = |role: Role| {
            self.columns[role].as_ref().is_some_and(|column| {
                let name = self.table.names().get(column.position.column);
                matches!(column.format, Format::Number)
                    && column.factor.is_one()
                    && name.is_none_or(|name| name.written.eq_ignore_ascii_case(role.name()))
            })
        };
        is_plain(Role::Arrival) && is_plain(Role::Service) && self.table.filled_columns().len() == 2
    }

    /// Returns a clause such as "arrival is `Timestamp` (dates, day first)".
    fn describe_role(&self, role: Role, column: &Column, jobs: &Jobs, options: &Options) -> String {
        let two_fields = |fields: Option<ClockFields>| match fields {
            Some(ClockFields::MinutesSeconds) => ", minutes:seconds",
            _ if self.table.first_rows()[0].cell(column.position.column).matches(':').count()
                == 1 =>
            {
                ", hours:minutes"
            }
            _ => "",
        };
        let format = match column.format {
            Format::Number if role == Role::Count || options.scale.has(role) => None,
            Format::Number => match self.units.stated[role] {
                Some(unit) => Some(format!("in {unit}")),
                None => self.units.model.map(|unit| format!("taken to be in {unit}")),
            },
            Format::Epoch(unit) => Some(format!("epoch stamps in {unit}")),
            Format::Date => {
                Some(jobs.date_order.map_or("dates".into(), |order| format!("dates, {order}")))
            }
            Format::Clock(fields) => Some(format!("clock times{}", two_fields(fields))),
            Format::Duration(None) => Some("durations".into()),
            Format::Duration(fields) => Some(format!("durations{}", two_fields(fields))),
            Format::Pattern { .. } => Some("by `time_format`".into()),
        };
        let scale =
            options.scale[role].map(|scale| format!("times {}", ShortNumber(scale.to_f64())));
        let is_inferred_service =
            role == Role::Service && options.columns.is_none() && options.needs_service;
        let name = self.table.names().get(column.position.column).filter(|_| is_inferred_service);
        let reason = name
            .filter(|name| !name.matches_any_stem(&["service"]))
            .map(|_| "as the station has no `service`".into());
        let remarks: Vec<String> = [format, scale, reason].into_iter().flatten().collect();

        let date =
            column.position.date.map_or(String::new(), |date| self.table.label(date) + " with ");
        let remarks =
            if remarks.is_empty() { String::new() } else { format!(" ({})", remarks.join(", ")) };
        format!("{} is {date}{}{remarks}", role.name(), self.table.label(column.position.column))
    }

    /// Returns a clause that names the unread columns which the user may have expected to be read.
    fn describe_unread_columns(&self, options: &Options) -> Option<String> {
        let is_read = |index: usize| {
            self.columns
                .iter()
                .any(|(_, it)| it.position.column == index || it.position.date == Some(index))
        };
        let lacks_dates = self.columns[Role::Arrival].as_ref().is_some_and(Column::is_time_of_day);
        let is_expected = |index: &usize| match self.table.kind(*index) {
            Some(CellKind::Date) if lacks_dates => {
                bare_date(self.table.first_rows()[0].cell(*index)).is_some()
            }
            kind => kind.is_some() && options.columns.is_none() && !self.is_swf,
        };
        let unread = self.table.filled_columns().into_iter().filter(|index| !is_read(*index));
        let labels: Vec<String> =
            unread.filter(is_expected).map(|index| self.table.label(index)).collect();
        if labels.is_empty() {
            return None;
        }
        let more = if labels.len() > MAX_NAMED_COLUMNS { " and others" } else { "" };
        let named = &labels[..labels.len().min(MAX_NAMED_COLUMNS)];
        Some(format!("not read: {}{more}", named.join(", ")))
    }
}

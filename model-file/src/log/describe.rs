//! Says how a log was read.

use super::Log;
use super::column::{Column, Form};
use super::jobs::Jobs;
use super::options::{Options, Role};
use crate::cell::{Fields, Kind, bare_date};
use crate::summary::{Short, Statistics, Summary, counted, skipped, skipped_rows};

/// The most columns that are named as not read.
const MOST_NAMED: usize = 3;

impl Log {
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
                counted(jobs.values.iter().sum::<f64>() as u64, "job"),
                counted(jobs.values.len() as u64, "period"),
                Short(length)
            ),
            None => format!(
                "{} from time {} to {}{unit}",
                counted(jobs.arrivals.len() as u64, "row"),
                Short(jobs.arrivals[0]),
                Short(jobs.arrivals[jobs.arrivals.len() - 1])
            ),
        }];
        clauses.extend(self.is_workload.then(|| "Standard Workload Format".into()));
        let roles =
            self.columns.iter().map(|(role, column)| self.role(role, column, jobs, options));
        clauses.push(roles.collect::<Vec<_>>().join(", "));

        let said_of_any = clauses.len();
        clauses.extend(jobs.earliest.as_ref().map(|cell| format!("time 0 is {cell}")));
        clauses.extend(
            (jobs.midnights > 0)
                .then(|| format!("crosses {}", counted(jobs.midnights, "midnight"))),
        );
        clauses.extend(self.unread(options));
        if self.may_be_headed_by_numbers() {
            clauses.push("the first row is 0,1, unlike the others; if pandas wrote that as a header, remove it".into());
        }
        if jobs.out_of_order > 0 {
            clauses.push(format!(
                "sorted, as {} came out of order",
                counted(jobs.out_of_order, "row")
            ));
        }
        clauses.extend(skipped(jobs.unknown, "record", " with a time of -1, which means unknown"));
        clauses.extend(skipped(jobs.before_origin, "row", " before the origin"));
        clauses.extend(skipped_rows(&self.table, jobs.rows));
        let is_plain = clauses.len() == said_of_any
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
        Summary::new(path, &clauses, is_plain, statistics)
    }

    fn may_be_headed_by_numbers(&self) -> bool {
        matches!(self.table.sample(), [first, second, ..] if first.text == "0,1" && second.text.contains('.'))
            && self.table.names().is_empty()
    }

    /// Whether it has only arrival and service times as plain numbers, named so or not at all.
    fn has_two_plain_columns(&self) -> bool {
        let is_plain = |role: Role| {
            self.columns[role].as_ref().is_some_and(|column| {
                let name = self.table.names().get(column.place.column);
                matches!(column.form, Form::Number)
                    && column.factor.is_one()
                    && name.is_none_or(|name| name.written.eq_ignore_ascii_case(role.name()))
            })
        };
        is_plain(Role::Arrival) && is_plain(Role::Service) && self.table.filled_columns().len() == 2
    }

    /// Such as "arrival is `Timestamp` (dates, day first)".
    fn role(&self, role: Role, column: &Column, jobs: &Jobs, options: &Options) -> String {
        let two_fields = |fields: Option<Fields>| match fields {
            Some(Fields::MinutesSeconds) => ", minutes:seconds",
            _ if self.table.sample()[0].cell(column.place.column).matches(':').count() == 1 => {
                ", hours:minutes"
            }
            _ => "",
        };
        let form = match column.form {
            Form::Number if role == Role::Count || options.scale.has(role) => None,
            Form::Number => match self.units.stated[role] {
                Some(unit) => Some(format!("in {unit}")),
                None => self.units.model.map(|unit| format!("taken to be in {unit}")),
            },
            Form::Epoch(unit) => Some(format!("epoch stamps in {unit}")),
            Form::Date => {
                Some(jobs.date_order.map_or("dates".into(), |order| format!("dates, {order}")))
            }
            Form::Clock(fields) => Some(format!("clock times{}", two_fields(fields))),
            Form::Duration(None) => Some("durations".into()),
            Form::Duration(fields) => Some(format!("durations{}", two_fields(fields))),
            Form::Pattern(..) => Some("by `time_format`".into()),
        };
        let scale = options.scale[role].map(|scale| format!("times {}", Short(scale.to_f64())));
        let is_unasked =
            role == Role::Service && options.columns.is_none() && options.needs_service;
        let name = self.table.names().get(column.place.column).filter(|_| is_unasked);
        let reason = name
            .filter(|name| !name.is_any_of(&["service"]))
            .map(|_| "as the station has no `service`".into());
        let remarks: Vec<String> = [form, scale, reason].into_iter().flatten().collect();

        let date =
            column.place.date.map_or(String::new(), |date| self.table.label(date) + " with ");
        let remarks =
            if remarks.is_empty() { String::new() } else { format!(" ({})", remarks.join(", ")) };
        format!("{} is {date}{}{remarks}", role.name(), self.table.label(column.place.column))
    }

    /// Names the columns that the user may have expected to be read.
    fn unread(&self, options: &Options) -> Option<String> {
        let is_read = |index: usize| {
            self.columns
                .iter()
                .any(|(_, it)| it.place.column == index || it.place.date == Some(index))
        };
        let lacks_dates = self.columns[Role::Arrival].as_ref().is_some_and(Column::is_time_of_day);
        let is_expected = |index: &usize| match self.table.kind(*index) {
            Some(Kind::Date) if lacks_dates => {
                bare_date(self.table.sample()[0].cell(*index)).is_some()
            }
            kind => kind.is_some() && options.columns.is_none() && !self.is_workload,
        };
        let unread = self.table.filled_columns().into_iter().filter(|index| !is_read(*index));
        let labels: Vec<String> =
            unread.filter(is_expected).map(|index| self.table.label(index)).collect();
        let more = if labels.len() > MOST_NAMED { " and others" } else { "" };
        let named = labels.get(..labels.len().clamp(1, MOST_NAMED))?;
        Some(format!("not read: {}{more}", named.join(", ")))
    }
}

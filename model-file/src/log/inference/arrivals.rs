//! Finds the column of arrival times or gaps.

use super::{Candidate, Candidates, MAX_SUGGESTIONS};
use crate::cell::{CellKind, bare_date};
use crate::failure::Failure;
use crate::log::keywords::{
    ARRIVAL_WORDS, END_WORDS, START_WORDS, TIME_STEMS, has_other_role, is_arrival, is_gap,
    is_service,
};
use crate::log::mapping::ambiguity_error;
use crate::log::options::{ByRole, Position, Role};

impl Candidates<'_> {
    /// Finds the column that says when the jobs arrived. Its role is `Arrival` or `Gap`.
    pub(super) fn find_arrivals(&self) -> Result<(Role, Position), Failure> {
        let unclaimed = self.matching(|column| !has_other_role(&column.name));
        let among_unclaimed = |test: &dyn Fn(&Candidate) -> bool| -> Vec<&Candidate> {
            unclaimed.iter().copied().filter(|column| test(column)).collect()
        };
        let exact = self.table.columns_named("arrival");
        let gaps = self.matching(|column| is_gap(&column.name));
        // The kinds of evidence, from the strongest to the weakest. The first that any column has
        // is used.
        let tiers = [
            // The header is `arrival`.
            self.matching(|column| exact.contains(&column.index)),
            // The header is a synonym, such as `submitted`.
            among_unclaimed(&|column| {
                is_arrival(&column.name)
                    || column.kind == CellKind::Date && column.name.has_any_word(&ARRIVAL_WORDS)
            }),
            // The cells are dates or clock times.
            self.timestamp_columns(&unclaimed),
            // The column comes first.
            Vec::from_iter(self.by_position().filter(|column| !has_other_role(&column.name))),
            // The header is a general word, such as `time`.
            among_unclaimed(&|column| column.name.matches_any_stem(&TIME_STEMS)),
        ];
        let Some(tier) = tiers.iter().position(|columns| !columns.is_empty()) else {
            return match gaps[..] {
                [gap] => Ok((Role::Gap, Position::of(gap.index))),
                _ => Err(self.arrival_ambiguity_error("no column is headed `arrival`", &unclaimed)),
            };
        };
        let is_named = tier < 2;
        let has_end = self.columns.iter().any(|column| column.name.has_any_word(&END_WORDS));
        match self.without_joined_dates(&tiers[tier])[..] {
            [column] if is_named => Ok((Role::Arrival, self.position(column))),
            // Beside a gap, `time` may be the service time. Beside `end`, `start` may be the start
            // of service, which comes after a wait.
            [column] if !gaps.is_empty() || has_end && column.name.has_any_word(&START_WORDS) => {
                Err(self.arrival_ambiguity_error("no column is headed `arrival`", &[column]))
            }
            [column] if self.may_number_jobs(column) => {
                let problem = format!(
                    "{} could be times of arrival, or the jobs' numbers",
                    self.table.label(column.index)
                );
                let others: Vec<&Candidate> =
                    self.columns.iter().skip(1).take(1).chain([column]).collect();
                Err(self.arrival_ambiguity_error(&problem, &others))
            }
            [column] => Ok((Role::Arrival, self.position(column))),
            ref several => {
                Err(self.arrival_ambiguity_error("several columns could be `arrival`", several))
            }
        }
    }

    /// Returns the columns of dates, and those of clock times that have a date column. In a log
    /// without dates, it returns a column of clock times only if that is the first of `columns`.
    fn timestamp_columns<'s>(&self, columns: &[&'s Candidate]) -> Vec<&'s Candidate> {
        let has_date = columns.iter().any(|column| column.kind == CellKind::Date);
        let is_stamp = |column: &&Candidate| match column.kind {
            CellKind::Date => true,
            CellKind::Clock if has_date => self.position(column).date.is_some(),
            CellKind::Clock => column.index == columns[0].index,
            _ => false,
        };
        columns.iter().copied().filter(is_stamp).collect()
    }

    /// Returns the log's first column, if the log has at most two candidates or no header. A column
    /// of row numbers with an empty header does not count as the first.
    fn by_position(&self) -> Option<&Candidate> {
        let is_index = |column: &usize| {
            self.table.names().get(*column).is_some_and(|name| name.written.is_empty())
        };
        let first = self.table.filled_columns().into_iter().find(|column| !is_index(column))?;
        let is_simple = self.columns.len() <= 2 || self.table.names().is_empty();
        self.columns.first().filter(|column| column.index == first && is_simple)
    }

    /// Returns whether `column` could hold job numbers: it counts up by 1, is not headed like
    /// `time`, and the second candidate could hold the arrival times instead.
    fn may_number_jobs(&self, column: &Candidate) -> bool {
        let next_could_be_times = |next: &Candidate| {
            let is_spare = self.columns.len() > 2 || !self.needs_service;
            is_spare
                && (next.kind != CellKind::Number || self.rises(next) || self.columns.len() > 2)
        };
        !column.name.matches_any_stem(&TIME_STEMS)
            && self.is_serial(column)
            && self
                .columns
                .get(1)
                .is_some_and(|next| !is_service(&next.name) && next_could_be_times(next))
    }

    /// Returns the position of `column`. Clock times are joined to a column of AM and PM that
    /// follows them, or else to a column of dates.
    fn position(&self, column: &Candidate) -> Position {
        let all_are = |index: usize, test: &dyn Fn(&str) -> bool| {
            self.table.first_rows().iter().all(|row| test(row.cell(index)))
        };
        if column.kind != CellKind::Clock || has_other_role(&column.name) {
            return Position::of(column.index);
        } else if all_are(column.index + 1, &|cell| matches!(&*cell.to_lowercase(), "am" | "pm")) {
            return Position { column: column.index + 1, date: Some(column.index) };
        }
        let dates = self.matching(|other| {
            other.kind == CellKind::Date
                && !other.name.has_any_word(&["dob", "birth", "born", "birthday"])
                && all_are(other.index, &|cell| bare_date(cell).is_some())
        });
        let is_the_day = |other: &&&Candidate| {
            other.name.matches_any_stem(&["date", "day"]) || is_arrival(&other.name)
        };
        let nearest = dates.iter().min_by_key(|other| (other.index + 1).abs_diff(column.index));
        Position {
            column: column.index,
            date: dates.iter().find(is_the_day).or(nearest).map(|date| date.index),
        }
    }

    /// Returns `columns` without the date columns that are joined to the clock times of another.
    fn without_joined_dates<'s>(&self, columns: &[&'s Candidate]) -> Vec<&'s Candidate> {
        let is_joined = |date: &Candidate| {
            columns
                .iter()
                .any(|it| it.index != date.index && self.position(it).date == Some(date.index))
        };
        columns.iter().copied().filter(|column| !is_joined(column)).collect()
    }

    /// Returns the error for a log whose arrival column is unclear. It suggests each column of gaps
    /// and then each of `candidates`, together with the likeliest service times.
    fn arrival_ambiguity_error(&self, problem: &str, candidates: &[&Candidate]) -> Failure {
        let gaps =
            self.matching(|column| is_gap(&column.name)).into_iter().map(|it| (Role::Gap, it));
        let arrivals = candidates.iter().map(|column| (Role::Arrival, *column));
        let mapping = |(role, column): (Role, &Candidate)| {
            let position = self.position(column);
            let roles = ByRole::default().with(role, position);
            let is_later = |mapping: &&ByRole<Position>| {
                mapping[Role::Service].is_none_or(|it| it.column > column.index)
            };
            let services = match self.table.names() {
                [] => self.later_columns(&roles, column),
                _ => self.service_choices(&roles, position).mappings,
            };
            services.iter().find(is_later).or(services.first()).cloned().unwrap_or(roles)
        };
        let mut mappings: Vec<_> =
            gaps.chain(arrivals).take(MAX_SUGGESTIONS).map(mapping).collect();
        if mappings.is_empty() {
            mappings.push(ByRole::default().with(Role::Arrival, Position::of(0)));
        }
        ambiguity_error(self.table, problem, &mappings)
    }

    /// Returns one mapping for each column after `column`, with that column added to `roles` as the
    /// service times.
    fn later_columns(&self, roles: &ByRole<Position>, column: &Candidate) -> Vec<ByRole<Position>> {
        let later =
            self.matching(|other| other.index > column.index && other.kind != CellKind::Date);
        later
            .iter()
            .map(|other| roles.clone().with(Role::Service, Position::of(other.index)))
            .collect()
    }
}

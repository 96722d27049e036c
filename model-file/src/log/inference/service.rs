//! Finds the column of service times, or the columns of their starts and ends.

use super::{Candidate, Candidates, MAX_SUGGESTIONS};
use crate::cell::{CellKind, Clock, ClockFields};
use crate::failure::Failure;
use crate::log::column::epoch_unit_of;
use crate::log::keywords::{DURATION_STEMS, END_WORDS, START_WORDS, is_gap};
use crate::log::mapping::ambiguity_error;
use crate::log::options::{ByRole, Position, Role};
use crate::table::Row;

/// The ways in which a log could give service times.
pub(super) struct ServiceChoices {
    pub(super) mappings: Vec<ByRole<Position>>,
    /// Whether the evidence is strong enough to use a sole mapping without asking the user.
    is_certain: bool,
}

impl Candidates<'_> {
    /// Adds the service times to `roles`, if the log has any. `arrivals` is the position of the
    /// arrival times or gaps.
    pub(super) fn add_service(
        &self,
        roles: ByRole<Position>,
        arrivals: Position,
    ) -> Result<ByRole<Position>, Failure> {
        let ServiceChoices { mut mappings, mut is_certain } =
            self.service_choices(&roles, arrivals);
        let is_named = !self.table.columns_named("service").is_empty();
        let wants_service = self.needs_service || !mappings.is_empty();
        let is_settled = mappings
            .iter()
            .any(|mapping| mapping.has(Role::Start) || is_certain && self.columns.len() > 2);
        // A second column of time stamps could hold the ends of the services, so the user must
        // choose.
        if !is_named
            && wants_service
            && !is_settled
            && let Some(mapping) = self.arrival_to_end(&roles, arrivals)
        {
            mappings.insert(0, mapping);
            is_certain = false;
        }
        if self.may_have_comma_before_fraction(arrivals) {
            let problem =
                "the three digits after each time could be its milliseconds, or another column";
            let help = "write a point before milliseconds; or, if they are none, add a line above that names each column";
            return Err(self.table.point_at_first_rows(Failure::input(problem).with_help(help)));
        }
        match &mappings[..] {
            [only] if is_certain => Ok(only.clone()),
            [] if self.needs_service => Err(self.table.point_at_first_rows(Failure::input(
                "no column is headed `service`; head the service times so or, if there are none, give the station a `service`",
            ))),
            [] => Ok(roles),
            _ => {
                let without_service = (!self.needs_service).then_some(roles);
                let mappings: Vec<_> = mappings.into_iter().take(MAX_SUGGESTIONS).chain(without_service).collect();
                Err(ambiguity_error(self.table, "it is not clear which column holds the service times, if any", &mappings))
            }
        }
    }

    /// Returns `roles` with each service running from the job's arrival to a later column of time
    /// stamps, if there is such a column.
    fn arrival_to_end(
        &self,
        roles: &ByRole<Position>,
        arrivals: Position,
    ) -> Option<ByRole<Position>> {
        let first = &self.table.first_rows()[0];
        let arrival = self.columns.iter().find(|column| column.index == arrivals.column)?;
        let is_later_time = |column: &&Candidate| {
            let cells = [arrival, *column].map(|it| first.cell(it.index));
            let hours = cells.map(|cell| {
                Some(Clock::parse(cell)?.seconds(ClockFields::HoursMinutes).to_f64() / 3600.0)
            });
            let is_epoch = |cell: &&str| cell.parse().ok().and_then(epoch_unit_of).is_some();
            column.index > arrival.index
                && column.kind == arrival.kind
                && (column.kind == CellKind::Date
                    || cells.iter().all(is_epoch)
                    || matches!(hours, [Some(came), Some(went)] if came >= 1.0 && went >= came))
        };
        let end = Position::of(self.columns.iter().find(is_later_time)?.index);
        Some(roles.clone().with(Role::Start, Position::of(arrivals.column)).with(Role::End, end))
    }

    /// Returns whether the rows have no header and begin as Python's logs do, with a comma before
    /// the milliseconds: `2025-03-31 10:00:00,123`.
    fn may_have_comma_before_fraction(&self, arrivals: Position) -> bool {
        let has_one = |row: &Row| {
            let time = row.cell(arrivals.column);
            let next = row.cell(arrivals.column + 1);
            next.bytes().take_while(u8::is_ascii_digit).count() == 3
                && !next[3..].starts_with('.')
                && time.rsplit(':').next().is_some_and(|seconds| seconds.len() == 2)
                && time.matches(':').count() == 2
                && row.text.contains(&format!("{time},{next}"))
        };
        self.table.names().is_empty() && self.table.first_rows().iter().all(has_one)
    }

    /// Returns the ways in which service times could be added to `roles`.
    pub(super) fn service_choices(
        &self,
        roles: &ByRole<Position>,
        arrivals: Position,
    ) -> ServiceChoices {
        let others = self.matching(|column| {
            column.index != arrivals.column && Some(column.index) != arrivals.date
        });
        let mappings_where = |test: &dyn Fn(&Candidate) -> bool| -> Vec<ByRole<Position>> {
            let columns =
                others.iter().filter(|column| column.kind != CellKind::Date && test(column));
            columns
                .map(|column| roles.clone().with(Role::Service, Position::of(column.index)))
                .collect()
        };
        let exact = self.table.columns_named("service");
        let named = mappings_where(&|column| exact.contains(&column.index));
        if !named.is_empty() {
            return ServiceChoices { mappings: named, is_certain: true };
        }
        let is_second_of_two = others.len() == 1 && others[0].index > arrivals.column;
        if self.table.names().is_empty() {
            // A station that needs service times takes the second of any number of numeric columns.
            let are_all_numbers = self.columns.iter().all(|column| column.kind == CellKind::Number);
            let mut mappings = mappings_where(&|_| true);
            if self.needs_service && are_all_numbers {
                mappings.truncate(1);
            }
            return ServiceChoices { mappings, is_certain: is_second_of_two || self.needs_service };
        }

        if !self.needs_service {
            // The station has service times of its own, so replacing them takes strong evidence.
            // `duration` is enough only as the second of two columns, and not beside `arrival`. A
            // near miss of `service` is put to the user.
            let has_arrival_header = !self.table.columns_named("arrival").is_empty();
            let durations = mappings_where(&|column| column.name.matches_any_stem(&["duration"]));
            if is_second_of_two && !has_arrival_header && !durations.is_empty() {
                return ServiceChoices { mappings: durations, is_certain: true };
            }
            let is_misspelt = |column: &Candidate| {
                let word = column.name.first_word();
                (1..=2).contains(&strsim::damerau_levenshtein(word, "service"))
                    && !["server", "device"].contains(&word)
            };
            return ServiceChoices { mappings: mappings_where(&is_misspelt), is_certain: false };
        }

        // The station needs service times, so weaker evidence will do.
        let synonyms = mappings_where(&|column| column.name.matches_any_stem(&DURATION_STEMS));
        if !synonyms.is_empty() {
            return ServiceChoices { mappings: synonyms, is_certain: true };
        }
        if let Some(mapping) = self.start_and_end(roles) {
            return ServiceChoices { mappings: vec![mapping], is_certain: true };
        }
        let is_other_time = |column: &Candidate| {
            is_gap(&column.name)
                || column.name.has_any_word(&END_WORDS)
                || column.name.has_any_word(&START_WORDS)
        };
        let mappings = mappings_where(&|column| !is_other_time(column));
        ServiceChoices { mappings, is_certain: others.len() == 1 }
    }

    /// Returns `roles` with a start and an end, if exactly one column is headed as each.
    fn start_and_end(&self, roles: &ByRole<Position>) -> Option<ByRole<Position>> {
        let only = |words: &[&str]| match self.matching(|column| column.name.has_any_word(words))[..]
        {
            [column] => Some(Position::of(column.index)),
            _ => None,
        };
        Some(
            roles.clone().with(Role::Start, only(&START_WORDS)?).with(Role::End, only(&END_WORDS)?),
        )
    }
}

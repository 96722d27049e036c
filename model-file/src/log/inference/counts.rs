//! Recognises a log that counts the arrivals in each period.

use super::{Candidate, Candidates};
use crate::failure::Failure;
use crate::log::keywords::{COUNT_WORDS, DURATION_STEMS, PERIOD_STEMS, is_arrival, is_service};
use crate::log::mapping::columns_line;
use crate::log::options::{ByRole, Position, Role};

impl Candidates<'_> {
    /// Returns an error if the log seems to have a row for each period, with a count of arrivals,
    /// rather than a row for each job. Only the user knows the length of a period.
    pub(super) fn counts_error(&self) -> Option<Failure> {
        let is_whole = |column: usize| {
            self.numbers(column).is_some_and(|all| all.iter().all(|number| number.fract() == 0.0))
        };
        let names = self.table.names();
        if names.iter().any(|name| is_service(name) || name.matches_any_stem(&DURATION_STEMS)) {
            return None;
        }
        let first = *self.table.filled_columns().first()?;
        let is_periodic = names.get(first)?.matches_any_stem(&PERIOD_STEMS);
        let is_count = |column: &usize| {
            let is_named = names.get(*column).is_some_and(|name| name.has_any_word(&COUNT_WORDS));
            // If there are several columns of numbers beside the times, they are attributes of
            // jobs.
            let is_only = self.columns.iter().all(|other| [first, *column].contains(&other.index));
            let is_consecutive = self.columns.first().is_some_and(|first| self.is_serial(first));
            is_whole(*column)
                && (is_named && (is_periodic || is_only && !is_arrival(&names[first]))
                    || is_periodic && is_only && is_consecutive)
        };
        let column = self.table.filled_columns().into_iter().skip(1).find(is_count)?;
        // A rising column with a name like `arrival` holds times, not counts.
        let is_times =
            |it: &Candidate| it.index == column && is_arrival(&it.name) && self.rises(it);
        if names[first].is_identifier() || !is_periodic && self.columns.iter().any(is_times) {
            return None;
        }
        let problem = format!(
            "{} seems to count the arrivals of each period, where a log has a job on each row",
            self.table.label(column)
        );
        let line =
            columns_line(self.table, &ByRole::default().with(Role::Count, Position::of(column)));
        let interval = "interval = 60  # the length of a period, in the model's unit".into();
        let help = "if so, add these lines to the source; if not, give `columns` with an `arrival`";
        Some(self.table.point_at_first_rows(
            Failure::input(problem).with_help(help).with_suggestions([line, interval]),
        ))
    }
}

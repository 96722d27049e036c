//! Infers each role's column in a log whose source has no `columns` key.
//!
//! The evidence is the header's words and the first rows' values. There are three steps:
//!
//! 1. `counts` refuses a log that seems to count the arrivals per period.
//! 2. `arrivals` finds the column of arrival times or gaps.
//! 3. `service` finds the service times, if there are any.
//!
//! A step accepts a column only if it is the one reasonable choice. Otherwise the log is refused,
//! and the error suggests a `columns` line for each choice.

mod arrivals;
mod counts;
mod service;

use super::keywords::is_service;
use super::options::{ByRole, Options, Position};
use crate::cell::{CellKind, normalise};
use crate::failure::Failure;
use crate::table::{ColumnName, Table};

/// The minimum number of rows that can show a rising trend. Fewer could be in order by chance.
const MIN_ROWS_FOR_TREND: usize = 4;

/// The maximum number of candidate columns for which an error suggests a mapping.
const MAX_SUGGESTIONS: usize = 4;

/// Returns the position of each role that the log has.
pub fn infer(table: &Table, options: &Options) -> Result<ByRole<Position>, Failure> {
    let candidates = Candidates::new(table, options);
    if let Some(failure) = candidates.counts_error() {
        return Err(failure);
    }
    let (role, position) = candidates.find_arrivals()?;
    let roles = ByRole::default().with(role, position);
    candidates.add_service(roles, position)
}

/// The columns of a log that could have a role.
struct Candidates<'t> {
    table: &'t Table,
    /// Whether the source feeds a station that has no `service` of its own.
    needs_service: bool,
    /// The columns whose first rows hold values, except identifiers such as `id`.
    columns: Vec<Candidate>,
}

struct Candidate {
    index: usize,
    kind: CellKind,
    /// The column's name, which is empty if the table has no header.
    name: ColumnName,
}

impl<'t> Candidates<'t> {
    fn new(table: &'t Table, options: &Options) -> Self {
        let column = |index: usize| {
            let name = table.names().get(index);
            let first = normalise(table.first_rows()[0].cell(index));
            let by_pattern =
                || options.time_format.as_ref()?.read(&first).ok().map(|_| CellKind::Date);
            // A column with a role's name is a candidate even if its cells are invalid, so that the
            // error is shown at the bad row. A column of words, such as kinds of service, is not.
            let by_name = || {
                let is_named =
                    |name: &ColumnName| is_service(name) || name.matches_any_stem(&["arrival"]);
                let is_text = table.first_rows().len() > 1
                    && table
                        .first_rows()
                        .iter()
                        .all(|row| row.cell(index).starts_with(char::is_alphabetic));
                (name.is_some_and(is_named) && !is_text).then_some(CellKind::Number)
            };
            let kind = table.kind(index).or_else(by_pattern).or_else(by_name)?;
            let is_identifier =
                kind == CellKind::Number && name.is_some_and(ColumnName::is_identifier);
            (!is_identifier).then(|| Candidate {
                index,
                kind,
                name: name.cloned().unwrap_or_default(),
            })
        };
        let columns = table.filled_columns().into_iter().filter_map(column).collect();
        Self { table, needs_service: options.needs_service, columns }
    }

    fn matching(&self, test: impl Fn(&Candidate) -> bool) -> Vec<&Candidate> {
        self.columns.iter().filter(|column| test(column)).collect()
    }

    /// Returns the first rows' numbers in `column`, or `None` if any of those cells is not a
    /// number.
    fn numbers(&self, column: usize) -> Option<Vec<f64>> {
        self.table
            .first_rows()
            .iter()
            .map(|row| row.cell(column).replace(',', ".").parse().ok())
            .collect()
    }

    /// Returns whether `column` counts up by 1.
    fn is_serial(&self, column: &Candidate) -> bool {
        self.numbers(column.index).is_some_and(|numbers| {
            numbers.len() > 1 && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
        })
    }

    /// Returns whether `column` holds numbers that never fall, and end higher than they begin.
    fn rises(&self, column: &Candidate) -> bool {
        self.numbers(column.index).is_some_and(|numbers| {
            numbers.len() >= MIN_ROWS_FOR_TREND
                && numbers.is_sorted()
                && numbers[0] < numbers[numbers.len() - 1]
        })
    }
}

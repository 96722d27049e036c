//! Summaries of how a log or a data file was read, for the user to check.

use std::fmt;

use crate::table::{RowCounts, Table};

/// How one file was read. `arng check` prints every summary, and `arng run` prints the line of each
/// one that is not obvious.
#[derive(Clone, Debug)]
pub struct Summary {
    /// One sentence that names the file, its columns, its rows, and what was sorted or skipped.
    pub line: String,
    /// Whether the file could have been read in only one way, so that a run need not mention it.
    pub is_obvious: bool,
    /// The name and the statistics of each quantity in the file, such as the service times.
    pub statistics: Vec<(&'static str, Statistics)>,
}

impl Summary {
    pub(crate) fn new(
        file: &str,
        clauses: &[String],
        is_obvious: bool,
        statistics: Vec<(&'static str, Statistics)>,
    ) -> Self {
        // Control characters in the user's text could break the line or send commands to the
        // terminal.
        let line = format!("read `{file}`: {}", clauses.join("; ")).replace(char::is_control, " ");
        Self { line, is_obvious, statistics }
    }
}

/// The count, mean and spread of some values.
#[derive(Clone, Copy, Debug)]
pub struct Statistics {
    pub count: u64,
    pub mean: f64,
    /// The sample standard deviation, or 0 for a single value.
    pub sd: f64,
    pub min: f64,
    pub max: f64,
}

impl Statistics {
    /// Returns the statistics of `values`, or `None` if there are no values.
    pub(crate) fn of(values: impl Iterator<Item = f64> + Clone) -> Option<Self> {
        let count = values.clone().count() as u64;
        let mean = values.clone().sum::<f64>() / count as f64;
        let squares: f64 = values.clone().map(|value| (value - mean) * (value - mean)).sum();
        Some(Self {
            count,
            mean,
            sd: (squares / (count.max(2) - 1) as f64).sqrt(),
            min: values.clone().reduce(f64::min)?,
            max: values.reduce(f64::max)?,
        })
    }
}

/// Displays a number with at most six significant digits. From a million to 1e15, it shows the
/// whole integer part instead.
#[derive(Clone, Copy, Debug)]
pub struct ShortNumber(pub f64);

impl fmt::Display for ShortNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded: f64 = format!("{:.5e}", self.0).parse().unwrap_or(self.0);
        f.pad(&match self.0.abs() {
            size if (1e6..1e15).contains(&size) => format!("{:.0}", self.0),
            size if size == 0.0 || (1e-4..1e6).contains(&size) => rounded.to_string(),
            _ => format!("{rounded:e}"),
        })
    }
}

/// Returns a count with its noun, such as `1 row` or `2 rows`.
pub(crate) fn pluralise(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Returns a clause such as `skipped 2 rows of totals`, or `None` if `count` is 0.
pub(crate) fn skipped_clause(count: u64, noun: &str, why: &str) -> Option<String> {
    (count > 0).then(|| format!("skipped {}{why}", pluralise(count, noun)))
}

/// Returns a clause for each kind of row that the table reader skipped.
pub(crate) fn skipped_row_clauses(
    table: &Table,
    counts: RowCounts,
) -> impl Iterator<Item = String> {
    let clauses = [
        skipped_clause(table.title_count() as u64, "line", " above the data"),
        skipped_clause(counts.repeated_headers, "repeated header", ""),
        skipped_clause(counts.commented_out, "row", " after a `#`"),
        skipped_clause(counts.totals, "row", " of totals"),
    ];
    clauses.into_iter().flatten()
}

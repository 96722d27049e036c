//! How a log or a data file was read, for its user to check.

use std::fmt;

use crate::table::{RowCounts, Table};

#[derive(Clone, Debug)]
pub struct Summary {
    /// One sentence: the file, its columns, its rows, and what was sorted or skipped.
    pub line: String,
    /// Whether the file could have been read in no other way, so that a run need not mention it.
    pub is_plain: bool,
    /// Of each quantity that it gave, by name.
    pub statistics: Vec<(&'static str, Statistics)>,
}

impl Summary {
    pub(crate) fn new(
        file: &str,
        clauses: &[String],
        is_plain: bool,
        statistics: Vec<(&'static str, Statistics)>,
    ) -> Self {
        // The user's text may not break the line, or drive the terminal.
        let line = format!("read `{file}`: {}", clauses.join("; ")).replace(char::is_control, " ");
        Self { line, is_plain, statistics }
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
    /// Unless there are no `values`.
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

/// Displays a number in at most six digits.
#[derive(Clone, Copy, Debug)]
pub struct Short(pub f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded: f64 = format!("{:.5e}", self.0).parse().unwrap_or(self.0);
        f.pad(&match self.0.abs() {
            size if (1e6..1e15).contains(&size) => format!("{:.0}", self.0),
            size if size == 0.0 || (1e-4..1e6).contains(&size) => rounded.to_string(),
            _ => format!("{rounded:e}"),
        })
    }
}

/// Such as `1 row` or `2 rows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Says that `count` of this `noun` were skipped, and `why`, unless none was.
pub(crate) fn skipped(count: u64, noun: &str, why: &str) -> Option<String> {
    (count > 0).then(|| format!("skipped {}{why}", counted(count, noun)))
}

/// Says which rows of any table were skipped.
pub(crate) fn skipped_rows(table: &Table, counts: RowCounts) -> impl Iterator<Item = String> {
    let clauses = [
        skipped(table.titles() as u64, "line", " above the data"),
        skipped(counts.repeated_headers, "repeated header", ""),
        skipped(counts.commented_out, "row", " after a `#`"),
        skipped(counts.totals, "row", " of totals"),
    ];
    clauses.into_iter().flatten()
}

//! Recognises the Standard Workload Format (SWF) of the Parallel Workloads Archive.
//!
//! Comments begin with `;`, and each other line describes one job in 18 numbers. Times are in
//! seconds, and -1 means that a value is unknown.

use super::options::{ByRole, Position, Role};
use crate::cell::is_number;
use crate::failure::Failure;
use crate::table::{Dialect, Preview, Row, WHITESPACE, is_comment};

const FIELDS: usize = 18;

// The indices of the two fields that are read, counted from 0.
const SUBMIT_TIME: usize = 1;
const RUN_TIME: usize = 3;

/// Returns the file's dialect if it is in SWF, judging by its `path` and its first job.
pub fn detect(path: &str, preview: &Preview) -> Result<Option<Dialect>, Failure> {
    let rows = preview.rows(WHITESPACE)?;
    let Some(first) = rows.iter().find(|row| !is_comment(row)) else { return Ok(None) };
    let is_named = path.to_lowercase().trim_end_matches(".gz").ends_with(".swf");
    let is_marked = rows[0].text.starts_with(';') || first.cells().any(|cell| cell == "-1");
    let is_swf = first.cells().all(is_number)
        && (is_named && first.width() > RUN_TIME || is_marked && first.width() == FIELDS);
    let width = first.width();
    Ok(is_swf.then(|| Dialect { separator: WHITESPACE, preamble: Vec::new(), data: rows, width }))
}

/// Returns the columns that are read unless the source has a `columns` key.
pub fn columns() -> ByRole<Position> {
    ByRole::default()
        .with(Role::Arrival, Position::of(SUBMIT_TIME))
        .with(Role::Service, Position::of(RUN_TIME))
}

/// Returns whether the cell is -1, which stands for an unknown value.
pub fn is_unknown(row: &Row, column: usize) -> bool {
    row.cell(column).starts_with('-') && row.cell(column).parse() == Ok(-1.0)
}

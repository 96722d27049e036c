//! The Standard Workload Format of the Parallel Workloads Archive: comments after `;`, and a job on
//! each line in 18 numbers. Times are in seconds, and -1 means that a value is unknown.

use super::options::{ByRole, Place, Role};
use crate::cell::is_number;
use crate::failure::Failure;
use crate::table::{BLANKS, Dialect, Head, Row, is_comment};

const FIELDS: usize = 18;

/// Counted from 0.
const SUBMIT_TIME: usize = 1;
const RUN_TIME: usize = 3;

/// The layout of the file at `path`, if it is a workload: by its name, or by its first job.
pub fn detect(path: &str, head: &Head) -> Result<Option<Dialect>, Failure> {
    let rows = head.rows(BLANKS)?;
    let Some(first) = rows.iter().find(|row| !is_comment(row)) else { return Ok(None) };
    let is_named = path.to_lowercase().trim_end_matches(".gz").ends_with(".swf");
    let is_marked = rows[0].text.starts_with(';') || first.cells().any(|cell| cell == "-1");
    let is_workload = first.cells().all(is_number)
        && (is_named && first.width() > RUN_TIME || is_marked && first.width() == FIELDS);
    let width = first.width();
    Ok(is_workload.then(|| Dialect { separator: BLANKS, preamble: Vec::new(), data: rows, width }))
}

pub fn columns() -> ByRole<Place> {
    ByRole::default()
        .with(Role::Arrival, Place::of(SUBMIT_TIME))
        .with(Role::Service, Place::of(RUN_TIME))
}

pub fn is_unknown(row: &Row, column: usize) -> bool {
    row.cell(column).starts_with('-') && row.cell(column).parse() == Ok(-1.0)
}

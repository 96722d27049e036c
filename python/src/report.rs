//! Hands a report to `arng.Result`.

use arng::Report;
use pyo3::prelude::*;

use crate::errors::failed;

/// A report in each form that `arng.Result` shows. Python receives it as a dict.
#[derive(IntoPyObject)]
pub struct Rendered {
    /// What `--format json` prints.
    json: String,
    /// What `--format table` prints.
    pub text: String,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    /// The sentences under the table, without the notes.
    pub summary: Vec<String>,
    warnings: Vec<String>,
}

impl Rendered {
    pub fn new(report: &Report) -> PyResult<Self> {
        let table = report.table();
        Ok(Self {
            json: serde_json::to_string(report).map_err(failed)?,
            text: report.to_string(),
            header: table.header,
            rows: table.rows,
            summary: table.summary,
            warnings: report.execution.warnings.iter().map(ToString::to_string).collect(),
        })
    }
}

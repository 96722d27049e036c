//! Hands a report to `arng.Result`.

use arng::Report;
use arng::report::Table;
use pyo3::prelude::*;

use crate::errors::failed;

/// A report in each form that `arng.Result` needs. Python receives it as a dict.
#[derive(IntoPyObject)]
pub struct Rendered {
    /// What `--format json` prints.
    json: String,
    pub layout: Layout,
    warnings: Vec<String>,
}

impl Rendered {
    pub fn new(report: &Report) -> PyResult<Self> {
        Ok(Self {
            json: serde_json::to_string(report).map_err(failed)?,
            layout: report.table().into(),
            warnings: report.execution.warnings.iter().map(ToString::to_string).collect(),
        })
    }
}

/// A [`Table`] as text for a terminal, and in its parts for a notebook.
#[derive(IntoPyObject)]
pub struct Layout {
    /// What `--format table` prints.
    pub text: String,
    /// The header and the rows of the main table, and then those of the periods, if there are any.
    tables: Vec<(Vec<String>, Vec<Vec<String>>)>,
    verdicts: Vec<String>,
    notes: Vec<String>,
    /// The other sentences under the table.
    pub summary: Vec<String>,
}

impl From<Table> for Layout {
    fn from(table: Table) -> Self {
        let text = table.to_string();
        let Table { header, rows, periods, verdicts, notes, summary } = table;
        let tables = [(header, rows)].into_iter().chain(periods).collect();
        Self { text, tables, verdicts, notes, summary }
    }
}

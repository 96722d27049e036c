//! Writes a report's measures as CSV. Users' programs rely on these columns, so add new ones at the
//! end and change none.

use std::io::{self, Write};

use arng::Report;

const HEADER: &str =
    "name,mean,half_width,observations,discarded,low,high,unfinished,overall,overall_half_width";

pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut rows = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    rows.write_record(HEADER.split(','))?;
    for measure in &report.measures {
        let name = escape_formulas(&measure.name);
        let first =
            (name, measure.mean, measure.half_width, measure.observations, measure.discarded);
        rows.serialize((
            first,
            measure.low,
            measure.high,
            measure.unfinished,
            measure.overall,
            measure.overall_half_width,
        ))?;
    }
    out.write_all(&rows.into_inner().map_err(io::Error::other)?)
}

/// Inserts an apostrophe wherever a spreadsheet would start a formula, which it does even inside
/// quotes. Some spreadsheets split cells at semicolons, so the text after each semicolon is guarded
/// too.
fn escape_formulas(name: &str) -> String {
    let guard = |cell: &str| {
        let start = cell.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let is_formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{cell}", if is_formula { "'" } else { "" })
    };
    name.split_inclusive(';').map(guard).collect()
}

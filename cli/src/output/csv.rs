//! A report's measures as CSV. Programs rely on these columns: add to them, but change none.

use std::io::{self, Write};

use arng::Report;

const HEADER: &str =
    "name,mean,half_width,observations,discarded,low,high,unfinished,overall,overall_half_width";

pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut rows = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    rows.write_record(HEADER.split(','))?;
    for it in &report.measures {
        let first = (as_text(&it.name), it.mean, it.half_width, it.observations, it.discarded);
        rows.serialize((first, it.low, it.high, it.unfinished, it.overall, it.overall_half_width))?;
    }
    out.write_all(&rows.into_inner().map_err(io::Error::other)?)
}

/// Puts an apostrophe wherever a spreadsheet would start a formula, even in quotes. Some split cells
/// at semicolons, so that counts as a start too.
fn as_text(name: &str) -> String {
    let guard = |cell: &str| {
        let start = cell.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let is_formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{cell}", if is_formula { "'" } else { "" })
    };
    name.split_inclusive(';').map(guard).collect()
}

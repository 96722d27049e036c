//! Writes results and visits as CSV. Users' programs rely on these columns, so add new ones at the
//! end and change none.

use std::io::{self, Write};

use arng::{Comparison, MeasureReport, Report, Visit};
use arng_model_file::VISIT_COLUMNS;
use serde::Serialize;

use super::SweepReport;

const HEADER: &str =
    "name,mean,half_width,observations,discarded,low,high,unfinished,overall,overall_half_width";

/// Writes rows of measures, each between cells of the caller's.
struct MeasureWriter<'o> {
    rows: csv::Writer<&'o mut dyn Write>,
    has_periods: bool,
}

impl<'o> MeasureWriter<'o> {
    fn new(
        out: &'o mut dyn Write,
        before: &[String],
        after: &[&str],
        has_periods: bool,
    ) -> io::Result<Self> {
        let mut rows = csv::WriterBuilder::new().has_headers(false).from_writer(out);
        let of_periods = ["start", "end"].into_iter().filter(|_| has_periods);
        let header =
            before.iter().map(String::as_str).chain(HEADER.split(',')).chain(after.iter().copied());
        rows.write_record(header.chain(of_periods)).map_err(io_error)?;
        Ok(Self { rows, has_periods })
    }

    /// Writes one row. Without a `measure` its cells are empty, and without a `period` it is of the whole run.
    fn write(
        &mut self,
        before: &[String],
        measure: Option<&MeasureReport>,
        after: impl Serialize,
        period: Option<[f64; 2]>,
    ) -> io::Result<()> {
        let figure = |get: fn(&MeasureReport) -> Option<f64>| measure.and_then(get);
        let name = measure.map(|it| escape_formulas(&it.name));
        let counts = (measure.map(|it| it.observations), measure.map(|it| it.discarded));
        let first = (name, figure(|it| it.mean), figure(|it| it.half_width), counts);
        let second =
            (figure(|it| it.low), figure(|it| it.high), measure.and_then(|it| it.unfinished));
        let third = (figure(|it| it.overall), figure(|it| it.overall_half_width));
        let times = period.map_or([None; 2], |times| times.map(Some));
        let times = &times[..if self.has_periods { 2 } else { 0 }];
        self.rows.serialize((before, first, second, third, after, times)).map_err(io_error)
    }

    /// Writes the rows of `report`'s periods.
    fn write_periods(
        &mut self,
        before: &[String],
        report: &Report,
        after: impl Serialize + Copy,
    ) -> io::Result<()> {
        for period in &report.periods {
            for measure in &period.measures {
                self.write(before, Some(measure), after, Some([period.start, period.end]))?;
            }
        }
        Ok(())
    }
}

/// Keeps the kind of an error in writing, so that a broken pipe is still known for one.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

pub fn write_report(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    const NOTHING: [u8; 0] = [];

    let mut writer = MeasureWriter::new(out, &[], &[], !report.periods.is_empty())?;
    report
        .measures
        .iter()
        .try_for_each(|measure| writer.write(&[], Some(measure), NOTHING, None))?;
    writer.write_periods(&[], report, NOTHING)?;
    writer.rows.flush()
}

pub fn write_comparison(out: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    let report = &comparison.differences;
    let mut writer = MeasureWriter::new(out, &[], &["a", "b"], !report.periods.is_empty())?;
    for (difference, (a, b)) in report.measures.iter().zip(comparison.a.iter().zip(&comparison.b)) {
        writer.write(&[], Some(difference), [a.mean, b.mean], None)?;
    }
    writer.write_periods(&[], report, [None::<f64>; 2])?;
    writer.rows.flush()
}

pub fn write_sweep(out: &mut dyn Write, sweep: &SweepReport<'_>) -> io::Result<()> {
    let paths: Vec<String> = sweep.axes.iter().map(|axis| escape_formulas(&axis.path)).collect();
    let has_periods = sweep.reports().any(|report| !report.periods.is_empty());
    let mut writer = MeasureWriter::new(out, &paths, &["stop", "error"], has_periods)?;
    for point in &sweep.points {
        // A negative number is no formula.
        let cell = |text: &str| {
            if text.parse::<f64>().is_ok_and(f64::is_finite) {
                text.into()
            } else {
                escape_formulas(text)
            }
        };
        let values: Vec<String> =
            point.settings.iter().map(|setting| cell(&setting.value)).collect();
        let Some(report) = point.report() else {
            writer.write(
                &values,
                None,
                ["", &escape_formulas(&point.error().unwrap_or_default())],
                None,
            )?;
            continue;
        };
        let after = [report.stop.name(), ""];
        report
            .measures
            .iter()
            .try_for_each(|measure| writer.write(&values, Some(measure), after, None))?;
        writer.write_periods(&values, report, after)?;
    }
    writer.rows.flush()
}

/// Writes the log of `--log`.
pub struct VisitWriter<'o>(csv::Writer<&'o mut dyn Write>);

impl<'o> VisitWriter<'o> {
    pub fn new(out: &'o mut dyn Write) -> io::Result<Self> {
        let mut rows = csv::WriterBuilder::new().has_headers(false).from_writer(out);
        rows.write_record(VISIT_COLUMNS).map_err(io_error)?;
        Ok(Self(rows))
    }

    pub fn write(&mut self, visit: &Visit<'_>) -> io::Result<()> {
        let Visit { job, class, station, arrival, start, end, outcome, .. } = *visit;
        let names = (class.map(escape_formulas), escape_formulas(station));
        self.0.serialize((job, names, arrival, start, end, outcome.name())).map_err(io_error)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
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

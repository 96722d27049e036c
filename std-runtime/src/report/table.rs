//! A report, for people to read.

use std::fmt;

use super::{MeasureReport, Report};
use crate::judge::Stop;

/// A report's words and rounded numbers, for any layout.
#[doc(hidden)]
#[derive(Debug)]
pub struct Table {
    /// A column with nothing in it is left out.
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How it ended, and how it was run.
    pub summary: Vec<String>,
}

impl Report {
    #[doc(hidden)]
    pub fn table(&self) -> Table {
        let interval = format!("{}% interval", (self.confidence * 1e6).round() / 1e4);
        let header = [
            "measure",
            "mean",
            &interval,
            "precision",
            "overall",
            "observations",
            "discarded",
            "unfinished",
        ];
        let rows: Vec<[String; 8]> = self.measures.iter().map(cells).collect();
        let used: Vec<usize> =
            (0..8).filter(|at| rows.iter().any(|row| !row[*at].is_empty())).collect();
        Table {
            header: used.iter().map(|at| header[*at].into()).collect(),
            rows: rows.iter().map(|row| used.iter().map(|at| row[*at].clone()).collect()).collect(),
            summary: self.summary(),
        }
    }

    fn summary(&self) -> Vec<String> {
        let Self { generator, seed, digest, execution, .. } = self;
        let (reason, unit) = match self.stop {
            Stop::Precision => ("The measures marked * reached the precision", "replication"),
            Stop::Until => ("Reached the end time", "run"),
            Stop::Drained => ("Ran until no event was left", "run"),
            Stop::Limit => ("Stopped at the limit on events", "replication"),
            Stop::Interrupted => ("Interrupted", "replication"),
            Stop::Memory => ("Stopped at the limit on memory", "replication"),
        };
        let (events, runs) = (counted(self.events, "event"), counted(self.engines.into(), unit));
        let mut lines = vec![format!("{reason}: {events} in {runs}.")];
        lines.extend(execution.partitioning.map(|counts| {
            let kinds = [
                (counts.windows, "window"),
                (counts.null_messages, "null message"),
                (counts.rollbacks, "rollback"),
                (counts.migrations, "migration"),
            ];
            let used = kinds.iter().filter(|(count, _)| *count > 0);
            let used: String =
                used.map(|(count, noun)| format!(", {}", counted(*count, noun))).collect();
            let (cut, stood) = (counted(counts.cut_edges, "cut edge"), 100.0 * counts.efficiency());
            format!("Partitioned with {cut}{used}; {stood:.1}% of the events stood.")
        }));
        let ranks = if execution.ranks > 1 {
            format!("{} ranks of ", execution.ranks)
        } else {
            String::new()
        };
        lines.push(format!(
            "{generator}, seed {seed}, digest {digest:016x}; {:.3} s on {ranks}{} with {} kernels",
            execution.seconds,
            counted(execution.threads as u64, "thread"),
            execution.simd
        ));
        lines
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Table { header, rows, mut summary } = self.table();
        if !rows.is_empty() {
            writeln!(f, "{}", columns(header, rows))?;
        }
        summary.splice(1..1, self.notes.iter().map(|note| format!("Note: {note}.")));
        f.write_str(&summary.join("\n"))
    }
}

/// Lines up a table, with its first column to the left and the others to the right.
#[doc(hidden)]
pub fn columns(header: Vec<String>, rows: Vec<Vec<String>>) -> String {
    let all = || [&header].into_iter().chain(&rows);
    let widest = |column: usize| all().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..header.len()).map(widest).collect();
    let mut text = String::new();
    for row in all() {
        let mut line = format!("{:<1$}", row[0], widths[0].min(u16::MAX.into()));
        for (cell, width) in row.iter().zip(&widths).skip(1) {
            line += &format!("   {cell:>width$}");
        }
        text += line.trim_end();
        text += "\n";
    }
    text
}

fn cells(measure: &MeasureReport) -> [String; 8] {
    let name = format!("{}{}", measure.name, if measure.required { " *" } else { "" });
    // Two digits of the half-width are all that it knows.
    let half_width = measure.half_width.filter(|half_width| *half_width > 0.0);
    let unit = half_width.map_or(measure.mean.unwrap_or(0.0).abs() * 1e-5, |it| it / 10.0);
    let shown = |value: f64| rounded(value, unit);
    let mean = measure.mean.map_or("-".into(), shown);
    let interval = match measure.low.zip(measure.high) {
        Some((0.0, 0.0)) => "exactly 0".into(),
        Some((low, high)) => format!("{} to {}", shown(low), shown(high)),
        None => String::new(),
    };
    let share = measure.mean.zip(measure.half_width).map(|(mean, half)| 100.0 * half / mean.abs());
    let precision = share.filter(|share| *share < 1000.0).map(|share| format!("±{share:.1}%"));
    let overall = measure.overall.map(shown).filter(|overall| *overall != mean);
    let unless_none = |count: u64| if count > 0 { grouped(count) } else { String::new() };
    [
        name,
        mean,
        interval,
        precision.unwrap_or_default(),
        overall.unwrap_or_default(),
        grouped(measure.observations),
        unless_none(measure.discarded),
        unless_none(measure.unfinished.unwrap_or(0)),
    ]
}

/// `value`, down to the leading digit of `unit`.
fn rounded(value: f64, unit: f64) -> String {
    if value == 0.0 || unit == 0.0 {
        return value.to_string();
    }
    let last = unit.log10().floor();
    if (1e-4..1e12).contains(&value.abs()) {
        format!("{value:.*}", (-last).clamp(0.0, 16.0) as usize)
    } else {
        format!("{value:.*e}", (value.abs().log10().floor() - last).clamp(0.0, 16.0) as usize)
    }
}

pub(super) fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_show_the_digits_that_are_known() {
        assert_eq!(rounded(9.97321, 0.048), "9.97");
        assert_eq!(rounded(123_456.7, 250.0), "123457");
        assert_eq!(rounded(-3.21987e-7, 4e-10), "-3.220e-7");
        assert_eq!(rounded(0.0, 0.0), "0");
        assert_eq!(grouped(1_020_003), "1,020,003");
    }
}

//! A report, for people to read.

use std::collections::HashSet;
use std::fmt;

use super::{MeasureReport, Period, Report, Stop};

/// A table with a column for each measure has this many, or up to twice as many that are required.
const MAIN_MEASURES: usize = 4;

/// Among more measures than this, it would take too long to find those that belong to another.
const MAX_SEARCHED: usize = 1000;

/// A report's words and rounded numbers, for any layout.
#[doc(hidden)]
#[derive(Debug)]
pub struct Table {
    /// A column with nothing in it is left out.
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// The header and the rows of a second table, with a row for each period.
    pub periods: Option<(Vec<String>, Vec<Vec<String>>)>,
    /// Sentences on which of two designs is better.
    pub verdicts: Vec<String>,
    pub notes: Vec<String>,
    /// Sentences on how the experiment ended, and how it was run.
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
            (0..8).filter(|column| rows.iter().any(|row| !row[*column].is_empty())).collect();
        Table {
            header: used.iter().map(|column| header[*column].into()).collect(),
            rows: rows
                .iter()
                .map(|row| used.iter().map(|column| row[*column].clone()).collect())
                .collect(),
            periods: self.period_table(),
            verdicts: Vec::new(),
            notes: self.notes.clone(),
            summary: self.summary(),
        }
    }

    /// Returns the indices of the few measures that a table with a column for each shows: those that are required,
    /// and then the shares and the quantiles, the waits, and the measures of what is lost. The stations that have a
    /// required measure come first.
    #[doc(hidden)]
    pub fn main_measures(&self) -> Vec<usize> {
        let is_added = |name: &str| {
            let mut owners = name.match_indices('.').map(|(at, _)| &name[..at]);
            owners.any(|owner| self.measure(owner).is_some())
        };
        let rank = |measure: &MeasureReport| match measure.name.rsplit('.').next() {
            _ if measure.required => 0,
            _ if measure.mean.is_none_or(|mean| mean == 0.0) => 5,
            _ if self.measures.len() <= MAX_SEARCHED && is_added(&measure.name) => 1,
            Some("wait" | "loss" | "abandonment") => 2,
            Some("utilization" | "response") => 3,
            _ => 4,
        };
        let component = |measure: &MeasureReport| measure.name.split('.').next().map(str::to_owned);
        let required = || self.measures.iter().filter(|measure| measure.required);
        let asked_about: HashSet<_> = required().map(component).collect();
        let key = |measure| (!asked_about.contains(&component(measure)), rank(measure));
        let mut ranked: Vec<((bool, u8), usize)> = self.measures.iter().map(key).zip(0..).collect();
        ranked.sort_unstable();
        ranked.truncate(required().count().clamp(MAIN_MEASURES, 2 * MAIN_MEASURES));
        let mut indices: Vec<usize> = ranked.into_iter().map(|(_, index)| index).collect();
        indices.sort_unstable();
        indices
    }

    fn period_table(&self) -> Option<(Vec<String>, Vec<Vec<String>>)> {
        self.periods.first()?;
        let main = self.main_measures();
        let names = main.iter().map(|at| self.measures[*at].name.clone());
        let row = |period: &Period| {
            let cells = main.iter().map(|at| period.measures[*at].with_half_width());
            [format!("{} to {}", period.start, period.end)].into_iter().chain(cells).collect()
        };
        Some((
            ["period".into()].into_iter().chain(names).collect(),
            self.periods.iter().map(row).collect(),
        ))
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
        let events = counted(self.events, "event");
        let runs = counted(self.engines.into(), unit);
        let mut lines = vec![format!("{reason}: {events} in {runs}.")];
        if let Some(counts) = execution.partitioning {
            let kinds = [
                (counts.windows, "window"),
                (counts.null_messages, "null message"),
                (counts.rollbacks, "rollback"),
                (counts.migrations, "migration"),
            ];
            let used = kinds.iter().filter(|(count, _)| *count > 0);
            let used: String =
                used.map(|(count, noun)| format!(", {}", counted(*count, noun))).collect();
            let cut = counted(counts.cut_edges, "cut edge");
            let committed = 100.0 * counts.efficiency();
            lines.push(format!(
                "Partitioned with {cut}{used}; {committed:.1}% of the events were committed."
            ));
        }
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
        self.table().fmt(f)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let own = Some((self.header.clone(), self.rows.clone())).filter(|_| !self.rows.is_empty());
        for (header, rows) in own.into_iter().chain(self.periods.clone()) {
            writeln!(f, "{}", columns(header, rows))?;
        }
        let (ending, rest) = self.summary.split_at(self.summary.len().min(1));
        let notes: Vec<String> = self.notes.iter().map(|note| format!("Note: {note}.")).collect();
        f.write_str(&[&self.verdicts, ending, &notes, rest].concat().join("\n"))
    }
}

impl MeasureReport {
    /// Returns the rounded mean with its half-width, such as `9.88 ± 0.45`.
    #[doc(hidden)]
    pub fn with_half_width(&self) -> String {
        let mean = estimate_cells(self).0;
        match self.half_width.filter(|half_width| *half_width > 0.0) {
            Some(half_width) => format!("{mean} ± {}", rounded(half_width, unit_of(self))),
            None => mean,
        }
    }
}

/// Lines up a table, with its first column to the left and the others to the right. A row may end early.
#[doc(hidden)]
pub fn columns(header: Vec<String>, rows: Vec<Vec<String>>) -> String {
    let all = || [&header].into_iter().chain(&rows);
    let widest = |column: usize| {
        all().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
    };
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

/// Returns the size of the last digit that is shown, which is the second of the half-width.
fn unit_of(measure: &MeasureReport) -> f64 {
    let half_width = measure.half_width.filter(|half_width| *half_width > 0.0);
    let size = measure.mean.unwrap_or(0.0).abs();
    let unit = half_width.map_or(size * 1e-5, |half_width| half_width / 10.0);
    // An interval that extends far above a positive mean must not round the mean to 0.
    if size > 0.0 && measure.low.is_some_and(|low| low >= 0.0) { unit.min(size) } else { unit }
}

/// Returns the rounded mean, and the interval if there is one.
#[doc(hidden)]
pub fn estimate_cells(measure: &MeasureReport) -> (String, String) {
    let shown = |value: f64| rounded(value, unit_of(measure));
    let interval = match measure.low.zip(measure.high) {
        Some((0.0, 0.0)) => "exactly 0".into(),
        Some((low, high)) => format!("{} to {}", shown(low), shown(high)),
        None => String::new(),
    };
    (measure.mean.map_or("-".into(), shown), interval)
}

/// Returns `part` as a percentage of `whole`, unless that would be absurdly large.
pub(super) fn percent(part: f64, whole: f64) -> Option<String> {
    Some(100.0 * part / whole.abs())
        .filter(|percent| *percent < 1000.0)
        .map(|percent| format!("{percent:.1}%"))
}

fn cells(measure: &MeasureReport) -> [String; 8] {
    let name = format!("{}{}", measure.name, if measure.required { " *" } else { "" });
    let shown = |value: f64| rounded(value, unit_of(measure));
    let (mean, interval) = estimate_cells(measure);
    let precision =
        measure.half_width.zip(measure.mean).and_then(|(half, mean)| percent(half, mean));
    let precision = precision.map(|percent| format!("±{percent}"));
    let overall = measure.overall.map(shown).filter(|overall| *overall != mean);
    let unless_zero = |count: u64| if count > 0 { grouped(count) } else { String::new() };
    [
        name,
        mean,
        interval,
        precision.unwrap_or_default(),
        overall.unwrap_or_default(),
        grouped(measure.observations),
        unless_zero(measure.discarded),
        unless_zero(measure.unfinished.unwrap_or(0)),
    ]
}

/// Formats `value` down to the leading digit of `unit`.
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

/// Formats `count` with a comma between groups of three digits.
pub(super) fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

#[doc(hidden)]
pub fn counted(count: u64, noun: &str) -> String {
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

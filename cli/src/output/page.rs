//! Renders a report as one HTML page, which has no scripts and loads nothing.

use arng::{Inspection, MeasureReport, Report, Stop};
use arng_model_file::ModelFile;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{charts, diagram};

/// The maximum number of measures that get a full set of charts.
const MAX_INSPECTED: usize = 12;

/// The maximum number of other measures that get a chart of their interval.
const MAX_CHARTED: usize = 60;

/// The size of the largest model file that the page includes.
const MAX_QUOTED_BYTES: usize = 100_000;

pub struct Page<'a> {
    pub report: &'a Report,
    pub file: &'a ModelFile<'a>,
    /// The indices in the report of the measures that `inspection` covers.
    pub inspected: Vec<usize>,
    pub inspection: Inspection,
    /// The command that reproduces the report.
    pub command: String,
}

fn figure(caption: &str, chart: Option<String>) -> Markup {
    html! { @if let Some(svg) = chart { figure { figcaption { (caption) } (PreEscaped(svg)) } } }
}

impl Page<'_> {
    /// Returns the indices of the measures that get a full set of charts, in the report's order.
    /// The system's response time has priority, then the required measures, and then other response
    /// times.
    pub fn measures_to_inspect(report: &Report) -> Vec<usize> {
        let priority =
            |MeasureReport { name, required, .. }: &MeasureReport| match name.rsplit('.').next() {
                _ if name == "system.response" => Some(0),
                Some("response" | "wait" | "loss" | "blocked") if *required => Some(1),
                Some("response") => Some(2),
                _ => None,
            };
        let ranked = report
            .measures
            .iter()
            .enumerate()
            .filter_map(|(at, measure)| Some((priority(measure)?, at)));
        let mut ranked: Vec<(u8, usize)> = ranked.collect();
        ranked.sort_unstable();
        let mut inspected: Vec<usize> =
            ranked.into_iter().take(MAX_INSPECTED).map(|(_, at)| at).collect();
        inspected.sort_unstable();
        inspected
    }

    pub fn render(&self) -> String {
        let Self { report, file, command, .. } = self;
        let title = file.file.path.file_name().unwrap_or_default().to_string_lossy();
        let table = report.table();
        let diagram = file.diagram();
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (title) " · arng" }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    h1 { (title) }
                    @for line in &table.summary { p { (line) } }
                    @for note in &report.notes { p.note { "Note: " (note) "." } }
                    @if !diagram.boxes.is_empty() { h2 { "Model" } .wide { (diagram::draw(&diagram)) } }
                    @if !table.rows.is_empty() {
                        h2 { "Estimates" }
                        .wide { table {
                            tr { @for cell in &table.header { th { (cell) } } }
                            @for (row, measure) in table.rows.iter().zip(&report.measures) {
                                tr.required[measure.required] { @for cell in row { td { (cell) } } }
                            }
                        } }
                    }
                    (self.inspected_measures())
                    (self.other_intervals())
                    h2 { "To reproduce" }
                    pre { (command) }
                    @if report.stop == Stop::Interrupted {
                        p.note { "This run was interrupted. The command goes on past that point." }
                    }
                    @if file.file.text.len() <= MAX_QUOTED_BYTES {
                        details { summary { "The model file" } pre { (file.file.text) } }
                    }
                    p { "Made by arng " (env!("CARGO_PKG_VERSION")) "." }
                }
            }
        };
        page.into_string()
    }

    /// Renders the interval, the time series and the histogram of each inspected measure.
    fn inspected_measures(&self) -> Markup {
        let Self { report, inspected, inspection, .. } = self;
        html! {
            @if !inspected.is_empty() {
                h2 { "Intervals, warm-up and histograms" }
                p {
                    "Intervals are of all replications together. The other charts are of the first alone, for up to 20 million events. "
                    @if report.steady_state { "The shaded stretch is the engines' mean warm-up, which is discarded." }
                    @else { "A finite run discards no warm-up." }
                }
            }
            @for (at, details) in inspected.iter().zip(&inspection.measures) {
                @let measure = &report.measures[*at];
                h3 { (measure.name) }
                .charts {
                    (figure("The interval as the run went on", charts::interval_history(&measure.history)))
                    (figure("Means over short stretches", charts::time_series(&inspection.times, details, measure.mean)))
                    @if measure.name.ends_with(".response") || measure.name.ends_with(".wait") {
                        (figure("Histogram, in percent of jobs", charts::histogram(&details.observations)))
                    }
                }
            }
        }
    }

    /// Renders the interval of each measure that was not inspected, unless it has no width.
    fn other_intervals(&self) -> Markup {
        let varies = |measure: &MeasureReport| measure.half_width.is_some_and(|half| half > 0.0);
        let others = self
            .report
            .measures
            .iter()
            .enumerate()
            .filter(|(at, m)| !self.inspected.contains(at) && varies(m));
        let charted = others.filter_map(|(_, measure)| {
            Some((&measure.name, charts::interval_history(&measure.history)?))
        });
        let charted: Vec<_> = charted.take(MAX_CHARTED).collect();
        html! {
            @if !charted.is_empty() {
                h2 { "The other intervals as the run went on" }
                @if charted.len() == MAX_CHARTED { p { "Only the first " (MAX_CHARTED) " are drawn." } }
                .charts { @for (name, chart) in charted { (figure(name, Some(chart))) } }
            }
        }
    }
}

//! A report as one page of HTML, which has no scripts and loads nothing.

use arng::{Inspection, MeasureReport, Report, Stop};
use arng_model_file::ModelFile;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{charts, diagram};

/// The most measures that get a close look, and the most others that get a chart.
const MOST_WATCHED: usize = 12;
const MOST_CHARTED: usize = 60;

/// The most bytes of a model file that are quoted.
const MOST_QUOTED: usize = 100_000;

pub struct Page<'a> {
    pub report: &'a Report,
    pub file: &'a ModelFile<'a>,
    /// The measures of the inspection.
    pub watched: Vec<usize>,
    pub inspection: Inspection,
    pub command: String,
}

fn figure(caption: &str, chart: Option<String>) -> Markup {
    html! { @if let Some(svg) = chart { figure { figcaption { (caption) } (PreEscaped(svg)) } } }
}

impl Page<'_> {
    /// The tallies that deserve a close look: the system's response, and then the required ones.
    pub fn watched(report: &Report) -> Vec<usize> {
        let rank =
            |MeasureReport { name, required, .. }: &MeasureReport| match name.rsplit('.').next() {
                _ if name == "system.response" => Some(0),
                Some("response" | "wait" | "loss" | "blocked") if *required => Some(1),
                Some("response") => Some(2),
                _ => None,
            };
        let ranked = report.measures.iter().enumerate().filter_map(|(at, m)| Some((rank(m)?, at)));
        let mut ranked: Vec<(u8, usize)> = ranked.collect();
        ranked.sort_unstable();
        let mut watched: Vec<usize> =
            ranked.into_iter().take(MOST_WATCHED).map(|(_, at)| at).collect();
        watched.sort_unstable();
        watched
    }

    pub fn render(&self) -> String {
        let Self { report, file, command, .. } = self;
        let title = file.file.path.file_name().unwrap_or_default().to_string_lossy();
        let (table, sketch) = (report.table(), file.sketch());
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
                    @if !sketch.boxes.is_empty() { h2 { "Model" } .wide { (diagram::draw(&sketch)) } }
                    @if !table.rows.is_empty() {
                        h2 { "Estimates" }
                        .wide { table {
                            tr { @for cell in &table.header { th { (cell) } } }
                            @for (row, measure) in table.rows.iter().zip(&report.measures) {
                                tr.required[measure.required] { @for cell in row { td { (cell) } } }
                            }
                        } }
                    }
                    (self.close_looks())
                    (self.other_intervals())
                    h2 { "To reproduce" }
                    pre { (command) }
                    @if report.stop == Stop::Interrupted {
                        p.note { "This run was interrupted. The command goes on past that point." }
                    }
                    @if file.file.text.len() <= MOST_QUOTED {
                        details { summary { "The model file" } pre { (file.file.text) } }
                    }
                    p { "Made by arng " (env!("CARGO_PKG_VERSION")) "." }
                }
            }
        };
        page.into_string()
    }

    fn close_looks(&self) -> Markup {
        let Self { report, watched, inspection, .. } = self;
        html! {
            @if !watched.is_empty() {
                h2 { "Intervals, warm-up and histograms" }
                p {
                    "Intervals are of all replications together. The other charts are of the first alone, for up to 20 million events. "
                    @if report.steady_state { "The shaded stretch is the engines' mean warm-up, which is discarded." }
                    @else { "A finite run discards no warm-up." }
                }
            }
            @for (at, seen) in watched.iter().zip(&inspection.measures) {
                @let measure = &report.measures[*at];
                h3 { (measure.name) }
                .charts {
                    (figure("The interval as the run went on", charts::narrowing(&measure.history)))
                    (figure("Means over short stretches", charts::course(&inspection.times, seen, measure.mean)))
                    @if measure.name.ends_with(".response") || measure.name.ends_with(".wait") {
                        (figure("Histogram, in percent of jobs", charts::histogram(&seen.observations)))
                    }
                }
            }
        }
    }

    fn other_intervals(&self) -> Markup {
        let varies = |measure: &MeasureReport| measure.half_width.is_some_and(|half| half > 0.0);
        let others = self
            .report
            .measures
            .iter()
            .enumerate()
            .filter(|(at, m)| !self.watched.contains(at) && varies(m));
        let charted = others
            .filter_map(|(_, measure)| Some((&measure.name, charts::narrowing(&measure.history)?)));
        let charted: Vec<_> = charted.take(MOST_CHARTED).collect();
        html! {
            @if !charted.is_empty() {
                h2 { "The other intervals as the run went on" }
                @if charted.len() == MOST_CHARTED { p { "Only the first " (MOST_CHARTED) " are drawn." } }
                .charts { @for (name, chart) in charted { (figure(name, Some(chart))) } }
            }
        }
    }
}

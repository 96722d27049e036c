//! Renders results as one HTML page, which has no scripts and loads nothing. This module has the parts that the pages
//! of a [`run`], a [`sweep`] and a [`compare`] share.

mod charts;
pub mod compare;
mod diagram;
pub mod run;
pub mod sweep;

use std::path::Path;

use arng::report::Table;
use arng::{MeasureReport, Report};
use arng_model_file::{ModelFile, TextFile};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use charts::{Curve, Estimate, XAxis};

/// The size of the largest model file that a page includes.
const MAX_QUOTED_BYTES: usize = 100_000;

/// One section draws at most this many measures.
const MAX_CHARTED: usize = 24;

/// Two curves that are correlated this closely have the same shape, so only the first is drawn.
const SAME_SHAPE: f64 = 0.995;

/// The parts of a page, in their order.
struct Page<'a> {
    title: String,
    /// Its sentences head the page.
    table: &'a Table,
    body: Markup,
    command: &'a str,
    is_interrupted: bool,
    files: Vec<&'a TextFile>,
}

impl Page<'_> {
    fn render(self) -> String {
        let Self { title, table, body, command, is_interrupted, files } = self;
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
                    @for verdict in &table.verdicts { p.verdict { (verdict) } }
                    @for line in &table.summary { p { (line) } }
                    @for note in &table.notes { p.note { "Note: " (note) "." } }
                    (body)
                    h2 { "To reproduce" }
                    pre { (command) }
                    @if is_interrupted {
                        p.note { "This run was interrupted. The command goes on past that point." }
                    }
                    @for file in files.iter().filter(|file| file.text.len() <= MAX_QUOTED_BYTES) {
                        details { summary { "The model file " (file_name(&file.path)) } pre { (file.text) } }
                    }
                    p { "Made by arng " (env!("CARGO_PKG_VERSION")) "." }
                }
            }
        };
        page.into_string()
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

fn figure(caption: &str, chart: Option<String>) -> Markup {
    html! { @if let Some(svg) = chart { figure { figcaption { (caption) } (PreEscaped(svg)) } } }
}

fn model_diagram(heading: &str, file: &ModelFile<'_>) -> Markup {
    let diagram = file.diagram();
    html! { @if !diagram.boxes.is_empty() { h2 { (heading) } .wide { (diagram::draw(&diagram)) } } }
}

/// Renders the `table` of `report`'s measures.
fn estimates(heading: &str, table: &Table, report: &Report) -> Markup {
    html! {
        @if !table.rows.is_empty() {
            h2 { (heading) }
            .wide { table {
                tr { @for cell in &table.header { th { (cell) } } }
                @for (row, measure) in table.rows.iter().zip(&report.measures) {
                    tr.required[measure.required] { @for cell in row { td { (cell) } } }
                }
            } }
        }
    }
}

fn estimate_at(x: f64, measure: &MeasureReport) -> Option<Estimate> {
    Some(Estimate { x, mean: measure.mean?, interval: measure.low.zip(measure.high) })
}

/// Renders the measures of `report` against its periods, if it has any.
fn by_period(report: &Report, table: &Table) -> Markup {
    let Some((header, rows)) = &table.periods else { return html! {} };
    // Each period is drawn as a level step.
    let curve = |at: usize| -> Curve {
        let ends = report
            .periods
            .iter()
            .flat_map(|it| [it.start, it.end].map(|x| estimate_at(x, &it.measures[at])));
        ends.collect()
    };
    let mut shapes = Shapes::default();
    let charts = in_order_of_interest(report).filter_map(|at| {
        let curves = [curve(at)];
        shapes
            .is_new(&curves)
            .then(|| (at, charts::curves(&curves, &XAxis::Numbers, "simulated time", false)))
    });
    html! {
        h2 { "By period" }
        p { "A job counts in the period of its arrival. The bands are the intervals. A measure that is constant, or has the shape of another, is not drawn." }
        .charts { @for (at, chart) in charts.take(MAX_CHARTED) { (figure(&report.measures[at].name, chart)) } }
        details {
            summary { "The main measures as a table" }
            .wide { table {
                tr { @for cell in header { th { (cell) } } }
                @for row in rows { tr { @for cell in row { td { (cell) } } } }
            } }
        }
    }
}

/// Returns the indices of `report`'s measures: the required ones, the other main ones, and then the rest.
fn in_order_of_interest(report: &Report) -> impl Iterator<Item = usize> {
    let main = report.main_measures();
    let mut indices: Vec<usize> = (0..report.measures.len()).collect();
    indices.sort_by_key(|at| (!report.measures[*at].required, !main.contains(at)));
    indices.into_iter()
}

/// The shapes of the charts so far, by which one that would repeat another is left out.
#[derive(Default)]
struct Shapes(Vec<Vec<f64>>);

impl Shapes {
    /// Returns whether `curves` vary, and differ from all earlier ones by more than a scale and a shift.
    fn is_new(&mut self, curves: &[Curve]) -> bool {
        let means: Vec<f64> = curves.iter().flatten().flatten().map(|point| point.mean).collect();
        let centre = means.iter().sum::<f64>() / means.len() as f64;
        let length = means.iter().map(|mean| (mean - centre).powi(2)).sum::<f64>().sqrt();
        if means.is_empty() || length <= 1e-9 * centre.abs() {
            return false;
        }
        let shape: Vec<f64> = means.iter().map(|mean| (mean - centre) / length).collect();
        let is_alike = |other: &Vec<f64>| {
            other.len() == shape.len()
                && other.iter().zip(&shape).map(|(a, b)| a * b).sum::<f64>() > SAME_SHAPE
        };
        let is_new = !self.0.iter().any(is_alike);
        if is_new {
            self.0.push(shape);
        }
        is_new
    }
}

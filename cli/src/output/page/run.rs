//! The page of `arng run`.

use arng::{Inspection, Interval, MeasureReport, Report, Stop};
use arng_model_file::ModelFile;
use maud::{Markup, html};

use super::charts::{self, Curve, Estimate};
use super::{MAX_CHARTED, Page, Shapes, by_period, estimates, figure, file_name, model_diagram};

/// The maximum number of measures that get a full set of charts.
const MAX_INSPECTED: usize = 12;

/// Returns the names of the measures that get a full set of charts, in the report's order. They are among the
/// model's `own`. Those that are required, or have a required quantile or share, come before other response times.
/// A measure that equals an earlier one is left out, as the system's response does a lone station's.
pub fn measures_to_inspect<'r>(report: &'r Report, own: &[&str]) -> Vec<&'r str> {
    let owners: Vec<&str> = (report.measures.iter().filter(|measure| measure.required))
        .flat_map(|it| {
            it.name.match_indices('.').map(|(at, _)| &it.name[..at]).chain([it.name.as_str()])
        })
        .collect();
    let priority = |MeasureReport { name, .. }: &MeasureReport| match name.rsplit('.').next() {
        Some("response" | "wait" | "loss" | "blocked") if owners.contains(&name.as_str()) => {
            Some(1)
        }
        _ if name == "system.response" => Some(0),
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
    let mut chosen: Vec<&MeasureReport> = Vec::new();
    for measure in inspected.into_iter().map(|at| &report.measures[at]) {
        let is_equal = |other: &&MeasureReport| {
            other.mean == measure.mean && other.observations == measure.observations
        };
        if own.contains(&measure.name.as_str()) && !chosen.iter().any(is_equal) {
            chosen.push(measure);
        }
    }
    chosen.into_iter().map(|measure| measure.name.as_str()).collect()
}

/// `inspection` is of the `inspected` measures, and `command` reproduces the report.
pub fn render(
    report: &Report,
    file: &ModelFile<'_>,
    inspected: &[&str],
    inspection: &Inspection,
    command: &str,
) -> String {
    let table = report.table();
    let mut shapes = Shapes::default();
    let body = html! {
        (model_diagram("Model", file))
        (estimates("Estimates", &table, report))
        (by_period(report, &table))
        (inspected_measures(report, inspected, inspection, &mut shapes))
        (other_intervals(report, &mut shapes))
    };
    let is_interrupted = report.stop == Stop::Interrupted;
    Page {
        title: file_name(&file.file.path),
        table: &table,
        body,
        command,
        is_interrupted,
        files: vec![file.file],
    }
    .render()
}

/// Draws how `measure`'s interval changed, unless an earlier chart has that shape.
pub(super) fn history_chart(measure: &MeasureReport, shapes: &mut Shapes) -> Option<String> {
    let point = |at: &Interval| {
        at.half_width.map(|_| Estimate { x: at.events as f64, mean: at.mean, interval: None })
    };
    let curve: Curve = measure.history.iter().map(point).collect();
    shapes.is_new(&[curve]).then(|| charts::interval_history(&measure.history))?
}

/// Renders the interval, the time series and the distribution of each inspected measure.
fn inspected_measures(
    report: &Report,
    inspected: &[&str],
    inspection: &Inspection,
    shapes: &mut Shapes,
) -> Markup {
    let measures = inspected.iter().filter_map(|name| report.measure(name));
    html! {
        @if !inspected.is_empty() {
            h2 { "Intervals, warm-up and distributions" }
            p {
                "Intervals are of all replications together. The other charts are of the first alone, for up to 20 million events. "
                @if report.steady_state { "The shaded stretch is the engines' mean warm-up, which is discarded." }
                @else { "A finite run discards no warm-up." }
            }
        }
        @for (measure, details) in measures.zip(&inspection.measures) {
            h3 { (measure.name) }
            .charts {
                (figure("The interval as the run went on", history_chart(measure, shapes)))
                // Periods show the same, and for all replications.
                @if report.periods.is_empty() {
                    (figure("Means over short stretches", charts::time_series(&inspection.times, details, measure.mean)))
                }
                (figure("Histogram, in percent of jobs", charts::histogram(&details.bins)))
                (figure("The tail: the share of jobs above each value", charts::tail(&details.bins)))
            }
        }
    }
}

/// Renders the intervals whose course differs from that of all before.
fn other_intervals(report: &Report, shapes: &mut Shapes) -> Markup {
    let measures = super::in_order_of_interest(report).map(|at| &report.measures[at]);
    let charted =
        measures.filter_map(|measure| Some((&measure.name, history_chart(measure, shapes)?)));
    let charted: Vec<_> = charted.take(MAX_CHARTED).collect();
    html! {
        @if !charted.is_empty() {
            h2 { "Other intervals as the run went on" }
            p {
                "A measure that moved in step with another is not drawn."
                @if charted.len() == MAX_CHARTED { " Nor are any after the first " (MAX_CHARTED) "." }
            }
            .charts { @for (name, chart) in charted { (figure(name, Some(chart))) } }
        }
    }
}

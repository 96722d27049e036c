//! The page of `arng sweep`.

use arng::{Report, Stop};
use arng_model_file::{Axis, TextFile};
use maud::{Markup, html};

use super::charts::{self, Curve, XAxis};
use super::{MAX_CHARTED, Page, Shapes, estimate_at, figure, file_name, in_order_of_interest};
use crate::load::list;
use crate::output::SweepReport;

/// The page lists at most this many points.
const MAX_ROWS: usize = 2000;

pub fn render(sweep: &SweepReport<'_>, file: &TextFile, command: &str) -> String {
    let table = sweep.table();
    let body = html! {
        @if let Some(first) = sweep.reports().next() { (curves(sweep, first)) }
        h2 { "Points" }
        @if table.rows.len() > MAX_ROWS { p { "Only the first " (MAX_ROWS) " are listed." } }
        .wide { table {
            tr { @for cell in &table.header { th { (cell) } } }
            @for (row, point) in table.rows.iter().zip(&sweep.points).take(MAX_ROWS) {
                tr {
                    @for cell in row { td { (cell) } }
                    @if let Some(remark) = point.remark() {
                        td.remark colspan=(table.header.len() + 1 - row.len()) { (remark) }
                    }
                }
            }
        } }
    };
    let is_interrupted = sweep.points.iter().any(|it| {
        it.result.is_none() || it.report().is_some_and(|it| it.stop == Stop::Interrupted)
    });
    let title = format!("A sweep of {}", file_name(&file.path));
    Page { title, table: &table, body, command, is_interrupted, files: vec![file] }.render()
}

fn numbers(axis: &Axis) -> Option<Vec<f64>> {
    axis.values
        .iter()
        .map(|value| value.parse().ok().filter(|number: &f64| number.is_finite()))
        .collect()
}

/// Draws each measure against the axis with the most numbers, with a curve for each combination of the others.
fn curves(sweep: &SweepReport<'_>, first: &Report) -> Markup {
    let axes = sweep.axes;
    let rank = |at: &usize| {
        (axes[*at].values.len() > 1, numbers(&axes[*at]).is_some(), axes[*at].values.len())
    };
    let Some(along) = (0..axes.len()).rev().max_by_key(rank) else { return html! {} };
    let axis = &axes[along];
    let count = axis.values.len();
    let (places, x_axis) = match numbers(axis) {
        Some(numbers) => (numbers, XAxis::Numbers),
        None => ((0..count).map(|place| place as f64).collect(), XAxis::Names(&axis.values)),
    };
    // The points of one curve are this far apart, since the last axis changes fastest.
    let stride: usize = axes[along + 1..].iter().map(|axis| axis.values.len()).product();
    let all_starts: Vec<usize> =
        (0..sweep.points.len()).filter(|index| (index / stride).is_multiple_of(count)).collect();
    let starts: Vec<usize> = all_starts
        .iter()
        .copied()
        .step_by(all_starts.len().div_ceil(charts::COLOURS.len()))
        .collect();
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|a, b| places[*a].total_cmp(&places[*b]));

    let curve = |name: &str, start: usize| -> Curve {
        let point = |place: &usize| {
            estimate_at(
                places[*place],
                sweep.points[start + place * stride].report()?.measure(name)?,
            )
        };
        order.iter().map(point).collect()
    };
    let mut shapes = Shapes::default();
    let drawn = in_order_of_interest(first).map(|at| &first.measures[at]).filter_map(|measure| {
        let curves: Vec<Curve> = starts.iter().map(|start| curve(&measure.name, *start)).collect();
        let is_drawn = shapes.is_new(&curves) || measure.required;
        Some((
            &measure.name,
            is_drawn.then(|| charts::curves(&curves, &x_axis, &axis.path, true))??,
        ))
    });
    let drawn: Vec<_> = drawn.take(MAX_CHARTED).collect();
    let legend = |start: usize| {
        let mut others = sweep.points[start].settings.clone();
        others.remove(along);
        list(&others)
    };
    html! {
        @if !drawn.is_empty() {
            h2 { "Curves" }
            p {
                "The bands are the intervals. A measure that is constant, or has the shape of another, is not drawn."
                @if starts.len() < all_starts.len() { " Of " (all_starts.len()) " curves, " (starts.len()) " are drawn." }
            }
            @if starts.len() > 1 {
                ul.legend { @for (start, colour) in starts.iter().zip(charts::COLOURS) {
                    li { span style=(format!("background: rgb{:?}", (colour.0, colour.1, colour.2))) {} (legend(*start)) }
                } }
            }
            .charts { @for (name, chart) in drawn { (figure(name, Some(chart))) } }
        }
    }
}

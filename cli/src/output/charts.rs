//! Draws the report's charts as SVG.
//!
//! The charts contain none of the user's text, so the page can include them without escaping. Each
//! function returns `None` if its data cannot be drawn.

use std::ops::Range;

use arng::{Interval, MeasureInspection};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

const SIZE: (u32, u32) = (340, 210);
const PRIMARY: RGBColor = RGBColor(31, 95, 168);
const ACCENT: RGBColor = RGBColor(196, 84, 30);
const GRID: RGBColor = RGBColor(226, 230, 235);
const TEXT: RGBColor = RGBColor(80, 88, 98);

const BINS: usize = 40;

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Returns a short label for `value`, such as `2.5k`, with enough digits for an axis of length
/// `span`.
fn label(value: f64, span: f64) -> String {
    // An empty suffix selects scientific notation, and a space selects a plain number.
    let units = [(1e15, ""), (1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"), (1e-4, " ")];
    let text = |value: f64, span: f64| {
        let text = format!("{value:.*}", (2.0 - span.log10().floor()).clamp(1.0, 12.0) as usize);
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    };
    match units.into_iter().find(|(unit, _)| value.abs() >= *unit) {
        _ if value.abs() < 1e-9 * span => "0".into(),
        None | Some((_, "")) => format!("{value:.2e}"),
        Some((_, " ")) => text(value, span),
        Some((unit, suffix)) => text(value / unit, span / unit) + suffix,
    }
}

/// Returns a range that holds all the `values` with a margin, or `None` if there are no values or
/// they are too large to draw.
fn padded_range(values: impl Iterator<Item = f64>) -> Option<Range<f64>> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
    let margin =
        (0.05 * (high - low)).max(1e-6 * high.abs()).max(if high == 0.0 { 0.1 } else { 1e-200 });
    (low <= high && margin < 1e200).then_some(low - margin..high + margin)
}

/// Draws the axes for these ranges, lets `draw` add the data, and returns the SVG.
fn chart(
    (x, y): (Range<f64>, Range<f64>),
    x_title: &str,
    draw: impl FnOnce(&mut Chart<'_, '_>) -> Option<()>,
) -> Option<String> {
    let x_span = x.end - x.start;
    let y_span = y.end - y.start;
    if !(x_span.is_normal() && y_span.is_normal()) {
        return None;
    }
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
    let mut builder = ChartBuilder::on(&area);
    builder.margin(6).margin_right(16).x_label_area_size(36).y_label_area_size(46);
    let mut chart = builder.build_cartesian_2d(x, y).ok()?;
    let font = ("sans-serif", 14).into_font().color(&TEXT);
    (chart.configure_mesh().max_light_lines(0).bold_line_style(GRID).axis_style(GRID))
        .label_style(font.clone())
        .axis_desc_style(font)
        .x_desc(x_title)
        .x_labels(5)
        .y_labels(5)
        .x_label_formatter(&|x| label(*x, x_span))
        .y_label_formatter(&|y| label(*y, y_span))
        .draw()
        .ok()?;
    draw(&mut chart)?;
    area.present().ok()?;
    drop((chart, area));
    // HTML needs no namespace. Without it the page contains no URL, and so is plainly
    // self-contained.
    Some(svg.replace(" xmlns=\"http://www.w3.org/2000/svg\"", ""))
}

/// Draws an estimate and its confidence interval against the number of events.
pub fn interval_history(history: &[Interval]) -> Option<String> {
    let bounds = |at: &Interval| Some((at.events as f64, at.mean, at.half_width?));
    let points: Vec<(f64, f64, f64)> = history.iter().filter_map(bounds).collect();
    let [_, .., (end, _, _)] = points[..] else { return None };
    // The first intervals may be so wide that they would flatten the rest, so they do not set the
    // scale.
    let later = &points[points.partition_point(|(events, ..)| *events < end / 30.0)..];
    let y = padded_range(later.iter().flat_map(|(_, mean, half)| [mean - half, mean + half]))?;
    let within = |value: f64| value.clamp(y.start, y.end);
    let edge =
        |sign: f64| points.iter().map(move |(x, mean, half)| (*x, within(mean + sign * half)));
    chart((0.0..end, y.clone()), "events", |chart| {
        let band: Vec<(f64, f64)> = edge(1.0).chain(edge(-1.0).rev()).collect();
        chart.draw_series([Polygon::new(band, PRIMARY.mix(0.18))]).ok()?;
        let means = PathElement::new(edge(0.0).collect::<Vec<_>>(), PRIMARY.stroke_width(2));
        chart.draw_series([means]).ok()?;
        Some(())
    })
}

/// Draws a measure's mean in each short period of one replication, with a line at the overall
/// `mean`. The warm-up is shaded.
pub fn time_series(
    times: &[f64],
    inspection: &MeasureInspection,
    mean: Option<f64>,
) -> Option<String> {
    let points =
        times.iter().zip(&inspection.means).filter_map(|(time, mean)| Some((*time, (*mean)?)));
    let points: Vec<(f64, f64)> = points.collect();
    let [_, .., (end, _)] = points[..] else { return None };
    let y = padded_range(points.iter().map(|(_, mean)| *mean).chain(mean))?;
    chart((0.0..end, y.clone()), "simulated time", |chart| {
        let shade =
            |time: f64| Rectangle::new([(0.0, y.start), (time, y.end)], ACCENT.mix(0.25).filled());
        chart.draw_series(inspection.warm_up.map(shade)).ok()?;
        chart.draw_series([PathElement::new(points, PRIMARY)]).ok()?;
        let level = |mean: f64| PathElement::new([(0.0, mean), (end, mean)], TEXT);
        chart.draw_series(mean.map(level)).ok()?;
        Some(())
    })
}

/// Draws the percentage of `observations` in each bin. The highest 0.5% do not extend the axis.
pub fn histogram(observations: &[f64]) -> Option<String> {
    let mut sorted = observations.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let high = *sorted.get(sorted.len().checked_sub(1)? - sorted.len() / 200)?;
    let x = padded_range([sorted[0], high].into_iter())?;
    let low = sorted[0];
    let width = (x.end - low) / BINS as f64;
    let below = |bin: usize| sorted.partition_point(|value| *value < low + width * bin as f64);
    let percentage =
        |bin: usize| 100.0 * (below(bin + 1) - below(bin)) as f64 / sorted.len() as f64;
    let tallest = (0..BINS).map(percentage).fold(0.0, f64::max);
    chart((low..x.end, 0.0..1.05 * tallest), "value", |chart| {
        let bar = |bin: usize| {
            let left = low + width * bin as f64;
            Rectangle::new([(left, 0.0), (left + 0.88 * width, percentage(bin))], PRIMARY.filled())
        };
        chart.draw_series((0..BINS).map(bar)).ok()?;
        Some(())
    })
}

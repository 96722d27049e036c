//! Draws the report's charts as SVG.
//!
//! The SVG backend escapes all text, so the page can include the charts as they are. Each
//! function returns `None` if its data cannot be drawn.

use std::ops::Range;

use arng::experiment::Bin;
use arng::{Interval, MeasureInspection};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

const SIZE: (u32, u32) = (340, 210);
const PRIMARY: RGBColor = RGBColor(31, 95, 168);
const ACCENT: RGBColor = RGBColor(196, 84, 30);
const GRID: RGBColor = RGBColor(226, 230, 235);
const TEXT: RGBColor = RGBColor(80, 88, 98);

/// The colours of the curves of one chart. Readers who are colour-blind can tell them apart.
pub const COLOURS: [RGBColor; 6] = [
    PRIMARY,
    ACCENT,
    RGBColor(0, 148, 110),
    RGBColor(190, 100, 160),
    RGBColor(215, 160, 0),
    RGBColor(60, 60, 60),
];

const BINS: usize = 40;

/// Curves whose highest value is this multiple of their lowest get a logarithmic axis.
const MIN_RATIO_FOR_LOGARITHM: f64 = 100.0;

/// The points of a curve are marked if there are at most this many.
const MAX_MARKED: usize = 30;

/// A name under an axis is cut after this many characters.
const MAX_NAME: usize = 12;

#[derive(Clone, Copy)]
pub struct Estimate {
    pub x: f64,
    pub mean: f64,
    pub interval: Option<(f64, f64)>,
}

/// Estimates in the order of their `x`. A missing one breaks the curve.
pub type Curve = Vec<Option<Estimate>>;

pub enum XAxis<'a> {
    Numbers,
    /// The points 0, 1, 2 and so on have these names.
    Names(&'a [String]),
}

/// How the ticks of an axis are labelled.
#[derive(Clone, Copy)]
enum Ticks<'a> {
    Numbers,
    WholeNumbers,
    Names(&'a [String]),
    /// The axis holds logarithms to the base 10.
    Powers,
}

impl Ticks<'_> {
    /// Returns the most ticks that `range` may have. Where only whole numbers make sense, no others then get one.
    fn count(self, range: &Range<f64>) -> usize {
        let whole_numbers = (range.end.floor() - range.start.ceil()) as usize + 1;
        if matches!(self, Self::Numbers) { 5 } else { whole_numbers.min(8) }
    }

    fn label(self, value: f64, span: f64) -> String {
        let whole = value.round();
        match self {
            Self::Numbers => label(value, span),
            _ if (value - whole).abs() > 1e-6 => String::new(),
            Self::WholeNumbers => label(value, span),
            Self::Names(names) => {
                let name = names.get(whole as usize).map_or("", String::as_str);
                // Distributions often differ only at their ends.
                let cut = name.chars().count().saturating_sub(MAX_NAME);
                let rest: String = name.chars().skip(cut).filter(|c| !c.is_control()).collect();
                format!("{}{rest}", if cut > 0 { "…" } else { "" })
            }
            Self::Powers if (-3.0..=14.0).contains(&whole) => {
                label(10f64.powf(whole), 10f64.powf(whole))
            }
            Self::Powers => format!("1e{whole}"),
        }
    }
}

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
    ranges: (Range<f64>, Range<f64>),
    x_title: &str,
    draw: impl FnOnce(&mut Chart<'_, '_>) -> Option<()>,
) -> Option<String> {
    chart_with_ticks(ranges, [Ticks::Numbers; 2], x_title, draw)
}

fn chart_with_ticks(
    (x, y): (Range<f64>, Range<f64>),
    [x_ticks, y_ticks]: [Ticks<'_>; 2],
    x_title: &str,
    draw: impl FnOnce(&mut Chart<'_, '_>) -> Option<()>,
) -> Option<String> {
    let x_span = x.end - x.start;
    let y_span = y.end - y.start;
    if !(x_span.is_normal() && y_span.is_normal()) {
        return None;
    }
    let counts = [x_ticks.count(&x), y_ticks.count(&y)];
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
        .x_labels(counts[0])
        .y_labels(counts[1])
        .x_label_formatter(&|x| x_ticks.label(*x, x_span))
        .y_label_formatter(&|y| y_ticks.label(*y, y_span))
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

/// Draws curves with their intervals as bands. The points are marked if they are `separate` results.
pub fn curves(
    curves: &[Curve],
    x_axis: &XAxis<'_>,
    x_title: &str,
    separate: bool,
) -> Option<String> {
    let points = || curves.iter().flatten().flatten();
    let (lowest, highest) = points()
        .fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it.mean), high.max(it.mean)));
    let is_logarithmic = separate && lowest > 0.0 && highest >= MIN_RATIO_FOR_LOGARITHM * lowest;
    // An interval may reach down to 0, which has no logarithm.
    let scale = |value: f64| if is_logarithmic { value.max(lowest / 2.0).log10() } else { value };
    let ends = points().flat_map(|it| it.interval.map_or([it.mean; 2], |(low, high)| [low, high]));
    let y = padded_range(ends.map(scale))?;
    let x = padded_range(points().map(|it| it.x))?;
    points().find(|it| Some(it.x) != points().next().map(|first| first.x))?;
    let (x, x_ticks) = match x_axis {
        XAxis::Names(names) => (-0.5..names.len() as f64 - 0.5, Ticks::Names(names)),
        XAxis::Numbers if separate && points().all(|it| it.x.fract() == 0.0) => {
            (x, Ticks::WholeNumbers)
        }
        XAxis::Numbers => (x, Ticks::Numbers),
    };
    let y_ticks = if is_logarithmic { Ticks::Powers } else { Ticks::Numbers };
    chart_with_ticks((x, y), [x_ticks, y_ticks], x_title, |chart| {
        for (curve, colour) in curves.iter().zip(COLOURS) {
            for stretch in curve.split(|point| point.is_none_or(|it| it.interval.is_none())) {
                let ends = || stretch.iter().flatten().filter_map(|it| Some((it.x, it.interval?)));
                let upper = ends().map(|(x, (_, high))| (x, scale(high)));
                let band: Vec<_> =
                    upper.chain(ends().rev().map(|(x, (low, _))| (x, scale(low)))).collect();
                chart.draw_series([Polygon::new(band, colour.mix(0.22))]).ok()?;
            }
            for stretch in curve.split(Option::is_none) {
                let means: Vec<_> =
                    stretch.iter().flatten().map(|it| (it.x, scale(it.mean))).collect();
                if (separate && curve.len() <= MAX_MARKED) || means.len() == 1 {
                    chart
                        .draw_series(means.iter().map(|at| Circle::new(*at, 2, colour.filled())))
                        .ok()?;
                }
                chart.draw_series([PathElement::new(means, colour)]).ok()?;
            }
        }
        Some(())
    })
}

/// Draws the share of the values in `bins` that exceed each value, on a logarithmic axis.
pub fn tail(bins: &[Bin]) -> Option<String> {
    let count = bins.last()?.cumulative as f64;
    // The share steps down across each bin. Beyond the last value it is 0, which has no logarithm.
    let steps = bins
        .iter()
        .flat_map(|bin| [(bin.min, bin.cumulative - bin.count), (bin.max, bin.cumulative)]);
    let mut points: Vec<(f64, f64)> =
        steps.map(|(x, below)| (x, (1.0 - below as f64 / count).log10())).collect();
    points.pop();
    let (first, (last, lowest)) = (points.first()?.0, *points.last()?);
    // Points that would share a pixel are left out.
    points.dedup_by(|next, kept| {
        next.0 - kept.0 < (last - first) / 600.0 && kept.1 - next.1 < -lowest / 400.0
    });
    let ranges = (first..last + 0.02 * (last - first), lowest.floor().min(-1.0)..0.0);
    chart_with_ticks(ranges, [Ticks::Numbers, Ticks::Powers], "value", |chart| {
        chart.draw_series([PathElement::new(points, PRIMARY.stroke_width(2))]).ok().map(drop)
    })
}

/// Draws the percentage of the values in `bins` that are in each of some equal ranges. The highest 0.5% do not
/// extend the axis.
pub fn histogram(bins: &[Bin]) -> Option<String> {
    let count = bins.last()?.cumulative;
    let low = bins[0].min;
    let high = bins[bins.partition_point(|bin| bin.cumulative < count - count / 200)].max;
    let x = padded_range([low, high].into_iter())?;
    let width = (x.end - low) / BINS as f64;
    let below = |edge: usize| {
        let value = low + width * edge as f64;
        let Some(bin) = bins.get(bins.partition_point(|bin| bin.max < value)) else {
            return count as f64;
        };
        let above = if value <= bin.min { 1.0 } else { (bin.max - value) / (bin.max - bin.min) };
        bin.cumulative as f64 - above * bin.count as f64
    };
    let percentage = |bin: usize| 100.0 * (below(bin + 1) - below(bin)) / count as f64;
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

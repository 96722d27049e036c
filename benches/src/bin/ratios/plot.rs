//! Draws the ratio of each comparison, with its spread, on a logarithmic axis.

use std::error::Error;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::outcome::{Outcome, Ratio};

const MIN_RATIO: f64 = 0.25;
const MAX_RATIO: f64 = 16.0;

/// Okabe and Ito's blue and vermilion, which stay distinct for colour-blind readers.
const FASTER: RGBColor = RGBColor(0, 114, 178);
const SLOWER: RGBColor = RGBColor(213, 94, 0);

const CAPTION: &str = "times as fast as the other side: median and spread, in orange where below 1";

/// A ceiling is a bound and not a speed of arng's, so it is left out. So are the ratios beyond the
/// axis, since making room for a ratio of 1,000 would crowd all the others together.
fn is_plotted(outcome: &Outcome) -> bool {
    outcome.group != "ceiling" && outcome.ratio.median <= MAX_RATIO
}

/// Writes the plot to `path` as SVG.
pub fn draw(path: &str, outcomes: &[Outcome]) -> Result<(), Box<dyn Error>> {
    // Rows are numbered upwards, so reversing them puts the first outcome at the top.
    let rows: Vec<&Outcome> = outcomes.iter().rev().filter(|outcome| is_plotted(outcome)).collect();
    let page = SVGBackend::new(path, (1000, 70 + 16 * rows.len() as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    let ticks = vec![0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0];
    let axis = (MIN_RATIO..MAX_RATIO).log_scale().with_key_points(ticks);
    let mut chart = ChartBuilder::on(&page)
        .margin(12)
        .margin_left(470)
        .x_label_area_size(40)
        .build_cartesian_2d(axis, -1.0..rows.len() as f64)?;
    chart
        .configure_mesh()
        .disable_y_mesh()
        .light_line_style(TRANSPARENT)
        .x_desc(CAPTION)
        .x_label_formatter(&|ratio| ratio.to_string())
        .label_style(("sans-serif", 15))
        .draw()?;

    let label_style = TextStyle::from(("sans-serif", 15)).pos(Pos::new(HPos::Right, VPos::Center));
    for (row, outcome) in rows.into_iter().enumerate() {
        let y = row as f64;
        let label = format!("{}, against {}", outcome.job, outcome.peer);
        let (left, middle) = chart.backend_coord(&(MIN_RATIO, y));
        page.draw_text(&label, &label_style, (left - 8, middle))?;

        let Ratio { low, median, high } = outcome.ratio;
        let colour = if median < 1.0 { SLOWER } else { FASTER };
        let area = chart.plotting_area();
        area.draw(&PathElement::new([(low, y), (high, y)], colour.stroke_width(2)))?;
        area.draw(&Circle::new((median, y), 4, colour.filled()))?;
    }
    Ok(page.present()?)
}

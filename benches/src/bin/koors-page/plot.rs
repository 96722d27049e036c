//! Draws acceleration factors against block size.

use std::error::Error;

use plotters::prelude::*;

use crate::{BLOCK_SIZES, Factors, Series};

/// Okabe and Ito's colours, which stay distinct for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 0, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 114, 178),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// One column of panels.
struct Column {
    title: &'static str,
    factor: fn(&Factors) -> f64,
}

const COLUMNS: [Column; 2] = [
    Column { title: "against one scalar sample at a time", factor: |factors| factors.scalar },
    Column { title: "against inline blocks", factor: |factors| factors.inline },
];

/// Draws a row of panels for each number of workers, and a column for each baseline. `rows[0]`
/// holds the series of one worker, `rows[1]` those of two, and so on.
pub fn draw(path: &str, rows: &[Vec<Series>]) -> Result<(), Box<dyn Error>> {
    let page = SVGBackend::new(path, (1000, 340 * rows.len() as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    for (index, panel) in page.split_evenly((rows.len(), COLUMNS.len())).iter().enumerate() {
        let row = index / COLUMNS.len();
        let column = &COLUMNS[index % COLUMNS.len()];
        // All the panels of a column have the same scale, so that they can be compared.
        let factors = rows.iter().flatten().flat_map(|series| &series.factors);
        let top = factors.map(column.factor).fold(1.0, f64::max) * 1.05;
        let workers = format!("{} worker{}", row + 1, if row == 0 { "" } else { "s" });
        let mut chart = ChartBuilder::on(panel)
            .caption(format!("{workers}, {}", column.title), ("sans-serif", 18))
            .margin(12)
            .margin_right(30)
            .x_label_area_size(40)
            .y_label_area_size(48)
            .build_cartesian_2d(0..BLOCK_SIZES.len() - 1, 0.0..top)?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .x_label_formatter(&|index| BLOCK_SIZES[*index].to_string())
            .x_desc("samples in a block")
            .y_desc("acceleration factor")
            .label_style(("sans-serif", 14))
            .draw()?;
        for (series, colour) in rows[row].iter().zip(COLOURS) {
            let points = series.factors.iter().map(column.factor).enumerate();
            let style = colour.stroke_width(2);
            chart
                .draw_series(LineSeries::new(points, style))?
                .label(series.name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 16, y)], style));
        }
        // The colours mean the same in every panel, so only the top right one has a legend.
        if index == 1 {
            let mut legend = chart.configure_series_labels();
            legend
                .position(SeriesLabelPosition::LowerMiddle)
                .background_style(WHITE.mix(0.85))
                .draw()?;
        }
    }
    Ok(page.present()?)
}

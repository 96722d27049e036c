//! Draws a model's diagram as SVG. Each box's column is its distance in arrows from a source.

use std::collections::VecDeque;

use arng_model_file::{Arrow, Diagram, DiagramBox};
use maud::{Markup, html};

// A larger diagram would be unreadable, and is not drawn.
const MAX_BOXES: usize = 60;
const MAX_ARROWS: usize = 240;

// These sizes are in pixels.
const BOX_WIDTH: f64 = 250.0;
const LINE_HEIGHT: f64 = 16.0;
const COLUMN_GAP: f64 = 84.0;
const ROW_GAP: f64 = 46.0;

/// The maximum number of characters that fit on one line of a box.
const MAX_LINE_CHARS: usize = 41;

/// Returns each box's column, found by a breadth-first search from the sources.
fn columns(Diagram { boxes, arrows }: &Diagram) -> Vec<usize> {
    let mut columns: Vec<_> = boxes.iter().map(|shape| shape.is_source.then_some(0)).collect();
    let mut queue: VecDeque<usize> = (0..boxes.len()).filter(|at| boxes[*at].is_source).collect();
    // When the queue is empty, the search restarts at the first box that it has not reached. That
    // is how a closed network, which has no source, begins.
    while let Some(from) = queue.pop_front().or_else(|| columns.iter().position(Option::is_none)) {
        let column = *columns[from].get_or_insert(0);
        for to in arrows.iter().filter(|arrow| arrow.from == from).filter_map(|arrow| arrow.to) {
            if columns[to].is_none() {
                columns[to] = Some(column + 1);
                queue.push_back(to);
            }
        }
    }
    columns.into_iter().flatten().collect()
}

/// Returns `text`, shortened with an ellipsis if it has more than `max_chars` characters.
fn clipped(text: &str, max_chars: usize) -> String {
    match text.chars().nth(max_chars) {
        Some(_) => text.chars().take(max_chars - 1).chain(['…']).collect(),
        None => text.into(),
    }
}

pub fn draw(diagram: &Diagram) -> Markup {
    let Diagram { boxes, arrows } = diagram;
    if boxes.len() > MAX_BOXES || arrows.len() > MAX_ARROWS {
        return html! { p { "With " (boxes.len()) " components, the model is too large to draw." } };
    }
    let height = LINE_HEIGHT
        * boxes.iter().map(|shape| shape.details.len()).max().unwrap_or(0) as f64
        + 34.0;
    let columns = columns(diagram);
    let count = |among: &[usize], column: usize| {
        among.iter().filter(|other| **other == column).count() as f64
    };
    let rows = columns.iter().map(|column| count(&columns, *column)).fold(0.0, f64::max);
    // The top left corner of a box. Each column is centred vertically.
    let corner = |at: usize| {
        let row = count(&columns[..at], columns[at]) + (rows - count(&columns, columns[at])) / 2.0;
        (12.0 + columns[at] as f64 * (BOX_WIDTH + COLUMN_GAP), 12.0 + row * (height + ROW_GAP))
    };

    // The four control points of an arrow's cubic Bézier curve.
    let curve = |from: usize, to: Option<usize>| {
        let (x, y) = corner(from);
        let (to_x, to_y) = corner(to.unwrap_or(from));
        let right = x + BOX_WIDTH;
        let middle = y + height / 2.0;
        let bottom = y + height;
        match to {
            // An arrow that leaves the model curves away to the right.
            None => [0.0, 0.3, 0.6, 1.0]
                .map(|part| (right + 44.0 * part, bottom - 12.0 + 22.0 * part * part)),
            // An arrow to a later column joins the facing sides of the boxes.
            Some(_) if to_x > x => {
                let half = right.midpoint(to_x);
                let end = to_y + height / 2.0;
                [(right, middle), (half, middle), (half, end), (to_x, end)]
            }
            // An arrow within a column is vertical. The two directions are drawn apart.
            Some(_) if to_x == x && to_y != y => {
                let (start, end, across) =
                    if to_y > y { (bottom, to_y, 0.3) } else { (y, to_y + height, 0.7) };
                [start, start, end, end].map(|y| (x + across * BOX_WIDTH, y))
            }
            // An arrow to an earlier column, or to its own box, hangs below the boxes.
            Some(_) => {
                let start = (x + 0.4 * BOX_WIDTH, bottom);
                let end = (to_x + 0.6 * BOX_WIDTH, to_y + height);
                let low = start.1.max(end.1) + 40.0;
                [start, (start.0, low), (end.0, low), end]
            }
        }
    };
    let last = columns.iter().copied().max().unwrap_or(0) as f64;
    let size =
        (last * (BOX_WIDTH + COLUMN_GAP) + BOX_WIDTH + 76.0, rows * (height + ROW_GAP) + 12.0);
    html! {
        svg.diagram role="img" aria-label="A diagram of the model" width=(size.0) height=(size.1)
            viewBox={ "0 0 " (size.0) " " (size.1) } {
            marker #tip viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto" {
                polygon points="0,0 8,4 0,8" {}
            }
            @for Arrow { from, to, .. } in arrows {
                @let [a, b, c, d] = curve(*from, *to).map(|(x, y)| format!("{x:.1} {y:.1}"));
                path d={ "M" (a) " C" (b) " " (c) " " (d) } marker-end="url(#tip)" {}
            }
            @for (at, DiagramBox { name, details, is_source }) in boxes.iter().enumerate() {
                @let (x, y) = corner(at);
                rect.origin[*is_source] x=(x) y=(y) width=(BOX_WIDTH) height=(height) rx="7" {}
                text.name x=(x + 10.0) y=(y + 20.0) { (clipped(name, 28)) }
                @for (line, detail) in details.iter().enumerate() {
                    text x=(x + 10.0) y=(y + 38.0 + LINE_HEIGHT * line as f64) { (clipped(detail, MAX_LINE_CHARS)) }
                }
            }
            @for Arrow { from, to, label } in arrows {
                // The label is two thirds along the curve, where crossing arrows have parted again.
                // The weights are the cubic Bernstein polynomials at 2/3, times 27.
                @let points = curve(*from, *to).into_iter().zip([1.0, 6.0, 12.0, 8.0]);
                @let (x, y) = points.fold((0.0, 0.0), |(x, y), (at, w)| (x + at.0 * w / 27.0, y + at.1 * w / 27.0));
                text.label x=(x.round()) y=(y.round() - 3.0) { (clipped(label, 24)) }
            }
        }
    }
}

//! Draws a model: its boxes in columns by their distance from where jobs come from.

use std::collections::VecDeque;

use arng_model_file::{Shape, Sketch};
use maud::{Markup, html};

/// A larger model would make a picture that nobody can read.
const MOST_BOXES: usize = 60;
const MOST_ARROWS: usize = 240;

const WIDTH: f64 = 250.0;
const LINE: f64 = 16.0;
const GAP: (f64, f64) = (84.0, 46.0);

/// The most characters of a line that fit a box.
const CHARACTERS: usize = 41;

/// Each box's column.
fn columns(Sketch { boxes, arrows }: &Sketch) -> Vec<usize> {
    let mut columns: Vec<_> = boxes.iter().map(|shape| shape.is_origin.then_some(0)).collect();
    let mut queue: VecDeque<usize> = (0..boxes.len()).filter(|at| boxes[*at].is_origin).collect();
    // A closed network starts at its first station.
    while let Some(from) = queue.pop_front().or_else(|| columns.iter().position(Option::is_none)) {
        let column = *columns[from].get_or_insert(0);
        for to in arrows.iter().filter(|arrow| arrow.0 == from).filter_map(|arrow| arrow.1) {
            queue.extend(columns[to].is_none().then_some(to));
            columns[to].get_or_insert(column + 1);
        }
    }
    columns.into_iter().flatten().collect()
}

fn clipped(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        Some(_) => text.chars().take(most - 1).chain(['…']).collect(),
        None => text.into(),
    }
}

pub fn draw(sketch: &Sketch) -> Markup {
    let Sketch { boxes, arrows } = sketch;
    if boxes.len() > MOST_BOXES || arrows.len() > MOST_ARROWS {
        return html! { p { "With " (boxes.len()) " components, the model is too large to draw." } };
    }
    let height =
        LINE * boxes.iter().map(|shape| shape.details.len()).max().unwrap_or(0) as f64 + 34.0;
    let columns = columns(sketch);
    let count = |among: &[usize], column: usize| {
        among.iter().filter(|other| **other == column).count() as f64
    };
    let rows = columns.iter().map(|column| count(&columns, *column)).fold(0.0, f64::max);
    let corner = |at: usize| {
        let row = count(&columns[..at], columns[at]) + (rows - count(&columns, columns[at])) / 2.0;
        (12.0 + columns[at] as f64 * (WIDTH + GAP.0), 12.0 + row * (height + GAP.1))
    };

    // A cubic curve for each arrow. Those that do not go forward hang below the boxes.
    let curve = |from: usize, to: Option<usize>| {
        let ((x, y), (to_x, to_y)) = (corner(from), corner(to.unwrap_or(from)));
        let (right, middle, bottom) = (x + WIDTH, y + height / 2.0, y + height);
        match to {
            None => [0.0, 0.3, 0.6, 1.0]
                .map(|part| (right + 44.0 * part, bottom - 12.0 + 22.0 * part * part)),
            Some(_) if to_x > x => {
                let (half, end) = (right.midpoint(to_x), to_y + height / 2.0);
                [(right, middle), (half, middle), (half, end), (to_x, end)]
            }
            Some(_) if to_x == x && to_y != y => {
                let (start, end, across) =
                    if to_y > y { (bottom, to_y, 0.3) } else { (y, to_y + height, 0.7) };
                [start, start, end, end].map(|y| (x + across * WIDTH, y))
            }
            Some(_) => {
                let (start, end) = ((x + 0.4 * WIDTH, bottom), (to_x + 0.6 * WIDTH, to_y + height));
                let low = start.1.max(end.1) + 40.0;
                [start, (start.0, low), (end.0, low), end]
            }
        }
    };
    let last = columns.iter().copied().max().unwrap_or(0) as f64;
    let size = (last * (WIDTH + GAP.0) + WIDTH + 76.0, rows * (height + GAP.1) + 12.0);
    html! {
        svg.diagram role="img" aria-label="A diagram of the model" width=(size.0) height=(size.1)
            viewBox={ "0 0 " (size.0) " " (size.1) } {
            marker #tip viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto" {
                polygon points="0,0 8,4 0,8" {}
            }
            @for (from, to, _) in arrows {
                @let [a, b, c, d] = curve(*from, *to).map(|(x, y)| format!("{x:.1} {y:.1}"));
                path d={ "M" (a) " C" (b) " " (c) " " (d) } marker-end="url(#tip)" {}
            }
            @for (at, Shape { name, details, is_origin }) in boxes.iter().enumerate() {
                @let (x, y) = corner(at);
                rect.origin[*is_origin] x=(x) y=(y) width=(WIDTH) height=(height) rx="7" {}
                text.name x=(x + 10.0) y=(y + 20.0) { (clipped(name, 28)) }
                @for (line, detail) in details.iter().enumerate() {
                    text x=(x + 10.0) y=(y + 38.0 + LINE * line as f64) { (clipped(detail, CHARACTERS)) }
                }
            }
            @for (from, to, label) in arrows {
                // Two thirds along, where arrows that cross have parted again.
                @let points = curve(*from, *to).into_iter().zip([1.0, 6.0, 12.0, 8.0]);
                @let (x, y) = points.fold((0.0, 0.0), |(x, y), (at, w)| (x + at.0 * w / 27.0, y + at.1 * w / 27.0));
                text.label x=(x.round()) y=(y.round() - 3.0) { (clipped(label, 24)) }
            }
        }
    }
}

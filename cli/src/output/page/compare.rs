//! The page of `arng compare`.

use arng::report::Table;
use arng::{Comparison, Stop};
use arng_model_file::ModelFile;
use maud::{Markup, html};

use super::run::history_chart;
use super::{MAX_CHARTED, Page, Shapes, by_period, estimates, figure, file_name, model_diagram};

/// At most this many differences are drawn.
const MAX_BARS: usize = 60;

pub fn render(
    comparison: &Comparison,
    table: &Table,
    files: &[ModelFile<'_>; 2],
    command: &str,
) -> String {
    let report = &comparison.differences;
    let [a, b] = files.each_ref().map(|file| file_name(&file.file.path));
    let mut shapes = Shapes::default();
    let required = report.measures.iter().filter(|measure| measure.required);
    let histories: Vec<_> = required
        .filter_map(|it| Some((&it.name, history_chart(it, &mut shapes)?)))
        .take(MAX_CHARTED)
        .collect();
    let body = html! {
        (bars(comparison))
        (estimates("Estimates", table, report))
        (by_period(report, table))
        @if !histories.is_empty() {
            h2 { "The differences as the run went on" }
            .charts { @for (name, chart) in histories { (figure(name, Some(chart))) } }
        }
        (model_diagram(&format!("A: {a}"), &files[0]))
        (model_diagram(&format!("B: {b}"), &files[1]))
    };
    let is_interrupted = report.stop == Stop::Interrupted;
    let files = files.iter().map(|file| file.file).collect();
    Page { title: format!("{b} against {a}"), table, body, command, is_interrupted, files }.render()
}

/// Draws each difference and its interval in percent of design A, all on one scale.
fn bars(comparison: &Comparison) -> Markup {
    let all = comparison.differences.measures.iter().zip(&comparison.a);
    let in_percent = all.filter_map(|(difference, a)| {
        let figures = [difference.low?, difference.mean?, difference.high?]
            .map(|value| 100.0 * value / a.mean.unwrap_or(0.0).abs());
        figures.iter().all(|figure| figure.is_finite()).then_some((difference, figures))
    });
    let mut rows: Vec<_> = in_percent.collect();
    rows.sort_by_key(|(difference, _)| !difference.required);
    rows.truncate(MAX_BARS);
    let reach = rows
        .iter()
        .flat_map(|(_, figures)| figures)
        .fold(0.0, |reach, figure| figure.abs().max(reach));
    let x = |percent: f64| format!("{:.2}%", 50.0 + 47.0 * percent / reach);
    html! {
        @if reach > 0.0 {
            h2 { "B less A, in percent of A" }
            p { "The middle line is no difference. A grey interval includes it." }
            .bars { @for (difference, [low, mean, high]) in rows {
                span.required[difference.required] { (difference.name) }
                svg.unsure[low <= 0.0 && 0.0 <= high] width="100%" height="24" {
                    line.zero x1="50%" x2="50%" y1="0" y2="24" {}
                    line x1=(x(low)) x2=(x(high)) y1="12" y2="12" {}
                    circle cx=(x(mean)) cy="12" r="4" {}
                }
                span.figure { (format!("{mean:+.1}%")) }
            } }
        }
    }
}

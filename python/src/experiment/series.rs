//! Analyses a saved series, by replaying it as the loop of one engine.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use arng::{MeasureReport, Report, Stop};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use super::drift::drifts;
use super::{experiment, explain};
use crate::errors::failed;
use crate::interrupt::interruptible;
use crate::report::Rendered;

/// One engine gives no interval on fewer observations. Its tail is first tested at 12,288, and must then
/// pass while the run grows 16-fold.
const MIN_LENGTH: usize = 196_608;

/// Returns the report on `values`, which are finite, contiguous and not empty.
#[pyfunction]
pub fn analyse(
    py: Python<'_>,
    values: PyReadonlyArray1<'_, f64>,
    name: String,
    measures: Option<Vec<String>>,
    quantiles: Vec<f64>,
    confidence: f64,
) -> PyResult<Rendered> {
    let values = values.as_slice()?;
    let stop = Arc::new(AtomicBool::new(false));
    // No interval is this narrow. To stop before the series' end could hide a later drift.
    let experiment = experiment(measures, quantiles, confidence)
        .absolute_precision(f64::from_bits(1))
        .engines(1)
        .max_events(values.len() as u64)
        .interrupt(Arc::clone(&stop));
    let replay = |observer: &mut arng::Observer| {
        let _ = values.iter().all(|value| observer.observe(0, *value));
    };
    let report =
        interruptible(py, || experiment.run_loop(&[&name], replay), |_| stop.store(true, Relaxed))?;
    let mut report = report.map_err(|error| explain(error, &[name]))?;
    if report.stop == Stop::Memory {
        return Err(failed("memory ran short before the series' end; free some"));
    }
    py.detach(|| restate(&mut report, values));
    render(&report)
}

/// Makes `report` speak of a series. Its own notes are about a run, which could be made longer.
fn restate(report: &mut Report, values: &[f64]) {
    report.stop = Stop::Drained;
    // A report has the reason only in words. The case "heavy tail" of `test_analyse.py` fails if they change.
    let fears_tail = report.notes.iter().any(|note| note.contains("heavy tail"));
    let warm_up = report.measures.iter().map(|measure| measure.discarded).max().unwrap_or(0);
    let has_drift = drifts(&values[warm_up as usize..]);
    let reason = if values.len() < MIN_LENGTH {
        "the series is too short; save at least 196,608 values, and more if they change slowly"
    } else if fears_tail && !has_drift {
        "the series is too short to rule out a heavy tail, in which a few values outweigh the rest; \
         save a longer series"
    } else {
        "the series drifts, or is too short for how slowly it changes; \
         check that its source is stable, and save a longer series"
    };
    for measure in &mut report.measures {
        measure.required = false;
        if has_drift {
            measure.low = None;
            measure.high = None;
            measure.half_width = None;
        }
    }
    // The first measure is the mean. The others are its quantiles and shares.
    let has_sound_mean = report.measures.first().is_some_and(|mean| mean.high.is_some());
    let reason =
        if has_sound_mean { "too few values lie beyond it; save a longer series" } else { reason };
    let note = |measure: &MeasureReport| match measure.high {
        None => Some(format!("{} has no interval: {reason}", measure.name)),
        Some(high) if high > 0.0 && measure.mean == Some(0.0) && measure.low == Some(0.0) => Some(
            format!("{} is 0 after its warm-up, so its interval is an upper bound", measure.name),
        ),
        Some(_) => None,
    };
    report.notes = report.measures.iter().filter_map(note).collect();
}

/// Renders `report` with a summary of its own, as a series has no events, generator or seed.
fn render(report: &Report) -> PyResult<Rendered> {
    let mut rendered = Rendered::new(report)?;
    let summary = "Read the series to its end.";
    let layout = &mut rendered.layout;
    for (index, sentence) in layout.summary.iter().enumerate() {
        let replacement = if index == 0 { format!("\n{summary}") } else { String::new() };
        layout.text = layout.text.replace(&format!("\n{sentence}"), &replacement);
    }
    layout.summary = vec![summary.into()];
    Ok(rendered)
}

//! A report, as the checkpoint of a sweep holds it. As in [`format2`](super::format2), these types must never change.

use arng_des::Line;
use serde::{Deserialize, Serialize};

use crate::experiment::Settings;
use crate::report::{Execution, Interval, MeasureReport, Period, Report, Stop};

/// Only these endings are stored, each as its index.
const STOPS: [Stop; 3] = [Stop::Precision, Stop::Until, Stop::Drained];

/// The generator, the seed and the confidence are those of the settings that the point was checked against.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredReport {
    steady_state: bool,
    engines: u32,
    stop: u8,
    events: u64,
    digest: u64,
    measures: Vec<StoredMeasure>,
    /// Each period's start, end and measures.
    periods: Vec<(f64, f64, Vec<StoredMeasure>)>,
    notes: Vec<String>,
    output: Vec<Line>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct StoredMeasure {
    name: String,
    required: bool,
    /// The fields `mean`, `half_width`, `low`, `high`, `overall` and `overall_half_width`.
    figures: [Option<f64>; 6],
    observations: u64,
    discarded: u64,
    unfinished: Option<u64>,
    /// The fields `events`, `mean` and `half_width`.
    history: Vec<(u64, f64, Option<f64>)>,
    replications: Vec<Option<f64>>,
}

impl StoredReport {
    pub(super) fn new(report: &Report) -> Self {
        let measures = |all: &[MeasureReport]| all.iter().map(StoredMeasure::new).collect();
        Self {
            steady_state: report.steady_state,
            engines: report.engines,
            stop: STOPS.iter().take_while(|stop| **stop != report.stop).count() as u8,
            events: report.events,
            digest: report.digest,
            measures: measures(&report.measures),
            periods: report
                .periods
                .iter()
                .map(|it| (it.start, it.end, measures(&it.measures)))
                .collect(),
            notes: report.notes.clone(),
            output: report.output.clone(),
        }
    }

    pub(crate) fn restore(self, settings: &Settings) -> Option<Report> {
        let measures =
            |all: Vec<StoredMeasure>| all.into_iter().map(StoredMeasure::restore).collect();
        let period = |(start, end, own)| Period { start, end, measures: measures(own) };
        Some(Report {
            generator: settings.generator,
            seed: settings.seed,
            steady_state: self.steady_state,
            engines: self.engines,
            confidence: settings.confidence,
            stop: *STOPS.get(usize::from(self.stop))?,
            events: self.events,
            digest: self.digest,
            measures: measures(self.measures),
            periods: self.periods.into_iter().map(period).collect(),
            notes: self.notes,
            output: self.output,
            execution: Execution::of_nothing(settings),
        })
    }
}

impl StoredMeasure {
    fn new(measure: &MeasureReport) -> Self {
        let MeasureReport { mean, half_width, low, high, overall, overall_half_width, .. } =
            *measure;
        Self {
            name: measure.name.clone(),
            required: measure.required,
            figures: [mean, half_width, low, high, overall, overall_half_width],
            observations: measure.observations,
            discarded: measure.discarded,
            unfinished: measure.unfinished,
            history: measure.history.iter().map(|it| (it.events, it.mean, it.half_width)).collect(),
            replications: measure.replications.clone(),
        }
    }

    fn restore(self) -> MeasureReport {
        let Self {
            name,
            required,
            figures,
            observations,
            discarded,
            unfinished,
            history,
            replications,
        } = self;
        let [mean, half_width, low, high, overall, overall_half_width] = figures;
        let history = history.into_iter().map(|(events, mean, half_width)| Interval {
            events,
            mean,
            half_width,
        });
        MeasureReport {
            name,
            required,
            mean,
            half_width,
            low,
            high,
            observations,
            discarded,
            unfinished,
            overall,
            overall_half_width,
            history: history.collect(),
            replications,
        }
    }
}

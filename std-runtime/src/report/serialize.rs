//! The serialised form of a report and of a comparison, which the programs print as JSON. Users' programs rely on
//! these keys, so add new ones but change none.

use serde::{Serialize, Serializer};

use super::{Comparison, MeasureReport, Report};

/// The version of the JSON format.
const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    generator: &'a str,
    seed: u64,
    engines: u32,
    confidence: f64,
    stop: &'a str,
    events: u64,
    digest: String,
    #[serde(flatten)]
    estimates: Estimates<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    periods: Vec<Period<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    verdicts: Option<Vec<String>>,
    notes: &'a [String],
    execution: Execution<'a>,
}

#[derive(Serialize)]
struct Estimates<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    measures: Option<Vec<Measure<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    differences: Option<Vec<Measure<'a>>>,
}

#[derive(Serialize)]
struct Period<'a> {
    start: f64,
    end: f64,
    #[serde(flatten)]
    estimates: Estimates<'a>,
}

#[derive(Serialize)]
struct Measure<'a> {
    name: &'a str,
    mean: Option<f64>,
    half_width: Option<f64>,
    observations: u64,
    discarded: u64,
    required: bool,
    low: Option<f64>,
    high: Option<f64>,
    unfinished: Option<u64>,
    overall: Option<f64>,
    overall_half_width: Option<f64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    replications: &'a [Option<f64>],
    /// A difference has the measure of each design.
    #[serde(skip_serializing_if = "Option::is_none")]
    a: Option<Box<Measure<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    b: Option<Box<Measure<'a>>>,
}

#[derive(Serialize)]
struct Execution<'a> {
    seconds: f64,
    simd: &'a str,
    threads: usize,
    ranks: usize,
    producers: usize,
    engine_moves: u64,
    taken_over: u64,
    analyser_seconds: f64,
    #[serde(flatten)]
    partitioning: Option<Partitioning>,
}

#[derive(Serialize)]
struct Partitioning {
    windows: u64,
    null_messages: u64,
    rollbacks: u64,
    rolled_back: u64,
    efficiency: f64,
    cut_edges: u64,
    migrations: u64,
}

fn execution(execution: &super::Execution) -> Execution<'_> {
    let partitioning = execution.partitioning.map(|counts| Partitioning {
        windows: counts.windows,
        null_messages: counts.null_messages,
        rollbacks: counts.rollbacks,
        rolled_back: counts.rolled_back,
        efficiency: counts.efficiency(),
        cut_edges: counts.cut_edges,
        migrations: counts.migrations,
    });
    Execution {
        seconds: execution.seconds,
        simd: execution.simd.name(),
        threads: execution.threads,
        ranks: execution.ranks,
        producers: execution.producers,
        engine_moves: execution.engine_moves,
        taken_over: execution.taken_over,
        analyser_seconds: execution.analyser_seconds,
        partitioning,
    }
}

fn measure(report: &MeasureReport) -> Measure<'_> {
    Measure {
        name: &report.name,
        mean: report.mean,
        half_width: report.half_width,
        observations: report.observations,
        discarded: report.discarded,
        required: report.required,
        low: report.low,
        high: report.high,
        unfinished: report.unfinished,
        overall: report.overall,
        overall_half_width: report.overall_half_width,
        replications: &report.replications,
        a: None,
        b: None,
    }
}

fn document(report: &Report, has_differences: bool) -> Document<'_> {
    let estimates = |measures| estimates(measures, has_differences);
    Document {
        format: FORMAT,
        generator: report.generator.name(),
        seed: report.seed,
        engines: report.engines,
        confidence: report.confidence,
        stop: report.stop.name(),
        events: report.events,
        digest: format!("{:016x}", report.digest),
        estimates: estimates(&report.measures),
        periods: (report.periods.iter())
            .map(|it| Period { start: it.start, end: it.end, estimates: estimates(&it.measures) })
            .collect(),
        verdicts: None,
        notes: &report.notes,
        execution: execution(&report.execution),
    }
}

fn estimates(measures: &[MeasureReport], are_differences: bool) -> Estimates<'_> {
    let all = || measures.iter().map(measure).collect();
    Estimates { measures: (!are_differences).then(all), differences: are_differences.then(all) }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        document(self, false).serialize(serializer)
    }
}

impl Serialize for Comparison {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut document = document(&self.differences, true);
        let differences = document.estimates.differences.iter_mut().flatten();
        for (difference, (a, b)) in differences.zip(self.a.iter().zip(&self.b)) {
            difference.a = Some(Box::new(measure(a)));
            difference.b = Some(Box::new(measure(b)));
        }
        document.verdicts = Some(self.verdicts(["A", "B"]));
        document.serialize(serializer)
    }
}

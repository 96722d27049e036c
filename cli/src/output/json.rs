//! Writes a report as JSON. Users' programs rely on these keys, so add new ones but change none.

use std::io::{self, Write};

use arng::{MeasureReport, Report};
use serde::Serialize;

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
    measures: Vec<Measure<'a>>,
    notes: &'a [String],
    execution: Execution<'a>,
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

fn execution(execution: &arng::Execution) -> Execution<'_> {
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
    }
}

pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let document = Document {
        format: FORMAT,
        generator: report.generator.name(),
        seed: report.seed,
        engines: report.engines,
        confidence: report.confidence,
        stop: report.stop.name(),
        events: report.events,
        digest: format!("{:016x}", report.digest),
        measures: report.measures.iter().map(measure).collect(),
        notes: &report.notes,
        execution: execution(&report.execution),
    };
    serde_json::to_writer_pretty(&mut *out, &document)?;
    writeln!(out)
}

//! The result of an experiment.

mod notes;
mod table;

use std::time::Duration;

use arng_core::{GeneratorKind, Simd};
use arng_des::Line;
use serde::{Deserialize, Serialize};

pub use table::columns;

use crate::error::ExperimentError;
use crate::judge::{Outcome, Stop, landmark};
use crate::plan::Plan;
use crate::settings::Partition;

/// What an [`Experiment`](crate::Experiment) found. `Display` gives a table.
///
/// Everything but [`execution`](Self::execution) is a pure function of the model and experiment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The generator.
    pub generator: GeneratorKind,
    /// The seed.
    pub seed: u64,
    /// Whether it looked for the steady state, rather than making finite runs.
    pub steady_state: bool,
    /// The replications: a steady-state experiment's engines, or a finite one's runs.
    pub engines: u32,
    /// The confidence of the intervals.
    pub confidence: f64,
    /// Why it ended.
    pub stop: Stop,
    /// The events executed, warm-up included.
    pub events: u64,
    /// A hash of those events' keys. Equal digests mean that the runs took the same course.
    pub digest: u64,
    /// The model's measures, in its order.
    pub measures: Vec<MeasureReport>,
    /// What a reader should know about the estimates, such as why one fell short of the precision.
    pub notes: Vec<String>,
    /// What the entities of a finite experiment's first run [printed](arng_des::Context::print).
    pub output: Vec<Line>,
    /// How it was run.
    pub execution: Execution,
}

/// One measure's result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeasureReport {
    /// The name that the model gave it.
    pub name: String,
    /// Whether it had to reach the precision.
    pub required: bool,
    /// The mean, unless there was no observation or no time.
    pub mean: Option<f64>,
    /// How far the confidence interval reaches from the mean, unless there is no sound one. That is
    /// the longer side in a steady-state experiment, and Student's in a finite one.
    pub half_width: Option<f64>,
    /// The lower end of that interval. It need not be as far from the mean as the upper.
    pub low: Option<f64>,
    /// Its upper end. For what is possible but was never seen, this alone is above 0.
    pub high: Option<f64>,
    /// The observations, changes of level or occurrences behind the mean.
    pub observations: u64,
    /// Those that were dropped as warm-up.
    pub discarded: u64,
    /// In finite runs of a network, the jobs that their ends cut off, and that the mean so leaves out.
    pub unfinished: Option<u64>,
    /// In a finite experiment, the total of all runs over their total observations or time. `mean` is
    /// the mean of the runs' means instead.
    pub overall: Option<f64>,
    /// Half the width of the confidence interval of that.
    pub overall_half_width: Option<f64>,
    /// Its estimate as the experiment went on, if that was [asked for](crate::Experiment::history).
    pub history: Vec<Interval>,
}

/// A measure's estimate at some point of an experiment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The events that had been executed, in all.
    pub events: u64,
    /// The mean.
    pub mean: f64,
    /// Half the width of the confidence interval, unless there was too little to give one.
    pub half_width: Option<f64>,
}

/// How an experiment was run. None of this affects its results.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Execution {
    /// The time that it took.
    pub seconds: f64,
    /// The vector instructions.
    pub simd: Simd,
    /// The threads that ran the model, on each rank.
    pub threads: usize,
    /// The processes.
    pub ranks: usize,
    /// The threads that were there to compute samples ahead.
    pub producers: usize,
    /// The times that an engine was moved to a worker that had run out of work.
    pub engine_moves: u64,
    /// The replications that were taken over from workers that had stalled or died.
    pub taken_over: u64,
    /// The time that the analyser spent on readings, orders and checkpoints.
    pub analyser_seconds: f64,
    /// What it took to keep the partitions in step, if there were any.
    pub partitioning: Option<Partitioning>,
    /// What went wrong without changing the result, such as a thread that could not be pinned.
    pub warnings: Vec<String>,
}

/// What the workers of a partitioned experiment did, added up.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Partitioning {
    /// The synchronous windows.
    pub windows: u64,
    /// The messages that carried a promise and no event.
    pub null_messages: u64,
    /// The times that an entity was rolled back.
    pub rollbacks: u64,
    /// The events that those took back.
    pub rolled_back: u64,
    /// The events that stood.
    pub committed: u64,
    /// The links between entities of different workers, at the end of a run.
    pub cut_edges: u64,
    /// The times that an entity moved to another worker.
    pub migrations: u64,
}

impl Partitioning {
    /// The share of the executed events that stood.
    pub fn efficiency(&self) -> f64 {
        1.0 - self.rolled_back as f64 / (self.committed + self.rolled_back).max(1) as f64
    }

    pub(crate) fn add(&mut self, more: &Self) {
        self.windows += more.windows;
        self.null_messages += more.null_messages;
        self.rollbacks += more.rollbacks;
        self.rolled_back += more.rolled_back;
        self.committed += more.committed;
        self.cut_edges = self.cut_edges.max(more.cut_edges);
        self.migrations += more.migrations;
    }
}

/// What rank 0 knows of an [`Execution`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub(crate) moves: u64,
    pub(crate) taken_over: u64,
    pub(crate) analyser: Duration,
    pub(crate) partitioning: Option<Partitioning>,
    /// Why the latest checkpoint was not written.
    unsaved: Option<String>,
}

impl Effort {
    /// A checkpoint that cannot be written is no reason to throw the experiment away.
    pub(crate) fn note(&mut self, written: Result<(), ExperimentError>) {
        self.unsaved = written.err().map(|error| error.to_string());
    }
}

impl Report {
    /// The measure of this name.
    pub fn measure(&self, name: &str) -> Option<&MeasureReport> {
        self.measures.iter().find(|measure| measure.name == name)
    }

    pub(crate) fn new(
        plan: &Plan<'_>,
        outcome: Outcome,
        effort: Effort,
        elapsed: Duration,
    ) -> Self {
        let mut notes = notes::notes(plan, &outcome);
        let Outcome { stop, engines, events, digest, estimates, mut history, lines, .. } = outcome;
        history.retain(|(at, _)| *at < events);
        history.push(landmark(events, estimates.iter().copied()));
        let measure = |(number, (name, _)): (usize, &(&str, bool))| {
            let (estimate, interval) = (estimates[number], estimates[number].interval());
            let history =
                history.iter().filter(|_| plan.settings.history).filter_map(|(events, all)| {
                    let (mean, half_width) = *all.get(number)?;
                    Some(Interval { events: *events, mean: mean?, half_width })
                });
            MeasureReport {
                name: (*name).into(),
                required: plan.precision.is_some() && plan.required.binary_search(&number).is_ok(),
                mean: estimate.mean,
                half_width: interval.map(|interval| interval.half_width),
                low: interval.map(|interval| interval.low),
                high: interval.map(|interval| interval.high),
                observations: estimate.observations,
                discarded: estimate.discarded,
                unfinished: estimate.unfinished,
                overall: estimate.overall.map(|(mean, _)| mean),
                overall_half_width: estimate.overall.and_then(|(_, half_width)| half_width),
                history: history.collect(),
            }
        };
        let measures = plan.outline.measures.iter().enumerate().map(measure).collect();
        let (experiment, pool) = (plan.settings, &plan.supplier.pool);
        if experiment.engines.is_some_and(|asked| !plan.steady && asked != engines) {
            notes.push(
                "`engines` is for steady-state runs; to repeat a finite one, give `replications`"
                    .into(),
            );
        }
        let idle = (experiment.optimism.is_some()
            && experiment.partition != Some(Partition::TimeWarp))
        .then(|| "`optimism` has no effect unless `partition` is time-warp".into());
        let execution = Execution {
            seconds: elapsed.as_secs_f64(),
            simd: experiment.simd,
            threads: plan.threads,
            ranks: plan.ranks,
            engine_moves: effort.moves,
            taken_over: effort.taken_over,
            analyser_seconds: effort.analyser.as_secs_f64(),
            partitioning: effort.partitioning,
            producers: pool.workers(),
            warnings: pool
                .warnings()
                .iter()
                .map(ToString::to_string)
                .chain(effort.unsaved)
                .chain(idle)
                .collect(),
        };
        let (generator, seed, confidence) =
            (experiment.generator, experiment.seed, experiment.confidence);
        Self {
            generator,
            seed,
            steady_state: plan.steady,
            engines,
            confidence,
            stop,
            events,
            digest,
            measures,
            notes,
            output: lines,
            execution,
        }
    }
}

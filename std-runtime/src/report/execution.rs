//! How an experiment was run.

use std::time::Duration;

use arng_core::Simd;
use serde::{Deserialize, Serialize};

use crate::checkpoint;
use crate::experiment::{ExperimentError, Partition, Plan, Settings};

/// How an experiment was run. None of this affects its results.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Execution {
    /// The time that the experiment took.
    pub seconds: f64,
    /// The vector instructions that it used.
    pub simd: Simd,
    /// The number of threads that ran the model, on each rank.
    pub threads: usize,
    /// The number of processes.
    pub ranks: usize,
    /// The number of threads that were there to compute samples ahead.
    pub producers: usize,
    /// The number of times that an engine was moved to a worker that had run out of work.
    pub engine_moves: u64,
    /// The number of replications that were taken over from workers that had stalled or died.
    pub taken_over: u64,
    /// The time that the analyser spent on results, commands and checkpoints.
    pub analyser_seconds: f64,
    /// What it took to keep the partitions in step, if there were any.
    pub partitioning: Option<Partitioning>,
    /// What went wrong without changing the result, such as a thread that could not be pinned.
    pub warnings: Vec<String>,
}

impl Execution {
    pub(super) fn new(plan: &Plan<'_>, counters: ExecutionCounters, elapsed: Duration) -> Self {
        let settings = plan.settings;
        let pool = &plan.sampling.pool;
        let mut warnings: Vec<String> = pool.warnings().iter().map(ToString::to_string).collect();
        warnings.extend(counters.checkpoint_error);
        warnings.extend(counters.lock_warning);
        if counters.has_repeated_a_run {
            warnings.push("a burst of events went past the limit, so the run was made again to stop exactly there".into());
        }
        if settings.optimism.is_some() && settings.partition != Some(Partition::TimeWarp) {
            warnings.push("`optimism` has no effect unless `partition` is time-warp".into());
        }
        if settings.partition.is_some() && plan.partition.is_none() {
            warnings.push("`partition` has no effect with quantiles, shares or periods, or in a sweep or a comparison, so each run had one worker".into());
        }
        Self {
            seconds: elapsed.as_secs_f64(),
            simd: settings.simd,
            threads: plan.threads,
            ranks: plan.ranks,
            producers: pool.workers(),
            engine_moves: counters.engine_moves,
            taken_over: counters.taken_over,
            analyser_seconds: counters.analyser_time.as_secs_f64(),
            partitioning: counters.partitioning,
            warnings,
        }
    }

    /// Returns the execution of a report that was only read from a checkpoint.
    pub(crate) fn of_nothing(settings: &Settings) -> Self {
        Self {
            seconds: 0.0,
            simd: settings.simd,
            threads: 0,
            ranks: 0,
            producers: 0,
            engine_moves: 0,
            taken_over: 0,
            analyser_seconds: 0.0,
            partitioning: None,
            warnings: Vec::new(),
        }
    }
}

/// What the workers of a partitioned experiment did, added up.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Partitioning {
    /// The number of synchronous windows.
    pub windows: u64,
    /// The number of messages that carried a promise and no event.
    pub null_messages: u64,
    /// The number of times that an entity was rolled back.
    pub rollbacks: u64,
    /// The number of events that those rollbacks undid.
    pub rolled_back: u64,
    /// The number of events that were committed.
    pub committed: u64,
    /// The number of links between entities of different workers, at the end of a run.
    pub cut_edges: u64,
    /// The number of times that an entity moved to another worker.
    pub migrations: u64,
}

impl Partitioning {
    /// Returns the fraction of the executed events that were committed.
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

/// The part of an [`Execution`] that rank 0 counts while the experiment runs.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct ExecutionCounters {
    pub(crate) engine_moves: u64,
    pub(crate) taken_over: u64,
    pub(crate) analyser_time: Duration,
    pub(crate) partitioning: Option<Partitioning>,
    /// Whether a partitioned run overshot the limit on events.
    pub(crate) has_repeated_a_run: bool,
    pub(crate) lock_warning: Option<String>,
    /// Why the latest checkpoint was not written.
    checkpoint_error: Option<String>,
}

impl ExecutionCounters {
    /// Records whether a checkpoint was `written`. A failure becomes a warning.
    pub(crate) fn record_checkpoint(&mut self, written: Result<(), ExperimentError>) {
        self.checkpoint_error = written.err().as_ref().map(checkpoint::warning);
    }
}

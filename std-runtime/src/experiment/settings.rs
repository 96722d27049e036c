//! An experiment's settings, and their ranges.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use arng_core::{GeneratorKind, Simd};

use arng_des::analysis::{MAX_PERIODS, periods_before};

use super::ExperimentError;
use crate::checkpoint::Slot;

/// `Experiment`'s methods say what each means.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) generator: GeneratorKind,
    pub(crate) seed: u64,
    pub(crate) precision: Option<f64>,
    pub(crate) absolute_precision: Option<f64>,
    pub(crate) confidence: f64,
    pub(crate) measures: Option<Vec<String>>,
    pub(crate) engines: Option<u32>,
    pub(crate) max_events: u64,
    /// Whether the user has set `max_events`.
    pub(crate) has_max_events: bool,
    pub(crate) until: Option<f64>,
    pub(crate) replications: Option<u32>,
    /// In percent.
    pub(crate) quantiles: Vec<f64>,
    pub(crate) every: Option<f64>,
    pub(crate) keeps_replications: bool,

    pub(crate) threads: Option<usize>,
    pub(crate) producers: Option<usize>,
    pub(crate) block: Option<usize>,
    pub(crate) simd: Simd,
    pub(crate) partition: Option<Partition>,
    pub(crate) balance: bool,
    pub(crate) optimism: Option<usize>,
    pub(crate) max_memory: Option<u64>,
    pub(crate) checkpoint: Option<PathBuf>,
    pub(crate) checkpoint_every: Duration,
    pub(crate) resume: bool,
    pub(crate) history: bool,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) on_status: Option<StatusCallback>,
    /// What a sweep decides for each of its points.
    pub(crate) point: Option<PointSettings>,
}

/// How one point of a sweep fits in among the others.
#[derive(Clone, Debug)]
pub(crate) struct PointSettings {
    /// The default number of engines. It follows from all the sweep's workers, as it would in a run of its own.
    pub(crate) default_engines: u32,
    /// The worker that is dealt the first replication, so that points with few do not all use the same workers.
    pub(crate) first_worker: usize,
    /// Takes the point's checkpoints in place of the file, which the sweep writes.
    pub(crate) slot: Slot,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            generator: GeneratorKind::Philox,
            seed: 12345,
            precision: None,
            absolute_precision: None,
            confidence: 0.95,
            measures: None,
            engines: None,
            max_events: 10_000_000_000,
            has_max_events: false,
            until: None,
            replications: None,
            quantiles: Vec::new(),
            every: None,
            keeps_replications: false,
            threads: None,
            producers: None,
            block: None,
            simd: Simd::best(),
            partition: None,
            balance: false,
            optimism: None,
            max_memory: None,
            checkpoint: None,
            checkpoint_every: Duration::from_secs(60),
            resume: false,
            history: false,
            interrupt: None,
            on_status: None,
            point: None,
        }
    }
}

impl Settings {
    /// Returns whether the experiment looks for the steady state, given whether the model is `finite`.
    pub(crate) fn is_steady(&self, finite: bool) -> bool {
        self.until.is_none() && !finite
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed))
    }

    /// Refuses the settings that would copy a running process.
    pub(crate) fn check_for_processes(&self) -> Result<(), ExperimentError> {
        let (setting, cure) = if self.partition == Some(Partition::TimeWarp) {
            ("partition", "use windows or null messages in place of Time Warp")
        } else if self.balance {
            ("balance", "leave it out")
        } else if self.checkpoint.is_some() {
            ("checkpoint", "leave it out, or write the model as entities")
        } else {
            return Ok(());
        };
        Err(ExperimentError::NotForProcesses { setting, cure })
    }

    /// Checks each setting's range, and that the settings suit each other, the model and the cluster.
    pub(crate) fn check(
        &self,
        steady: bool,
        portable: bool,
        ranks: usize,
    ) -> Result<(), ExperimentError> {
        let positive =
            |value: Option<f64>| value.is_none_or(|value| value > 0.0 && value.is_finite());
        let partitioned = self.partition.is_some();
        let saved = self.checkpoint.is_some();
        let rules = [
            (
                "precision",
                positive(self.precision) && self.precision.is_none_or(|fraction| fraction < 1.0),
                "must be a share of the mean, above 0 and below 1: write 5% as 0.05",
            ),
            ("absolute_precision", positive(self.absolute_precision), "must be finite and above 0"),
            (
                "confidence",
                (0.5..=0.999_999).contains(&self.confidence),
                "must be from 0.5 to 0.999999: write 95% as 0.95",
            ),
            (
                "engines",
                self.engines.is_none_or(|count| (1..=100_000).contains(&count)),
                "must be from 1 to 100000",
            ),
            ("max_events", self.max_events > 0, "must be at least 1"),
            ("until", positive(self.until), "must be finite and above 0"),
            ("every", positive(self.every), "must be finite and above 0"),
            (
                "every",
                !steady || self.every.is_none(),
                "divides a finite run into periods; give `until` as well",
            ),
            (
                "every",
                (self.until.zip(self.every))
                    .is_none_or(|(until, every)| periods_before(until, every) <= MAX_PERIODS),
                "would give more than 10000 periods; make it longer",
            ),
            ("replications", self.replications != Some(0), "must be at least 1"),
            (
                "replications",
                !steady || self.replications.is_none_or(|count| count == 1),
                "is for finite runs; give `until` as well, or use `engines` in a steady-state run",
            ),
            (
                "optimism",
                self.optimism.is_none_or(|events| (1..=1 << 30).contains(&events)),
                "must be from 1 to 2^30 events",
            ),
            (
                "partition",
                !(partitioned && steady),
                "splits a finite run; give `until` as well, or leave it out to run engines in parallel",
            ),
            (
                "partition",
                !partitioned || portable || ranks == 1,
                "sends events between ranks; call `make_portable` on the model",
            ),
            (
                "balance",
                !self.balance
                    || matches!(self.partition, Some(Partition::Window | Partition::TimeWarp)),
                "moves entities between partitions; give `partition` as window or time-warp",
            ),
            (
                "checkpoint",
                !saved || portable,
                "saves the model's state; call `make_portable` on it",
            ),
        ];
        first_broken(rules).and_then(|()| self.check_workers_and_files())
    }

    /// Checks the settings that do not depend on the model.
    pub(super) fn check_workers_and_files(&self) -> Result<(), ExperimentError> {
        first_broken([
            (
                "threads",
                self.threads.is_none_or(|count| (1..=1024).contains(&count)),
                "must be from 1 to 1024",
            ),
            (
                "resume",
                !self.resume || self.checkpoint.is_some(),
                "needs a file to resume from; give `checkpoint` as well",
            ),
        ])
    }
}

/// Each rule is a setting's name, a condition that must hold, and what to say if it does not.
fn first_broken(
    rules: impl IntoIterator<Item = (&'static str, bool, &'static str)>,
) -> Result<(), ExperimentError> {
    match rules.into_iter().find(|(_, holds, _)| !holds) {
        Some((name, _, requirement)) => Err(ExperimentError::Setting { name, requirement }),
        None => Ok(()),
    }
}

/// The synchronisation protocol of a partitioned run. All three give the sequential result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Partition {
    /// All workers run the same window of time, which is as long as the smallest lookahead, and then meet at
    /// a barrier.
    Window,
    /// Each worker runs as far as its neighbours have promised to send nothing (Chandy, Misra & Bryant).
    NullMessage,
    /// Each worker runs ahead, and rolls back if an event arrives late (Jefferson). It needs no lookahead.
    TimeWarp,
}

impl Partition {
    /// Returns `window`, `null-message` or `time-warp`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Window => "window",
            Self::NullMessage => "null-message",
            Self::TimeWarp => "time-warp",
        }
    }
}

impl fmt::Display for Partition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Partition {
    type Err = ExperimentError;

    fn from_str(name: &str) -> Result<Self, ExperimentError> {
        let requirement = "must be window, null-message or time-warp";
        let modes = [Self::Window, Self::NullMessage, Self::TimeWarp];
        let mode = modes.into_iter().find(|mode| mode.name() == name);
        mode.ok_or(ExperimentError::Setting { name: "partition", requirement })
    }
}

/// How far a running experiment has come.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Status {
    /// The number of events executed.
    pub events: u64,
    /// The largest half-width of a required measure, as a fraction of its mean, once all have one.
    pub precision: Option<f64>,
    /// An estimate of the fraction of the work that is done, from 0 to 1. It may fall.
    pub done: f64,
    /// About how many events the precision would take, once it is clear that `max_events` are too few.
    pub out_of_reach: Option<u64>,
}

#[derive(Clone)]
pub(crate) struct StatusCallback(pub(crate) Arc<dyn Fn(&Status) + Send + Sync>);

impl fmt::Debug for StatusCallback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("StatusCallback")
    }
}

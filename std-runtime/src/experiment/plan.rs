//! An experiment's settings, checked against its model and its machine.

use arng_des::analysis::{MIN_ENGINES_FOR_TAIL, Precision, ProbeRequest, Tail};

use super::memory::MemoryGuard;
use super::model_info::ModelInfo;
use super::{Estimator, ExperimentError, Partition, Sampling, Settings};
use crate::pool::affinity;
use crate::report::Stop;

/// By default, a steady-state experiment has at least this many engines.
const MIN_DEFAULT_ENGINES: u32 = 8;

/// A segment of an engine's histograms has this many batches, so that there are 8 to 16. Very few engines have
/// twice as many segments.
const BATCHES_PER_SEGMENT: usize = 16;

/// A *series* is one measure of one engine, and keeps up to 3 KiB of batches. This many fit on a rank.
const MAX_SERIES: usize = 4_000_000;

/// A series takes at least this much memory by the end of its warm-up, even where columns are shared.
const MIN_SERIES_BYTES: u64 = 600;

/// The history has this many points in each doubling of the run. A precision that is costly to test is tested there.
const HISTORY_POINTS_PER_DOUBLING: u64 = 8;

/// All measures are tested for mixing this many times in each doubling of the run. That is often enough for
/// a test to fall within every confirmation of the precision.
const MIXING_TESTS_PER_DOUBLING: u64 = 4;

/// Everything about an experiment that is fixed before it starts. Each rank has its own.
pub(crate) struct Plan<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) model: &'a ModelInfo<'a>,
    pub(crate) steady: bool,
    /// It is missing if the experiment is a fixed number of finite runs.
    pub(crate) precision: Option<Precision>,
    /// The numbers of the measures that must reach the precision, in rising order.
    pub(crate) required: Vec<usize>,
    /// Whether one of those is a quantile or a difference. These need more than their own summaries, so the
    /// stopping rule is then applied only a few times in each doubling of the run, to all that the engines have.
    pub(crate) decides_seldom: bool,
    /// It is missing if runs are not split, whatever the settings say.
    pub(crate) partition: Option<Partition>,
    /// The number of engines of a steady-state experiment, or the minimum number of runs of a finite one.
    pub(crate) replications: u32,
    /// The number of workers on each rank.
    pub(crate) threads: usize,
    pub(crate) ranks: usize,
    pub(crate) sampling: Sampling,
    pub(crate) memory: MemoryGuard,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        settings: &'a Settings,
        model: &'a ModelInfo<'a>,
        ranks: usize,
    ) -> Result<Self, ExperimentError> {
        let steady = settings.is_steady(model.finite);
        if model.has_processes {
            settings.check_for_processes()?;
        }
        settings.check(steady, model.portable, ranks)?;
        let precision = model.precision(settings);
        let required = model.required(settings)?;
        let is_open_ended = !steady && precision.is_some();
        if is_open_ended && model.measures.is_empty() {
            let name =
                if settings.precision.is_some() { "precision" } else { "absolute_precision" };
            let requirement = "needs a measure, and this model has none; leave it out";
            return Err(ExperimentError::Setting { name, requirement });
        } else if precision.is_some() && required.is_empty() {
            let requirement = "must hold at least one measure, or there is no precision to reach; \
                               to run a model without measures, give `until` and no precision";
            return Err(ExperimentError::Setting { name: "measures", requirement });
        }

        let has_own_summary = |number: &usize| {
            matches!(model.measures[*number].estimator, Estimator::Mean | Estimator::Share { .. })
        };
        let decides_seldom = !required.iter().all(has_own_summary);
        let partition =
            settings.partition.filter(|_| !model.has_probes_or_pairs() && settings.point.is_none());

        let cpus = affinity::usable();
        let threads = threads(settings, ranks);
        let replications = if steady {
            let of_sweep = settings.point.as_ref().map(|point| point.default_engines);
            settings.engines.or(of_sweep).unwrap_or(default_engines(threads * ranks))
        } else {
            settings.replications.unwrap_or(1)
        };
        let per_rank = (replications as usize).div_ceil(ranks);
        if steady && per_rank * model.means > MAX_SERIES {
            let requirement =
                "times the model's measures must be at most 4000000 on each rank; use fewer";
            return Err(ExperimentError::Setting { name: "engines", requirement });
        }

        let uses_every_thread = partition.is_some() || is_open_ended;
        let busy_threads = if uses_every_thread { threads } else { threads.min(per_rank) };
        let concurrent_runs = if steady { per_rank } else { busy_threads };
        // Ranks that are not bound to cores all see the same CPUs, so none can tell which are spare.
        let spare_cpus = if ranks == 1 { cpus.saturating_sub(busy_threads) } else { 0 };
        let sampling =
            Sampling::new(settings, spare_cpus, concurrent_runs, replications, is_open_ended)?;
        sampling.check_streams(model.highest_stream)?;
        if let Some((Tail::InfiniteMean, name)) = model.heaviest_tail(settings) {
            return Err(ExperimentError::InfiniteMean(name.into()));
        }
        Ok(Self {
            settings,
            model,
            steady,
            precision,
            required,
            decides_seldom,
            partition,
            replications,
            threads,
            ranks,
            sampling,
            memory: MemoryGuard::new(settings),
        })
    }

    /// Refuses a model whose replications cannot start within this rank's memory.
    pub(super) fn check_memory(&self) -> Result<(), ExperimentError> {
        let ModelInfo { means, initial_bytes, .. } = self.model;
        let per_rank = u64::from(self.replications).div_ceil(self.ranks as u64);
        let threads = self.threads as u64;
        let bytes = if self.steady {
            per_rank * (initial_bytes + MIN_SERIES_BYTES * *means as u64)
        } else if self.partition.is_some() {
            initial_bytes / self.ranks as u64
        } else if self.precision.is_some() {
            initial_bytes * threads
        } else {
            initial_bytes * per_rank.min(threads)
        };
        self.memory.check_room_for(bytes)
    }

    /// Returns why this rank wants the experiment to end now, if it does.
    pub(crate) fn interruption(&self) -> Option<Stop> {
        if self.settings.is_interrupted() {
            Some(Stop::Interrupted)
        } else {
            self.memory.is_short().then_some(Stop::Memory)
        }
    }

    /// Returns whether the measure of this `number` must reach a precision.
    pub(crate) fn is_required(&self, number: usize) -> bool {
        self.precision.is_some() && self.required.binary_search(&number).is_ok()
    }

    /// Returns the measures whose summaries an engine reports at every analysis point.
    pub(crate) fn always_reported(&self) -> &[usize] {
        if self.decides_seldom { &[] } else { &self.required }
    }

    /// Returns what the runs of this `design` must keep besides their totals.
    pub(crate) fn request(&self, design: usize) -> ProbeRequest {
        let has_few_engines = self.replications < MIN_ENGINES_FOR_TAIL;
        let batches_per_segment = BATCHES_PER_SEGMENT >> u32::from(has_few_engines);
        ProbeRequest { batches_per_segment, ..self.model.requests[design].clone() }
    }

    /// Returns the time at which each run ends, which may be infinite.
    pub(crate) fn until(&self) -> f64 {
        self.settings.until.unwrap_or(f64::INFINITY)
    }

    /// Returns the number of events that `engine` may execute. The engines' budgets add up to
    /// `max_events`, and differ by one at most.
    pub(crate) fn engine_budget(&self, engine: u32) -> u64 {
        self.settings.max_events.saturating_sub(engine.into()).div_ceil(self.replications.into())
    }

    /// Returns whether the history has a point at this `length` of the run, if the run is next analysed at
    /// the length `next`.
    pub(crate) fn is_history_point(&self, length: u64, next: u64) -> bool {
        self.settings.history && crosses_step(length, next, HISTORY_POINTS_PER_DOUBLING)
    }

    /// Returns whether the stopping rule is applied at this `length` of the run, which is next analysed at the
    /// length `next`.
    pub(crate) fn decides_at(&self, length: u64, next: u64) -> bool {
        !self.decides_seldom || crosses_step(length, next, HISTORY_POINTS_PER_DOUBLING)
    }

    /// Returns whether all measures are tested for mixing at this analysis `point`.
    pub(crate) fn tests_mixing_at(&self, point: u64) -> bool {
        crosses_step(point, self.model.schedule.point_after(point), MIXING_TESTS_PER_DOUBLING)
    }
}

/// Returns the number of workers on each of these `ranks`.
pub(super) fn threads(settings: &Settings, ranks: usize) -> usize {
    settings.threads.unwrap_or_else(|| if ranks == 1 { affinity::usable().min(1024) } else { 1 })
}

pub(super) fn default_engines(workers: usize) -> u32 {
    MIN_DEFAULT_ENGINES.max(workers as u32)
}

/// Divides each doubling into this many equal `steps`, and returns whether one begins after `length` and no
/// later than `next`. With 4 steps, they begin at 8, 10, 12, 14, 16, 20, 24 and so on.
fn crosses_step(length: u64, next: u64, steps: u64) -> bool {
    let shift = length.max(steps).ilog2() - steps.ilog2();
    length >> shift != next >> shift
}

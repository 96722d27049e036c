//! An experiment's settings, checked against its model and its machine.

use std::collections::HashMap;

use arng_des::analysis::{Precision, PriorKnowledge, RareRegime, Schedule, Tail};
use arng_des::{Entity, Model};

use super::memory::MemoryGuard;
use super::{ExperimentError, Sampling, Settings};
use crate::pool::affinity;
use crate::report::Stop;

/// By default, a steady-state experiment has at least this many engines.
const MIN_DEFAULT_ENGINES: u32 = 8;

/// The relative precision of a steady-state experiment that is given none.
const DEFAULT_PRECISION: f64 = 0.05;

/// A *series* is one measure of one engine, and keeps up to 3 KiB of batches. This many fit on a rank.
const MAX_SERIES: usize = 4_000_000;

/// A series takes at least this much memory by the end of its warm-up, even where columns are shared.
const MIN_SERIES_BYTES: u64 = 600;

/// The history has this many points in each doubling of the run.
const HISTORY_POINTS_PER_DOUBLING: u64 = 8;

/// All measures are tested for mixing this many times in each doubling of the run. That is often enough for
/// a test to fall within every confirmation of the precision.
const MIXING_TESTS_PER_DOUBLING: u64 = 4;

/// What an experiment must know of its model, without the type of the model's entities.
pub(crate) struct ModelInfo<'a> {
    /// Each measure's name, and whether the model requires it.
    pub(crate) measures: Vec<(&'a str, bool)>,
    /// What is known of each measure, for this kind of experiment.
    pub(crate) prior_knowledge: Vec<PriorKnowledge>,
    pub(crate) rare_regimes: &'a [RareRegime],
    /// The number of finite runs that an interval needs, and the rare event that is the reason.
    pub(crate) min_runs: Option<(u64, &'a str)>,
    pub(crate) schedule: Schedule,
    pub(crate) finite: bool,
    pub(crate) portable: bool,
    /// Whether a run holds futures, which can be neither copied nor moved to another thread.
    pub(crate) has_processes: bool,
    pub(crate) highest_stream: u32,
    pub(crate) notes: &'a [String],
    /// A lower bound on the memory that one replication takes at its start.
    pub(crate) initial_bytes: u64,
}

impl<'a> ModelInfo<'a> {
    pub(super) fn new<E: Entity>(
        model: &'a Model<E>,
        settings: &Settings,
    ) -> Result<Self, ExperimentError> {
        model.check()?;
        let mut prior_knowledge = model.prior_knowledge();
        if !settings.is_steady(model.is_finite()) {
            for measure in &mut prior_knowledge {
                *measure = measure.for_finite_runs(settings.until.unwrap_or(f64::INFINITY));
            }
        }
        let last_streams =
            model.sampler_plans().iter().map(|plan| plan.stream + plan.count.saturating_sub(1));
        Ok(Self {
            measures: model.measures().collect(),
            prior_knowledge,
            rare_regimes: model.rare_regimes(),
            min_runs: model.min_runs(settings.until.unwrap_or(f64::INFINITY)),
            schedule: Schedule::of(model),
            finite: model.is_finite(),
            portable: model.codec().is_some(),
            has_processes: model.has_processes(),
            highest_stream: last_streams.max().unwrap_or(0),
            notes: model.notes(),
            initial_bytes: model.initial_bytes(),
        })
    }

    /// Returns the heaviest tail of any measure that must reach a precision, with the name of the first
    /// measure that has it.
    pub(super) fn heaviest_tail(&self, settings: &Settings) -> Option<(Tail, &str)> {
        self.precision(settings)?;
        let required = self.required(settings).ok()?;
        // `max_by_key` returns the last of equals, so the measures are reversed.
        let tails = required
            .into_iter()
            .rev()
            .map(|number| (self.prior_knowledge[number].tail, self.measures[number].0));
        tails.max_by_key(|(tail, _)| *tail)
    }

    fn precision(&self, settings: &Settings) -> Option<Precision> {
        match (settings.precision, settings.absolute_precision) {
            (None, None) => {
                let default = Precision { relative: Some(DEFAULT_PRECISION), absolute: None };
                settings.is_steady(self.finite).then_some(default)
            }
            (relative, absolute) => Some(Precision { relative, absolute }),
        }
    }

    /// Returns the numbers of the measures that must reach the precision, in rising order.
    fn required(&self, settings: &Settings) -> Result<Vec<usize>, ExperimentError> {
        let mut numbers = HashMap::new();
        for (number, (name, _)) in self.measures.iter().enumerate() {
            if numbers.insert(*name, number).is_some() {
                return Err(ExperimentError::DuplicateMeasure((*name).into()));
            }
        }
        let Some(names) = &settings.measures else {
            let requires_none = !self.measures.iter().any(|(_, required)| *required);
            let numbers = 0..self.measures.len();
            return Ok(numbers
                .filter(|number| requires_none || self.measures[*number].1)
                .collect());
        };
        let number = |name: &String| {
            let unknown = || ExperimentError::UnknownMeasure(name.clone());
            numbers.get(name.as_str()).copied().ok_or_else(unknown)
        };
        let mut required: Vec<usize> = names.iter().map(number).collect::<Result<_, _>>()?;
        required.sort_unstable();
        required.dedup();
        Ok(required)
    }
}

/// Everything about an experiment that is fixed before it starts. Each rank has its own.
pub(crate) struct Plan<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) model: &'a ModelInfo<'a>,
    pub(crate) steady: bool,
    /// It is missing if the experiment is a fixed number of finite runs.
    pub(crate) precision: Option<Precision>,
    /// The numbers of the measures that must reach the precision, in rising order.
    pub(crate) required: Vec<usize>,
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

        let cpus = affinity::usable();
        let threads = settings.threads.unwrap_or(if ranks == 1 { cpus.min(1024) } else { 1 });
        let replications = if steady {
            settings.engines.unwrap_or(MIN_DEFAULT_ENGINES.max((threads * ranks) as u32))
        } else {
            settings.replications.unwrap_or(1)
        };
        let per_rank = (replications as usize).div_ceil(ranks);
        if steady && per_rank * model.measures.len() > MAX_SERIES {
            let requirement =
                "times the model's measures must be at most 4000000 on each rank; use fewer";
            return Err(ExperimentError::Setting { name: "engines", requirement });
        }

        let uses_every_thread = settings.partition.is_some() || is_open_ended;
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
            replications,
            threads,
            ranks,
            sampling,
            memory: MemoryGuard::new(settings),
        })
    }

    /// Refuses a model whose replications cannot start within this rank's memory.
    pub(super) fn check_memory(&self) -> Result<(), ExperimentError> {
        let ModelInfo { measures, initial_bytes, .. } = self.model;
        let per_rank = u64::from(self.replications).div_ceil(self.ranks as u64);
        let threads = self.threads as u64;
        let bytes = if self.steady {
            per_rank * (initial_bytes + MIN_SERIES_BYTES * measures.len() as u64)
        } else if self.settings.partition.is_some() {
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

    /// Returns whether all measures are tested for mixing at this analysis `point`.
    pub(crate) fn tests_mixing_at(&self, point: u64) -> bool {
        crosses_step(point, self.model.schedule.point_after(point), MIXING_TESTS_PER_DOUBLING)
    }
}

/// Divides each doubling into this many equal `steps`, and returns whether one begins after `length` and no
/// later than `next`. With 4 steps, they begin at 8, 10, 12, 14, 16, 20, 24 and so on.
fn crosses_step(length: u64, next: u64, steps: u64) -> bool {
    let shift = length.max(steps).ilog2() - steps.ilog2();
    length >> shift != next >> shift
}

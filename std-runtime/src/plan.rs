//! An experiment's settings, checked against its model and its machine.

use std::collections::HashMap;

use arng_des::analysis::{
    CONFIRMATION, Doubt, Estimate, Precision, PriorKnowledge, Schedule, Tail,
};

use crate::affinity;
use crate::error::ExperimentError;
use crate::judge::Stop;
use crate::memory::Memory;
use crate::settings::Settings;
use crate::supply::Supplier;

/// The fewest engines that are used by default.
const ENGINES: u32 = 8;

/// Each measure of each engine keeps up to 3 KiB of batches.
const MOST_SERIES: usize = 4_000_000;

/// What a measure of an engine takes at least, by the end of its warm-up, as its equal columns are shared.
const SERIES_BYTES: u64 = 600;

/// What an experiment must know of its model.
pub(crate) struct Outline<'a> {
    /// Each measure's name, and whether the model requires it.
    pub(crate) measures: Vec<(&'a str, bool)>,
    pub(crate) schedule: Schedule,
    pub(crate) finite: bool,
    pub(crate) portable: bool,
    pub(crate) highest_stream: u32,
    pub(crate) notes: &'a [String],
    /// Of each measure.
    pub(crate) priors: Vec<PriorKnowledge>,
    /// The least that one replication takes at its start.
    pub(crate) initial_bytes: u64,
}

impl Outline<'_> {
    /// The required measure with the heaviest tail, and that tail, in a steady-state experiment.
    pub(crate) fn heaviest(&self, settings: &Settings) -> Option<(Tail, &str)> {
        let required =
            required(settings, &self.measures).ok().filter(|_| settings.is_steady(self.finite))?;
        let tails =
            required.into_iter().rev().map(|at| (self.priors[at].tail, self.measures[at].0));
        tails.max_by_key(|(tail, _)| *tail)
    }
}

pub(crate) struct Plan<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) outline: &'a Outline<'a>,
    pub(crate) steady: bool,
    /// Unless the experiment is a fixed number of finite runs.
    pub(crate) precision: Option<Precision>,
    /// The numbers of the measures that must reach it.
    pub(crate) required: Vec<usize>,
    /// The engines of a steady-state experiment, or the fewest runs of a finite one.
    pub(crate) count: u32,
    /// On each rank.
    pub(crate) threads: usize,
    pub(crate) ranks: usize,
    pub(crate) supplier: Supplier,
    pub(crate) memory: Memory,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(
        settings: &'a Settings,
        outline: &'a Outline<'a>,
        ranks: usize,
    ) -> Result<Self, ExperimentError> {
        let steady = settings.is_steady(outline.finite);
        settings.check(steady, outline.portable, ranks)?;
        let precision = match (settings.precision, settings.absolute_precision) {
            (None, None) => steady.then_some(Precision { relative: Some(0.05), absolute: None }),
            (relative, absolute) => Some(Precision { relative, absolute }),
        };
        let required = required(settings, &outline.measures)?;
        if !steady && precision.is_some() && outline.measures.is_empty() {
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
        let count = match steady {
            true => settings.engines.unwrap_or(ENGINES.max((threads * ranks) as u32)),
            false => settings.replications.unwrap_or(1),
        };
        let open_ended = !steady && precision.is_some();
        let share = (count as usize).div_ceil(ranks);
        if steady && share * outline.measures.len() > MOST_SERIES {
            let requirement =
                "times the model's measures must be at most 4000000 on each rank; use fewer";
            return Err(ExperimentError::Setting { name: "engines", requirement });
        }
        let busy =
            if settings.partition.is_some() || open_ended { threads } else { threads.min(share) };
        let at_once = if steady { share } else { busy };
        // Ranks that are not bound to cores all see the same CPUs, so none can tell what is spare.
        let spare = if ranks == 1 { cpus.saturating_sub(busy) } else { 0 };
        let supplier = Supplier::new(settings, spare, at_once, count, open_ended)?;
        supplier.check(outline.highest_stream)?;
        if let Some((Tail::InfiniteMean, name)) = outline.heaviest(settings) {
            return Err(ExperimentError::InfiniteMean(name.into()));
        }
        let memory = Memory::new(settings);
        Ok(Self {
            settings,
            outline,
            steady,
            precision,
            required,
            count,
            threads,
            ranks,
            supplier,
            memory,
        })
    }

    /// Refuses a model whose replications cannot start within this rank's memory.
    pub(crate) fn check_memory(&self) -> Result<(), ExperimentError> {
        let share = u64::from(self.count).div_ceil(self.ranks as u64);
        let Outline { measures, initial_bytes, .. } = self.outline;
        let bytes = if self.steady {
            share * (initial_bytes + SERIES_BYTES * measures.len() as u64)
        } else if self.settings.partition.is_some() {
            initial_bytes / self.ranks as u64
        } else {
            initial_bytes
                * if self.precision.is_some() {
                    self.threads as u64
                } else {
                    share.min(self.threads as u64)
                }
        };
        let shortfall = self.memory.shortfall(bytes);
        shortfall
            .map_or(Ok(()), |(needed, allowed)| Err(ExperimentError::Memory { needed, allowed }))
    }

    /// Why this rank wants the experiment to end now, if it does.
    pub(crate) fn interruption(&self) -> Option<Stop> {
        let interrupted = self.settings.is_interrupted().then_some(Stop::Interrupted);
        interrupted.or_else(|| self.memory.is_short().then_some(Stop::Memory))
    }

    /// The time at which each run ends, which may be infinite.
    pub(crate) fn until(&self) -> f64 {
        self.settings.until.unwrap_or(f64::INFINITY)
    }

    /// The events that a steady-state `engine` may execute.
    pub(crate) fn allowance(&self, engine: u32) -> u64 {
        self.settings.max_events.saturating_sub(engine.into()).div_ceil(self.count.into())
    }

    /// Whether the history has a point at `length`, when the next that could have one is at `next`.
    /// There are eight to each doubling of the run.
    pub(crate) fn is_landmark(&self, length: u64, next: u64) -> bool {
        self.settings.history && is_step(length, next, 8)
    }

    /// Whether all measures are compared at the checkpoint `length`, to see if any wanders. That is so
    /// four times to each doubling of the run, and thus while any precision is being confirmed.
    pub(crate) fn is_comparison(&self, length: u64) -> bool {
        is_step(length, self.outline.schedule.after(length), 4)
    }

    /// About how many events a run of this many `events` needs, if it must grow by a factor of `growth`.
    pub(crate) fn events_needed(&self, events: u64, growth: f64) -> Option<u64> {
        let needed = CONFIRMATION * growth * events as f64;
        (growth > 1.0 && (1.0..1e19).contains(&needed)).then(|| {
            // Two digits are all that is known.
            let unit = 10f64.powi(needed.log10().floor() as i32 - 1).max(1.0);
            ((needed / unit).ceil() * unit) as u64
        })
    }

    /// The same, if that is surely beyond the limit. The shorter the run, the less sure its estimate.
    pub(crate) fn out_of_reach(&self, events: u64, standing: Standing) -> Option<u64> {
        let needed = self.events_needed(events, standing.widest?.1)?;
        let most = self.settings.max_events as f64;
        let margin = match events as f64 / most {
            0.1.. => 1.25,
            0.001.. => 3.0,
            _ => 30.0,
        };
        (needed as f64 > margin * most).then_some(needed)
    }

    /// How the `estimates` of the required measures stand against the precision.
    pub(crate) fn standing(&self, estimates: impl Iterator<Item = Estimate>) -> Standing {
        let Some(precision) = self.precision else { return Standing::default() };
        let mut standing = Standing { met: true, widest: Some((0.0, 0.0)) };
        for estimate in estimates {
            standing.met &= precision.is_met(&estimate);
            let share =
                estimate.mean.zip(estimate.tentative).map(|(mean, it)| it.half_width / mean.abs());
            // No length of run would make up for an infinite variance.
            let has_variance = estimate.doubt != Some(Doubt::InfiniteVariance);
            let own = share.zip(precision.growth(&estimate)).filter(|_| has_variance);
            // `max` passes over the 0 / 0 of a measure that is always zero.
            standing.widest = standing
                .widest
                .zip(own)
                .map(|(all, own)| (f64::max(all.0, own.0), f64::max(all.1, own.1)));
        }
        standing
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Standing {
    pub(crate) met: bool,
    /// The largest half-width as a share of its mean, and the most that the run must grow by.
    pub(crate) widest: Option<(f64, f64)>,
}

/// Whether one of so many equal `steps` to each doubling lies after `length`, and no later than `next`.
fn is_step(length: u64, next: u64, steps: u64) -> bool {
    let shift = length.max(steps).ilog2() - steps.ilog2();
    length >> shift != next >> shift
}

fn required(settings: &Settings, measures: &[(&str, bool)]) -> Result<Vec<usize>, ExperimentError> {
    let mut numbers = HashMap::new();
    for (number, (name, _)) in measures.iter().enumerate() {
        if numbers.insert(*name, number).is_some() {
            return Err(ExperimentError::DuplicateMeasure((*name).into()));
        }
    }
    let Some(names) = &settings.measures else {
        let all = !measures.iter().any(|(_, required)| *required);
        return Ok((0..measures.len()).filter(|number| all || measures[*number].1).collect());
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

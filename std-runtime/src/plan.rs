//! An experiment's settings, checked against its model and its machine.

use std::collections::HashMap;

use arng_des::analysis::{Estimate, Precision, Schedule};

use crate::affinity;
use crate::error::ExperimentError;
use crate::settings::Settings;
use crate::supply::Supplier;

/// The fewest engines that are used by default.
const ENGINES: u32 = 8;

/// Each measure of each engine keeps 4 KiB of batches.
const MOST_SERIES: usize = 4_000_000;

/// What an experiment must know of its model.
pub(crate) struct Outline<'a> {
    /// Each measure's name, and whether the model requires it.
    pub(crate) measures: Vec<(&'a str, bool)>,
    pub(crate) schedule: Schedule,
    pub(crate) finite: bool,
    pub(crate) portable: bool,
    pub(crate) highest_stream: u32,
    pub(crate) notes: &'a [String],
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
        Ok(Self { settings, outline, steady, precision, required, count, threads, ranks, supplier })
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
        let shift = length.max(8).ilog2() - 3;
        self.settings.history && length >> shift != next >> shift
    }

    /// How the `estimates` of the required measures stand against the precision.
    pub(crate) fn standing(&self, estimates: impl Iterator<Item = Estimate>) -> Standing {
        let Some(precision) = self.precision else { return Standing::default() };
        let mut standing = Standing { met: true, widest: Some((0.0, 0.0)) };
        for estimate in estimates {
            standing.met &= precision.is_met(&estimate);
            let interval = estimate.mean.zip(estimate.half_width);
            standing.widest =
                standing.widest.zip(interval).map(|((share, excess), (mean, half))| {
                    let relative = precision.relative.map_or(0.0, |share| share * mean.abs());
                    let allowed = relative.max(precision.absolute.unwrap_or(0.0));
                    // `max` passes over the 0 / 0 of a measure that is always zero.
                    (f64::max(share, half / mean.abs()), f64::max(excess, half / allowed))
                });
        }
        standing
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Standing {
    pub(crate) met: bool,
    /// The largest half-width as a share of its mean, and as a multiple of what is allowed.
    pub(crate) widest: Option<(f64, f64)>,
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

//! What an experiment must know of its model, without the type of the model's entities.

use std::collections::HashMap;

use arng_des::analysis::{Precision, PriorKnowledge, ProbeRequest, RareRegime, Schedule, Tail};
use arng_des::{Entity, Model};

use super::measures::{self, Estimator, MeasureInfo};
use super::{ExperimentError, Settings};

/// The relative precision of a steady-state experiment that is given none.
pub(super) const DEFAULT_PRECISION: f64 = 0.05;

pub(crate) struct ModelInfo<'a> {
    pub(crate) measures: Vec<MeasureInfo<'a>>,
    /// The number of measures that are means. They come before the quantiles.
    pub(crate) means: usize,
    /// The numbers of the measures that the report lists, in its order.
    pub(crate) shown: Vec<usize>,
    /// What the runs of each design must keep besides their totals. Only a comparison has two designs.
    pub(crate) requests: Vec<ProbeRequest>,
    pub(crate) rare_regimes: Vec<RareRegime>,
    /// The number of finite runs that an interval needs, and the rare event that is the reason.
    pub(crate) min_runs: Option<(u64, &'a str)>,
    pub(crate) schedule: Schedule,
    pub(crate) finite: bool,
    pub(crate) portable: bool,
    pub(crate) is_random: bool,
    /// Whether a run holds futures, which can be neither copied nor moved to another thread.
    pub(crate) has_processes: bool,
    pub(crate) highest_stream: u32,
    pub(crate) notes: Vec<String>,
    /// A lower bound on the memory that one replication takes at its start.
    pub(crate) initial_bytes: u64,
}

impl<'a> ModelInfo<'a> {
    pub(super) fn new<E: Entity>(
        model: &'a Model<E>,
        settings: &Settings,
    ) -> Result<Self, ExperimentError> {
        let is_steady = settings.is_steady(model.is_finite());
        if let Some(reason) = model.unsteady().filter(|_| is_steady) {
            return Err(ExperimentError::Unsteady(reason.into()));
        }
        model.check()?;
        let until = settings.until.unwrap_or(f64::INFINITY);
        let measure =
            |(number, ((name, is_required), prior)): (usize, ((&'a str, bool), PriorKnowledge))| {
                MeasureInfo {
                    name: name.into(),
                    is_required,
                    is_tally: model.is_tally(number),
                    prior: if is_steady { prior } else { prior.for_finite_runs(until) },
                    estimator: Estimator::Mean,
                }
            };
        let measures = model.measures().zip(model.prior_knowledge()).enumerate().map(measure);
        let last_streams =
            model.sampler_plans().iter().map(|plan| plan.stream + plan.count.saturating_sub(1));
        Ok(Self {
            rare_regimes: model.rare_regimes().to_vec(),
            min_runs: model.min_runs(until),
            schedule: Schedule::of(model),
            finite: model.is_finite(),
            portable: model.codec().is_some(),
            has_processes: model.has_processes(),
            highest_stream: last_streams.max().unwrap_or(0),
            notes: model.notes().to_vec(),
            initial_bytes: model.initial_bytes(),
            ..Self::of_measures(measures.collect(), settings, is_steady, model.is_random())?
        })
    }

    /// Returns the information on a loop of the user's own, whose tallies have these `names`.
    pub(super) fn of_loop(names: &[&'a str], settings: &Settings) -> Result<Self, ExperimentError> {
        let tally = |name: &&'a str| MeasureInfo {
            name: (*name).into(),
            is_required: false,
            is_tally: true,
            prior: PriorKnowledge::default(),
            estimator: Estimator::Mean,
        };
        Self::of_measures(names.iter().map(tally).collect(), settings, true, true)
    }

    fn of_measures(
        mut measures: Vec<MeasureInfo<'a>>,
        settings: &Settings,
        is_steady: bool,
        is_random: bool,
    ) -> Result<Self, ExperimentError> {
        let own = measures.len();
        // If the model requires none of its measures, all must reach the precision.
        if !measures.iter().any(|measure| measure.is_required) {
            measures.iter_mut().for_each(|measure| measure.is_required = true);
        }
        let request = measures::add_requested(&mut measures, settings, is_steady, is_random)?;
        let mut shown: Vec<usize> = (0..measures.len()).collect();
        shown.sort_by_key(|number| match measures[*number].estimator {
            Estimator::Share { tally } | Estimator::Quantile { tally, .. } => tally,
            _ => *number,
        });
        Ok(Self {
            measures,
            means: own + request.shares.len(),
            shown,
            requests: vec![request],
            rare_regimes: Vec::new(),
            min_runs: None,
            schedule: Schedule::new(own as u32, 1),
            finite: false,
            portable: false,
            is_random,
            has_processes: false,
            highest_stream: 0,
            notes: Vec::new(),
            initial_bytes: 0,
        })
    }

    pub(crate) fn is_comparison(&self) -> bool {
        self.requests.len() > 1
    }

    /// Returns whether a replication is more than one run with its totals.
    pub(crate) fn has_probes_or_pairs(&self) -> bool {
        self.is_comparison() || !self.requests[0].is_empty()
    }

    /// Returns the heaviest tail of any measure that must reach a precision, with the name of the first
    /// measure that has it.
    pub(super) fn heaviest_tail(&self, settings: &Settings) -> Option<(Tail, &str)> {
        self.precision(settings)?;
        let required = self.required(settings).ok()?;
        // `max_by_key` returns the last of equals, so the measures are reversed.
        let measures = required.into_iter().rev().map(|number| &self.measures[number]);
        measures.map(|measure| (measure.prior.tail, &*measure.name)).max_by_key(|(tail, _)| *tail)
    }

    pub(super) fn precision(&self, settings: &Settings) -> Option<Precision> {
        match (settings.precision, settings.absolute_precision) {
            (None, None) => {
                let default = Precision { relative: Some(DEFAULT_PRECISION), absolute: None };
                settings.is_steady(self.finite).then_some(default)
            }
            (relative, absolute) => Some(Precision { relative, absolute }),
        }
    }

    /// Returns the numbers of the measures that must reach the precision, in rising order.
    pub(super) fn required(&self, settings: &Settings) -> Result<Vec<usize>, ExperimentError> {
        let shown = self.shown.iter().copied();
        let mut required: Vec<usize> = match &settings.measures {
            None => shown.filter(|number| self.measures[*number].is_required).collect(),
            Some(names) => {
                let numbers: HashMap<&str, usize> =
                    shown.map(|number| (&*self.measures[number].name, number)).collect();
                let number = |name: &String| {
                    let unknown = || ExperimentError::UnknownMeasure(name.clone());
                    numbers.get(name.as_str()).copied().ok_or_else(unknown)
                };
                names.iter().map(number).collect::<Result<_, _>>()?
            }
        };
        required.sort_unstable();
        required.dedup();
        Ok(required)
    }
}

//! Checkpoint format 4, which is format 3 with what quantiles, shares, periods, kept replications and comparisons
//! add to it. As in [`format2`], these types must never change.

use std::collections::BTreeMap;

use arng_des::analysis::{Histogram, PeriodResult, WeightedTotal};
use serde::{Deserialize, Serialize};

use super::{Parts, format2};
use crate::analysis::{Analysis, RunSet};
use crate::experiment::{CheckpointError, Estimator, Plan};

/// It follows a [`format2::State`].
#[derive(Serialize, Deserialize)]
pub(super) struct Additions {
    pub(super) parts: Option<Parts>,
    pub(super) questions: Questions,
    pub(super) analysis: AnalysisAdditions,
}

/// The settings that decide the result, and that the header lacks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Questions {
    /// The names of the measures that are not the model's own.
    measures: Vec<String>,
    every: Option<f64>,
    /// Whether the values of finite runs are kept. Those of engines are known from their states.
    keeps_runs: bool,
}

impl Questions {
    pub(crate) fn new(plan: &Plan<'_>) -> Self {
        let added =
            plan.model.measures.iter().filter(|measure| measure.estimator != Estimator::Mean);
        Self {
            measures: added.map(|measure| measure.name.to_string()).collect(),
            every: plan.settings.every,
            keeps_runs: plan.settings.keeps_replications && !plan.steady,
        }
    }

    /// Checks that these are the `stored` ones.
    pub(super) fn check_continues(&self, stored: &Self) -> Result<(), CheckpointError> {
        let settings = [
            ("measures` or `quantiles", self.measures == stored.measures),
            ("every", self.every == stored.every),
            ("keep_replications", self.keeps_runs == stored.keeps_runs),
        ];
        super::first_difference(settings)
    }
}

/// A period of one run: each total's sum, weight and count, and the histograms.
type StoredPeriod = (Vec<(f64, f64, u64)>, Vec<Histogram>);

#[derive(Serialize, Deserialize)]
pub(super) enum AnalysisAdditions {
    /// For each engine, its histograms at each point that has not been analysed.
    Steady(Vec<Vec<Vec<Histogram>>>),
    Finite {
        histograms: Vec<Histogram>,
        periods: Vec<(Vec<format2::RunStatistics>, Vec<Histogram>)>,
        values: Vec<Vec<Option<f64>>>,
        /// The histograms and the periods of each run that waits to be counted.
        waiting: BTreeMap<u32, (Vec<Histogram>, Vec<StoredPeriod>)>,
    },
}

impl AnalysisAdditions {
    pub(super) fn from_live(analysis: &Analysis) -> Self {
        match analysis {
            Analysis::Steady(steady) => {
                let engines = steady.engines.iter().map(|engine| engine.queued.iter());
                Self::Steady(
                    engines
                        .map(|queued| queued.map(|it| it.histograms.clone()).collect())
                        .collect(),
                )
            }
            Analysis::Finite(finite) => {
                let of_all = |set: &RunSet| {
                    (
                        set.means.iter().map(format2::RunStatistics::from_live).collect(),
                        set.histograms.clone(),
                    )
                };
                let of_one = |period: &PeriodResult| {
                    let totals = period.totals.iter().map(|it| (it.sum, it.weight, it.count));
                    (totals.collect(), period.histograms.clone())
                };
                let waiting = finite.waiting.iter().map(|(index, run)| {
                    (*index, (run.histograms.clone(), run.periods.iter().map(of_one).collect()))
                });
                Self::Finite {
                    histograms: finite.whole.histograms.clone(),
                    periods: finite.periods.iter().map(of_all).collect(),
                    values: finite.values.clone(),
                    waiting: waiting.collect(),
                }
            }
        }
    }

    /// Adds these to the `analysis` that format 2 has restored.
    pub(super) fn restore(self, analysis: &mut Analysis) {
        match (self, analysis) {
            (Self::Steady(engines), Analysis::Steady(steady)) => {
                for (engine, stored) in steady.engines.iter_mut().zip(engines) {
                    engine
                        .queued
                        .iter_mut()
                        .zip(stored)
                        .for_each(|(it, stored)| it.histograms = stored);
                }
            }
            (Self::Finite { histograms, periods, values, waiting }, Analysis::Finite(finite)) => {
                let of_all = |(means, histograms): (Vec<format2::RunStatistics>, _)| RunSet {
                    means: means.into_iter().map(format2::RunStatistics::restore).collect(),
                    histograms,
                };
                let of_one = |(totals, histograms): StoredPeriod| PeriodResult {
                    totals: totals
                        .into_iter()
                        .map(|(sum, weight, count)| WeightedTotal { sum, weight, count })
                        .collect(),
                    histograms,
                };
                finite.whole.histograms = histograms;
                finite.periods = periods.into_iter().map(of_all).collect();
                finite.values = values;
                for (run, (histograms, periods)) in
                    finite.waiting.values_mut().zip(waiting.into_values())
                {
                    run.histograms = histograms;
                    run.periods = periods.into_iter().map(of_one).collect();
                }
            }
            _ => (),
        }
    }
}

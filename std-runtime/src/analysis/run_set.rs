//! What the runs of a finite experiment have found together, over their whole length or in one period.

use arng_des::analysis::{
    Episode, Estimate, Histogram, PeriodResult, RunStatistics, Summary, Unsound,
};

use super::estimates::{Evidence, estimate};
use crate::experiment::Plan;

/// Runs are dealt in turn into this many groups, which are the segments of the histograms.
const GROUPS: u32 = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct RunSet {
    /// There is one for each mean.
    pub(crate) means: Vec<RunStatistics>,
    /// They are missing until a run has been added.
    pub(crate) histograms: Vec<Histogram>,
}

impl RunSet {
    pub(super) fn new(plan: &Plan<'_>) -> Self {
        Self { means: vec![RunStatistics::default(); plan.model.means], histograms: Vec::new() }
    }

    /// Adds the run of this `index`.
    pub(super) fn add(
        &mut self,
        index: u32,
        summaries: impl Iterator<Item = Summary>,
        histograms: &[Histogram],
    ) {
        for (mean, summary) in self.means.iter_mut().zip(summaries) {
            mean.add(&summary);
        }
        if self.histograms.is_empty() {
            self.histograms = histograms.iter().map(|it| Histogram::new(it.bits())).collect();
        }
        for (all, one) in self.histograms.iter_mut().zip(histograms) {
            all.add_to_segment((index % GROUPS) as usize, one);
        }
    }

    pub(super) fn add_period(&mut self, index: u32, period: &PeriodResult) {
        let summaries =
            period.totals.iter().map(|total| Summary { total: *total, ..Summary::default() });
        self.add(index, summaries, &period.histograms);
    }

    /// Returns the estimate of the measure of this `number`, from this many `runs`.
    pub(super) fn estimate(&self, plan: &Plan<'_>, runs: u32, number: usize) -> Estimate {
        let are_too_few = plan.model.min_runs.is_some_and(|(min, _)| u64::from(runs) < min);
        estimate(plan, &Runs { plan, set: self, are_too_few }, number)
    }

    pub(super) fn estimates(&self, plan: &Plan<'_>, runs: u32) -> Vec<Estimate> {
        (0..plan.model.measures.len()).map(|number| self.estimate(plan, runs, number)).collect()
    }
}

struct Runs<'a> {
    plan: &'a Plan<'a>,
    set: &'a RunSet,
    /// Whether the runs are too few to have met a rare disturbance.
    are_too_few: bool,
}

impl Evidence for Runs<'_> {
    fn mean(&self, number: usize) -> Estimate {
        let prior = &self.plan.model.measures[number].prior;
        let mut estimate = self.set.means[number].estimate(prior, self.plan.settings.confidence);
        if self.are_too_few && estimate.tentative.is_some() && prior.episode != Episode::Impossible
        {
            estimate.unsound.get_or_insert(Unsound::TooFewRuns);
            estimate.overall = estimate.overall.map(|(mean, _)| (mean, None));
        }
        estimate
    }

    fn histograms(&self, _tally: usize, index: usize) -> Vec<(&Histogram, usize)> {
        self.set.histograms.get(index).map(|histogram| (histogram, 0)).into_iter().collect()
    }

    fn objection(&self, _tally: usize) -> Option<Unsound> {
        self.are_too_few.then_some(Unsound::TooFewRuns)
    }
}

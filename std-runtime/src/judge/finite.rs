//! Judges a finite experiment: independent runs, counted in the order of their numbers.

use std::collections::BTreeMap;

use arng_des::analysis::{Estimate, Replications, StoppingRule, join_digests};
use arng_des::{Halt, Line};

use super::{Final, Landmark, Outcome, Reading, Stop, landmark, share_done};
use crate::error::ExperimentError;
use crate::plan::{Plan, Standing};
use crate::settings::Status;

/// Fewer runs than this say too little of their variance to stop by.
const FEWEST_TO_JUDGE: u32 = 20;

#[derive(Debug, Default)]
pub(crate) struct Finite {
    /// Of the runs that have been counted.
    pub(crate) runs: u32,
    pub(crate) events: u64,
    pub(crate) digest: u64,
    pub(crate) measures: Vec<Replications>,
    pub(crate) reach: (u64, u32),
    /// The first run's.
    pub(crate) lines: Vec<Line>,
    pub(crate) history: Vec<Landmark>,
    pub(crate) rule: StoppingRule,
    /// Any end but the limit, which a resumed experiment may raise.
    pub(crate) stop: Option<Stop>,
    /// Runs that have ended before an earlier one.
    pub(crate) ahead: BTreeMap<u32, Final>,
    /// Those that failed or were cut short, with the events that they came to.
    pub(crate) unfinished: BTreeMap<u32, (u64, Result<Final, ExperimentError>)>,
    pub(crate) standing: Standing,
}

impl Finite {
    pub(super) fn new(plan: &Plan<'_>) -> Self {
        Self {
            measures: vec![Replications::default(); plan.outline.measures.len()],
            ..Self::default()
        }
    }

    /// Whether this state, as read from a file, can belong to `plan`.
    pub(crate) fn suits(&self, plan: &Plan<'_>) -> bool {
        self.measures.len() == plan.outline.measures.len()
    }

    /// The number of the next run to be counted.
    pub(crate) fn next(&self) -> u32 {
        self.runs
    }

    /// Whether the reading of run `index` is still needed.
    pub(crate) fn lacks(&self, index: u32) -> bool {
        index >= self.runs
            && !self.ahead.contains_key(&index)
            && !self.unfinished.contains_key(&index)
    }

    /// The events that the runs which have not been counted may execute together.
    pub(crate) fn budget(&self, plan: &Plan<'_>) -> u64 {
        plan.settings.max_events.saturating_sub(self.events)
    }

    /// The runs that will be needed at least, and `spare` more if more may be.
    pub(crate) fn wanted(&self, plan: &Plan<'_>, spare: u32) -> u32 {
        if plan.precision.is_none() {
            return plan.count;
        }
        let earliest = self.rule.earliest_stop(u64::from(self.runs.max(FEWEST_TO_JUDGE - 1)) + 1);
        u32::try_from(earliest).unwrap_or(u32::MAX).max(plan.count).saturating_add(spare)
    }

    /// Takes the reading of a run that was given at least the budget that is left for it.
    pub(crate) fn take(
        &mut self,
        plan: &Plan<'_>,
        index: u32,
        reading: Reading,
    ) -> Result<(), ExperimentError> {
        match reading {
            _ if !self.lacks(index) => (),
            Reading::Final(run) if run.halt != Halt::Limit => _ = self.ahead.insert(index, run),
            Reading::Final(run) => _ = self.unfinished.insert(index, (run.events, Ok(run))),
            Reading::Failed(at, failure) => _ = self.unfinished.insert(index, (at, Err(failure.0))),
            Reading::Checkpoint(..) => (),
        }
        self.count_in_order(plan)
    }

    /// Counts each run whose turn has come.
    pub(crate) fn count_in_order(&mut self, plan: &Plan<'_>) -> Result<(), ExperimentError> {
        while self.stop.is_none() && !self.is_spent(plan) {
            let budget = self.budget(plan);
            // Each time their number passes a power of two, the runs' shares of a stream are halved.
            if self.runs >= plan.count && self.runs.is_power_of_two() {
                plan.supplier.fits(self.reach, self.runs + 1)?;
            }
            if self
                .unfinished
                .get(&self.runs)
                .is_some_and(|(at, end)| *at <= budget && end.is_err())
                && let Some((_, Err(error))) = self.unfinished.remove(&self.runs)
            {
                return Err(error);
            }
            let fits = self
                .ahead
                .get(&self.runs)
                .is_some_and(|run| run.events <= budget || self.runs == 0);
            let Some(run) = fits.then(|| self.ahead.remove(&self.runs)).flatten() else { break };
            let halt = run.halt;
            self.count(run);
            self.judge(plan, halt);
        }
        Ok(())
    }

    fn count(&mut self, run: Final) {
        self.measures
            .iter_mut()
            .zip(&run.summaries)
            .for_each(|(measure, summary)| measure.add(summary));
        if self.runs == 0 {
            self.lines = run.lines;
        }
        self.runs += 1;
        self.events += run.events;
        self.digest = join_digests(self.digest, run.digest);
        self.reach = self.reach.max(run.reach);
    }

    fn judge(&mut self, plan: &Plan<'_>, halt: Halt) {
        let runs = u64::from(self.runs);
        if plan.is_landmark(runs, runs + 1) {
            self.history.push(landmark(self.events, self.estimates(plan)));
        }
        if plan.precision.is_none() {
            let end = if halt == Halt::Until { Stop::Until } else { Stop::Drained };
            self.stop = (self.runs == plan.count).then_some(end);
        } else if self.runs >= FEWEST_TO_JUDGE {
            let estimate = |at: &usize| self.estimate(plan, *at);
            self.standing = plan.standing(plan.required.iter().map(estimate));
            let held = self.rule.should_stop(runs, self.standing.met);
            self.stop = (held && self.runs >= plan.count).then_some(Stop::Precision);
        }
    }

    /// Runs without events must count towards the limit too.
    fn is_spent(&self, plan: &Plan<'_>) -> bool {
        self.budget(plan) == 0
            || u64::from(self.runs) >= plan.settings.max_events.min(u32::MAX.into())
    }

    /// Why the experiment ends, once that is decided. A run that is in but was not counted has
    /// gone over the budget.
    pub(crate) fn closing(&self, plan: &Plan<'_>) -> Option<Stop> {
        self.stop.or((self.is_spent(plan) || !self.lacks(self.runs)).then_some(Stop::Limit))
    }

    /// With the `events` of the runs that are under way, and the sum of their `shares` done.
    pub(crate) fn status(&self, plan: &Plan<'_>, events: u64, shares: f64) -> Status {
        let runs = f64::from(self.runs) + self.ahead.len() as f64 + shares;
        let growth = self.standing.widest.map(|(_, growth)| growth);
        let done = match plan.precision {
            Some(_) => share_done(self.runs.into(), growth, self.wanted(plan, 0).into()),
            None => runs / f64::from(plan.count),
        };
        let precision = self.standing.widest.map(|(share, _)| share);
        let out_of_reach = plan.out_of_reach(self.events, self.standing);
        Status { events: self.events + events, precision, done, out_of_reach }
    }

    fn estimate(&self, plan: &Plan<'_>, measure: usize) -> Estimate {
        self.measures[measure].estimate(&plan.outline.priors[measure], plan.settings.confidence)
    }

    fn estimates(&self, plan: &Plan<'_>) -> impl Iterator<Item = Estimate> {
        (0..self.measures.len()).map(|measure| self.estimate(plan, measure))
    }

    /// The outcome of the runs that have been counted.
    pub(crate) fn conclude(mut self, plan: &Plan<'_>, stop: Stop) -> Outcome {
        let cut_short = self.unfinished.values().filter_map(|(_, run)| run.as_ref().ok());
        let backlog = cut_short.filter_map(|run| run.backlog.clone()).max();
        // A run that was cut short would bias the others. Alone, it is all there is to report.
        match self.unfinished.remove(&0) {
            Some((_, Ok(run))) => self.count(run),
            _ if stop == Stop::Limit && !self.is_spent(plan) => {
                self.events = plan.settings.max_events
            }
            _ => (),
        }
        let estimates = self.estimates(plan).collect();
        let Self { runs, events, digest, history, lines, .. } = self;
        Outcome { stop, engines: runs, events, digest, estimates, history, lines, backlog }
    }
}

//! The analysis of a finite experiment.
//!
//! Runs are *counted* strictly in the order of their numbers, and the stopping rule is applied after each.
//! If runs 0, 1 and 3 have ended, run 3 waits until run 2 has. Otherwise short runs would be counted
//! sooner than long ones, which would bias the mean and make the result depend on timing.
//!
//! The limit on events applies in the same order: a run is counted only if it fits into what the runs
//! before it have left.

use std::collections::BTreeMap;

use arng_des::analysis::{StoppingRule, join_digests};
use arng_des::internal::StreamUsage;
use arng_des::{Halt, Line};

use super::progress::Progress;
use super::{FinalResult, HistoryPoint, LocalResult, Outcome, RunSet, estimates, history_point};
use crate::experiment::{ExperimentError, Plan, Status};
use crate::report::Stop;

/// Fewer runs than this say too little about their variance to stop by.
const MIN_RUNS_TO_ANALYSE: u32 = 20;

#[derive(Debug, Default)]
pub(crate) struct FiniteAnalysis {
    /// The number of runs that have been counted. The next seven fields are about those runs.
    pub(crate) runs: u32,
    pub(crate) events: u64,
    pub(crate) digest: u64,
    pub(crate) whole: RunSet,
    /// If the runs have drained, the last of these is idle in all of them, and is not reported.
    pub(crate) periods: Vec<RunSet>,
    /// For each run, the value of each measure, if those are kept.
    pub(crate) values: Vec<Vec<Option<f64>>>,
    pub(crate) stream_usage: StreamUsage,
    /// What the first run printed.
    pub(crate) lines: Vec<Line>,
    pub(crate) history: Vec<HistoryPoint>,
    pub(crate) rule: StoppingRule,
    /// Why the experiment has ended. It is never the limit on events, since a resumed experiment may raise
    /// that.
    pub(crate) stop: Option<Stop>,
    /// The runs that have ended but have not been counted, by their numbers.
    pub(crate) waiting: BTreeMap<u32, FinalResult>,
    /// The runs that did not reach their end, by their numbers.
    pub(crate) incomplete: BTreeMap<u32, IncompleteRun>,
    pub(crate) progress: Progress,
}

#[derive(Debug)]
pub(crate) enum IncompleteRun {
    /// The run used up its budget of events, or was interrupted.
    CutShort(FinalResult),
    Failed {
        events: u64,
        error: ExperimentError,
    },
}

impl FiniteAnalysis {
    pub(super) fn new(plan: &Plan<'_>) -> Self {
        Self { whole: RunSet::new(plan), ..Self::default() }
    }

    /// Returns whether this state, as read from a checkpoint, can belong to `plan`.
    pub(crate) fn fits(&self, plan: &Plan<'_>) -> bool {
        self.whole.means.len() == plan.model.means
    }

    /// Returns whether the result of run `index` is still missing.
    pub(crate) fn lacks(&self, index: u32) -> bool {
        index >= self.runs
            && !self.waiting.contains_key(&index)
            && !self.incomplete.contains_key(&index)
    }

    /// Returns the number of events that the runs which have not been counted may execute together.
    pub(crate) fn budget(&self, plan: &Plan<'_>) -> u64 {
        plan.settings.max_events.saturating_sub(self.events)
    }

    /// Returns the number of runs that are sure to be needed, plus `spare` if more may be.
    pub(crate) fn runs_wanted(&self, plan: &Plan<'_>, spare: u32) -> u32 {
        if plan.precision.is_none() {
            return plan.replications;
        }
        let next_analysed = u64::from(self.runs.max(MIN_RUNS_TO_ANALYSE - 1)) + 1;
        let earliest_stop = self.rule.earliest_stop(next_analysed).try_into().unwrap_or(u32::MAX);
        earliest_stop.max(plan.replications).saturating_add(spare)
    }

    /// Takes the result of run `index`, which was given at least the budget that is now left.
    pub(crate) fn take(
        &mut self,
        plan: &Plan<'_>,
        index: u32,
        result: LocalResult,
    ) -> Result<(), ExperimentError> {
        // A run that was taken over may be reported twice.
        if self.lacks(index) {
            match result {
                LocalResult::Final(run) if run.halt == Halt::Limit => {
                    self.incomplete.insert(index, IncompleteRun::CutShort(run));
                }
                LocalResult::Final(run) => {
                    self.waiting.insert(index, run);
                }
                LocalResult::Failed { at, error } => {
                    let run = IncompleteRun::Failed { events: at, error: error.0 };
                    self.incomplete.insert(index, run);
                }
                LocalResult::AtPoint { .. } => (),
            }
        }
        self.count_in_order(plan)
    }

    /// Counts each run whose turn has come.
    pub(crate) fn count_in_order(&mut self, plan: &Plan<'_>) -> Result<(), ExperimentError> {
        while self.stop.is_none() && !self.is_at_limit(plan) {
            let index = self.runs;
            let budget = self.budget(plan);
            // Each time the number of runs passes a power of two, their parts of a Lehmer stream are halved.
            if index >= plan.replications && index.is_power_of_two() {
                plan.sampling.check_usage(self.stream_usage, index + 1)?;
            }
            // A run may have had a larger budget than is now left. A failure beyond the limit is ignored.
            if let Some(IncompleteRun::Failed { events, .. }) = self.incomplete.get(&index)
                && *events <= budget
                && let Some(IncompleteRun::Failed { error, .. }) = self.incomplete.remove(&index)
            {
                return Err(error);
            }
            // The first run always counts, since its last event may count as many and overshoot.
            if self.waiting.get(&index).is_some_and(|run| run.events > budget && index > 0) {
                break;
            }
            let Some(run) = self.waiting.remove(&index) else { break };
            let halt = run.halt;
            self.count(plan, run);
            self.decide(plan, halt);
        }
        Ok(())
    }

    fn count(&mut self, plan: &Plan<'_>, run: FinalResult) {
        self.whole.add(self.runs, run.summaries.iter().copied(), &run.histograms);
        // Where runs drain, they differ in length. Each one's last period then stands for all that follow.
        if self.periods.len() < run.periods.len() {
            let idle = self.periods.last().cloned().unwrap_or_else(|| RunSet::new(plan));
            self.periods.resize(run.periods.len(), idle);
        }
        let periods = run.periods.iter().chain(run.periods.last().into_iter().cycle());
        for (all, one) in self.periods.iter_mut().zip(periods) {
            all.add_period(self.runs, one);
        }
        if plan.settings.keeps_replications {
            self.values.push(estimates::values(plan, &run.summaries, &run.histograms));
        }
        if self.runs == 0 {
            self.lines = run.lines;
        }
        self.runs += 1;
        self.events += run.events;
        self.digest = join_digests(self.digest, run.digest);
        self.stream_usage = self.stream_usage.max(run.stream_usage);
    }

    /// Decides whether to stop after the run that has just been counted, which ended with `halt`.
    fn decide(&mut self, plan: &Plan<'_>, halt: Halt) {
        let runs = u64::from(self.runs);
        if plan.is_history_point(runs, runs + 1) {
            self.history.push(history_point(
                self.events,
                self.whole.estimates(plan, self.runs).into_iter(),
            ));
        }
        if plan.precision.is_none() {
            let stop = if halt == Halt::Until { Stop::Until } else { Stop::Drained };
            self.stop = (self.runs == plan.replications).then_some(stop);
        } else if self.runs >= MIN_RUNS_TO_ANALYSE && plan.decides_at(runs, runs + 1) {
            let estimates =
                plan.required.iter().map(|measure| self.whole.estimate(plan, self.runs, *measure));
            self.progress = Progress::new(plan, estimates);
            let is_confirmed = self.rule.should_stop(runs, self.progress.is_precise);
            self.stop = (is_confirmed && self.runs >= plan.replications).then_some(Stop::Precision);
        }
    }

    /// Returns whether `max_events` is used up. A run without events counts as one event here, so that an
    /// experiment of such runs ends too.
    fn is_at_limit(&self, plan: &Plan<'_>) -> bool {
        self.budget(plan) == 0
            || u64::from(self.runs) >= plan.settings.max_events.min(u32::MAX.into())
    }

    /// Returns why the experiment ends, once that is decided.
    pub(crate) fn ending(&self, plan: &Plan<'_>) -> Option<Stop> {
        // If the next run's result is here but was not counted, that run has gone over the budget.
        let is_over_budget = !self.lacks(self.runs);
        self.stop.or((self.is_at_limit(plan) || is_over_budget).then_some(Stop::Limit))
    }

    /// Returns the status, given the `events` of the runs that are under way and the sum of the
    /// `fractions` of them that are done.
    pub(crate) fn status(&self, plan: &Plan<'_>, events: u64, fractions: f64) -> Status {
        let wanted = self.runs_wanted(plan, 0);
        let mut status = self.progress.status(plan, self.events, self.runs.into(), wanted.into());
        status.events += events;
        if plan.precision.is_none() {
            let runs = f64::from(self.runs) + self.waiting.len() as f64 + fractions;
            status.done = runs / f64::from(plan.replications);
        }
        status
    }

    /// Returns the outcome of the runs that have been counted.
    pub(crate) fn conclude(mut self, plan: &Plan<'_>, stop: Stop) -> Outcome {
        let queues = self.incomplete.values().filter_map(|run| match run {
            IncompleteRun::CutShort(run) => run.largest_queue.clone(),
            IncompleteRun::Failed { .. } => None,
        });
        let largest_queue = queues.max();
        // A run that was cut short would bias the others, so it is left out. But if it is the first run, it
        // is all that there is to report.
        let mut has_idle_period = plan.settings.until.is_none();
        if let Some(IncompleteRun::CutShort(run)) = self.incomplete.remove(&0) {
            has_idle_period = false;
            self.count(plan, run);
        } else if stop == Stop::Limit && !self.is_at_limit(plan) {
            // The run that was left out used up the rest.
            self.events = plan.settings.max_events;
        }
        if has_idle_period {
            self.periods.pop();
        }
        let Self { runs, events, digest, whole, periods, values, history, lines, .. } = self;
        Outcome {
            stop,
            replications: runs,
            events,
            digest,
            estimates: whole.estimates(plan, runs),
            periods: periods.iter().map(|period| period.estimates(plan, runs)).collect(),
            values,
            history,
            lines,
            largest_queue,
        }
    }
}

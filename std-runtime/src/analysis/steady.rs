//! The analysis of a steady-state experiment.
//!
//! Every engine reports at the same analysis points. A point is analysed once all engines have reported
//! it, so an engine that is ahead has its results queued:
//!
//! ```text
//!               analysed │ queued     │ run limit = 12288
//!   engine 0    4096     │ 8192 12288 │
//!   engine 1    4096     │ 8192       │
//!   engine 2    4096     │            │       ◀ point 8192 waits for this one
//! ```
//!
//! At each point, the required measures are pooled and compared with the precision, and the
//! [`StoppingRule`] decides whether to stop. Four times in each doubling of the run, all measures are also
//! tested for mixing, and a clear failure [defers](Deferrals) intervals.
//!
//! # Invariant
//!
//! No engine runs past the *run limit*, which is the earliest point at which the rule could stop. So when
//! it does stop, every engine stands exactly at that point, and no work is wasted.

use std::collections::VecDeque;

use arng_des::analysis::{
    Estimate, Histogram, RareRegime, StoppingRule, Summary, Unsound, has_mixed, join_digests,
};

use super::estimates::{Evidence, estimate, values};
use super::progress::Progress;
use super::{
    Deferrals, FinalResult, HistoryPoint, LocalResult, Outcome, PointResult, history_point,
};
use crate::experiment::{ExperimentError, Plan, Status};
use crate::report::Stop;

/// A sentinel for the number of events at which engines end: each runs to its part of `max_events`.
pub(crate) const END_AT_BUDGET: u64 = u64::MAX;

#[derive(Debug)]
pub(crate) struct SteadyAnalysis {
    /// The last point that has been analysed, in events of one engine.
    pub(crate) analysed: u64,
    pub(crate) rule: StoppingRule,
    /// Whether the rule has said to stop.
    pub(crate) is_confirmed: bool,
    /// Whether all measures have been tested for mixing at least once. After resuming from a checkpoint of
    /// format 1, they have not.
    pub(crate) has_tested_mixing: bool,
    pub(crate) deferrals: Deferrals,
    pub(crate) engines: Vec<EngineRecord>,
    /// The number of engines that have not yet reported the next point.
    pub(crate) awaited: u32,
    pub(crate) history: Vec<HistoryPoint>,
    pub(crate) progress: Progress,
    pub(crate) first_failure: Option<EngineFailure>,
}

/// What one engine has reported.
#[derive(Debug, Default)]
pub(crate) struct EngineRecord {
    /// The last point that it has reported.
    pub(crate) reported: u64,
    /// Its result at each point that has not been analysed.
    pub(crate) queued: VecDeque<PointResult>,
    pub(crate) final_result: Option<FinalResult>,
}

/// Of several failures, the experiment reports the one with the lowest point, and then the lowest engine.
#[derive(Debug)]
pub(crate) struct EngineFailure {
    point: u64,
    engine: u32,
    error: ExperimentError,
}

impl SteadyAnalysis {
    pub(super) fn new(plan: &Plan<'_>) -> Self {
        Self::with_engines((0..plan.replications).map(|_| EngineRecord::default()).collect())
    }

    /// Returns an analysis of these `engines` that has analysed nothing yet.
    pub(crate) fn with_engines(engines: Vec<EngineRecord>) -> Self {
        Self {
            analysed: 0,
            rule: StoppingRule::default(),
            is_confirmed: false,
            has_tested_mixing: false,
            deferrals: Deferrals::default(),
            awaited: count_awaited(&engines),
            engines,
            history: Vec::new(),
            progress: Progress::default(),
            first_failure: None,
        }
    }

    /// Returns whether this state, as read from a checkpoint, can belong to `plan`.
    pub(crate) fn fits(&self, plan: &Plan<'_>) -> bool {
        let mut queued = self.engines.iter().flat_map(|engine| &engine.queued);
        let unmixed = self.deferrals.unmixed;
        self.engines.len() == plan.replications as usize
            && unmixed.is_none_or(|unmixed| unmixed.measure < plan.model.means)
            && queued.all(|result| result.summaries.len() >= plan.always_reported().len())
    }

    /// Takes a result of engine number `index`, and analyses every point that is then complete.
    pub(crate) fn take(
        &mut self,
        plan: &Plan<'_>,
        index: u32,
        result: LocalResult,
    ) -> Result<(), ExperimentError> {
        let Some(engine) = self.engines.get_mut(index as usize) else { return Ok(()) };
        let (point, result) = match result {
            LocalResult::AtPoint { point, result } => (point, result),
            LocalResult::Final(result) => {
                engine.final_result = Some(result);
                return Ok(());
            }
            // The engine has been further before, so the model is not at fault. Such an error has no place
            // in the order of points, and is reported at once.
            LocalResult::Failed { at, error } if at <= engine.reported => return Err(error.0),
            // The failure takes the place of the engine's report, and is raised when its point is analysed.
            LocalResult::Failed { at, error } => {
                let first = self.first_failure.as_ref();
                if first.is_none_or(|first| (at, index) < (first.point, first.engine)) {
                    self.first_failure =
                        Some(EngineFailure { point: at, engine: index, error: error.0 });
                }
                (at, PointResult::default())
            }
        };
        // An engine that is being recomputed reports points that are already known.
        if point > engine.reported {
            debug_assert!(
                self.first_failure.is_some()
                    || point == plan.model.schedule.point_after(engine.reported),
                "an engine skips no point"
            );
            if engine.queued.is_empty() {
                self.awaited -= 1;
            }
            engine.reported = point;
            engine.queued.push_back(result);
        }
        while self.awaited == 0 && self.ending(plan).is_none() {
            self.analyse_next_point(plan)?;
        }
        Ok(())
    }

    fn analyse_next_point(&mut self, plan: &Plan<'_>) -> Result<(), ExperimentError> {
        let point = plan.model.schedule.point_after(self.analysed);
        self.analysed = point;
        if let Some(failure) = self.first_failure.take_if(|failure| failure.point <= point) {
            return Err(failure.error);
        }
        let results: Vec<PointResult> =
            self.engines.iter_mut().filter_map(|engine| engine.queued.pop_front()).collect();
        debug_assert_eq!(results.len(), self.engines.len());
        self.awaited = count_awaited(&self.engines);

        // Each result holds the measures that are always reported, perhaps followed by all means.
        let always = plan.always_reported();
        let has_all_measures =
            results.iter().all(|result| result.summaries.len() == always.len() + plan.model.means);
        let found: Vec<Found<'_>> =
            results.iter().map(|it| (&it.summaries[..], &it.histograms[..])).collect();
        if has_all_measures && (plan.tests_mixing_at(point) || !self.has_tested_mixing) {
            let columns =
                (0..plan.model.means).map(|measure| column(&found, always.len() + measure));
            self.deferrals.update(plan, point, columns);
            self.has_tested_mixing = true;
        }

        let events = self.analysed_events(plan);
        let engines = Engines { plan, deferrals: &self.deferrals, events, found: &found, always };
        let next = plan.model.schedule.point_after(point);
        if plan.decides_at(point, next) {
            let estimates = plan.required.iter().map(|number| estimate(plan, &engines, *number));
            self.progress = Progress::new(plan, estimates);
            let should_stop = self.rule.should_stop(point, self.progress.is_precise);
            self.is_confirmed = should_stop && self.has_tested_mixing;
        }
        if has_all_measures && plan.is_history_point(point, next) {
            let estimates =
                (0..plan.model.measures.len()).map(|number| estimate(plan, &engines, number));
            self.history.push(history_point(events, estimates));
        }
        Ok(())
    }

    /// Returns the events of all engines, up to the last point that has been analysed.
    fn analysed_events(&self, plan: &Plan<'_>) -> u64 {
        self.analysed.saturating_mul(plan.replications.into())
    }

    /// Returns the point up to which engines may run.
    pub(crate) fn run_limit(&self, plan: &Plan<'_>) -> u64 {
        let schedule = plan.model.schedule;
        let decision_after = |events: u64| {
            let mut point = schedule.point_after(events);
            while point < u64::MAX && !plan.decides_at(point, schedule.point_after(point)) {
                point = schedule.point_after(point);
            }
            point
        };
        decision_after(self.rule.earliest_stop(decision_after(self.analysed)) - 1)
    }

    /// Once it is decided, returns why the experiment ends, and after how many events of each engine.
    pub(crate) fn ending(&self, plan: &Plan<'_>) -> Option<(Stop, u64)> {
        let smallest_budget = plan.engine_budget(plan.replications - 1);
        if self.is_confirmed {
            Some((Stop::Precision, self.analysed))
        } else if plan.model.schedule.point_after(self.analysed) > smallest_budget {
            Some((Stop::Limit, END_AT_BUDGET))
        } else {
            None
        }
    }

    pub(crate) fn status(&self, plan: &Plan<'_>) -> Status {
        let analysed = self.analysed_events(plan);
        let reported = self.engines.iter().map(|engine| engine.reported);
        Status {
            events: reported.fold(0, u64::saturating_add),
            ..self.progress.status(plan, analysed, self.analysed, self.run_limit(plan))
        }
    }

    /// Pools the engines' final results.
    pub(crate) fn conclude(
        mut self,
        plan: &Plan<'_>,
        stop: Stop,
    ) -> Result<Outcome, ExperimentError> {
        if let Some(failure) = self.first_failure {
            return Err(failure.error);
        }
        debug_assert!(
            stop != Stop::Precision
                || self.engines.iter().all(|engine| engine.reported == self.analysed),
            "every engine stands at the point where the rule stopped"
        );
        let results = || self.engines.iter().filter_map(|engine| engine.final_result.as_ref());
        let found: Vec<Found<'_>> =
            results().map(|it| (&it.summaries[..], &it.histograms[..])).collect();
        // A run that has reached its precision was tested while that was being confirmed.
        if stop != Stop::Precision {
            self.deferrals.update(
                plan,
                self.analysed,
                (0..plan.model.means).map(|measure| column(&found, measure)),
            );
        }
        let events = results().map(|result| result.events).sum();
        let engines =
            Engines { plan, deferrals: &self.deferrals, events, found: &found, always: &[] };
        let kept = found.iter().filter(|_| plan.settings.keeps_replications);
        Ok(Outcome {
            stop,
            replications: plan.replications,
            events,
            digest: results().map(|result| result.digest).fold(0, join_digests),
            estimates: (0..plan.model.measures.len())
                .map(|number| estimate(plan, &engines, number))
                .collect(),
            periods: Vec::new(),
            values: kept
                .map(|(summaries, histograms)| values(plan, summaries, histograms))
                .collect(),
            largest_queue: results().filter_map(|result| result.largest_queue.clone()).max(),
            history: self.history,
            lines: Vec::new(),
        })
    }
}

/// One engine's summaries and histograms.
type Found<'a> = (&'a [Summary], &'a [Histogram]);

fn column<'a>(found: &'a [Found<'a>], index: usize) -> impl Iterator<Item = &'a Summary> + Clone {
    found.iter().map(move |(summaries, _)| &summaries[index])
}

/// What all engines have found after this many `events` together.
struct Engines<'a> {
    plan: &'a Plan<'a>,
    deferrals: &'a Deferrals,
    events: u64,
    found: &'a [Found<'a>],
    /// The measures whose summaries come before those of all means.
    always: &'a [usize],
}

impl Engines<'_> {
    fn summaries(&self, number: usize) -> impl Iterator<Item = &Summary> + Clone {
        column(self.found, self.always.binary_search(&number).unwrap_or(self.always.len() + number))
    }
}

impl Evidence for Engines<'_> {
    fn mean(&self, number: usize) -> Estimate {
        self.deferrals.estimate(self.plan, self.events, number, self.summaries(number))
    }

    /// Each histogram discards at least what the tally's mean does.
    fn histograms(&self, tally: usize, index: usize) -> Vec<(&Histogram, usize)> {
        let own: u64 = self.summaries(tally).map(|summary| summary.discarded).sum();
        let further = (self.mean(tally).discarded - own) / self.found.len().max(1) as u64;
        let engines = self.found.iter().zip(self.summaries(tally));
        let with_warm_up = engines.filter_map(|((_, histograms), summary)| {
            let histogram = histograms.get(index)?;
            Some((histogram, histogram.segments_holding(summary.discarded + further)))
        });
        with_warm_up.collect()
    }

    /// A quantile is no surer to be in its steady state than the mean of its tally is.
    fn objection(&self, tally: usize) -> Option<Unsound> {
        let is_correlated = !has_mixed(self.summaries(tally))
            || self.mean(tally).unsound == Some(Unsound::Correlated);
        is_correlated.then_some(Unsound::Correlated).or(self.deferrals.for_mixing(tally))
    }

    fn unseen_fraction(&self) -> f64 {
        RareRegime::unseen_fraction(&self.plan.model.rare_regimes, self.events)
    }
}

fn count_awaited(engines: &[EngineRecord]) -> u32 {
    engines.iter().filter(|engine| engine.queued.is_empty()).count() as u32
}

//! Judges a steady-state experiment: checkpoint k when every engine's k-th reading is in.

use std::collections::VecDeque;

use arng_des::analysis::{StoppingRule, Summary, join_digests};

use super::{Final, Holds, Landmark, Outcome, Reading, Stop, landmark, share_done};
use crate::error::ExperimentError;
use crate::plan::{Plan, Standing};
use crate::settings::Status;

#[derive(Debug)]
pub(crate) struct Steady {
    /// The last checkpoint that has been judged, in events of one engine.
    pub(crate) judged: u64,
    pub(crate) rule: StoppingRule,
    pub(crate) precise: bool,
    /// Whether all measures have been compared yet. Those of a checkpoint of format 1 have not.
    pub(crate) compared: bool,
    pub(crate) holds: Holds,
    pub(crate) engines: Vec<Record>,
    /// The engines whose reading for the next checkpoint is not in.
    pub(crate) awaited: u32,
    pub(crate) history: Vec<Landmark>,
    pub(crate) standing: Standing,
    /// The first by checkpoint, and then by engine.
    pub(crate) failure: Option<((u64, u32), ExperimentError)>,
}

#[derive(Debug, Default)]
pub(crate) struct Record {
    /// The checkpoint of its latest reading.
    pub(crate) reached: u64,
    pub(crate) unjudged: VecDeque<Vec<Summary>>,
    pub(crate) last: Option<Final>,
}

impl Steady {
    pub(super) fn new(plan: &Plan<'_>) -> Self {
        Self::of((0..plan.count).map(|_| Record::default()).collect())
    }

    /// With nothing judged.
    pub(crate) fn of(engines: Vec<Record>) -> Self {
        Self {
            judged: 0,
            rule: StoppingRule::default(),
            precise: false,
            compared: false,
            holds: Holds::default(),
            awaited: awaited(&engines),
            engines,
            history: Vec::new(),
            standing: Standing::default(),
            failure: None,
        }
    }

    /// Whether this state, as read from a file, can belong to `plan`.
    pub(crate) fn suits(&self, plan: &Plan<'_>) -> bool {
        let mut readings = self.engines.iter().flat_map(|engine| &engine.unjudged);
        self.engines.len() == plan.count as usize
            && self.holds.wandering.is_none_or(|it| it.measure < plan.outline.measures.len())
            && readings.all(|summaries| summaries.len() >= plan.required.len())
    }

    /// Whether an engine has failed. The state is then not worth saving.
    pub(crate) fn is_failing(&self) -> bool {
        self.failure.is_some()
    }

    /// Takes a reading. One that is already known, from an engine that is being redone, is dropped.
    pub(crate) fn take(
        &mut self,
        plan: &Plan<'_>,
        index: u32,
        reading: Reading,
    ) -> Result<(), ExperimentError> {
        let Some(engine) = self.engines.get_mut(index as usize) else { return Ok(()) };
        let (at, summaries) = match reading {
            Reading::Checkpoint(at, summaries) => (at, summaries),
            Reading::Final(last) => {
                engine.last = Some(last);
                return Ok(());
            }
            // It got further once, so this is no fault of the model's, and has no place in the order.
            Reading::Failed(at, failure) if at <= engine.reached => return Err(failure.0),
            Reading::Failed(at, failure) => {
                if self.failure.as_ref().is_none_or(|(first, _)| (at, index) < *first) {
                    self.failure = Some(((at, index), failure.0));
                }
                (at, Vec::new())
            }
        };
        if at > engine.reached {
            self.awaited -= u32::from(engine.unjudged.is_empty());
            engine.reached = at;
            engine.unjudged.push_back(summaries);
        }
        while self.awaited == 0 && self.closing(plan).is_none() {
            self.judge(plan)?;
        }
        Ok(())
    }

    fn judge(&mut self, plan: &Plan<'_>) -> Result<(), ExperimentError> {
        self.judged = plan.outline.schedule.after(self.judged);
        if let Some((_, error)) = self.failure.take_if(|((at, _), _)| *at <= self.judged) {
            return Err(error);
        }
        let readings = self.engines.iter_mut().filter_map(|engine| engine.unjudged.pop_front());
        let readings: Vec<Vec<Summary>> = readings.collect();
        self.awaited = awaited(&self.engines);

        let (required, measures) = (plan.required.len(), plan.outline.measures.len());
        let at = |place: usize| readings.iter().map(move |reading| &reading[place]);
        let has_all = readings.iter().all(|reading| reading.len() == required + measures);
        if has_all && (plan.is_comparison(self.judged) || !self.compared) {
            self.holds.update(plan, self.judged, (0..measures).map(|it| at(required + it)));
            self.compared = true;
        }
        let estimates = plan.required.iter().enumerate();
        self.standing = plan.standing(
            estimates.map(|(place, measure)| self.holds.estimate(plan, *measure, at(place))),
        );
        self.precise = self.rule.should_stop(self.judged, self.standing.met) && self.compared;
        if has_all && plan.is_landmark(self.judged, plan.outline.schedule.after(self.judged)) {
            let estimates =
                (0..measures).map(|it| self.holds.estimate(plan, it, at(required + it)));
            self.history.push(landmark(self.events(plan), estimates));
        }
        Ok(())
    }

    /// Those of all engines, up to the last checkpoint that has been judged.
    fn events(&self, plan: &Plan<'_>) -> u64 {
        self.judged.saturating_mul(plan.count.into())
    }

    /// The checkpoint up to which engines may run. The experiment cannot stop before it, so when it
    /// does stop, every engine is exactly there.
    pub(crate) fn permit(&self, plan: &Plan<'_>) -> u64 {
        let schedule = plan.outline.schedule;
        schedule.after(self.rule.earliest_stop(schedule.after(self.judged)) - 1)
    }

    /// Why the experiment ends and after how many events of each engine, once that is decided.
    pub(crate) fn closing(&self, plan: &Plan<'_>) -> Option<(Stop, u64)> {
        let last = plan.allowance(plan.count - 1);
        match self.precise {
            true => Some((Stop::Precision, self.judged)),
            false => {
                (plan.outline.schedule.after(self.judged) > last).then_some((Stop::Limit, u64::MAX))
            }
        }
    }

    pub(crate) fn status(&self, plan: &Plan<'_>) -> Status {
        let events = self.engines.iter().map(|engine| engine.reached).fold(0, u64::saturating_add);
        let growth = self.standing.widest.map(|(_, growth)| growth);
        let done = share_done(self.judged, growth, self.permit(plan));
        let precision = self.standing.widest.map(|(share, _)| share);
        Status {
            events,
            precision,
            done,
            out_of_reach: plan.out_of_reach(self.events(plan), self.standing),
        }
    }

    /// Pools the engines' final readings.
    pub(crate) fn conclude(
        mut self,
        plan: &Plan<'_>,
        stop: Stop,
    ) -> Result<Outcome, ExperimentError> {
        if let Some((_, error)) = self.failure {
            return Err(error);
        }
        let finals = || self.engines.iter().filter_map(|engine| engine.last.as_ref());
        let of = |measure: usize| finals().map(move |last| &last.summaries[measure]);
        let measures = 0..plan.outline.measures.len();
        // A run that has reached its precision was compared while that was confirmed.
        if stop != Stop::Precision {
            self.holds.update(plan, self.judged, measures.clone().map(of));
        }
        Ok(Outcome {
            stop,
            engines: plan.count,
            events: finals().map(|last| last.events).sum(),
            digest: finals().map(|last| last.digest).fold(0, join_digests),
            estimates: measures.map(|it| self.holds.estimate(plan, it, of(it))).collect(),
            backlog: finals().filter_map(|last| last.backlog.clone()).max(),
            history: self.history,
            lines: Vec::new(),
        })
    }
}

fn awaited(engines: &[Record]) -> u32 {
    engines.iter().filter(|engine| engine.unjudged.is_empty()).count() as u32
}

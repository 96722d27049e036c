//! What worker 0 does besides its share: it orders the runs, joins their results, and saves them.

use arng_des::analysis::Summary;
use arng_des::internal::{Clock, Part, Snapshot, digest_of};
use arng_des::{Entity, EntityId, Fault, Halt, Line, Model, SimulationError};

use super::message::Parcel;
use crate::checkpoint::{Keeper, State};
use crate::error::{CheckpointError, ExperimentError};
use crate::judge::{Final, Finite, Judge, Outcome, Reading, Stop};
use crate::plan::Plan;
use crate::report::Effort;

pub(super) struct Leader<'a> {
    plan: &'a Plan<'a>,
    keeper: Option<Keeper<'a>>,
    state: State,
    pub(super) interruption: Option<Stop>,
    pub(super) effort: Effort,
}

impl<'a> Leader<'a> {
    pub(super) fn new(plan: &'a Plan<'a>, keeper: Option<Keeper<'a>>, state: State) -> Self {
        Self { plan, keeper, state, interruption: None, effort: Effort::default() }
    }

    fn judge(&mut self) -> &mut Finite {
        match &mut self.state.judge {
            Judge::Finite(judge) => judge,
            Judge::Steady(_) => unreachable!("only finite experiments are partitioned"),
        }
    }

    /// The next run's number and budget, unless the experiment is over.
    pub(super) fn order(&mut self) -> Result<Option<(u32, u64)>, ExperimentError> {
        let (plan, interrupted, judge) = (self.plan, self.interruption.is_some(), self.judge());
        judge.count_in_order(plan)?;
        Ok((judge.closing(plan).is_none() && !interrupted)
            .then(|| (judge.next(), judge.budget(plan))))
    }

    /// Where run `index` was saved, if it was.
    pub(super) fn saved<E: Entity>(
        &self,
        model: &Model<E>,
        index: u32,
    ) -> Result<Option<Snapshot<E>>, ExperimentError> {
        let Some(bytes) = self.state.replications.get(&index) else { return Ok(None) };
        let path = self.plan.settings.checkpoint.clone().unwrap_or_default();
        let snapshot = model.codec().and_then(|codec| codec.decode_whole(model, bytes));
        snapshot.map(Some).ok_or(ExperimentError::Checkpoint(path, CheckpointError::OtherModel))
    }

    /// Whether it is time for a checkpoint.
    pub(super) fn wants_to_save(&self) -> bool {
        self.keeper.as_ref().is_some_and(|keeper| keeper.is_due(self.plan))
    }

    pub(super) fn show_status(&mut self, clock: Clock) {
        let plan = self.plan;
        if let Some(watcher) = &plan.settings.watcher {
            watcher.0(&self.judge().status(plan, clock.events, clock.now / plan.until()));
        }
    }

    /// Saves run `index` in the form that the sequential engine would.
    pub(super) fn save<E: Entity>(&mut self, model: &Model<E>, index: u32, whole: &Snapshot<E>) {
        let bytes = model.codec().and_then(|codec| (codec.encode)(whole));
        self.state.replications.extend(bytes.map(|bytes| (index, bytes)));
        self.write();
    }

    fn write(&mut self) {
        if let Some(keeper) = &mut self.keeper {
            self.effort.note(keeper.write(&self.state));
        }
    }

    /// Counts run `index`, which came to `halt`, from what each worker has brought.
    pub(super) fn count<E: Entity>(
        &mut self,
        model: &Model<E>,
        (index, halt, clock): (u32, Halt, Clock),
        base: &[Part],
        mut parcels: Vec<Parcel<E>>,
    ) -> Result<(), ExperimentError> {
        let (mut digests, mut reach) = (vec![0; model.entity_count() as usize], (0, 0));
        let (mut unfinished, mut backlog) = (Vec::new(), None);
        for note in parcels.iter_mut().map(|parcel| &mut parcel.note) {
            note.digests.drain(..).for_each(|(id, digest)| digests[id as usize] = digest);
            reach = reach.max(note.reach);
            unfinished.append(&mut note.unfinished);
            backlog = backlog.max(note.backlog.take());
            self.effort.partitioning.get_or_insert_default().add(&note.counts);
        }
        let Snapshot { parts, lines, .. } = join(base, clock, parcels)?;
        let parts: Vec<Part> = parts.into_iter().map(|(_, part)| part).collect();
        let summaries = Summary::of_run(model, &parts, clock.now, unfinished);
        let digest = digest_of(digests.into_iter());
        let run = Final { halt, events: clock.events, digest, summaries, reach, lines, backlog };

        let plan = self.plan;
        self.judge().take(plan, index, Reading::Final(run))?;
        if self.interruption.is_none() {
            self.state.replications.remove(&index);
            if self.wants_to_save() || self.judge().closing(plan).is_some() {
                self.write();
            }
        }
        Ok(())
    }

    pub(super) fn conclude(self) -> Option<(Outcome, Effort)> {
        let Judge::Finite(judge) = self.state.judge else { return None };
        let stop = self.interruption.or_else(|| judge.closing(self.plan))?;
        Some((judge.conclude(self.plan, stop), self.effort))
    }
}

/// The workers' states as one. A part that nobody has fed is as in `base`.
pub(super) fn join<E: Entity>(
    base: &[Part],
    clock: Clock,
    parcels: Vec<Parcel<E>>,
) -> Result<Snapshot<E>, ExperimentError> {
    let mut whole =
        Snapshot { clock, parts: (0..).zip(base.iter().copied()).collect(), ..Snapshot::default() };
    let mut fed = vec![false; base.len()];
    for (state, feeders) in parcels.into_iter().filter_map(|p| Some((p.state?, p.note.feeders))) {
        whole.residents.extend(state.residents);
        whole.events.extend(state.events);
        whole.lines.extend(state.lines);
        for ((part, totals), feeder) in state.parts.into_iter().zip(feeders) {
            whole.parts[part as usize].1 = totals;
            if std::mem::replace(&mut fed[part as usize], true) {
                return Err(SimulationError::of_entity(
                    EntityId(feeder),
                    clock.now,
                    Fault::SharedHandle,
                )
                .into());
            }
        }
    }
    whole.residents.sort_unstable_by_key(|(id, _)| *id);
    whole.lines.sort_by_key(Line::key);
    Ok(whole)
}

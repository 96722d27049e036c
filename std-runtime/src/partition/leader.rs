//! What worker 0 does besides running its partition: it starts the runs, joins their results, and writes
//! the checkpoints.

use arng_des::analysis::Summary;
use arng_des::internal::{Accumulator, Clock, EventFault, Key, Snapshot, StreamUsage, digest_of};
use arng_des::{Entity, EntityId, Fault, Halt, Line, Model, SimulationError};

use super::message::{Contribution, NextRun};
use crate::analysis::{Analysis, FinalResult, FiniteAnalysis, LocalResult, Outcome};
use crate::experiment::{CheckpointError, ExperimentError, Plan, Root};
use crate::report::{ExecutionCounters, Stop};

pub(super) struct Leader<'a> {
    plan: &'a Plan<'a>,
    root: Root<'a>,
    pub(super) interruption: Option<Stop>,
    counters: ExecutionCounters,
}

impl<'a> Leader<'a> {
    pub(super) fn new(plan: &'a Plan<'a>, root: Root<'a>) -> Self {
        Self { plan, root, interruption: None, counters: ExecutionCounters::default() }
    }

    fn analysis(&mut self) -> &mut FiniteAnalysis {
        match &mut self.root.state.analysis {
            Analysis::Finite(analysis) => analysis,
            Analysis::Steady(_) => unreachable!("only finite experiments are partitioned"),
        }
    }

    /// Returns the run to make next, unless the experiment is over.
    pub(super) fn next_run(&mut self) -> Result<Option<NextRun>, ExperimentError> {
        let plan = self.plan;
        let is_interrupted = self.interruption.is_some();
        let analysis = self.analysis();
        // A checkpoint that unpartitioned workers wrote may hold runs that have ended out of turn.
        analysis.count_in_order(plan)?;
        let goes_on = analysis.ending(plan).is_none() && !is_interrupted;
        Ok(goes_on.then(|| NextRun { index: analysis.runs, budget: analysis.budget(plan) }))
    }

    /// Returns the state in which run `index` was saved, if it was.
    pub(super) fn saved_run<E: Entity>(
        &self,
        model: &Model<E>,
        index: u32,
    ) -> Result<Option<Snapshot<E>>, ExperimentError> {
        let Some(bytes) = self.root.state.replications.get(&index) else { return Ok(None) };
        let path = self.plan.settings.checkpoint.clone().unwrap_or_default();
        let snapshot = model.codec().and_then(|codec| codec.decode_whole(model, bytes));
        snapshot.map(Some).ok_or(ExperimentError::Checkpoint(path, CheckpointError::OtherModel))
    }

    pub(super) fn is_checkpoint_due(&self) -> bool {
        self.root.checkpoint.as_ref().is_some_and(|writer| writer.is_due(self.plan))
    }

    pub(super) fn show_status(&mut self, clock: Clock) {
        let plan = self.plan;
        if let Some(on_status) = &plan.settings.on_status {
            on_status.0(&self.analysis().status(plan, clock.events, clock.now / plan.until()));
        }
    }

    /// Saves run `index` in the form that a sequential run has, so that any number of workers can resume it.
    pub(super) fn save_run<E: Entity>(
        &mut self,
        model: &Model<E>,
        index: u32,
        clock: Clock,
        initial: &[Accumulator],
        contributions: Vec<Contribution<E>>,
    ) -> Result<(), ExperimentError> {
        let whole = join(clock, initial, contributions)?;
        if let Some(bytes) = model.codec().and_then(|codec| (codec.encode)(&whole)) {
            self.root.state.replications.insert(index, bytes);
        }
        self.write_checkpoint();
        Ok(())
    }

    fn write_checkpoint(&mut self) {
        if let Some(writer) = &mut self.root.checkpoint {
            self.counters.record_checkpoint(writer.write(&self.root.state));
        }
    }

    /// Joins the workers' results of run `index`, which ended with `halt`, and gives them to the analysis.
    pub(super) fn count_run<E: Entity>(
        &mut self,
        model: &Model<E>,
        index: u32,
        halt: Halt,
        clock: Clock,
        initial: &[Accumulator],
        mut contributions: Vec<Contribution<E>>,
    ) -> Result<(), ExperimentError> {
        let mut digests = vec![0; model.entity_count() as usize];
        let mut stream_usage = StreamUsage::default();
        let mut unfinished = Vec::new();
        let mut largest_queue = None;
        for contribution in &mut contributions {
            let report = std::mem::take(&mut contribution.control.run_report);
            for (id, digest) in report.digests {
                digests[id as usize] = digest;
            }
            stream_usage = stream_usage.max(report.stream_usage);
            unfinished.extend(report.unfinished);
            largest_queue = largest_queue.max(report.largest_queue);
            self.counters.partitioning.get_or_insert_default().add(&report.counts);
        }
        let Snapshot { accumulators, lines, .. } = join(clock, initial, contributions)?;
        let accumulators: Vec<Accumulator> =
            accumulators.into_iter().map(|(_, accumulator)| accumulator).collect();
        let result = FinalResult {
            halt,
            events: clock.events,
            digest: digest_of(digests.into_iter()),
            summaries: Summary::of_run(model, &accumulators, clock.now, unfinished),
            stream_usage,
            lines,
            largest_queue,
        };

        let plan = self.plan;
        self.analysis().take(plan, index, LocalResult::Final(result))?;
        // An interrupted run has just been saved, and must stay in the checkpoint.
        if self.interruption.is_none() {
            self.root.state.replications.remove(&index);
            if self.is_checkpoint_due() || self.analysis().ending(plan).is_some() {
                self.write_checkpoint();
            }
        }
        Ok(())
    }

    pub(super) fn conclude(self) -> Option<(Outcome, ExecutionCounters)> {
        let Analysis::Finite(analysis) = self.root.state.analysis else { return None };
        let stop = self.interruption.or_else(|| analysis.ending(self.plan))?;
        Some((analysis.conclude(self.plan, stop), self.counters))
    }
}

/// Joins the workers' snapshots into one. An accumulator that no worker has fed keeps its `initial` value,
/// which is not zero if the run was resumed.
fn join<E: Entity>(
    clock: Clock,
    initial: &[Accumulator],
    contributions: Vec<Contribution<E>>,
) -> Result<Snapshot<E>, ExperimentError> {
    let accumulators = (0..).zip(initial.iter().copied()).collect();
    let mut whole = Snapshot { clock, accumulators, ..Snapshot::default() };
    let mut is_fed = vec![false; initial.len()];
    for Contribution { control, snapshot } in contributions {
        let Some(part) = snapshot else { continue };
        whole.processes.extend(part.processes);
        whole.events.extend(part.events);
        whole.lines.extend(part.lines);
        for ((index, accumulator), writer) in part.accumulators.into_iter().zip(control.writers) {
            // Each worker has seen only one writer, so two on different workers are noticed here.
            if is_fed[index as usize] {
                let key = Key::at(clock.now);
                let fault =
                    EventFault { key, entity: EntityId(writer), fault: Fault::SharedHandle };
                return Err(SimulationError::from(fault).into());
            }
            is_fed[index as usize] = true;
            whole.accumulators[index as usize].1 = accumulator;
        }
    }
    whole.processes.sort_unstable_by_key(|(id, _)| *id);
    // The sort is stable, so the lines of one event keep their order.
    whole.lines.sort_by_key(Line::key);
    Ok(whole)
}

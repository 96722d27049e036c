//! What worker 0 does besides running its partition: it starts the runs, joins their results, and writes
//! the checkpoints.

use std::{io, mem};

use arng_des::analysis::Summary;
use arng_des::internal::{Accumulator, Clock, EventFault, Key, Snapshot, StreamUsage};
use arng_des::{Entity, EntityId, Fault, Halt, Line, Model, SimulationError};

use super::message::Parcel;
use super::saving;
use super::totals::{NextRun, Resumed};
use crate::analysis::{Analysis, FinalResult, FiniteAnalysis, LocalResult, Outcome};
use crate::checkpoint::Parts;
use crate::experiment::{ExperimentError, Plan, Root};
use crate::report::{ExecutionCounters, Stop};

pub(super) struct Leader<'a> {
    plan: &'a Plan<'a>,
    root: Root<'a>,
    pub(super) interruption: Option<Stop>,
    pub(super) counters: ExecutionCounters,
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

    /// Returns the run to make next, unless the experiment is over. If that run was saved, it also returns
    /// what the checkpoint itself holds of it.
    pub(super) fn next_run<E: Entity>(
        &mut self,
        model: &Model<E>,
    ) -> Result<(Option<NextRun>, Option<Snapshot<E>>), ExperimentError> {
        let plan = self.plan;
        let is_interrupted = self.interruption.is_some();
        let analysis = self.analysis();
        // A checkpoint that unpartitioned workers wrote may hold runs that have ended out of turn.
        analysis.count_in_order(plan)?;
        if is_interrupted || analysis.ending(plan).is_some() {
            return Ok((None, None));
        }
        let mut run =
            NextRun { index: analysis.runs, budget: analysis.budget(plan), resumed: None };
        let Some(bytes) = self.root.state.replications.get(&run.index) else {
            return Ok((Some(run), None));
        };
        let mut stored =
            saving::decode(model, bytes).map_err(|error| saving::refusal(plan, error))?;
        run.resumed = Some(Resumed {
            clock: stored.clock,
            accumulators: mem::take(&mut stored.accumulators),
            parts: self.root.state.parts.clone().filter(|parts| parts.run == run.index),
        });
        Ok((Some(run), Some(stored)))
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

    /// Returns the name of a new folder for the workers' parts, or warns that there can be none.
    pub(super) fn create_folder_of_parts(&mut self) -> Option<String> {
        let created = self.root.checkpoint.as_mut()?.create_folder_of_parts();
        created.map_err(|error| self.counters.record_checkpoint(Err(error))).ok()
    }

    /// Puts run `index` into the experiment's state. The `parcels` hold its entities and events, unless the
    /// workers have written those to a `folder`. The inner error is why one of them could not.
    pub(super) fn store_run<E: Entity>(
        &mut self,
        model: &Model<E>,
        index: u32,
        clock: Clock,
        initial: &[Accumulator],
        folder: Option<String>,
        mut parcels: Vec<Parcel<E>>,
    ) -> Result<io::Result<()>, ExperimentError> {
        let written = parcels.iter_mut().filter_map(|parcel| parcel.details.part.take());
        let hashes = match written.collect() {
            Ok(hashes) => hashes,
            Err::<_, String>(cause) => return Ok(Err(io::Error::other(cause))),
        };
        let stored = join(clock, initial, parcels)?;
        if let Some(bytes) = model.codec().and_then(|codec| (codec.encode)(&stored)) {
            self.root.state.replications.insert(index, bytes);
            self.root.state.parts = folder.map(|folder| Parts { run: index, folder, hashes });
        }
        Ok(Ok(()))
    }

    /// Writes the checkpoint, unless the state could not be `stored`. A failure becomes a warning.
    pub(super) fn write_checkpoint(&mut self, stored: io::Result<()>) {
        if let Some(writer) = &mut self.root.checkpoint {
            self.counters.record_checkpoint(match stored {
                Ok(()) => writer.write(&self.root.state),
                Err(cause) => Err(writer.give_up(cause)),
            });
        }
    }

    /// Joins the workers' results of run `index`, which ended with `halt`, and gives them to the analysis.
    /// Returns whether the checkpoint should now be written.
    pub(super) fn count_run<E: Entity>(
        &mut self,
        model: &Model<E>,
        index: u32,
        (halt, clock, digest): (Halt, Clock, u64),
        initial: &[Accumulator],
        mut parcels: Vec<Parcel<E>>,
    ) -> Result<bool, ExperimentError> {
        let mut stream_usage = StreamUsage::default();
        let mut unfinished = Vec::new();
        let mut largest_queue = None;
        for parcel in &mut parcels {
            let report = mem::take(&mut parcel.details.run_report);
            stream_usage = stream_usage.max(report.stream_usage);
            unfinished.extend(report.unfinished);
            largest_queue = largest_queue.max(report.largest_queue);
            self.counters.partitioning.get_or_insert_default().add(&report.counts);
        }
        let Snapshot { accumulators, lines, .. } = join(clock, initial, parcels)?;
        let accumulators: Vec<Accumulator> =
            accumulators.into_iter().map(|(_, accumulator)| accumulator).collect();
        let result = FinalResult {
            halt,
            events: clock.events,
            digest,
            summaries: Summary::of_run(model, &accumulators, clock.now, unfinished),
            histograms: Vec::new(),
            periods: Vec::new(),
            stream_usage,
            lines,
            largest_queue,
        };

        let plan = self.plan;
        self.analysis().take(plan, index, LocalResult::Final(result))?;
        // A run that was cut short has just been saved, and must stay in the checkpoint.
        if halt == Halt::Limit {
            return Ok(false);
        }
        self.root.state.replications.remove(&index);
        self.root.state.parts = None;
        let has_ended = self.analysis().ending(plan).is_some();
        Ok(self.is_checkpoint_due() || (has_ended && self.root.checkpoint.is_some()))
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
    parcels: Vec<Parcel<E>>,
) -> Result<Snapshot<E>, ExperimentError> {
    let accumulators = (0..).zip(initial.iter().copied()).collect();
    let mut whole = Snapshot { clock, accumulators, ..Snapshot::default() };
    let mut is_fed = vec![false; initial.len()];
    for Parcel { details, snapshot } in parcels {
        let Some(part) = snapshot else { continue };
        whole.processes.extend(part.processes);
        whole.events.extend(part.events);
        whole.lines.extend(part.lines);
        for ((index, accumulator), writer) in part.accumulators.into_iter().zip(details.writers) {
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

//! The analyser: deals replications to workers, collects their local results, and ends the experiment.
//!
//! The scheme is *multiple replications in parallel*, from Pawlikowski, Yau & McNickle, "Distributed
//! Stochastic Discrete-Event Simulation in Parallel Time Streams" (1994). Independent engines simulate the
//! same model and send their estimates to one global analyser, which pools them and stops all engines once
//! the pooled estimate is precise enough.
//!
//! Here a replication is not tied to a processor. It is a pure function of its number, so it can be moved to
//! another worker or computed again without changing its results. [`Analysis`] decides *what* must be
//! computed, and this module decides only *where*.
//!
//! # Messages
//!
//! Workers never talk to each other. Messages between the analyser and one worker pass through
//! [relays](super::relay), and arrive in the order in which they were sent.
//! This is a steady-state experiment that moves one engine and keeps a checkpoint:
//!
//! ```text
//!   worker A                     analyser                     worker B
//!      │◀─ RunLimit, Assign ────────┼── RunLimit, Assign ───────▶│   deal
//!      ├── Update(results, work) ──▶│◀─ Update(results, work) ───┤   analyse
//!      │◀─ RunLimit ────────────────┼── RunLimit ───────────────▶│
//!      │                            │◀─ Update(nothing to do) ───┤   steal
//!      │◀─ Release ─────────────────┤                            │
//!      ├── Update, Released ───────▶├── Assign ─────────────────▶│
//!      │◀─ Save, End ───────────────┼── Save, End ──────────────▶│   save and end
//!      ├── Update, Saved ──────────▶│◀─ Update, Saved ───────────┤
//!      ├── Update(final results) ──▶│◀─ Update(final results) ───┤
//! ```
//!
//! - **Dealing.** All engines are dealt at the start, and run up to the *run limit*, which the analyser
//!   raises as results come in. Finite runs are dealt in *chunks*, to each worker that is running low.
//! - **Stealing.** When a worker has no engine that may run, the analyser asks the busiest worker to release
//!   one, and passes it on.
//! - **Saving.** At intervals, and when the ending is decided, the analyser asks each worker for the states
//!   of its replications. It writes the checkpoint once all have answered or have been presumed lost.
//! - **Taking over.** A worker that owes a message and stays silent is presumed lost. Its replications are
//!   dealt again, from their last saved states or from their starts. The worker may only have been slow, so
//!   it is told to drop them, and it rejoins with its next message.
//!
//! # Invariants
//!
//! 1. In the registry, each replication has at most one *holder*, and a lost worker holds none. A lost
//!    worker may still be computing a copy, but a final result, a failure or a state is accepted only from
//!    the holder. A result at an analysis point is accepted from anyone, since all copies give the same one.
//! 2. A saved state is never ahead of the results that the analysis has, because a worker sends its results
//!    before any state. An engine that restarts from that state may repeat analysis points, which the
//!    analysis ignores, but it skips none.
//! 3. At least one worker is not presumed lost, so there is always one to deal to.

mod dealing;
mod saving;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use arng_des::Halt;

use super::message::{Command, END_AT_ONCE, Message, Update};
use super::registry::WorkerRegistry;
use crate::analysis::{Analysis, LocalResult, Outcome};
use crate::checkpoint::{CheckpointWriter, ExperimentState};
use crate::experiment::{ExperimentError, Plan, Root};
use crate::report::{ExecutionCounters, Stop};
use crate::transport::{ClusterError, HeartbeatTimer, Transport};

/// Why and where the experiment ends.
#[derive(Clone, Copy, PartialEq)]
struct Ending {
    stop: Stop,
    /// The events after which each replication ends, as in [`Command::End`].
    events: u64,
}

pub(super) struct Analyser<'a, 'm> {
    plan: &'a Plan<'a>,
    registry: WorkerRegistry<'a, 'm>,
    state: ExperimentState,
    checkpoint: Option<CheckpointWriter<'a>>,
    /// Whether states are being collected for a checkpoint.
    is_saving: bool,
    /// The engines that have not been dealt yet, and the replications that were taken from lost workers.
    unassigned: BTreeSet<u32>,
    /// The workers that have just reported that they have nothing to run.
    idle: BTreeSet<usize>,
    /// The first finite run that has never been dealt.
    next_run: u32,
    /// The analysis point up to which engines may run. A finite experiment leaves it at 0.
    run_limit: u64,
    ending: Option<Ending>,
    /// Another rank's reason to end at once.
    remote_interruption: Option<Stop>,
    counters: ExecutionCounters,
}

impl<'a, 'm> Analyser<'a, 'm> {
    pub(super) fn new(
        plan: &'a Plan<'a>,
        transport: &'a mut dyn Transport<Message<'m>>,
        root: Root<'a>,
        worker_timeout: Duration,
    ) -> Self {
        let Root { state, checkpoint } = root;
        let mut unassigned = BTreeSet::new();
        let mut next_run = 0;
        match &state.analysis {
            Analysis::Steady(_) => unassigned.extend(0..plan.replications),
            Analysis::Finite(analysis) => next_run = analysis.runs,
        }
        Self {
            plan,
            registry: WorkerRegistry::new(plan, transport, worker_timeout),
            state,
            checkpoint,
            is_saving: false,
            unassigned,
            idle: BTreeSet::new(),
            next_run,
            run_limit: 0,
            ending: None,
            remote_interruption: None,
            counters: ExecutionCounters::default(),
        }
    }

    /// Runs the experiment to its end. Even if that fails, it sets `all_responding` to whether no worker is
    /// presumed lost by then.
    pub(super) fn run(
        mut self,
        all_responding: &mut bool,
    ) -> Result<(Outcome, ExecutionCounters), ExperimentError> {
        let stop = self.run_until_stop();
        *all_responding = self.registry.workers.iter().all(|worker| !worker.is_lost);
        let outcome = match self.state.analysis {
            Analysis::Steady(analysis) => analysis.conclude(self.plan, stop?)?,
            Analysis::Finite(analysis) => analysis.conclude(self.plan, stop?),
        };
        Ok((outcome, self.counters))
    }

    fn run_until_stop(&mut self) -> Result<Stop, ExperimentError> {
        let started = Instant::now();
        let mut timer = HeartbeatTimer::new();
        // A resumed experiment may have raised its limit, so that runs which were waiting can be counted.
        if let Analysis::Finite(analysis) = &mut self.state.analysis {
            analysis.count_in_order(self.plan)?;
        }
        loop {
            let woken = Instant::now();
            while let Some((from, message)) = self.registry.transport.try_receive() {
                self.handle_message(from, message)?;
            }
            if let Some(elapsed) = timer.tick() {
                let taken_over = self.registry.take_over_from_silent(elapsed);
                self.counters.taken_over += taken_over.len() as u64;
                self.unassigned.extend(taken_over);
                self.show_status();
            }
            self.steal();
            self.update_limits();
            self.deal();
            self.maintain_checkpoint();
            self.registry.flush();
            self.counters.analyser_time += woken.elapsed();

            if let Some(Ending { stop, .. }) = self.ending
                && !self.is_saving
                && self.has_all_results(stop)
            {
                return Ok(stop);
            }
            self.registry.transport.rest(super::poll_interval(self.plan, started));
        }
    }

    fn handle_message(&mut self, from: usize, message: Message<'m>) -> Result<(), ExperimentError> {
        let sender = self.registry.worker_at(from);
        if let Some(worker) = sender {
            let was_lost = self.registry.record_contact(worker);
            // A lost worker is not told when the limits change.
            if was_lost {
                self.send_limits(worker);
            }
        }
        match (message, sender) {
            (Message::Update(Update { results, workload }), Some(worker)) => {
                self.registry.workers[worker].workload = workload;
                for (index, result) in results {
                    self.take_result(worker, index, result)?;
                }
                if workload.runnable == 0 {
                    self.idle.insert(worker);
                }
            }
            (Message::Upward { messages, .. }, _) => {
                for (worker, message) in messages {
                    self.handle_message(worker, message)?;
                }
            }
            (Message::Released(engine), Some(worker)) => self.pass_on(worker, engine),
            (Message::Saved(states), Some(worker)) => self.store_states(worker, states),
            (Message::Interrupt(stop), _) => self.remote_interruption = Some(stop),
            // A lost rank's workers fall silent, and are then taken over like any other silent worker.
            (Message::ClusterFailure(ClusterError::Lost(_)), _) => (),
            (Message::ClusterFailure(error), _) => return Err(error.into()),
            // The analyser is shut down only if a thread of its own rank has panicked.
            (Message::Shutdown, _) => return Err(ExperimentError::Panic("in a worker".into())),
            _ => (),
        }
        Ok(())
    }

    /// Gives the analysis the `result` that `worker` has sent for replication `index`.
    fn take_result(
        &mut self,
        worker: usize,
        index: u32,
        result: LocalResult,
    ) -> Result<(), ExperimentError> {
        if !matches!(result, LocalResult::AtPoint { .. }) {
            let was_holder = self.registry.workers[worker].held.remove(&index);
            if !was_holder {
                // The replication has been taken over, and its new holder reports its end.
                return Ok(());
            }
        }
        match &mut self.state.analysis {
            Analysis::Steady(analysis) => analysis.take(self.plan, index, result),
            Analysis::Finite(analysis) => {
                // A run that was cut short keeps its saved state, so that it can be resumed.
                if matches!(&result, LocalResult::Final(run) if run.halt != Halt::Limit) {
                    self.state.replications.remove(&index);
                }
                analysis.take(self.plan, index, result)
            }
        }
    }

    /// Raises the run limit or decides the ending, and tells the workers if either has changed.
    fn update_limits(&mut self) {
        let run_limit = match &self.state.analysis {
            Analysis::Steady(analysis) => analysis.run_limit(self.plan),
            Analysis::Finite(_) => 0,
        };
        let interruption = self.remote_interruption.or_else(|| self.plan.interruption());
        // An abrupt ending is final, whatever results still arrive.
        if self.ending.is_some_and(|ending| ending.stop.is_abrupt()) {
            return;
        }
        let mut ending = self.ending_by_analysis();
        // An interruption matters only if the replications would otherwise be allowed to run on.
        if let Some(stop) = interruption
            && ending.is_none_or(|ending| ending.events != END_AT_ONCE)
        {
            ending = Some(Ending { stop, events: END_AT_ONCE });
        }

        if ending != self.ending {
            // `Save` must precede `End`, since a replication that has ended has no state. Saving takes
            // memory, so if that is short, the previous checkpoint has to do. A sweep keeps only the report of
            // a point that is complete.
            let is_point = self.plan.settings.point.is_some();
            if ending.is_none_or(|it| it.stop != Stop::Memory && !(is_point && it.stop.is_final()))
            {
                self.begin_saving();
            }
        } else if run_limit == self.run_limit || ending.is_some() {
            return;
        }
        self.ending = ending;
        self.run_limit = run_limit;
        for worker in self.registry.responding() {
            self.send_limits(worker);
        }
    }

    /// Returns the ending that the results so far call for, if any.
    fn ending_by_analysis(&self) -> Option<Ending> {
        match &self.state.analysis {
            Analysis::Steady(analysis) => {
                analysis.ending(self.plan).map(|(stop, events)| Ending { stop, events })
            }
            Analysis::Finite(analysis) => {
                analysis.ending(self.plan).map(|stop| Ending { stop, events: END_AT_ONCE })
            }
        }
    }

    /// Tells `worker` how far its replications may run.
    fn send_limits(&mut self, worker: usize) {
        let command = match self.ending {
            Some(ending) => Command::End(ending.events),
            None => Command::RunLimit(self.run_limit),
        };
        self.registry.send(worker, command);
    }

    /// Returns whether the analysis has all that it needs to conclude an experiment that ends with `stop`.
    fn has_all_results(&self, stop: Stop) -> bool {
        let mut workers = self.registry.workers.iter();
        match &self.state.analysis {
            Analysis::Steady(_) => workers.all(|worker| worker.held.is_empty()),
            Analysis::Finite(analysis) => match stop {
                // The first run is reported even if it is cut short.
                Stop::Interrupted => !analysis.lacks(0),
                // Any run that is under way may have the queue that used up the memory. A worker drops the
                // runs that it has not begun without a result, so it may be done and still hold some.
                Stop::Memory => {
                    !analysis.lacks(0)
                        && workers.all(|worker| worker.held.is_empty() || !worker.owes_message())
                }
                _ => true,
            },
        }
    }

    fn show_status(&self) {
        let Some(callback) = &self.plan.settings.on_status else { return };
        let mut status = match &self.state.analysis {
            Analysis::Steady(analysis) => analysis.status(self.plan),
            Analysis::Finite(analysis) => {
                let responding = self.registry.workers.iter().filter(|worker| !worker.is_lost);
                let runs = responding.map(|worker| worker.workload.current_run);
                let events = runs.clone().map(|run| run.events).sum();
                let fractions = runs.map(|run| run.fraction_done).sum();
                analysis.status(self.plan, events, fractions)
            }
        };
        let fraction_of_limit = status.events as f64 / self.plan.settings.max_events as f64;
        status.done = status.done.max(fraction_of_limit).min(1.0);
        callback.0(&status);
    }
}

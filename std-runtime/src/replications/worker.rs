//! A worker: a thread that advances the replications that the analyser assigns to it.
//!
//! A worker runs in *slices* of about a millisecond, and looks for commands between them. Each slice goes to
//! the engine with the earliest next analysis point, because the analysis waits for the engine that is
//! furthest behind. Finite runs are taken in the order of their numbers, in which they are also counted.

use std::collections::BTreeMap;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use arng_des::analysis::Detail;

use super::message::{Command, Message, NO_POINT, ReplicationState, RunProgress, Update, Workload};
use super::routes::Routes;
use super::{Opener, Replication};
use crate::analysis::{FinalResult, LocalResult, PointResult};
use crate::experiment::{ExperimentError, Plan, PortableError};
use crate::transport::Transport;

/// A slice should take about this long.
const SLICE_TIME: Duration = Duration::from_millis(1);

/// The number of events in a worker's first slice.
const INITIAL_SLICE_EVENTS: u64 = 16;

/// A worker that has work sends an update at least this often, as long as its slices end in time.
const HEARTBEAT: Duration = Duration::from_millis(50);

/// The next point of a finite run, and of an engine that has just been assigned. No run limit is below it.
const ALWAYS_RUNNABLE: u64 = 0;

/// The next point of an engine that has used up its budget. It waits there for [`Command::End`].
const AWAITING_END: u64 = u64::MAX;

/// Obeys the analyser's commands until the worker is shut down.
pub(super) fn run<'m>(
    plan: &Plan<'_>,
    open: &Opener<'_, 'm>,
    transport: &mut dyn Transport<Message<'m>>,
) {
    let started = Instant::now();
    let relay = Routes::new(plan).above(transport.index());
    let mut worker = Worker::new(plan, open);
    let mut last_update = LastUpdate { time: started, commands_received: 0, was_working: false };
    loop {
        while let Some((_, message)) = transport.try_receive() {
            let Message::Command(command) = message else { return };
            if let Some(answer) = worker.obey(command) {
                // The results go first, so that no state is ahead of the results that the analysis has.
                transport.send(relay, worker.take_update());
                transport.send(relay, answer);
            }
        }
        let is_working = worker.run_slice();

        let now = Instant::now();
        let has_news =
            !worker.results.is_empty() || last_update.commands_received != worker.commands_received;
        let is_update_due = if is_working {
            // Each update wakes the analyser, which takes a system call and perhaps this worker's core. So
            // news is held back, but only for a small fraction of the time that the experiment has taken.
            let interval = if has_news { ((now - started) / 64).min(HEARTBEAT) } else { HEARTBEAT };
            now - last_update.time >= interval
        } else {
            // The analyser must learn that this worker is idle, or it would expect a heartbeat.
            has_news || last_update.was_working
        };
        if is_update_due {
            transport.send(relay, worker.take_update());
            last_update = LastUpdate {
                time: now,
                commands_received: worker.commands_received,
                was_working: is_working,
            };
        } else if !is_working {
            transport.rest(Duration::from_secs(1));
        }
    }
}

/// How things stood at the last update that did not precede an answer.
struct LastUpdate {
    time: Instant,
    commands_received: u64,
    was_working: bool,
}

/// A replication's place in a worker's queue. The lowest runs first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    /// The replication's next analysis point, [`ALWAYS_RUNNABLE`] or [`AWAITING_END`].
    next_point: u64,
    /// The replication's number.
    index: u32,
}

struct Assignment<'m> {
    state: ReplicationState<'m>,
    /// The number of events that the replication may execute in all.
    budget: u64,
}

struct Worker<'a, 'm> {
    plan: &'a Plan<'a>,
    open: &'a Opener<'a, 'm>,
    queue: BTreeMap<Priority, Assignment<'m>>,
    /// The analysis point up to which engines may run.
    run_limit: u64,
    /// The events of the latest [`Command::End`], which overrides the run limit.
    end_at: Option<u64>,
    commands_received: u64,
    /// The local results that have not been sent, each with its replication's number.
    results: Vec<(u32, LocalResult)>,
    /// The number of events that take about [`SLICE_TIME`].
    slice_events: u64,
    /// The time and the events of all slices so far.
    busy_time: Duration,
    events: u64,
    /// The number of replications that have ended on this worker.
    finished: u32,
    current_run: RunProgress,
}

impl<'a, 'm> Worker<'a, 'm> {
    fn new(plan: &'a Plan<'a>, open: &'a Opener<'a, 'm>) -> Self {
        Self {
            plan,
            open,
            queue: BTreeMap::new(),
            run_limit: 0,
            end_at: None,
            commands_received: 0,
            results: Vec::new(),
            slice_events: INITIAL_SLICE_EVENTS,
            busy_time: Duration::ZERO,
            events: 0,
            finished: 0,
            current_run: RunProgress::default(),
        }
    }

    /// Carries out `command`, and returns the answer if it needs one.
    fn obey(&mut self, command: Command<'m>) -> Option<Message<'m>> {
        self.commands_received += 1;
        match command {
            Command::Assign { replications, run_budget } => {
                for (index, state) in replications {
                    let budget =
                        if self.plan.steady { self.plan.engine_budget(index) } else { run_budget };
                    let priority = Priority { next_point: ALWAYS_RUNNABLE, index };
                    self.queue.insert(priority, Assignment { state, budget });
                }
            }
            Command::RunLimit(point) => self.run_limit = point,
            Command::End(events) => self.end_at = Some(events),
            Command::DropAll => self.queue.clear(),
            Command::Release => return Some(Message::Released(self.release_engine())),
            Command::Save => return Some(Message::Saved(self.save_states())),
        }
        None
    }

    /// Removes the engine that is furthest behind, unless that would leave nothing to run.
    fn release_engine(&mut self) -> Option<(u32, ReplicationState<'m>)> {
        if self.runnable().take(2).count() < 2 {
            return None;
        }
        let (priority, assignment) = self.queue.pop_first()?;
        Some((priority.index, assignment.state))
    }

    /// Returns the number and the state of each replication that is open.
    fn save_states(&self) -> Vec<(u32, Vec<u8>)> {
        let mut states = Vec::new();
        for (priority, assignment) in &self.queue {
            if let ReplicationState::Open(replication) = &assignment.state
                && let Some(bytes) = replication.save()
            {
                states.push((priority.index, bytes));
            }
        }
        states
    }

    /// Returns the next points of the replications that may run now. These are at the front of the queue.
    fn runnable(&self) -> impl Iterator<Item = u64> {
        let limit = if self.end_at.is_some() { AWAITING_END } else { self.run_limit };
        self.queue.keys().map(|priority| priority.next_point).take_while(move |next| *next <= limit)
    }

    /// Returns an update with the results that have not been sent.
    fn take_update(&mut self) -> Message<'m> {
        let slowest = self.queue.keys().next().filter(|_| self.plan.steady);
        let workload = Workload {
            next_point: slowest.map_or(NO_POINT, |priority| priority.next_point),
            commands_received: self.commands_received,
            runnable: self.runnable().count(),
            backlog: self.backlog(),
            mean_run_time: self.busy_time.checked_div(self.finished),
            current_run: self.current_run,
        };
        Message::Update(Update { results: mem::take(&mut self.results), workload })
    }

    /// Estimates how long the runnable engines will take to reach the run limit, at the speed so far.
    fn backlog(&self) -> Duration {
        let limit = self.run_limit;
        let spacing = self.plan.model.schedule.point_after(limit) - limit;
        // The position of a newly assigned engine is not known, so no engine is taken to be more than a
        // fifth of the limit behind.
        let events_left = |next_point: u64| {
            (limit.saturating_sub(next_point.max(limit / 5 * 4)) + spacing) as f64
        };
        let events: f64 = self.runnable().map(events_left).sum();
        let seconds = self.busy_time.as_secs_f64() * events / self.events.max(1) as f64;
        Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
    }

    /// Advances the first replication in the queue by one slice at most. Returns false if none may run.
    fn run_slice(&mut self) -> bool {
        if self.runnable().next().is_none() {
            return false;
        }
        let Some((priority, assignment)) = self.queue.pop_first() else { return false };
        let Priority { next_point, index } = priority;
        let Assignment { state, budget } = assignment;
        let started = Instant::now();
        // Where a failure would be reported. It is kept out here, so that it survives a panic.
        let mut failure_at = if self.plan.steady {
            next_point.max(self.plan.model.schedule.point_after(0))
        } else {
            0
        };
        let caught = catch_unwind(AssertUnwindSafe(|| -> Result<(), ExperimentError> {
            match self.open_replication(index, state)? {
                Some(replication) => self.advance(index, replication, budget, &mut failure_at),
                None => Ok(()),
            }
        }));
        if let Err(error) = caught.unwrap_or_else(|panic| Err(ExperimentError::of_panic(&*panic))) {
            let failure = LocalResult::Failed { at: failure_at, error: PortableError(error) };
            self.results.push((index, failure));
        }
        self.busy_time += started.elapsed();
        true
    }

    /// Opens replication `index` if it is not open yet. Returns `None` if it is no longer worth starting.
    fn open_replication(
        &mut self,
        index: u32,
        state: ReplicationState<'m>,
    ) -> Result<Option<Box<dyn Replication + 'm>>, ExperimentError> {
        let plan = self.plan;
        let replication = match state {
            ReplicationState::Open(replication) => replication,
            ReplicationState::Saved(bytes) => {
                let replication = (self.open)(index, Some(&bytes))?;
                // The analysis has this result already, unless it resumed from a checkpoint of format 1.
                if plan.steady && plan.model.schedule.is_point(replication.position()) {
                    self.record_point(index, &*replication, true);
                }
                replication
            }
            // Once a finite experiment is ending, only its first run can still count.
            ReplicationState::NotStarted if self.end_at.is_some() && !plan.steady && index > 0 => {
                return Ok(None);
            }
            ReplicationState::NotStarted => (self.open)(index, None)?,
        };
        Ok(Some(replication))
    }

    /// Advances `replication` by one slice at most, and then ends it or puts it back in the queue. It keeps
    /// `failure_at` up to date, for [`LocalResult::Failed`].
    fn advance(
        &mut self,
        index: u32,
        mut replication: Box<dyn Replication + 'm>,
        budget: u64,
        failure_at: &mut u64,
    ) -> Result<(), ExperimentError> {
        let steady = self.plan.steady;
        let schedule = self.plan.model.schedule;
        let from = replication.position();
        // A finite run has no analysis points.
        let point = if steady { schedule.point_after(from) } else { u64::MAX };
        let limit = match self.end_at {
            Some(events) => events.min(budget),
            None if steady => self.run_limit.min(budget),
            None => budget,
        };
        // The replication may already be past the limit, and then stays where it is.
        let goal = from.saturating_add(self.slice_events).min(point).min(limit).max(from);

        let started = Instant::now();
        *failure_at = if steady { point } else { from };
        let has_ended = match replication.advance(goal) {
            Ok(has_ended) => has_ended,
            Err(error) => {
                *failure_at = replication.position().max(*failure_at);
                return Err(error);
            }
        };
        let elapsed = started.elapsed();
        let to = replication.position();
        self.events += to - from;
        self.tune_slice(to - from, elapsed);

        if to == point {
            self.record_point(index, &*replication, self.plan.tests_mixing_at(to));
        }
        // An engine at the run limit only pauses, until the limit is raised or the experiment ends.
        let is_limit_final = self.end_at.is_some() || !steady;
        if has_ended || (to >= limit && is_limit_final) {
            return self.finish(index, replication);
        }
        self.current_run = RunProgress { events: to, fraction_done: replication.fraction_done() };
        let next_point = if !steady {
            ALWAYS_RUNNABLE
        } else if to >= budget {
            AWAITING_END
        } else {
            schedule.point_after(to)
        };
        let state = ReplicationState::Open(replication);
        self.queue.insert(Priority { next_point, index }, Assignment { state, budget });
        Ok(())
    }

    /// Halves or doubles the slice, if these `events` took much more or less than [`SLICE_TIME`].
    fn tune_slice(&mut self, events: u64, elapsed: Duration) {
        if elapsed > 2 * SLICE_TIME {
            self.slice_events = self.slice_events.div_ceil(2);
        } else if elapsed < SLICE_TIME / 2 && events >= self.slice_events {
            self.slice_events *= 2;
        }
    }

    /// Ends `replication`, and records its final result.
    fn finish(
        &mut self,
        index: u32,
        replication: Box<dyn Replication + 'm>,
    ) -> Result<(), ExperimentError> {
        let largest_queue =
            if self.plan.memory.was_short() { replication.largest_queue() } else { None };
        let result = FinalResult { largest_queue, ..replication.finish()? };
        self.results.push((index, LocalResult::Final(result)));
        self.finished = self.finished.saturating_add(1);
        self.current_run = RunProgress::default();
        Ok(())
    }

    /// Records the local result of an `engine` that stands at an analysis point. The result covers all
    /// measures if the analysis `tests_mixing` there, or needs their estimates.
    fn record_point(&mut self, index: u32, engine: &dyn Replication, tests_mixing: bool) {
        let plan = self.plan;
        let point = engine.position();
        let next = plan.model.schedule.point_after(point);
        let mut summaries =
            engine.summaries(&mut plan.always_reported().iter().copied(), Detail::Full);
        let decides_on_all = plan.decides_seldom && plan.decides_at(point, next);
        let estimates_all = decides_on_all || plan.is_history_point(point, next);
        if tests_mixing || estimates_all {
            let detail = if estimates_all { Detail::Full } else { Detail::Mixing };
            summaries.extend(engine.summaries(&mut (0..plan.model.means), detail));
        }
        let requires_quantile = plan.required.last().is_some_and(|last| *last >= plan.model.means);
        let histograms =
            if decides_on_all && requires_quantile { engine.histograms() } else { Vec::new() };
        let result = PointResult { summaries, histograms };
        self.results.push((index, LocalResult::AtPoint { point, result }));
    }
}

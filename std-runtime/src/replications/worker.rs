//! A thread that advances replications, the one that is furthest behind first.

use std::collections::BTreeMap;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use arng_des::analysis::Detail;

use super::message::{Cargo, Load, Message, Notice, Order};
use super::{Open, Replica};
use crate::error::{ExperimentError, Failure};
use crate::judge::{Final, Reading};
use crate::plan::Plan;
use crate::transport::Transport;

/// A worker looks for orders about this often.
const SLICE: Duration = Duration::from_millis(1);

/// A working worker is never silent for longer.
const HEARTBEAT: Duration = Duration::from_millis(50);

pub(super) fn work<'m>(
    plan: &Plan<'_>,
    open: &Open<'m>,
    transport: &mut dyn Transport<Message<'m>>,
) {
    let started = Instant::now();
    let mut worker = Worker::new(plan, open);
    let (mut told, mut told_orders, mut told_working) = (started, 0, false);
    loop {
        while let Some((_, message)) = transport.try_receive() {
            let Message::Order(order) = message else { return };
            if let Some(answer) = worker.obey(order) {
                // A saved state must not be ahead of the readings that the analyser has.
                transport.send(0, worker.notice());
                transport.send(0, answer);
            }
        }
        let worked = worker.step();
        let now = Instant::now();
        // Each notice wakes the analyser, which takes a system call and perhaps this worker's core.
        let has_news = !worker.readings.is_empty() || told_orders != worker.orders;
        let due = match worked {
            true if has_news => now - told >= ((now - started) / 64).min(HEARTBEAT),
            true => now - told >= HEARTBEAT,
            // A notice that still shows work is followed by one that shows none.
            false => has_news || told_working,
        };
        if due {
            transport.send(0, worker.notice());
            (told, told_orders, told_working) = (now, worker.orders, worked);
        } else if !worked {
            transport.rest(Duration::from_secs(1));
        }
    }
}

struct Worker<'a, 'm> {
    plan: &'a Plan<'a>,
    open: &'a Open<'m>,
    /// By their next checkpoint and their number, with the events that each may execute. A finite
    /// run, or an engine that has not been looked at, has checkpoint 0.
    replicas: BTreeMap<(u64, u32), (Cargo<'m>, u64)>,
    permit: u64,
    closing: Option<u64>,
    orders: u64,
    readings: Vec<(u32, Reading)>,
    /// The events that take about a [`SLICE`].
    slice: u64,
    busy: Duration,
    events: u64,
    finished: u32,
    partial: (u64, f64),
}

impl<'a, 'm> Worker<'a, 'm> {
    fn new(plan: &'a Plan<'a>, open: &'a Open<'m>) -> Self {
        Self {
            plan,
            open,
            replicas: BTreeMap::new(),
            permit: 0,
            closing: None,
            orders: 0,
            readings: Vec::new(),
            slice: 16,
            busy: Duration::ZERO,
            events: 0,
            finished: 0,
            partial: (0, 0.0),
        }
    }

    fn obey(&mut self, order: Order<'m>) -> Option<Message<'m>> {
        self.orders += 1;
        match order {
            Order::Adopt(replicas, budget) => {
                for (index, cargo) in replicas {
                    let limit = if self.plan.steady { self.plan.allowance(index) } else { budget };
                    self.replicas.insert((0, index), (cargo, limit));
                }
            }
            Order::Permit(checkpoint) => self.permit = checkpoint,
            Order::Close(events) => self.closing = Some(events),
            Order::Forget => self.replicas.clear(),
            Order::Give => {
                let can_spare = self.runnable().nth(1).is_some();
                let spare = can_spare.then(|| self.replicas.pop_first());
                return Some(Message::Gift(
                    spare.flatten().map(|((_, index), (cargo, _))| (index, cargo)),
                ));
            }
            Order::Save => {
                let states =
                    self.replicas.iter().filter_map(|((_, index), (cargo, _))| match cargo {
                        Cargo::Live(replica) => Some((*index, replica.save()?)),
                        _ => None,
                    });
                return Some(Message::Saved(states.collect()));
            }
        }
        None
    }

    /// The next checkpoints of the replications that may go on.
    fn runnable(&self) -> impl Iterator<Item = u64> {
        let permit = if self.closing.is_some() { u64::MAX } else { self.permit };
        self.replicas.keys().map(|(next, _)| *next).take_while(move |next| *next <= permit)
    }

    fn notice(&mut self) -> Message<'m> {
        let step = self.plan.outline.schedule.after(self.permit) - self.permit;
        let left =
            |next: u64| (self.permit.saturating_sub(next.max(self.permit / 5 * 4)) + step) as f64;
        let events: f64 = self.runnable().map(left).sum();
        let backlog = self.busy.as_secs_f64() * events / self.events.max(1) as f64;
        let load = Load {
            orders: self.orders,
            runnable: self.runnable().count(),
            backlog: Duration::try_from_secs_f64(backlog).unwrap_or(Duration::MAX),
            pace: self.busy.checked_div(self.finished),
            partial: self.partial,
        };
        Message::Notice(Notice { readings: mem::take(&mut self.readings), load })
    }

    /// Advances one replication by a slice at most. Returns false if none may go on.
    fn step(&mut self) -> bool {
        let next = self.runnable().next();
        let first = next.and_then(|_| self.replicas.pop_first());
        let Some(((next, index), (cargo, limit))) = first else { return false };
        let started = Instant::now();
        // Where it is, should it fail.
        let mut at =
            if self.plan.steady { next.max(self.plan.outline.schedule.after(0)) } else { 0 };
        let stepped = catch_unwind(AssertUnwindSafe(|| {
            let replica = match cargo {
                Cargo::Live(replica) => replica,
                Cargo::Saved(bytes) => {
                    let replica = (self.open)(index, Some(&bytes))?;
                    // The analyser has this reading already, unless its checkpoint was of format 1.
                    if self.plan.steady
                        && self.plan.outline.schedule.is_checkpoint(replica.position())
                    {
                        self.read(index, &*replica, true);
                    }
                    replica
                }
                // Of a finite experiment that is ending, only the first run can still count.
                Cargo::Fresh if self.closing.is_some() && !self.plan.steady && index > 0 => {
                    return Ok(());
                }
                Cargo::Fresh => (self.open)(index, None)?,
            };
            self.advance(index, replica, limit, &mut at)
        }));
        if let Err(error) = stepped.unwrap_or_else(|panic| Err(ExperimentError::of_panic(&*panic)))
        {
            self.readings.push((index, Reading::Failed(at, Failure(error))));
        }
        self.busy += started.elapsed();
        true
    }

    fn advance(
        &mut self,
        index: u32,
        mut replica: Box<dyn Replica + 'm>,
        limit: u64,
        at: &mut u64,
    ) -> Result<(), ExperimentError> {
        let Plan { steady, outline, .. } = *self.plan;
        let from = replica.position();
        let checkpoint = if steady { outline.schedule.after(from) } else { u64::MAX };
        let end = match self.closing {
            Some(events) => events.min(limit),
            None if steady => self.permit.min(limit),
            None => limit,
        };
        let goal = from.saturating_add(self.slice).min(checkpoint).min(end).max(from);

        let started = Instant::now();
        *at = if steady { checkpoint } else { from };
        let ended = replica.advance(goal).inspect_err(|_| *at = replica.position().max(*at))?;
        let (took, to) = (started.elapsed(), replica.position());
        self.events += to - from;
        if took > 2 * SLICE {
            self.slice = self.slice.div_ceil(2);
        } else if took < SLICE / 2 && to - from >= self.slice {
            self.slice *= 2;
        }

        if to == checkpoint {
            self.read(index, &*replica, self.plan.is_comparison(to));
        }
        if ended || to >= end && (self.closing.is_some() || !steady) {
            let backlog = self.plan.memory.was_short().then(|| replica.backlog()).flatten();
            self.readings.push((index, Reading::Final(Final { backlog, ..replica.finish()? })));
            (self.finished, self.partial) = (self.finished.saturating_add(1), (0, 0.0));
        } else {
            self.partial = (to, replica.share_done());
            // An engine at its limit waits to be closed.
            let next = if to >= limit { u64::MAX } else { outline.schedule.after(to) };
            self.replicas
                .insert((if steady { next } else { 0 }, index), (Cargo::Live(replica), limit));
        }
        Ok(())
    }

    /// Takes the reading of an engine that is at a checkpoint. If it `compares`, that is of all measures.
    fn read(&mut self, index: u32, engine: &dyn Replica, compares: bool) {
        let (plan, at) = (self.plan, engine.position());
        let mut summaries = engine.summaries(&mut plan.required.iter().copied(), Detail::Full);
        let is_landmark = plan.is_landmark(at, plan.outline.schedule.after(at));
        if compares || is_landmark {
            let detail = if is_landmark { Detail::Full } else { Detail::Mixing };
            summaries.extend(engine.summaries(&mut (0..plan.outline.measures.len()), detail));
        }
        self.readings.push((index, Reading::Checkpoint(at, summaries)));
    }
}

//! One partitioned run: its epochs, and what is decided between them.
//!
//! After each epoch, every worker gets the same [`EpochReport`] of all. Each decision is a pure function of
//! that report, so all workers make the same one, and enter the same rounds.

use std::mem;
use std::time::{Duration, Instant};

use arng_des::internal::{Clock, EMPTY_DIGEST, fold};
use arng_des::{Entity, Halt, SimulationError};

use super::balance::{self, Balancer, Transfer};
use super::communicator::Communicator;
use super::graph::Lookaheads;
use super::leader::Leader;
use super::locations::Location;
use super::message::{Details, Parcel, RunReport};
use super::pace::{Epoch, Pace};
use super::state::PartitionState;
use super::time_warp::TimeWarp;
use super::totals::{EpochReport, Load, Notice, Totals};
use super::worker::Setup;
use super::{cloned_samplers, null_message, saving, window};
use crate::experiment::{ExperimentError, Partition, PortableError};
use crate::report::{Partitioning, Stop};

/// The default number of events that a Time Warp worker keeps ready to roll back.
const DEFAULT_OPTIMISM: usize = 4096;

/// The same in the guarded epochs of a conservative run, whose entities may be too large for many copies.
const GUARDED_OPTIMISM: usize = 64;

/// Worker 0 collects the digests of this many entities at a time.
const DIGESTS_AT_ONCE: u32 = 1 << 17;

/// One worker's part of a run.
pub(super) struct Run<'r, 'a, 'l, E: Entity> {
    setup: &'a Setup<'a, E>,
    communicator: &'r mut Communicator<'a, E>,
    leader: Option<&'r mut Leader<'l>>,
    index: u32,
    state: PartitionState<'a, E>,
    lookaheads: Lookaheads,
    time_warp: TimeWarp<E>,
    balancer: Balancer,
    counts: Partitioning,
    migration_time: Duration,
    round_time: Duration,
    /// The number of events since the slots' counts of work last decayed.
    events_since_decay: u64,
}

impl<'r, 'a, 'l, E: Entity> Run<'r, 'a, 'l, E> {
    pub(super) fn new(
        setup: &'a Setup<'a, E>,
        communicator: &'r mut Communicator<'a, E>,
        leader: Option<&'r mut Leader<'l>>,
        index: u32,
        state: PartitionState<'a, E>,
    ) -> Self {
        let optimism = match setup.protocol {
            Partition::TimeWarp => setup.plan.settings.optimism.unwrap_or(DEFAULT_OPTIMISM),
            _ => GUARDED_OPTIMISM,
        };
        Self {
            lookaheads: setup.graph.lookaheads(&state.router.locations),
            time_warp: TimeWarp::new(optimism),
            balancer: Balancer::new(communicator.workers),
            counts: Partitioning::default(),
            migration_time: Duration::ZERO,
            round_time: Duration::ZERO,
            events_since_decay: 0,
            setup,
            communicator,
            leader,
            index,
            state,
        }
    }

    /// Runs on from the whole run's `clock`, with [guarded](super::pace) epochs from the time `guarded_from`.
    ///
    /// A burst of events can carry an epoch that is not guarded past the limit. Then this returns the start
    /// of that epoch, and the run must be made again.
    pub(super) fn execute(
        mut self,
        mut clock: Clock,
        guarded_from: f64,
    ) -> Result<Option<f64>, ExperimentError> {
        let Setup { plan, protocol, .. } = *self.setup;
        let until = plan.until();
        let earlier_events = clock.events;
        let mut pace = Pace { until, guarded_from, length: None };
        // The first pass has no epoch. It delivers what entities sent at their start, and finds the time of
        // the first event.
        let mut epoch = None;
        let has_processes = plan.model.has_processes;
        let mut may_deadlock = has_processes;
        let halt = loop {
            let mut report = self.run_epoch(epoch)?;
            clock.events = earlier_events + report.events;
            clock.now = clock.now.max(report.last_time);
            let unguarded =
                epoch.filter(|epoch| !epoch.is_guarded && protocol != Partition::TimeWarp);
            if let Some(epoch) = unguarded
                && report.events > self.state.budget
            {
                if has_processes {
                    let cure = "raise it, or run without `partition` to stop at exactly that event";
                    let error = ExperimentError::NotForProcesses { setting: "max_events", cure };
                    return Err(self.fail_together(error)?);
                } else if let Some(leader) = self.leader {
                    leader.counters.has_repeated_a_run = true;
                }
                return Ok(Some(epoch.start));
            } else if let Some((_, worker)) = report.fault {
                return Err(self.fault_of(worker)?);
            } else if report.next_time == f64::INFINITY && mem::take(&mut may_deadlock) {
                // One more pass without an epoch reports the fault, if there is one.
                self.state.check_for_deadlock(clock.now);
                epoch = None;
                continue;
            } else if report.next_time >= until {
                break if until == f64::INFINITY { Halt::Drained } else { Halt::Until };
            }

            let events_left = self.state.budget.saturating_sub(report.events);
            let interruption = report.interruption.map(|(_, stop)| stop);
            let is_ending = events_left == 0 || interruption.is_some();
            if let Some(leader) = &mut self.leader {
                leader.show_status(clock);
                leader.interruption = interruption;
            }
            // Saving takes more memory, so if that is short, the last checkpoint must do.
            let saves_at_end = is_ending && plan.settings.checkpoint.is_some();
            if (report.is_checkpoint_due || saves_at_end) && interruption != Some(Stop::Memory) {
                let leader = self.leader.as_deref_mut();
                saving::save(
                    self.setup,
                    self.communicator,
                    leader,
                    self.index,
                    clock,
                    &self.state,
                )?;
            }
            if is_ending {
                break Halt::Limit;
            }
            if plan.settings.balance && epoch.is_some() {
                report.loads.sort_unstable_by_key(|load| load.worker);
                self.balance(&report.loads)?;
            }
            let window = if protocol == Partition::Window { self.lookaheads.min } else { 0.0 };
            let next = pace.next_epoch(&report, events_left, window);
            epoch = Some(Epoch { is_guarded: next.is_guarded && !has_processes, ..next });
        };
        if halt == Halt::Until {
            clock.now = until;
        }
        self.finish(halt, clock)?;
        Ok(None)
    }

    /// Executes the events of `epoch`, if there is one, and returns the report of all workers.
    fn run_epoch(&mut self, epoch: Option<Epoch>) -> Result<EpochReport, ExperimentError> {
        let started = Instant::now();
        let events_before = self.state.clock.events;
        let undone_before = self.time_warp.undone;
        let null_messages_before = self.counts.null_messages;
        self.communicator.waiter.waited = Duration::ZERO;
        if let Some(epoch) = epoch {
            self.run_protocol(epoch)?;
        }
        let Self { setup, communicator, state, time_warp, .. } = self;
        communicator.send_outboxes(&mut state.router);
        communicator.reduce(Totals::default(), |packet| time_warp.receive(state, packet))?;

        let me = communicator.me;
        let duration = started.elapsed().max(Duration::from_nanos(1));
        let epoch_events = state.clock.events - events_before;
        let undone = time_warp.undone - undone_before;
        let undone_fraction = undone as f64 / (epoch_events + undone).max(1) as f64;
        let waited = communicator.waiter.waited;
        let wasted = waited + duration.saturating_sub(waited).mul_f64(undone_fraction);
        let migration_time = self.migration_time;
        let load = Load { worker: me, epoch_events, duration, wasted, migration_time };
        let null_messages = self.counts.null_messages - null_messages_before;
        let report = EpochReport {
            events: state.clock.events,
            epoch_events,
            last_time: state.clock.now,
            next_time: state.router.next_key().time(),
            fault: state.fault.map(|fault| (fault.key, me)),
            duration: if me == 0 { duration } else { Duration::ZERO },
            round_time: if me == 0 { self.round_time } else { Duration::ZERO },
            has_excess_null_messages: null_messages > 64 + 16 * epoch_events,
            interruption: setup.plan.interruption().map(|stop| (me, stop)),
            is_checkpoint_due: self
                .leader
                .as_ref()
                .is_some_and(|leader| leader.is_checkpoint_due()),
            loads: if setup.plan.settings.balance { vec![load] } else { Vec::new() },
        };
        let totals = Totals { report: Some(Box::new(report)), ..Totals::default() };
        let reported = Instant::now();
        let report = communicator.combine(totals)?.report.unwrap_or_default();
        self.round_time = reported.elapsed();
        Ok(*report)
    }

    fn run_protocol(&mut self, epoch: Epoch) -> Result<(), ExperimentError> {
        let Self { setup, communicator, state, lookaheads, counts, .. } = self;
        // A conservative protocol would never advance if adding the lookahead did not change the time.
        let is_lookahead_lost =
            epoch.end + lookaheads.min / 2.0 == epoch.end && epoch.end.is_finite();
        match setup.protocol {
            Partition::TimeWarp => self.time_warp.run(state, communicator, epoch.end)?,
            _ if is_lookahead_lost => {
                let requirement = "has a lookahead that is lost to rounding at the time that the run has come to; use time-warp";
                return Err(ExperimentError::Setting { name: "partition", requirement });
            }
            _ if epoch.is_guarded => self.time_warp.run(state, communicator, epoch.end)?,
            Partition::Window => {
                let windows = window::run(state, communicator, lookaheads.min, epoch)?;
                // All workers run the same windows, so one counts them.
                if communicator.me == 0 {
                    counts.windows += windows;
                }
            }
            Partition::NullMessage => {
                counts.null_messages += null_message::run(state, communicator, lookaheads, epoch)?;
            }
        }
        Ok(())
    }

    /// Returns the fault of `worker` on worker 0, which ends the run with it.
    fn fault_of(&mut self, worker: usize) -> Result<ExperimentError, ExperimentError> {
        let own = self.state.fault.filter(|_| worker == self.communicator.me);
        let parcel = own.map(|fault| {
            let fault = Some(PortableError(SimulationError::from(fault).into()));
            (0, Parcel::of(Details { fault, ..Details::default() }))
        });
        match self.communicator.exchange(parcel)?.pop().and_then(|parcel| parcel.details.fault) {
            Some(error) => Ok(error.0),
            None => self.await_shutdown(),
        }
    }

    /// Returns an `error` that all workers have found on worker 0, which ends the run with it.
    fn fail_together(
        &mut self,
        error: ExperimentError,
    ) -> Result<ExperimentError, ExperimentError> {
        if self.communicator.me == 0 { Ok(error) } else { self.await_shutdown() }
    }

    /// Enters a round that worker 0 never joins, and which so ends when this worker is shut down.
    fn await_shutdown<T>(&mut self) -> Result<T, ExperimentError> {
        self.communicator.sum(0).map(|_| unreachable!("worker 0 has failed"))
    }

    /// Returns the run's digest on worker 0. It depends on the entities' order, so it cannot be reduced.
    fn digest(&mut self) -> Result<u64, ExperimentError> {
        let PartitionState { slots, router, .. } = &self.state;
        let mut digest = EMPTY_DIGEST;
        for first in (0..self.setup.graph.entities).step_by(DIGESTS_AT_ONCE as usize) {
            let local = router.locations.local(first..first + DIGESTS_AT_ONCE);
            let digests: Vec<_> =
                local.map(|(id, slot)| (id, slots[slot as usize].process.digest())).collect();
            let parcel = (!digests.is_empty())
                .then(|| (0, Parcel::of(Details { digests, ..Details::default() })));
            let parcels = self.communicator.exchange(parcel)?;
            let mut all: Vec<_> =
                parcels.into_iter().flat_map(|parcel| parcel.details.digests).collect();
            all.sort_by_key(|(id, _)| *id);
            digest = all.into_iter().map(|(_, digest)| digest).fold(digest, fold);
        }
        Ok(digest)
    }

    fn finish(mut self, halt: Halt, clock: Clock) -> Result<(), ExperimentError> {
        let samplers = self.setup.samplers.last().map_or(0, |plan| plan.first + plan.count);
        if cloned_samplers::exist(self.communicator, self.state.samples.first_draws(), samplers)? {
            return Err(self.fail_together(ExperimentError::ClonedSampler)?);
        }
        let digest = self.digest()?;
        let Self { setup, state, mut counts, .. } = self;
        counts.rollbacks = self.time_warp.rollbacks;
        counts.rolled_back = self.time_warp.undone;
        counts.committed = state.clock.events;
        if self.communicator.me == 0 {
            counts.cut_edges = setup.graph.cut_edges(&state.router.locations);
        }
        let was_short_of_memory = setup.plan.memory.was_short();
        let run_report = RunReport {
            stream_usage: state.samples.usage(),
            counts,
            unfinished: state.unfinished(setup.model),
            largest_queue: if was_short_of_memory {
                state.largest_queue(setup.model)
            } else {
                None
            },
        };
        let details = Details { writers: state.writers(), run_report, ..Details::default() };
        let parcel = Parcel { details, snapshot: Some(state.results()) };
        let parcels = self.communicator.exchange([(0, parcel)])?;
        let Some(leader) = self.leader else { return Ok(()) };
        let initial = &state.router.accumulators;
        if leader.count_run(setup.model, self.index, (halt, clock, digest), initial, parcels)? {
            self.communicator.offload(|| leader.write_checkpoint(Ok(())))?;
        }
        Ok(())
    }

    fn balance(&mut self, loads: &[Load]) -> Result<(), ExperimentError> {
        let transfers = self.balancer.decide(loads);
        if !transfers.is_empty() {
            self.migrate(&transfers)?;
        }
        // Old work decays as often as a pass over the slots can be afforded: once in 16 events for each.
        self.events_since_decay += loads[self.communicator.me].epoch_events;
        if self.events_since_decay >= 16 * self.state.slots.len() as u64 {
            for slot in &mut self.state.slots {
                slot.work /= 4;
            }
            self.events_since_decay = 0;
        }
        Ok(())
    }

    /// Sends away this worker's part of the `transfers`, and takes in what the others send.
    fn migrate(&mut self, transfers: &[Transfer]) -> Result<(), ExperimentError> {
        let started = Instant::now();
        let Self { setup, communicator, state, .. } = self;
        let mut moves = Vec::new();
        for transfer in transfers.iter().filter(|transfer| transfer.from == communicator.me) {
            let chosen = balance::choose(state, &setup.graph, transfer);
            moves.extend(chosen.into_iter().map(|id| (id, transfer.to as u32)));
        }
        // Every worker is told of every move, since it may send to any entity.
        let notices = moves.iter().map(|&(id, worker)| Notice::Move(id, worker));
        for notice in communicator.announce(notices)? {
            if let Notice::Move(id, worker) = notice {
                state.router.locations.set(id, Location::Remote { worker: worker as usize });
            }
        }
        let leaving = (!moves.is_empty()).then(|| state.evict());
        for Parcel { details, snapshot } in communicator.exchange(leaving.into_iter().flatten())? {
            state.admit(snapshot.unwrap_or_default(), &details.writers);
        }
        self.lookaheads = setup.graph.lookaheads(&state.router.locations);
        self.counts.migrations += moves.len() as u64;
        self.migration_time = started.elapsed();
        Ok(())
    }
}

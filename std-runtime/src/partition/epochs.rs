//! One partitioned run: its epochs, and what is decided between them.
//!
//! After each epoch, every worker gets the [`EpochReport`]s of all. Each decision is a pure function of
//! those reports, so all workers make the same one, and enter the same collective operations.

use std::time::{Duration, Instant};

use arng_des::internal::Clock;
use arng_des::{Entity, Halt, SimulationError};

use super::balance::{self, Balancer, Transfer};
use super::communicator::Communicator;
use super::graph::Lookaheads;
use super::leader::Leader;
use super::message::{Contribution, Control, EpochReport, RunReport};
use super::state::PartitionState;
use super::time_warp::TimeWarp;
use super::worker::Setup;
use super::{null_message, window};
use crate::experiment::{ExperimentError, Partition, PortableError};
use crate::report::{Partitioning, Stop};

/// An epoch should take about this long.
const TARGET_DURATION: Duration = Duration::from_millis(20);

/// A run has at least about this many epochs. Otherwise a quiet stretch could make an epoch so long that
/// a busy one could not be interrupted.
const MIN_EPOCHS: f64 = 64.0;

/// The default number of events that a Time Warp worker keeps ready to roll back.
const DEFAULT_OPTIMISM: usize = 4096;

/// A stretch of simulated time. No event anywhere is before its `start`.
#[derive(Clone, Copy)]
pub(super) struct Epoch {
    pub(super) start: f64,
    pub(super) end: f64,
}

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
        Self {
            lookaheads: setup.graph.lookaheads(&state.router),
            time_warp: TimeWarp::new(setup.plan.settings.optimism.unwrap_or(DEFAULT_OPTIMISM)),
            balancer: Balancer::new(communicator.workers),
            counts: Partitioning::default(),
            migration_time: Duration::ZERO,
            events_since_decay: 0,
            setup,
            communicator,
            leader,
            index,
            state,
        }
    }

    /// Runs on from the whole run's `clock`. Returns false if that takes more events than the budget allows.
    pub(super) fn execute(mut self, mut clock: Clock) -> Result<bool, ExperimentError> {
        let plan = self.setup.plan;
        let until = plan.until();
        let earlier_events = clock.events;
        // The first pass has no epoch. It delivers what entities sent at their start, and finds the time of
        // the first event.
        let mut epoch = None;
        let mut length = 0.0;
        let halt = loop {
            let reports = self.run_epoch(epoch)?;
            let events: u64 = reports.iter().map(|report| report.events).sum();
            let next_time =
                reports.iter().map(|report| report.next_time).fold(f64::INFINITY, f64::min);
            clock.events = earlier_events + events;
            clock.now = reports.iter().map(|report| report.last_time).fold(clock.now, f64::max);

            let faults =
                reports.iter().zip(0..).filter_map(|(report, at)| Some((report.fault?, at)));
            if events > self.state.budget {
                return Ok(false);
            } else if let Some((_, worker)) = faults.min() {
                self.raise_fault_of(worker)?;
                return Ok(false);
            } else if next_time >= until {
                break if until == f64::INFINITY { Halt::Drained } else { Halt::Until };
            }

            if let Some(leader) = &mut self.leader {
                leader.show_status(clock);
            }
            let interruption = reports.iter().find_map(|report| report.interruption);
            let saves = match interruption {
                // Saving takes more memory, so the last checkpoint must do.
                Some(Stop::Memory) => false,
                Some(_) => plan.settings.checkpoint.is_some(),
                None => reports[0].is_checkpoint_due,
            };
            if saves {
                self.save(clock)?;
            }
            if interruption.is_some() {
                if let Some(leader) = &mut self.leader {
                    leader.interruption = interruption;
                }
                break Halt::Limit;
            }
            if plan.settings.balance && epoch.is_some() {
                self.balance(&reports)?;
            }
            length = self.next_length(epoch.map(|_| length), next_time, &reports);
            epoch = Some(Epoch { start: next_time, end: (next_time + length).min(until) });
        };
        if halt == Halt::Until {
            clock.now = until;
        }
        self.finish(halt, clock)?;
        Ok(true)
    }

    /// Returns the length of the epoch that begins at `start`, given the length of the `previous` one.
    fn next_length(&self, previous: Option<f64>, start: f64, reports: &[EpochReport]) -> f64 {
        let until = self.setup.plan.until();
        let length = match previous {
            // The model's time scale is not known yet, so the first epoch is very short.
            None => start.max(1e-3 * until.min(1.0)) * 1e-3,
            // A shorter epoch jumps over empty time sooner.
            Some(length) if reports.iter().any(|report| report.has_excess_null_messages) => {
                length / 2.0
            }
            Some(length) => {
                length * TARGET_DURATION.div_duration_f64(reports[0].duration).clamp(0.25, 2.0)
            }
        };
        // The lower limits make the epoch's end differ from its start.
        let max_length = until / MIN_EPOCHS;
        let length = length.min(max_length).max(start * f64::EPSILON).max(f64::MIN_POSITIVE);
        // An epoch that is shorter than a window would only add barriers.
        let window = self.lookaheads.min;
        if self.setup.protocol == Partition::Window && window < max_length {
            return length.max(window);
        }
        length
    }

    /// Executes the events of `epoch`, if there is one, and returns every worker's report.
    fn run_epoch(&mut self, epoch: Option<Epoch>) -> Result<Vec<EpochReport>, ExperimentError> {
        let started = Instant::now();
        let events_before = self.state.clock.events;
        let undone_before = self.time_warp.undone;
        let null_messages_before = self.counts.null_messages;
        self.communicator.waiter.waited = Duration::ZERO;
        if let Some(epoch) = epoch {
            self.run_protocol(epoch)?;
        }
        let Self { setup, communicator, state, time_warp, .. } = self;
        communicator.send_outboxes(&mut state.router, None);
        communicator.flush(|packet| time_warp.receive(state, packet))?;

        let duration = started.elapsed();
        let epoch_events = state.clock.events - events_before;
        let undone = time_warp.undone - undone_before;
        let undone_fraction = undone as f64 / (epoch_events + undone).max(1) as f64;
        let waited = communicator.waiter.waited;
        let null_messages = self.counts.null_messages - null_messages_before;
        let report = EpochReport {
            events: state.clock.events,
            epoch_events,
            last_time: state.clock.now,
            next_time: state.router.next_key().time(),
            fault: state.fault.map(|fault| fault.key),
            duration: duration.max(Duration::from_nanos(1)),
            wasted: waited + duration.saturating_sub(waited).mul_f64(undone_fraction),
            migration_time: self.migration_time,
            has_excess_null_messages: null_messages > 64 + 16 * epoch_events,
            interruption: setup.plan.interruption(),
            is_checkpoint_due: self
                .leader
                .as_ref()
                .is_some_and(|leader| leader.is_checkpoint_due()),
        };
        let contributions = communicator
            .all_to_all(|_| Contribution::of(Control { report, ..Control::default() }))?;
        Ok(contributions.into_iter().map(|contribution| contribution.control.report).collect())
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

    /// Makes worker 0 fail with the fault of `worker`.
    fn raise_fault_of(&mut self, worker: usize) -> Result<(), ExperimentError> {
        let fault =
            self.state.fault.map(|fault| PortableError(SimulationError::from(fault).into()));
        let mut contributions =
            self.communicator.gather(Contribution::of(Control { fault, ..Control::default() }))?;
        contributions.swap_remove(worker).control.fault.map_or(Ok(()), |error| Err(error.0))
    }

    fn save(&mut self, clock: Clock) -> Result<(), ExperimentError> {
        let contributions = self.communicator.gather(Contribution {
            control: Control { writers: self.state.writers(), ..Control::default() },
            snapshot: Some(self.state.snapshot()),
        })?;
        let Some(leader) = &mut self.leader else { return Ok(()) };
        let initial = &self.state.router.accumulators;
        leader.save_run(self.setup.model, self.index, clock, initial, contributions)
    }

    fn finish(self, halt: Halt, clock: Clock) -> Result<(), ExperimentError> {
        let Self { setup, state, mut counts, .. } = self;
        counts.rollbacks = self.time_warp.rollbacks;
        counts.rolled_back = self.time_warp.undone;
        counts.committed = state.clock.events;
        if self.communicator.me == 0 {
            counts.cut_edges = setup.graph.cut_edges(&state.router);
        }
        let was_short_of_memory = setup.plan.memory.was_short();
        let run_report = RunReport {
            digests: state.slots.iter().map(|slot| (slot.id, slot.process.digest())).collect(),
            stream_usage: state.samples.usage(),
            counts,
            unfinished: state.unfinished(setup.model),
            largest_queue: if was_short_of_memory {
                state.largest_queue(setup.model)
            } else {
                None
            },
        };
        let contributions = self.communicator.gather(Contribution {
            control: Control { writers: state.writers(), run_report, ..Control::default() },
            snapshot: Some(state.results()),
        })?;
        let Some(leader) = self.leader else { return Ok(()) };
        let initial = &state.router.accumulators;
        leader.count_run(setup.model, self.index, halt, clock, initial, contributions)
    }

    fn balance(&mut self, reports: &[EpochReport]) -> Result<(), ExperimentError> {
        let transfers = self.balancer.decide(reports);
        if !transfers.is_empty() {
            self.migrate(&transfers)?;
        }
        // Old work decays as often as a pass over the slots can be afforded: once in 16 events for each.
        self.events_since_decay += reports[self.communicator.me].epoch_events;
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
        for &(id, worker) in &moves {
            state.router.set_owner(id, worker);
        }
        let leaving = if moves.is_empty() { Vec::new() } else { state.evict() };
        let mut leaving: Vec<_> = leaving.into_iter().map(Some).collect();

        // Every worker is told of every move, since it may send to any entity.
        let contributions = communicator.all_to_all(|to| {
            let mut contribution =
                Contribution::of(Control { moves: moves.clone(), ..Control::default() });
            if let Some(migrants) = leaving.get_mut(to).and_then(Option::take)
                && !migrants.snapshot.processes.is_empty()
            {
                contribution.control.writers = migrants.writers;
                contribution.snapshot = Some(migrants.snapshot);
            }
            contribution
        })?;
        for Contribution { control, snapshot } in contributions {
            for (id, worker) in control.moves {
                state.router.set_owner(id, worker);
            }
            if let Some(snapshot) = snapshot {
                state.admit(snapshot, &control.writers);
            }
        }
        self.lookaheads = setup.graph.lookaheads(&state.router);
        self.counts.migrations += moves.len() as u64;
        self.migration_time = started.elapsed();
        Ok(())
    }
}

//! The sequential simulator: one run of a model, an event at a time.
//!
//! # The order of events
//!
//! Suppose that entities 0 and 1 each send an event for time 5, and that the first of these sends
//! another with no delay. They run in this order: entity 0's event, entity 1's, and then the new one.
//!
//! In general, events run in order of time, then zero-delay depth, then sender, and then the order in
//! which that sender sent them. An event that is sent with no delay is one deeper than the event that
//! sent it, so it runs after everything that was already due at that depth. A delay too small to change
//! the clock counts as none. Nothing in this order depends on how a model is divided among workers.
//!
//! Each entity folds the keys of its events into a hash. These hashes, combined in the order of the
//! entities' numbers, are the run's [digest](Simulation::digest). Two runs with equal digests executed
//! the same events.

mod error;
#[cfg(feature = "serde")]
mod hosted;
#[cfg(feature = "alloc")]
mod line;
mod scheduler;

use core::fmt;

use arng_core::{Address, AddressError, Generator};

pub use crate::samples::{Samples, Streams};
pub use error::{Fault, SimulationError};
#[cfg(feature = "alloc")]
pub use line::Line;

use crate::event_list::EventList;
use crate::execution::{
    Accumulator, Bounds, Clock, Environment, LogicalProcess, MeasureKind, Total, Watch, digest_of,
    run_events,
};
use crate::storage::containers::Table;
use crate::{Entity, EntityId, Measure, Model, Storage};
use scheduler::SequentialScheduler;

/// One run of a [`Model`].
///
/// After an error it does nothing more, and returns that error again.
///
/// ```
/// use arng_core::Philox;
/// use arng_des::{Context, Entity, Fixed, Halt, Model, Simulation};
///
/// #[derive(Clone)]
/// struct Metronome;
///
/// impl Entity for Metronome {
///     type Event = ();
///
///     fn start(&mut self, context: &mut impl Context<()>) {
///         context.schedule(1.0, ());
///     }
///
///     fn handle(&mut self, _tick: (), context: &mut impl Context<()>) {
///         context.schedule(1.0, ());
///     }
/// }
///
/// let mut model = Model::<_, Fixed<1, 0, 0, 1>>::fixed();
/// model.add(Metronome);
///
/// let mut simulation = Simulation::new(&model, 42, |address| Ok(Philox::new(address)))?;
/// assert_eq!(simulation.run(10.5, 4)?, Halt::Limit);
/// simulation.run_until(10.5)?;
/// assert_eq!((simulation.events(), simulation.now()), (10, 10.5));
/// # Ok::<(), arng_des::SimulationError>(())
/// ```
pub struct Simulation<'m, E: Entity, S: Storage, D> {
    model: &'m Model<E, S>,
    processes: S::PerEntity<LogicalProcess<E>>,
    events: S::Events<E::Event>,
    accumulators: S::PerMeasure<Accumulator>,
    lines: S::Lines,
    samples: D,
    clock: Clock,
    error: Option<SimulationError>,
}

/// Why [`Simulation::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Halt {
    /// The clock has reached the given time.
    Until,
    /// No time was given, and no event is left. The clock stands at the last event.
    Drained,
    /// The given number of events have run.
    Limit,
}

impl<'m, E: Entity, S: Storage, G: Generator> Simulation<'m, E, S, Streams<G, S>> {
    /// Starts a run with the seed and replication of `address`.
    ///
    /// `open` is called for each sampler's stream, and returns a generator, as `Lehmer::new` does. Only
    /// that generator's code is linked into the program.
    ///
    /// # Errors
    ///
    /// Fails if the model was built wrongly, if `open` fails, or if an entity commits a [`Fault`] when
    /// it starts.
    pub fn new(
        model: &'m Model<E, S>,
        address: impl Into<Address>,
        open: impl Fn(Address) -> Result<G, AddressError>,
    ) -> Result<Self, SimulationError> {
        Self::with_samples(model, Streams::new(model, address.into(), open)?)
    }
}

impl<'m, E: Entity, S: Storage, D: Samples> Simulation<'m, E, S, D> {
    /// Returns a run that has no entities and no events yet.
    fn empty(model: &'m Model<E, S>, samples: D) -> Result<Self, SimulationError> {
        model.check()?;
        let mut accumulators = S::PerMeasure::default();
        for _ in model.measure_of.iter() {
            accumulators.append(Accumulator::default());
        }
        Ok(Self {
            model,
            processes: Default::default(),
            events: Default::default(),
            accumulators,
            lines: Default::default(),
            samples,
            clock: Clock::default(),
            error: None,
        })
    }

    /// Starts a run whose samplers are answered by `samples`.
    #[doc(hidden)]
    pub fn with_samples(model: &'m Model<E, S>, samples: D) -> Result<Self, SimulationError> {
        Self::start(model, samples, &mut ())
    }

    fn start(
        model: &'m Model<E, S>,
        samples: D,
        watcher: &mut impl Watch,
    ) -> Result<Self, SimulationError> {
        let mut simulation = Self::empty(model, samples)?;
        let Self { processes, events, accumulators, lines, samples, .. } = &mut simulation;
        // The scheduler's `latest_scheduled` is dropped afterwards. An event that is sent at the start,
        // such as one that closes a door, says nothing about how slowly the model changes.
        let mut scheduler = SequentialScheduler::<E, S, _> {
            events,
            bypass: None,
            accumulators,
            lines,
            entity_count: model.entity_count(),
            latest_scheduled: 0.0,
            watcher,
        };
        for id in 0..model.entity_count() {
            let Some(entity) = model.entity(id) else { break };
            let mut fault = None;
            let environment =
                Environment { sink: &mut scheduler, samples, fault: &mut fault, horizon: 0.0 };
            processes.append(LogicalProcess::start(entity, id, environment));
            scheduler.flush();
            if let Some(fault) = fault {
                return Err(SimulationError::Entity { entity: EntityId(id), time: 0.0, fault });
            }
        }
        drop(scheduler);
        Ok(simulation)
    }

    /// Executes the events before `time`, and moves the clock there. With an infinite `time`, it
    /// executes events until none is left.
    ///
    /// # Errors
    ///
    /// Fails if an entity commits a [`Fault`], or did so in an earlier call.
    pub fn run_until(&mut self, time: f64) -> Result<(), SimulationError> {
        self.run(time, u64::MAX).map(drop)
    }

    /// Like [`run_until`](Self::run_until), but returns once `max_events` more events have run.
    ///
    /// # Errors
    ///
    /// Fails if an entity commits a [`Fault`], or did so in an earlier call.
    pub fn run(&mut self, time: f64, max_events: u64) -> Result<Halt, SimulationError> {
        self.run_watching(time, time, max_events, &mut ())
    }

    /// Like [`run`](Self::run), as one stretch of a run that ends at `end`, and with a `watcher`.
    #[doc(hidden)]
    #[inline]
    pub fn run_watching(
        &mut self,
        time: f64,
        end: f64,
        max_events: u64,
        watcher: &mut impl Watch,
    ) -> Result<Halt, SimulationError> {
        if self.processes.first().is_some_and(|process| process.entity().is_second_kind()) {
            self.run_loop::<true>(time, end, max_events, watcher)
        } else {
            self.run_loop::<false>(time, end, max_events, watcher)
        }
    }

    #[inline(never)]
    fn run_loop<const SECOND_KIND: bool>(
        &mut self,
        time: f64,
        end: f64,
        max_events: u64,
        watcher: &mut impl Watch,
    ) -> Result<Halt, SimulationError> {
        let Self { model, processes, events, accumulators, lines, samples, .. } = self;
        if let Some(error) = self.error {
            return Err(error);
        }
        // The loop works on a copy of the clock, which can stay in registers.
        let mut clock = self.clock;
        // A time that has passed, or is not a number, runs nothing.
        let until = if time > clock.now { time } else { clock.now };
        let bounds = Bounds { until, max_events, horizon: model.horizon(until.max(end)) };
        let mut scheduler = SequentialScheduler::<E, S, _> {
            events,
            bypass: None,
            accumulators,
            lines,
            entity_count: processes.len() as u32,
            latest_scheduled: clock.latest_scheduled,
            watcher,
        };
        let outcome =
            run_events::<E, SECOND_KIND>(processes, &mut scheduler, samples, &mut clock, bounds);
        scheduler.flush();
        self.clock = Clock { latest_scheduled: scheduler.latest_scheduled, ..clock };
        drop(scheduler);

        if let Err(fault) = outcome {
            return Err(*self.error.insert(fault.into()));
        }
        let next_time = events.earliest().map(|next| next.key.time_bits);
        let deadlock = |(id, process): (u32, &LogicalProcess<E>)| {
            let fault = process.entity().deadlock()?;
            Some(SimulationError::Entity { entity: EntityId(id), time: clock.now, fault })
        };
        if next_time.is_none()
            && let Some(error) = (0..).zip(processes.iter()).find_map(deadlock)
        {
            Err(*self.error.insert(error))
        } else if next_time.is_some_and(|time| time < until.to_bits()) {
            Ok(Halt::Limit)
        } else if until == f64::INFINITY {
            Ok(Halt::Drained)
        } else {
            self.clock.now = until;
            Ok(Halt::Until)
        }
    }

    /// Returns the simulated time.
    pub fn now(&self) -> f64 {
        self.clock.now
    }

    /// Returns the number of events executed so far.
    pub fn events(&self) -> u64 {
        self.clock.events
    }

    /// Returns a hash of the keys of all those events. Runs with equal digests took the same course.
    pub fn digest(&self) -> u64 {
        digest_of(self.processes.iter().map(LogicalProcess::digest))
    }

    /// Returns an entity in its present state.
    pub fn entity(&self, id: EntityId) -> Option<&E> {
        self.processes.get(id.0 as usize).map(LogicalProcess::entity)
    }

    /// Returns the mean of `measure` so far, unless there has been no observation or no time.
    pub fn mean(&self, measure: &impl Measure) -> Option<f64> {
        let (total, kind) = self.total(measure)?;
        let weight = total.weight(kind, self.now() - self.clock.totals_since);
        (weight > 0.0).then(|| total.sum / weight)
    }

    /// Returns the number of observations, changes of level or occurrences of `measure` so far.
    pub fn observations(&self, measure: &impl Measure) -> u64 {
        self.total(measure).map_or(0, |(total, _)| total.count)
    }

    /// Returns the total of the measure that `handle` belongs to, over all its handles.
    fn total(&self, handle: &impl Measure) -> Option<(Total, MeasureKind)> {
        let measure = *self.model.measure_of.get(handle.accumulator())? as usize;
        let kind = self.model.measures.get(measure)?.kind;
        let totals = self.model.totals(&self.accumulators, self.now());
        let totals = totals.filter(|(other, _)| *other == measure).map(|(_, total)| total);
        Some((totals.fold(Total::default(), Total::plus), kind))
    }
}

#[cfg(feature = "alloc")]
impl<E: Entity, D> Simulation<'_, E, crate::Growable, D> {
    /// Returns the lines that entities have [printed](crate::Context::print) since the last call.
    pub fn take_output(&mut self) -> alloc::vec::Vec<Line> {
        core::mem::take(&mut self.lines)
    }
}

impl<E: Entity, S: Storage, D> fmt::Debug for Simulation<'_, E, S, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("now", &self.clock.now)
            .field("events", &self.clock.events)
            .finish_non_exhaustive()
    }
}

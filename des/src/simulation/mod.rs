//! The sequential engine.

#[cfg(feature = "serde")]
mod hosted;

use core::fmt;

use arng_core::{Address, AddressError, Generator};

use crate::ahead;
use crate::clock::Clock;
use crate::event::{Key, Pending, digest_of};
use crate::measure::{Kind, Part, Total};
use crate::scope::{Outlet, Resident, Surroundings};
use crate::storage::{EventList, Lines, Table};
use crate::{Entity, EntityId, Fault, Measure, Model, Samples, SimulationError, Storage, Streams};

/// One run of a [`Model`], an event at a time.
///
/// After an error it does nothing more, and returns that error again.
pub struct Simulation<'m, E: Entity, S: Storage, D> {
    model: &'m Model<E, S>,
    residents: S::PerEntity<Resident<E>>,
    events: S::Events<E::Event>,
    parts: S::PerMeasure<Part>,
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
    /// No time was given, and no event is left. The clock stands at the last one.
    Drained,
    /// The given number of events have run.
    Limit,
}

impl<'m, E: Entity, S: Storage, G: Generator> Simulation<'m, E, S, Streams<G, S>> {
    /// Starts a run with the seed and replication of `address`. The streams are the samplers' own, and
    /// `open` opens each, as `Lehmer::new` does. Only that generator is linked.
    pub fn new(
        model: &'m Model<E, S>,
        address: impl Into<Address>,
        open: impl Fn(Address) -> Result<G, AddressError>,
    ) -> Result<Self, SimulationError> {
        Self::with_samples(model, Streams::new(model, address.into(), open)?)
    }
}

impl<'m, E: Entity, S: Storage, D: Samples> Simulation<'m, E, S, D> {
    fn empty(model: &'m Model<E, S>, samples: D) -> Result<Self, SimulationError> {
        model.check()?;
        let mut parts = S::PerMeasure::default();
        model.parts.iter().for_each(|_| _ = parts.append(Part::default()));
        let (residents, events, lines, clock) = Default::default();
        Ok(Self { model, residents, events, parts, lines, samples, clock, error: None })
    }

    #[doc(hidden)]
    pub fn with_samples(model: &'m Model<E, S>, samples: D) -> Result<Self, SimulationError> {
        let mut this = Self::empty(model, samples)?;
        let entities = model.entity_count();
        for (id, entity) in (0..entities).map_while(|id| Some((id, model.entity(id)?))) {
            let Self { residents, events, parts, lines, samples, .. } = &mut this;
            // An alarm that is set at the start says nothing of how long the model remembers.
            let (latest, fault) = (&mut 0.0, &mut None);
            let outlet = Local::<E, S, _> {
                events,
                held: None,
                parts,
                lines,
                entities,
                latest,
                watch: |_, _| (),
            };
            let around = Surroundings { outlet, samples, fault, horizon: 0.0 };
            residents.append(Resident::start(entity, id, around));
            if let Some(fault) = *fault {
                return Err(SimulationError::Entity { entity: EntityId(id), time: 0.0, fault });
            }
        }
        Ok(this)
    }

    /// Executes the events before `time`, and moves the clock there. With an infinite `time`, it
    /// executes events until none is left.
    pub fn run_until(&mut self, time: f64) -> Result<(), SimulationError> {
        self.run(time, u64::MAX).map(drop)
    }

    /// Like [`run_until`](Self::run_until), but returns once `most_events` more events have run.
    pub fn run(&mut self, time: f64, most_events: u64) -> Result<Halt, SimulationError> {
        self.run_watching(time, most_events, |_, _| ())
    }

    /// Shows `watch` each single observation, with the number of its handle.
    #[inline]
    fn run_watching(
        &mut self,
        time: f64,
        most_events: u64,
        mut watch: impl FnMut(usize, f64),
    ) -> Result<Halt, SimulationError> {
        let Self { model, residents, events, parts, lines, samples, .. } = self;
        if let Some(error) = self.error {
            return Err(error);
        }
        let (residents, parts, mut clock) = (&mut residents[..], &mut parts[..], self.clock);
        // A time that has passed, or is not a number, runs nothing.
        let until = if time > clock.now { time } else { clock.now };
        let (horizon, entities) = (model.horizon(until), residents.len() as u32);
        let last = clock.events.saturating_add(most_events);
        let (fault, mut held) = (&mut None, None);
        while clock.events < last {
            let Pending { key, receiver, event, .. } = match held.take() {
                Some(event @ Pending { key, .. })
                    if key.time < until.to_bits() && events.is_after(key.time) =>
                {
                    event
                }
                other => {
                    if let Some(event) = other {
                        enlist(events, &mut clock.latest, event);
                    }
                    let Some(event) = events.take_before(until.to_bits()) else { break };
                    ahead::look(events, residents, parts, samples);
                    event
                }
            };
            let Some(resident) = residents.get_mut(receiver as usize) else { break };
            let (latest, watch) = (&mut clock.latest, &mut watch);
            let held = S::Events::<E::Event>::BYPASSES.then_some(&mut held);
            let outlet = Local::<E, S, _> { events, held, parts, lines, entities, latest, watch };
            let around = Surroundings { outlet, samples, fault, horizon };
            clock.now = key.time();
            clock.events += resident.handle(receiver, key, event, around);
            if let Some(fault) = *fault {
                let entity = EntityId(receiver);
                let error = SimulationError::Entity { entity, time: clock.now, fault };
                (self.clock, self.error) = (clock, Some(error));
                return Err(error);
            }
        }
        held.into_iter().for_each(|event| _ = enlist(events, &mut clock.latest, event));
        self.clock = clock;
        Ok(if events.earliest().is_some_and(|next| next.key.time < until.to_bits()) {
            Halt::Limit
        } else if until == f64::INFINITY {
            Halt::Drained
        } else {
            self.clock.now = until;
            Halt::Until
        })
    }

    /// The simulated time.
    pub fn now(&self) -> f64 {
        self.clock.now
    }

    /// The events executed so far.
    pub fn events(&self) -> u64 {
        self.clock.events
    }

    /// A hash of the keys of all those events. Runs with equal digests took the same course.
    pub fn digest(&self) -> u64 {
        digest_of(self.residents.iter().map(Resident::digest))
    }

    /// An entity in its present state.
    pub fn entity(&self, id: EntityId) -> Option<&E> {
        self.residents.get(id.0 as usize).map(|resident| &resident.entity)
    }

    /// The mean of `measure` so far, unless there has been no observation or no time.
    pub fn mean(&self, measure: &impl Measure) -> Option<f64> {
        let (total, kind) = self.total(measure)?;
        let weight = total.weight(kind, self.now() - self.clock.totals_since);
        (weight > 0.0).then(|| total.sum / weight)
    }

    /// The observations, changes of level or occurrences that `measure` has had so far.
    pub fn observations(&self, measure: &impl Measure) -> u64 {
        self.total(measure).map_or(0, |(total, _)| total.count)
    }

    fn total(&self, handle: &impl Measure) -> Option<(Total, Kind)> {
        let measure = *self.model.parts.get(handle.part())? as usize;
        let kind = self.model.measures.get(measure)?.kind;
        let totals = self.model.totals(&self.parts, self.now());
        let totals = totals.filter(|(fed, _)| *fed == measure).map(|(_, total)| total);
        Some((totals.fold(Total::default(), Total::plus), kind))
    }
}

#[cfg(feature = "alloc")]
impl<E: Entity, D> Simulation<'_, E, crate::Growable, D> {
    /// The lines that entities have [printed](crate::Context::print) since the last call.
    pub fn take_output(&mut self) -> alloc::vec::Vec<crate::Line> {
        core::mem::take(&mut self.lines)
    }
}

/// Inserts `event` unless the list is full, and raises `latest` to its time.
#[inline(always)]
fn enlist<Event>(
    events: &mut impl EventList<Event>,
    latest: &mut f64,
    event: Pending<Event>,
) -> bool {
    // Only output analysis asks for it.
    if cfg!(feature = "serde") {
        *latest = if *latest > event.key.time() { *latest } else { event.key.time() };
    }
    events.insert(event)
}

/// Keeps every effect in the run itself.
struct Local<'a, E: Entity, S: Storage, W> {
    events: &'a mut S::Events<E::Event>,
    /// The first event that is sent waits here, since it may be the next to run.
    held: Option<&'a mut Option<Pending<E::Event>>>,
    parts: &'a mut [Part],
    lines: &'a mut S::Lines,
    entities: u32,
    latest: &'a mut f64,
    watch: W,
}

impl<E: Entity, S: Storage, W: FnMut(usize, f64)> Outlet<E::Event> for Local<'_, E, S, W> {
    #[inline(always)]
    fn post(&mut self, _now: f64, event: Pending<E::Event>) -> Result<(), Fault> {
        if event.receiver >= self.entities {
            return Err(Fault::NoSuchEntity(EntityId(event.receiver)));
        }
        if let Some(held @ None) = &mut self.held {
            **held = Some(event);
        } else if !enlist(self.events, self.latest, event) {
            return Err(Fault::EventListFull);
        }
        Ok(())
    }

    #[inline(always)]
    fn part(&mut self, part: usize, _entity: u32) -> Option<&mut Part> {
        self.parts.get_mut(part)
    }

    #[inline(always)]
    fn observed(&mut self, part: usize, value: f64) {
        (self.watch)(part, value);
    }

    #[inline]
    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>) {
        self.lines.print(key, entity, text);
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

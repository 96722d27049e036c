//! The event loop.
//!
//! Sequential runs use it, and so do partitions under both conservative protocols. Time Warp has a
//! loop of its own, in the `arng` crate, which says why.

use super::{
    Accumulator, Clock, Environment, EventSink, Key, LogicalProcess, ScheduledEvent,
    prefetch_upcoming,
};
use crate::{Entity, EntityId, Fault, Samples, SimulationError};

/// Supplies the event loop with events, and takes their effects.
pub trait Scheduler<Event>: EventSink<Event> {
    /// Removes the earliest event, if the bits of its time are below `time`. The event's `receiver`
    /// is an index into the loop's slots.
    fn take_before(&mut self, time: u64) -> Option<ScheduledEvent<Event>>;

    /// Returns the event that is this many `places` from the front, if that is cheap to tell.
    fn upcoming(&self, places: usize) -> Option<&ScheduledEvent<Event>>;

    /// Returns all accumulators, so that they can be prefetched.
    fn accumulators(&self) -> &[Accumulator];
}

/// Holds one logical process for the event loop.
pub trait Slot<E> {
    /// Returns the logical process.
    fn process(&self) -> &LogicalProcess<E>;

    /// Notes that the slot at `index` is about to handle an event. Returns its entity's number and its
    /// logical process.
    fn begin_event(&mut self, index: u32) -> (u32, &mut LogicalProcess<E>);
}

/// A sequential run keeps each logical process at the index of its entity's number.
impl<E> Slot<E> for LogicalProcess<E> {
    #[inline(always)]
    fn process(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn begin_event(&mut self, index: u32) -> (u32, &mut Self) {
        (index, self)
    }
}

/// How far one call of [`run_events`] goes.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// Only events before this time are executed.
    pub until: f64,
    /// The loop returns once it has executed this many events.
    pub max_events: u64,
    /// The value of [`Context::horizon`](crate::Context::horizon).
    pub horizon: f64,
}

/// A fault, and the event in which it arose.
#[derive(Clone, Copy, Debug)]
pub struct EventFault {
    /// The event's key. Of several faults, a run reports the one with the lowest key.
    pub key: Key,
    /// The entity that was running.
    pub entity: EntityId,
    /// What it did wrong.
    pub fault: Fault,
}

impl From<EventFault> for SimulationError {
    fn from(EventFault { key, entity, fault }: EventFault) -> Self {
        Self::Entity { entity, time: key.time(), fault }
    }
}

/// Executes events in order, up to the `bounds` or the first fault, and advances `clock`.
///
/// It is inlined so that the caller's `scheduler` and `clock`, if they are local variables, stay in
/// registers.
///
/// # Errors
///
/// Returns the fault, if an entity commits one.
#[inline(always)]
pub fn run_events<E: Entity, const SECOND_KIND: bool>(
    slots: &mut [impl Slot<E>],
    scheduler: &mut impl Scheduler<E::Event>,
    samples: &mut impl Samples,
    clock: &mut Clock,
    bounds: Bounds,
) -> Result<(), EventFault> {
    let last_event = clock.events.saturating_add(bounds.max_events);
    let mut fault = None;
    while clock.events < last_event {
        let Some(next) = scheduler.take_before(bounds.until.to_bits()) else { break };
        let ScheduledEvent { key, receiver, event, .. } = next;
        debug_assert!(key.time() >= clock.now, "no event arrives in the past");
        prefetch_upcoming(scheduler, slots, samples);

        // The sink has checked the receiver. Indexing would only add a panic to the firmware's code.
        let Some(slot) = slots.get_mut(receiver as usize) else { break };
        let (id, process) = slot.begin_event(receiver);
        let environment =
            Environment { sink: scheduler, samples, fault: &mut fault, horizon: bounds.horizon };
        clock.now = key.time();
        clock.events += process.handle::<SECOND_KIND>(id, key, event, environment);
        if let Some(fault) = fault {
            return Err(EventFault { key, entity: EntityId(id), fault });
        }
    }
    Ok(())
}

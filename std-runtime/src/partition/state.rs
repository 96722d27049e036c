//! The state of one partition: its entities, their events and their accumulators.

use std::mem;

use arng_des::internal::{
    Bounds, Calendar, Clock, Environment, EventFault, EventList, Key, LargestQueue, LogicalProcess,
    SampleBuffers, ScheduledEvent, Snapshot, run_events,
};
use arng_des::{Entity, EntityId, Fault, Model};

use super::cancelled::CancelledEvents;
use super::router::{Location, NO_WRITER, Router};

/// Holds one of the partition's entities.
pub(super) struct Slot<E> {
    pub(super) process: LogicalProcess<E>,
    /// The entity's number in the model.
    pub(super) id: u32,
    /// The number of events that it has handled recently, for balancing.
    pub(super) work: u32,
    /// Only Time Warp keeps this up to date.
    pub(super) last_event: LastEvent,
}

/// The last event that an entity has handled.
#[derive(Clone, Copy, Default)]
pub(super) struct LastEvent {
    pub(super) time_bits: u64,
    /// The number of its record in Time Warp's log.
    pub(super) record: u64,
}

impl<E> Slot<E> {
    fn new(id: u32, process: LogicalProcess<E>) -> Self {
        Self { process, id, work: 0, last_event: LastEvent::default() }
    }
}

impl<E> arng_des::internal::Slot<E> for Slot<E> {
    #[inline(always)]
    fn process(&self) -> &LogicalProcess<E> {
        &self.process
    }

    #[inline(always)]
    fn begin_event(&mut self, _index: u32) -> (u32, &mut LogicalProcess<E>) {
        self.work = self.work.wrapping_add(1);
        (self.id, &mut self.process)
    }
}

/// Entities on their way to another worker.
pub(super) struct Migrants<E: Entity> {
    pub(super) snapshot: Snapshot<E>,
    /// The entity that feeds each accumulator of the snapshot.
    pub(super) writers: Vec<u32>,
}

pub(super) struct PartitionState<'a, E: Entity> {
    pub(super) slots: Vec<Slot<E>>,
    pub(super) router: Router<'a, E::Event>,
    pub(super) samples: SampleBuffers,
    pub(super) horizon: f64,
    /// The number of events that this worker has committed, and the latest time of any.
    pub(super) clock: Clock,
    /// The number of events that all workers together may commit.
    pub(super) budget: u64,
    pub(super) fault: Option<EventFault>,
}

impl<'a, E: Entity> PartitionState<'a, E> {
    /// Returns a partition that has no entities yet.
    pub(super) fn new(
        router: Router<'a, E::Event>,
        samples: SampleBuffers,
        horizon: f64,
        budget: u64,
    ) -> Self {
        let clock = Clock::default();
        Self { slots: Vec::new(), router, samples, horizon, clock, budget, fault: None }
    }

    /// Makes and starts this worker's entities, and no others.
    pub(super) fn start(&mut self, model: &Model<E>) {
        let Self { slots, router, samples, .. } = self;
        let ids: Vec<u32> =
            (0..model.entity_count()).filter(|id| router.owner(*id) == router.me).collect();
        // All slots are assigned first, since an entity may send to one that has not started yet.
        for (slot, id) in (0..).zip(&ids) {
            router.set_slot(*id, slot);
        }
        slots.reserve_exact(ids.len());
        for id in ids {
            let Some(entity) = model.entity(id) else { continue };
            let mut fault = None;
            let environment =
                Environment { sink: router, samples, fault: &mut fault, horizon: 0.0 };
            slots.push(Slot::new(id, LogicalProcess::start(entity, id, environment)));
            if let Some(fault) = fault {
                self.fault =
                    Some(EventFault { key: Key::of_start(id), entity: EntityId(id), fault });
                break;
            }
        }
    }

    /// Returns whether this worker will execute nothing more, which makes the epoch the run's last.
    pub(super) fn is_halted(&self) -> bool {
        self.fault.is_some() || self.clock.events > self.budget
    }

    /// Returns the time of the next event, or infinity if this worker will execute none.
    pub(super) fn next_time(&mut self) -> f64 {
        if self.is_halted() { f64::INFINITY } else { self.router.next_key().time() }
    }

    /// Executes and commits the events before `until`, and stops early at `max_events`. Returns how many it
    /// executed.
    #[inline(never)]
    pub(super) fn run(&mut self, until: f64, max_events: u64) -> u64 {
        if self.is_halted() {
            return 0;
        }
        // The loop works on a copy of the clock, which can stay in registers.
        let mut clock = self.clock;
        let bounds = Bounds { until, max_events, horizon: self.horizon };
        let Self { slots, router, samples, .. } = self;
        self.fault = run_events(slots, router, samples, &mut clock, bounds).err();
        let executed = clock.events - self.clock.events;
        self.clock = clock;
        executed
    }

    /// Returns each pending event that has not been cancelled. Its receiver is a slot.
    fn uncancelled(&self) -> impl Iterator<Item = &ScheduledEvent<E::Event>> {
        let Router { pending, cancelled, .. } = &self.router;
        pending.iter().filter(|event| !cancelled.contains(event))
    }

    /// Returns copies of those events, in the form that a sequential run has them.
    fn portable_events(&self) -> impl Iterator<Item = ScheduledEvent<E::Event>> {
        self.uncancelled().map(|event| ScheduledEvent {
            receiver: self.slots[event.receiver as usize].id,
            incarnation: 0,
            ..event.clone()
        })
    }

    fn entities(&self) -> impl ExactSizeIterator<Item = (u32, &E)> {
        self.slots.iter().map(|slot| (slot.id, slot.process.entity()))
    }

    /// Returns pairs of a measure's number and how many of its observations are still to be made.
    pub(super) fn unfinished(&self, model: &Model<E>) -> Vec<(usize, i64)> {
        model.count_unfinished(self.entities(), self.uncancelled().map(|pending| &pending.event))
    }

    pub(super) fn largest_queue(&self, model: &Model<E>) -> Option<LargestQueue> {
        model.largest_queue(self.entities(), self.uncancelled().map(|event| event.receiver))
    }

    /// Returns the accumulators that this worker's entities feed, and the lines that they have printed.
    pub(super) fn results(&self) -> Snapshot<E> {
        let Router { accumulators, writers, lines, .. } = &self.router;
        let all = (0..).zip(accumulators.iter().copied());
        Snapshot {
            accumulators: all.filter(|(index, _)| writers[*index as usize] != NO_WRITER).collect(),
            lines: lines.clone(),
            ..Snapshot::default()
        }
    }

    /// Returns the entity that feeds each accumulator of the [`results`](Self::results).
    pub(super) fn writers(&self) -> Vec<u32> {
        self.router.writers.iter().copied().filter(|writer| *writer != NO_WRITER).collect()
    }

    /// Returns a copy of the whole partition.
    pub(super) fn snapshot(&self) -> Snapshot<E> {
        let processes = self.slots.iter().map(|slot| (slot.id, slot.process.clone())).collect();
        Snapshot { processes, events: self.portable_events().collect(), ..self.results() }
    }

    /// Takes out the entities that have been [given another owner](Router::set_owner), with their events
    /// and accumulators. Returns what goes to each worker.
    pub(super) fn evict(&mut self) -> Vec<Migrants<E>> {
        let events: Vec<_> = self.portable_events().collect();
        let Self { slots, router, .. } = self;
        let nobody = |_| Migrants { snapshot: Snapshot::default(), writers: Vec::new() };
        let mut leaving: Vec<Migrants<E>> = (0..router.workers()).map(nobody).collect();
        for slot in slots.extract_if(.., |slot| router.owner(slot.id) != router.me) {
            leaving[router.owner(slot.id)].snapshot.processes.push((slot.id, slot.process));
        }

        // The entities that stay have new slots, so the event list is built again.
        for (index, slot) in (0..).zip(&*slots) {
            router.set_slot(slot.id, index);
        }
        router.pending = Calendar::default();
        router.cancelled = CancelledEvents::default();
        for event in events {
            match router.locate(event.receiver) {
                Location::Local { slot } => {
                    router.pending.insert(ScheduledEvent { receiver: slot, ..event });
                }
                Location::Remote { worker } => leaving[worker].snapshot.events.push(event),
            }
        }

        for index in 0..router.accumulators.len() {
            let writer = router.writers[index];
            if writer != NO_WRITER
                && let Location::Remote { worker } = router.locate(writer)
            {
                let migrants = &mut leaving[worker];
                migrants.snapshot.accumulators.push((index as u32, router.accumulators[index]));
                migrants.writers.push(writer);
                router.writers[index] = NO_WRITER;
            }
        }
        leaving
    }

    /// Takes in the entities of `snapshot`, with their events and accumulators. `writers` is empty if the
    /// snapshot is from a checkpoint, which does not store them.
    pub(super) fn admit(&mut self, snapshot: Snapshot<E>, writers: &[u32]) {
        let Self { slots, router, .. } = self;
        for (id, process) in snapshot.processes {
            router.set_slot(id, slots.len() as u32);
            slots.push(Slot::new(id, process));
        }
        router.deliver(snapshot.events);
        router.lines.extend(snapshot.lines);
        for (position, (index, accumulator)) in snapshot.accumulators.into_iter().enumerate() {
            let writer = writers.get(position).copied().unwrap_or(NO_WRITER);
            router.accumulators[index as usize] = accumulator;
            let earlier_writer = mem::replace(&mut router.writers[index as usize], writer);
            if earlier_writer != NO_WRITER {
                let key = Key::at(self.clock.now);
                let fault = Fault::SharedHandle;
                self.fault = Some(EventFault { key, entity: EntityId(writer), fault });
            }
        }
    }
}

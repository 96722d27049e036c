//! The state of one partition: its entities, their events and their accumulators.

use std::collections::BTreeMap;
use std::{iter, mem};

use arng_des::internal::{
    Bounds, Calendar, Clock, Environment, EventFault, EventList, Key, LargestQueue, LogicalProcess,
    SampleBuffers, ScheduledEvent, Snapshot, run_events,
};
use arng_des::{Entity, EntityId, Fault, Model};

use super::locations::Location;
use super::message::Parcel;
use super::router::{NO_WRITER, Router};

/// A piece of a saved partition has at most this many entities, or this many events.
const PIECE: usize = 4096;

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
        let ids: Vec<u32> = router.locations.local(0..u32::MAX).map(|(id, _)| id).collect();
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

    /// Records the fault of the first entity that still waits, in a run that has had its last event at `time`.
    pub(super) fn check_for_deadlock(&mut self, time: f64) {
        let deadlock = |(id, entity): (u32, &E)| {
            let key = Key { sender: id, ..Key::at(time) };
            Some(EventFault { key, entity: EntityId(id), fault: entity.deadlock()? })
        };
        let first = self.entities().find_map(deadlock);
        self.fault = first;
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
    pub(super) fn run(&mut self, until: f64, max_events: u64) -> u64 {
        if self.is_second_kind() {
            self.run_loop::<true>(until, max_events)
        } else {
            self.run_loop::<false>(until, max_events)
        }
    }

    /// Returns which event loop the entities need.
    pub(super) fn is_second_kind(&self) -> bool {
        self.slots.first().is_some_and(|slot| slot.process.entity().is_second_kind())
    }

    #[inline(never)]
    fn run_loop<const SECOND_KIND: bool>(&mut self, until: f64, max_events: u64) -> u64 {
        if self.is_halted() {
            return 0;
        }
        // The loop works on a copy of the clock, which can stay in registers.
        let mut clock = self.clock;
        let bounds = Bounds { until, max_events, horizon: self.horizon };
        let Self { slots, router, samples, .. } = self;
        self.fault = run_events::<E, SECOND_KIND>(slots, router, samples, &mut clock, bounds).err();
        let executed = clock.events - self.clock.events;
        self.clock = clock;
        executed
    }

    /// Returns copies of the pending events, in the form that a sequential run has them.
    fn portable_events(&self) -> impl Iterator<Item = ScheduledEvent<E::Event>> {
        self.router.pending.iter().map(|event| ScheduledEvent {
            receiver: self.slots[event.receiver as usize].id,
            tag: 0,
            ..event.clone()
        })
    }

    fn entities(&self) -> impl ExactSizeIterator<Item = (u32, &E)> {
        self.slots.iter().map(|slot| (slot.id, slot.process.entity()))
    }

    /// Returns pairs of a measure's number and how many of its observations are still to be made.
    pub(super) fn unfinished(&self, model: &Model<E>) -> Vec<(usize, i64)> {
        model.count_unfinished(
            self.entities(),
            self.router.pending.iter().map(|pending| &pending.event),
        )
    }

    pub(super) fn largest_queue(&self, model: &Model<E>) -> Option<LargestQueue> {
        model.largest_queue(self.entities(), self.router.pending.iter().map(|event| event.receiver))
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

    /// Returns copies of the entities and then of the events, a few at a time.
    pub(super) fn pieces(&self) -> impl Iterator<Item = Snapshot<E>> {
        let of_entities = self.slots.chunks(PIECE).map(|slots| Snapshot {
            processes: slots.iter().map(|slot| (slot.id, slot.process.clone())).collect(),
            ..Snapshot::default()
        });
        let mut events = self.portable_events().fuse();
        let of_events = iter::from_fn(move || {
            let events: Vec<_> = events.by_ref().take(PIECE).collect();
            (!events.is_empty()).then(|| Snapshot { events, ..Snapshot::default() })
        });
        of_entities.chain(of_events)
    }

    /// Takes in some of this worker's entities and events from a saved run, in any order.
    pub(super) fn restore(&mut self, piece: Snapshot<E>) {
        if self.slots.capacity() == 0 {
            self.slots.reserve_exact(self.router.locations.local(0..u32::MAX).count());
        }
        self.slots.extend(piece.processes.into_iter().map(|(id, process)| Slot::new(id, process)));
        self.router.deliver(piece.events);
    }

    /// Puts the restored entities into their slots. Returns whether each has come exactly once.
    pub(super) fn finish_restoring(&mut self) -> bool {
        self.slots.sort_unstable_by_key(|slot| slot.id);
        let expected = self.router.locations.local(0..u32::MAX).map(|(id, _)| id);
        self.slots.iter().map(|slot| slot.id).eq(expected)
    }

    /// Takes out the entities that have been given another owner, with their events and accumulators.
    /// Returns what goes to each worker.
    pub(super) fn evict(&mut self) -> impl Iterator<Item = (usize, Parcel<E>)> + use<E> {
        let events: Vec<_> = self.portable_events().collect();
        let Self { slots, router, .. } = self;
        let locations = &router.locations;
        // For each worker, a snapshot and the writers of its accumulators.
        let mut leaving: BTreeMap<usize, (Snapshot<E>, Vec<u32>)> = BTreeMap::new();
        for slot in slots.extract_if(.., |slot| locations.owner(slot.id) != locations.me) {
            let (snapshot, _) = leaving.entry(locations.owner(slot.id)).or_default();
            snapshot.processes.push((slot.id, slot.process));
        }

        // The entities that stay have new slots, so the event list is built again.
        for (index, slot) in (0..).zip(&*slots) {
            router.locations.set(slot.id, Location::Local { slot: index });
        }
        router.pending = Calendar::default();
        for event in events {
            match router.locations.locate(event.receiver) {
                Location::Local { slot } => {
                    router.pending.insert(ScheduledEvent { receiver: slot, ..event });
                }
                Location::Remote { worker } => {
                    leaving.entry(worker).or_default().0.events.push(event)
                }
            }
        }

        for index in 0..router.accumulators.len() {
            let writer = router.writers[index];
            if writer != NO_WRITER
                && let Location::Remote { worker } = router.locations.locate(writer)
            {
                let (snapshot, writers) = leaving.entry(worker).or_default();
                snapshot.accumulators.push((index as u32, router.accumulators[index]));
                writers.push(writer);
                router.writers[index] = NO_WRITER;
            }
        }
        leaving
            .into_iter()
            .map(|(to, (snapshot, writers))| (to, Parcel::of_snapshot(snapshot, writers)))
    }

    /// Takes in what another worker has [evicted](Self::evict).
    pub(super) fn admit(&mut self, snapshot: Snapshot<E>, writers: &[u32]) {
        let Self { slots, router, .. } = self;
        for (id, process) in snapshot.processes {
            router.locations.set(id, Location::Local { slot: slots.len() as u32 });
            slots.push(Slot::new(id, process));
        }
        router.deliver(snapshot.events);
        for ((index, accumulator), &writer) in snapshot.accumulators.into_iter().zip(writers) {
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

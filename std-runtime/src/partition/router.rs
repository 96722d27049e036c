//! Routes the effects of one worker's events: to its event list, its outboxes and its accumulators.

use std::{fmt, mem};

use arng_des::internal::{
    Accumulator, Calendar, EventList, EventSink, Key, LineSink, ScheduledEvent, Scheduler,
};
use arng_des::{EntityId, Fault, Line};

use super::cancelled::CancelledEvents;
use super::graph::Graph;
use super::message::{AntiMessage, Packet};

/// This bit marks a location that is a worker's number rather than a slot.
const REMOTE: u32 = 1 << 31;

/// Stands for the writer of an accumulator that none of this worker's entities has fed.
pub(super) const NO_WRITER: u32 = u32::MAX;

/// Holds everything that an event can change, apart from its own entity.
pub(super) struct Router<'a, Event> {
    graph: &'a Graph,
    /// This worker's number.
    pub(super) me: usize,
    /// For each entity of the model, its packed [`Location`].
    locations: Vec<u32>,
    /// The event list. In it, an event's receiver is a slot.
    pub(super) pending: Calendar<Event>,
    pub(super) cancelled: CancelledEvents,
    /// There is one for each worker.
    outboxes: Vec<Packet<Event>>,
    /// The lowest key that has gone into an outbox since [`take_lowest_sent`](Self::take_lowest_sent).
    lowest_sent: Key,
    pub(super) accumulators: Vec<Accumulator>,
    /// For each accumulator, the one entity that feeds it. With two, the order of the additions, and so
    /// their rounding, would depend on the partitioning.
    pub(super) writers: Vec<u32>,
    pub(super) lines: Vec<Line>,
}

/// Where an entity is.
pub(super) enum Location {
    Local { slot: u32 },
    Remote { worker: usize },
}

impl<'a, Event: Clone> Router<'a, Event> {
    /// Returns the router of worker `me`. `owners` gives each entity's worker. No entity has a slot yet.
    pub(super) fn new(
        graph: &'a Graph,
        owners: &[u32],
        me: usize,
        workers: usize,
        accumulators: usize,
    ) -> Self {
        let empty = |_| Packet { events: Vec::new(), anti_messages: Vec::new(), time_bound: None };
        Self {
            graph,
            me,
            locations: owners.iter().map(|owner| REMOTE | owner).collect(),
            pending: Calendar::default(),
            cancelled: CancelledEvents::default(),
            outboxes: (0..workers).map(empty).collect(),
            lowest_sent: Key::NEVER,
            accumulators: vec![Accumulator::default(); accumulators],
            writers: vec![NO_WRITER; accumulators],
            lines: Vec::new(),
        }
    }

    pub(super) fn workers(&self) -> usize {
        self.outboxes.len()
    }

    #[inline(always)]
    pub(super) fn locate(&self, entity: u32) -> Location {
        match self.locations[entity as usize] {
            slot @ ..REMOTE => Location::Local { slot },
            packed => Location::Remote { worker: (packed - REMOTE) as usize },
        }
    }

    /// Returns the worker that `entity` belongs to.
    pub(super) fn owner(&self, entity: u32) -> usize {
        match self.locate(entity) {
            Location::Local { .. } => self.me,
            Location::Remote { worker } => worker,
        }
    }

    pub(super) fn set_owner(&mut self, entity: u32, worker: u32) {
        self.locations[entity as usize] = REMOTE | worker;
    }

    pub(super) fn set_slot(&mut self, entity: u32, slot: u32) {
        self.locations[entity as usize] = slot;
    }

    /// Checks that `event` may be sent at `now`. Local sends are checked too, so that an error does not
    /// depend on the partitioning.
    #[inline(always)]
    pub(super) fn check(&self, now: f64, event: &ScheduledEvent<Event>) -> Result<(), Fault> {
        let ScheduledEvent { key, receiver, .. } = *event;
        if receiver >= self.graph.entities {
            return Err(Fault::NoSuchEntity(EntityId(receiver)));
        }
        let lookahead = self.graph.lookahead(key.sender, receiver);
        if key.time() < now + lookahead && receiver != key.sender {
            return Err(Fault::InsideLookahead { receiver: EntityId(receiver), lookahead });
        }
        Ok(())
    }

    /// Puts an event that has been checked into the event list or an outbox.
    #[inline(always)]
    pub(super) fn route(&mut self, event: ScheduledEvent<Event>) {
        match self.locate(event.receiver) {
            Location::Local { slot } => {
                self.pending.insert(ScheduledEvent { receiver: slot, ..event });
            }
            Location::Remote { worker } => {
                // Comparing the times first nearly always spares the comparison of whole keys.
                if event.key.time_bits <= self.lowest_sent.time_bits {
                    self.lowest_sent = self.lowest_sent.min(event.key);
                }
                self.outboxes[worker].events.push(event);
            }
        }
    }

    /// Puts `events`, which are all for this worker's entities, into the event list.
    pub(super) fn deliver(&mut self, events: Vec<ScheduledEvent<Event>>) {
        for event in events {
            let slot = self.locations[event.receiver as usize];
            debug_assert!(slot < REMOTE, "entities move only while no event is under way");
            self.pending.insert(ScheduledEvent { receiver: slot, ..event });
        }
    }

    pub(super) fn send_anti_message(&mut self, worker: usize, anti_message: AntiMessage) {
        self.lowest_sent = self.lowest_sent.min(anti_message.key);
        self.outboxes[worker].anti_messages.push(anti_message);
    }

    /// Returns the lowest key that has gone into an outbox since the last call.
    pub(super) fn take_lowest_sent(&mut self) -> Key {
        mem::replace(&mut self.lowest_sent, Key::NEVER)
    }

    /// Empties the outbox for `worker` into a packet with this `time_bound`.
    pub(super) fn take_outbox(&mut self, worker: usize, time_bound: Option<Key>) -> Packet<Event> {
        let Packet { events, anti_messages, .. } = &mut self.outboxes[worker];
        // The next packet will probably be about as long.
        let events = mem::replace(events, Vec::with_capacity(events.len() * 5 / 4));
        Packet { events, anti_messages: mem::take(anti_messages), time_bound }
    }

    pub(super) fn has_outgoing(&self, worker: usize) -> bool {
        let outbox = &self.outboxes[worker];
        !(outbox.events.is_empty() && outbox.anti_messages.is_empty())
    }

    /// Drops the cancelled events at the front of the event list, and returns the key of the next event.
    pub(super) fn next_key(&mut self) -> Key {
        while let Some(next) = self.pending.earliest() {
            if !self.cancelled.remove(next) {
                return next.key;
            }
            self.pending.take_before(u64::MAX);
        }
        Key::NEVER
    }
}

/// Only the conservative protocols take events in this way, and they cancel none.
impl<Event: Clone> Scheduler<Event> for Router<'_, Event> {
    #[inline(always)]
    fn take_before(&mut self, time: u64) -> Option<ScheduledEvent<Event>> {
        self.pending.take_before(time)
    }

    #[inline(always)]
    fn upcoming(&self, places: usize) -> Option<&ScheduledEvent<Event>> {
        self.pending.upcoming(places)
    }

    #[inline(always)]
    fn accumulators(&self) -> &[Accumulator] {
        &self.accumulators
    }
}

impl<Event: Clone> EventSink<Event> for Router<'_, Event> {
    #[inline(always)]
    fn send(&mut self, now: f64, event: ScheduledEvent<Event>) -> Result<(), Fault> {
        self.check(now, &event)?;
        self.route(event);
        Ok(())
    }

    #[inline(always)]
    fn accumulator(&mut self, index: usize, entity: u32) -> Option<&mut Accumulator> {
        let writer = self.writers.get_mut(index)?;
        if *writer != entity {
            if *writer != NO_WRITER {
                return None;
            }
            *writer = entity;
        }
        self.accumulators.get_mut(index)
    }

    fn accumulator_fault(&self, index: usize) -> Fault {
        if index < self.accumulators.len() { Fault::SharedHandle } else { Fault::ForeignHandle }
    }

    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>) {
        self.lines.print(key, entity, text);
    }
}

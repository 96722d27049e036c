//! Routes the effects of one worker's events: to its event list, its outboxes and its accumulators.

use std::{fmt, mem};

use arng_des::internal::{
    Accumulator, Calendar, EventList, EventSink, Key, LineSink, ScheduledEvent, Scheduler,
};
use arng_des::{EntityId, Fault, Line};

use super::graph::Graph;
use super::locations::{Location, Locations};
use super::message::{AntiMessage, Packet};

/// Stands for the writer of an accumulator that none of this worker's entities has fed.
pub(super) const NO_WRITER: u32 = u32::MAX;

/// Holds everything that an event can change, apart from its own entity.
pub(super) struct Router<'a, Event> {
    graph: &'a Graph,
    pub(super) locations: Locations,
    /// The event list. In it, an event's receiver is a slot.
    pub(super) pending: Calendar<Event>,
    /// There is one for each worker.
    outboxes: Vec<Packet<Event>>,
    /// The workers whose outboxes may have something in them.
    addressees: Vec<usize>,
    /// The lowest key that has gone into an outbox since [`take_lowest_sent`](Self::take_lowest_sent).
    lowest_sent: Key,
    pub(super) accumulators: Vec<Accumulator>,
    /// For each accumulator, the one entity that feeds it. With two, the order of the additions, and so
    /// their rounding, would depend on the partitioning.
    pub(super) writers: Vec<u32>,
    pub(super) lines: Vec<Line>,
}

impl<'a, Event: Clone> Router<'a, Event> {
    pub(super) fn new(graph: &'a Graph, locations: Locations, accumulators: usize) -> Self {
        let empty = |_| Packet { events: Vec::new(), anti_messages: Vec::new(), promise: None };
        Self {
            graph,
            outboxes: (0..locations.workers).map(empty).collect(),
            locations,
            pending: Calendar::default(),
            addressees: Vec::new(),
            lowest_sent: Key::NEVER,
            accumulators: vec![Accumulator::default(); accumulators],
            writers: vec![NO_WRITER; accumulators],
            lines: Vec::new(),
        }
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
        match self.locations.locate(event.receiver) {
            Location::Local { slot } => {
                self.pending.insert(ScheduledEvent { receiver: slot, ..event });
            }
            Location::Remote { worker } => {
                // Comparing the times first nearly always spares the comparison of whole keys.
                if event.key.time_bits <= self.lowest_sent.time_bits {
                    self.lowest_sent = self.lowest_sent.min(event.key);
                }
                let events = &mut self.outboxes[worker].events;
                if events.is_empty() {
                    self.addressees.push(worker);
                }
                events.push(event);
            }
        }
    }

    /// Puts `events`, which are all for this worker's entities, into the event list.
    pub(super) fn deliver(&mut self, events: Vec<ScheduledEvent<Event>>) {
        for event in events {
            let Location::Local { slot } = self.locations.locate(event.receiver) else {
                unreachable!("entities move only while no event is under way");
            };
            self.pending.insert(ScheduledEvent { receiver: slot, ..event });
        }
    }

    pub(super) fn send_anti_message(&mut self, worker: usize, anti_message: AntiMessage) {
        self.lowest_sent = self.lowest_sent.min(anti_message.key);
        self.addressees.push(worker);
        self.outboxes[worker].anti_messages.push(anti_message);
    }

    /// Returns the lowest key that has gone into an outbox since the last call.
    pub(super) fn take_lowest_sent(&mut self) -> Key {
        mem::replace(&mut self.lowest_sent, Key::NEVER)
    }

    /// Empties the outbox for `worker` into a packet with this `promise`.
    pub(super) fn take_outbox(&mut self, worker: usize, promise: Option<f64>) -> Packet<Event> {
        let Packet { events, anti_messages, .. } = &mut self.outboxes[worker];
        // The next packet will probably be about as long.
        let events = mem::replace(events, Vec::with_capacity(events.len() * 5 / 4));
        Packet { events, anti_messages: mem::take(anti_messages), promise }
    }

    /// Empties an outbox that has something in it, and returns its worker and the packet.
    pub(super) fn take_any_outbox(&mut self) -> Option<(usize, Packet<Event>)> {
        loop {
            let worker = self.addressees.pop()?;
            if self.has_outgoing(worker) {
                return Some((worker, self.take_outbox(worker, None)));
            }
        }
    }

    pub(super) fn has_outgoing(&self, worker: usize) -> bool {
        let outbox = &self.outboxes[worker];
        !(outbox.events.is_empty() && outbox.anti_messages.is_empty())
    }

    /// Returns the key of the next event.
    pub(super) fn next_key(&mut self) -> Key {
        self.pending.earliest().map_or(Key::NEVER, |next| next.key)
    }
}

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
    fn cancel_timer(&mut self, key: Key) {
        self.pending.cancel(key);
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

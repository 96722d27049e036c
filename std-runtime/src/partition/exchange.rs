//! Where the effects of one worker's events go: its event list, its outboxes and its measures.

use std::{fmt, mem};

use arng_des::internal::{Calendar, EventList, Key, Lines, Outlet, Part, Pending};
use arng_des::{EntityId, Fault, Line};

use super::doomed::Doomed;
use super::graph::Graph;
use super::message::Batch;

/// Marks a place that is a worker's number rather than a seat's.
const AWAY: u32 = 1 << 31;

/// The feeder of a part that has none here.
pub(super) const NOBODY: u32 = u32::MAX;

/// Everything that an event can change but its entity.
pub(super) struct Exchange<'a, Event> {
    graph: &'a Graph,
    pub(super) me: usize,
    /// Each entity's seat, or its worker.
    places: Vec<u32>,
    /// Here a receiver is a seat.
    pub(super) pending: Calendar<Event>,
    pub(super) doomed: Doomed,
    outboxes: Vec<Batch<Event>>,
    /// The least key of what has gone into an outbox since the last mark.
    pub(super) least_sent: Key,
    pub(super) parts: Vec<Part>,
    pub(super) feeders: Vec<u32>,
    pub(super) lines: Vec<Line>,
}

/// Where an entity is.
pub(super) enum Place {
    Seat(u32),
    Worker(usize),
}

impl<'a, Event: Clone> Exchange<'a, Event> {
    /// For worker `me` of `workers`, and a model with this many `parts`. No entity has a seat yet.
    pub(super) fn new(
        graph: &'a Graph,
        owners: &[u32],
        (me, workers): (usize, usize),
        parts: usize,
    ) -> Self {
        let empty = |_| Batch { events: Vec::new(), cancels: Vec::new(), mark: None };
        Self {
            graph,
            me,
            places: owners.iter().map(|owner| AWAY | owner).collect(),
            pending: Calendar::default(),
            doomed: Doomed::default(),
            outboxes: (0..workers).map(empty).collect(),
            least_sent: Key::NEVER,
            parts: vec![Part::default(); parts],
            feeders: vec![NOBODY; parts],
            lines: Vec::new(),
        }
    }

    pub(super) fn workers(&self) -> usize {
        self.outboxes.len()
    }

    #[inline(always)]
    pub(super) fn place(&self, entity: u32) -> Place {
        match self.places[entity as usize] {
            place @ ..AWAY => Place::Seat(place),
            place => Place::Worker((place - AWAY) as usize),
        }
    }

    pub(super) fn owner(&self, entity: u32) -> usize {
        if let Place::Worker(worker) = self.place(entity) { worker } else { self.me }
    }

    pub(super) fn assign(&mut self, entity: u32, worker: u32) {
        self.places[entity as usize] = AWAY | worker;
    }

    pub(super) fn seat(&mut self, entity: u32, seat: u32) {
        self.places[entity as usize] = seat;
    }

    /// Whether `event` may be sent at `now`. Every send is checked, so that an error does not depend on
    /// who is where.
    #[inline(always)]
    pub(super) fn check(&self, now: f64, event: &Pending<Event>) -> Result<(), Fault> {
        let Pending { key, receiver, .. } = *event;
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
    pub(super) fn route(&mut self, event: Pending<Event>) {
        match self.place(event.receiver) {
            Place::Seat(receiver) => _ = self.pending.insert(Pending { receiver, ..event }),
            Place::Worker(worker) => {
                if event.key.time <= self.least_sent.time {
                    self.least_sent = self.least_sent.min(event.key);
                }
                self.outboxes[worker].events.push(event);
            }
        }
    }

    /// Takes events for this worker's entities.
    pub(super) fn deliver(&mut self, events: Vec<Pending<Event>>) {
        for event in events {
            self.pending
                .insert(Pending { receiver: self.places[event.receiver as usize], ..event });
        }
    }

    pub(super) fn send_cancel(&mut self, worker: usize, cancel: Pending<()>) {
        self.least_sent = self.least_sent.min(cancel.key);
        self.outboxes[worker].cancels.push(cancel);
    }

    /// What is waiting for `worker`, with `mark`.
    pub(super) fn batch_for(&mut self, worker: usize, mark: Option<Key>) -> Batch<Event> {
        let Batch { events, cancels, .. } = &mut self.outboxes[worker];
        let events = mem::replace(events, Vec::with_capacity(events.len() * 5 / 4));
        Batch { events, cancels: mem::take(cancels), mark }
    }

    pub(super) fn has_mail_for(&self, worker: usize) -> bool {
        !(self.outboxes[worker].events.is_empty() && self.outboxes[worker].cancels.is_empty())
    }

    /// The key of the next event that has not been cancelled.
    pub(super) fn next_key(&mut self) -> Key {
        while let Some(next) = self.pending.earliest() {
            if !self.doomed.remove(next) {
                return next.key;
            }
            self.pending.take_before(u64::MAX);
        }
        Key::NEVER
    }
}

impl<Event: Clone> Outlet<Event> for Exchange<'_, Event> {
    #[inline(always)]
    fn post(&mut self, now: f64, event: Pending<Event>) -> Result<(), Fault> {
        self.check(now, &event)?;
        self.route(event);
        Ok(())
    }

    #[inline(always)]
    fn part(&mut self, part: usize, entity: u32) -> Option<&mut Part> {
        let feeder = self.feeders.get_mut(part)?;
        if *feeder != entity {
            if *feeder != NOBODY {
                return None;
            }
            *feeder = entity;
        }
        self.parts.get_mut(part)
    }

    fn refusal(&self, part: usize) -> Fault {
        if part < self.parts.len() { Fault::SharedHandle } else { Fault::ForeignHandle }
    }

    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>) {
        self.lines.print(key, entity, text);
    }
}

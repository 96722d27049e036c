//! One worker's share of a run: its entities, their events and their measures.

use std::mem;

use arng_des::internal::{Blocks, EventList, Key, Pending, Resident, Snapshot, Surroundings};
use arng_des::{Entity, EntityId, Fault, Model, SimulationError};

use super::exchange::{Exchange, NOBODY, Place};
use super::graph::Graph;
use crate::judge::Backlog;

/// An entity of this worker.
pub(super) struct Seat<E> {
    pub(super) resident: Resident<E>,
    pub(super) id: u32,
    /// The events that it has handled of late.
    pub(super) work: u32,
    /// Under Time Warp: the time of its last event, and that event's number in the log.
    pub(super) latest: (u64, u64),
}

pub(super) struct Share<'a, E: Entity> {
    pub(super) seats: Vec<Seat<E>>,
    pub(super) exchange: Exchange<'a, E::Event>,
    pub(super) samples: Blocks,
    pub(super) horizon: f64,
    /// The events that it has committed, the most that it may, and the last one's time.
    pub(super) events: u64,
    pub(super) budget: u64,
    pub(super) last: f64,
    pub(super) fault: Option<(Key, SimulationError)>,
}

#[inline(always)]
pub(super) fn prefetch_upcoming<E: Entity>(exchange: &Exchange<'_, E::Event>, seats: &[Seat<E>]) {
    if let Some(seat) =
        exchange.pending.upcoming(8).and_then(|event| seats.get(event.receiver as usize))
    {
        arng_core::prefetch(seat);
    }
}

pub(super) fn fault_at(key: Key, entity: u32, fault: Fault) -> (Key, SimulationError) {
    (key, SimulationError::of_entity(EntityId(entity), key.time(), fault))
}

impl<'a, E: Entity> Share<'a, E> {
    /// Worker `me` of `workers`, with no entities yet.
    pub(super) fn new(
        model: &Model<E>,
        graph: &'a Graph,
        owners: &[u32],
        (me, workers): (usize, usize),
        samples: Blocks,
    ) -> Self {
        let exchange = Exchange::new(graph, owners, (me, workers), model.part_count());
        let (events, budget, last, horizon) = (0, u64::MAX, 0.0, 0.0);
        Self { seats: Vec::new(), exchange, samples, horizon, events, budget, last, fault: None }
    }

    /// Makes and starts this worker's entities, and no others.
    pub(super) fn start(&mut self, model: &Model<E>) {
        let Self { seats, exchange, samples, .. } = self;
        let ids: Vec<u32> =
            (0..model.entity_count()).filter(|id| exchange.owner(*id) == exchange.me).collect();
        (0..).zip(&ids).for_each(|(seat, id)| exchange.seat(*id, seat));
        seats.reserve_exact(ids.len());
        for (id, entity) in ids.into_iter().filter_map(|id| Some((id, model.entity(id)?))) {
            let mut fault = None;
            let around =
                Surroundings { outlet: &mut *exchange, samples, fault: &mut fault, horizon: 0.0 };
            seats.push(Seat {
                resident: Resident::start(entity, id, around),
                id,
                work: 0,
                latest: (0, 0),
            });
            if let Some(fault) = fault {
                self.fault = Some(fault_at(Key::of_start(id), id, fault));
                break;
            }
        }
    }

    /// Whether it will execute nothing more, so that the epoch is the run's last.
    pub(super) fn is_stuck(&self) -> bool {
        self.fault.is_some() || self.events > self.budget
    }

    /// The time of its next event, or infinity if it will execute none.
    pub(super) fn next_time(&mut self) -> f64 {
        if self.is_stuck() { f64::INFINITY } else { self.exchange.next_key().time() }
    }

    /// Executes up to `most` events before `bound`, for good. Returns how many.
    #[inline(never)]
    pub(super) fn run(&mut self, bound: f64, most: u32) -> u32 {
        if self.is_stuck() {
            return 0;
        }
        let Self { seats, exchange, samples, horizon, .. } = self;
        let (mut done, mut fault) = (0, None);
        while done < most
            && let Some(Pending { key, receiver, event, .. }) =
                exchange.pending.take_before(bound.to_bits())
        {
            let seat = &mut seats[receiver as usize];
            let around = Surroundings {
                outlet: &mut *exchange,
                samples,
                fault: &mut fault,
                horizon: *horizon,
            };
            self.events += seat.resident.handle(seat.id, key, event, around);
            (seat.work, self.last, done) = (seat.work.wrapping_add(1), key.time(), done + 1);
            if let Some(fault) = fault {
                self.fault = Some(fault_at(key, seat.id, fault));
                break;
            }
            prefetch_upcoming(exchange, seats);
        }
        done
    }

    /// Each pending event that has not been cancelled, with its receiver's seat.
    fn uncancelled(&self) -> impl Iterator<Item = &Pending<E::Event>> {
        let Exchange { pending, doomed, .. } = &self.exchange;
        pending.iter().filter(|event| !doomed.contains(event))
    }

    fn entities(&self) -> impl ExactSizeIterator<Item = (u32, &E)> {
        self.seats.iter().map(|seat| (seat.id, seat.resident.entity()))
    }

    /// The observations that are still to be made, by the measure's number.
    pub(super) fn unfinished(&self, model: &Model<E>) -> Vec<(usize, i64)> {
        model.census(self.entities(), self.uncancelled().map(|pending| &pending.event))
    }

    pub(super) fn largest_backlog(&self, model: &Model<E>) -> Backlog {
        model.largest_backlog(self.entities(), self.uncancelled().map(|event| event.receiver))
    }

    /// Copies of those events, with their receivers' own numbers.
    fn live_events(&self) -> impl Iterator<Item = Pending<E::Event>> {
        self.uncancelled().map(|event| Pending {
            receiver: self.seats[event.receiver as usize].id,
            stamp: 0,
            ..event.clone()
        })
    }

    /// The parts that this worker's entities feed, and the lines that they have printed.
    pub(super) fn results(&self) -> Snapshot<E> {
        let Exchange { parts, feeders, lines, .. } = &self.exchange;
        let fed =
            (0..).zip(parts.iter().copied()).filter(|(part, _)| feeders[*part as usize] != NOBODY);
        Snapshot { parts: fed.collect(), lines: lines.clone(), ..Snapshot::default() }
    }

    /// The entity that feeds each of those parts.
    pub(super) fn feeders(&self) -> Vec<u32> {
        self.exchange.feeders.iter().copied().filter(|feeder| *feeder != NOBODY).collect()
    }

    /// A copy of all that it has.
    pub(super) fn snapshot(&self) -> Snapshot<E> {
        let residents = self.seats.iter().map(|seat| (seat.id, seat.resident.clone())).collect();
        Snapshot { residents, events: self.live_events().collect(), ..self.results() }
    }

    /// Takes out the entities that have been [assigned](Exchange::assign) to others. Returns what
    /// goes to each worker, and the feeders of its parts.
    pub(super) fn evict(&mut self) -> Vec<(Snapshot<E>, Vec<u32>)> {
        let events: Vec<_> = self.live_events().collect();
        let Self { seats, exchange, .. } = self;
        let mut leaving: Vec<(Snapshot<E>, Vec<u32>)> =
            (0..exchange.workers()).map(|_| Default::default()).collect();
        for seat in seats.extract_if(.., |seat| exchange.owner(seat.id) != exchange.me) {
            leaving[exchange.owner(seat.id)].0.residents.push((seat.id, seat.resident));
        }
        (0..).zip(&*seats).for_each(|(place, seat)| exchange.seat(seat.id, place));

        (exchange.pending, exchange.doomed) = Default::default();
        for event in events {
            match exchange.place(event.receiver) {
                Place::Seat(receiver) => _ = exchange.pending.insert(Pending { receiver, ..event }),
                Place::Worker(worker) => leaving[worker].0.events.push(event),
            }
        }
        for part in 0..exchange.parts.len() {
            let feeder = exchange.feeders[part];
            if feeder != NOBODY
                && let Place::Worker(worker) = exchange.place(feeder)
            {
                leaving[worker].0.parts.push((part as u32, exchange.parts[part]));
                leaving[worker].1.push(mem::replace(&mut exchange.feeders[part], NOBODY));
            }
        }
        leaving
    }

    /// Takes entities in, with their events and parts, and as many of those parts' `feeders` as are
    /// known.
    pub(super) fn admit(&mut self, state: Snapshot<E>, feeders: &[u32]) {
        let Self { seats, exchange, .. } = self;
        for (id, resident) in state.residents {
            exchange.seat(id, seats.len() as u32);
            seats.push(Seat { resident, id, work: 0, latest: (0, 0) });
        }
        exchange.deliver(state.events);
        exchange.lines.extend(state.lines);
        for (at, (part, totals)) in state.parts.into_iter().enumerate() {
            exchange.parts[part as usize] = totals;
            let feeder = feeders.get(at).copied().unwrap_or(NOBODY);
            if mem::replace(&mut exchange.feeders[part as usize], feeder) != NOBODY {
                self.fault = Some(fault_at(Key::at(self.last), feeder, Fault::SharedHandle));
            }
        }
    }
}

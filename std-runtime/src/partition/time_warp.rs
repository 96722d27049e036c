//! Time Warp (Jefferson): run ahead, and take back what a late event overturns.
//!
//! Each event is logged with its entity's state before it, what it sent, and the totals that it
//! changed. Only the entity that gets a late event is rolled back, and then whoever has executed
//! what it must cancel.
//!
//! Global virtual time (GVT) is found in rounds that nobody waits for. A worker's mark is the least
//! key that it has pending, or has sent since its last mark. It gives a mark only when it has all
//! those of the round before, which follow their senders' earlier batches. So each message is
//! counted by its sender or by its receiver, and nothing before the least mark can be rolled back.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arng_des::internal::{EventList, Key, Pending, Resident, Surroundings};
use arng_des::{Entity, EntityId, Fault, SimulationError};

use super::exchange::Place;
use super::log::{Effects, Log, Logging};
use super::message::Batch;
use super::port::Port;
use super::share::{Share, fault_at, prefetch_upcoming};
use crate::error::ExperimentError;

/// The events between two looks at the transport.
const SLICE: usize = 256;

/// An event that has been executed, and may yet be taken back.
#[derive(Clone)]
struct Record<E: Entity> {
    /// Its receiver is a seat.
    event: Pending<E::Event>,
    before: Resident<E>,
    /// The seat's `latest` before it.
    previous: (u64, u64),
    /// The numbers of its first send and its first change.
    firsts: (u64, u64),
    /// The events that it counts as, or 0 once it has been taken back.
    weight: u32,
}

pub(super) struct TimeWarp<E: Entity> {
    records: Log<Record<E>>,
    effects: Effects<E::Event>,
    /// Of events that have not been taken back. Nothing after the first is executed.
    faults: Vec<(Key, SimulationError)>,
    cancels: Vec<Pending<()>>,
    /// The most records that there may be: ever, and for now.
    budget: usize,
    limit: usize,
    /// The events that have been executed and taken back since the limit was last set.
    lately: (usize, usize),
    pub(super) rollbacks: u64,
    pub(super) undone: u64,
}

impl<E: Entity> TimeWarp<E> {
    pub(super) fn new(budget: usize) -> Self {
        // The log keeps an entity's copy in each of its places, whose number is a power of two.
        let budget = 1 << budget.max(1).ilog2();
        Self {
            // A seat that has had no event refers to record 0.
            records: Log::new(1),
            effects: Effects::new(),
            faults: Vec::new(),
            cancels: Vec::new(),
            budget,
            limit: budget,
            lately: (0, 0),
            rollbacks: 0,
            undone: 0,
        }
    }

    /// Executes and commits the events before `end`.
    pub(super) fn run(
        &mut self,
        share: &mut Share<'_, E>,
        port: &mut Port<'_, E>,
        end: f64,
    ) -> Result<(), ExperimentError> {
        let (mut gvt, mut marked) = (Key::at(0.0), false);
        loop {
            while let Some((from, batch)) = port.receive()? {
                port.waiter.stop();
                port.note_mark(from, batch.mark);
                self.take(share, batch);
            }
            if let Some(least) = port.least_mark() {
                (gvt, marked) = (least, false);
                self.commit(share, gvt);
                if gvt >= Key::at(end) {
                    share.fault = share.fault.or(self.faults.drain(..).min_by_key(|(key, _)| *key));
                    return Ok(());
                }
            }
            // If all wait for this worker and its log is full, that is of what can wait.
            if self.records.len() >= self.limit && self.next_key(share) <= gvt {
                self.reclaim(share, gvt);
            }
            let executed = self.execute(share, end);

            let mark = (!mem::replace(&mut marked, true)).then(|| {
                self.next_key(share).min(mem::replace(&mut share.exchange.least_sent, Key::NEVER))
            });
            port.send_mail(&mut share.exchange, mark);
            if executed == 0 && mark.is_none() {
                port.wait();
            }
        }
    }

    /// Takes in events and anti-messages.
    pub(super) fn take(&mut self, share: &mut Share<'_, E>, batch: Batch<E::Event>) {
        share.exchange.deliver(batch.events);
        self.cancels.extend(batch.cancels);
        self.cancel(share);
    }

    /// The key of the next event that it may execute.
    fn next_key(&self, share: &mut Share<'_, E>) -> Key {
        let next = share.exchange.next_key();
        let blocked = share.is_stuck() || self.faults.iter().any(|(key, _)| *key < next);
        if blocked { Key::NEVER } else { next }
    }

    /// Executes a slice of the events before `end`, and returns how many.
    #[inline(never)]
    fn execute(&mut self, share: &mut Share<'_, E>, end: f64) -> usize {
        let room = if share.is_stuck() { 0 } else { self.limit.saturating_sub(self.records.len()) };
        let mut done = 0;
        while done < room.min(SLICE) {
            if !self.faults.is_empty() {
                self.effects.route(&mut share.exchange);
                if self.next_key(share) == Key::NEVER {
                    break;
                }
            }
            let bound = end.to_bits().min(self.effects.least_unrouted);
            let Some(event) = share.exchange.pending.take_before(bound) else {
                if self.effects.route(&mut share.exchange) { continue } else { break }
            };
            let (key, seat) = (event.key, event.receiver as usize);
            if share.exchange.doomed.remove(&event) {
                continue;
            }
            if key.time <= share.seats[seat].latest.0 && self.roll_back(share, seat, key) {
                // What that took back may now come first.
                share.exchange.pending.insert(event);
                self.cancel(share);
                continue;
            }

            let Share { seats, exchange, samples, horizon, .. } = share;
            let (seat, mut fault) = (&mut seats[seat], None);
            let (previous, firsts) =
                (mem::replace(&mut seat.latest, (key.time, self.records.end)), self.effects.ends());
            self.records.push(|| Record {
                event: event.clone(),
                before: seat.resident.clone(),
                previous,
                firsts,
                weight: 1,
            });
            let outlet = Logging { exchange: &mut *exchange, effects: &mut self.effects };
            let around = Surroundings { outlet, samples, fault: &mut fault, horizon: *horizon };
            // An entity that has run ahead may be in a state that the model rules out.
            match catch_unwind(AssertUnwindSafe(|| {
                seat.resident.handle(seat.id, key, event.event, around)
            })) {
                Ok(1) => (),
                Ok(weight) => {
                    if let Some(record) = self.records.get(seat.latest.1) {
                        record.weight = weight as u32;
                    }
                }
                Err(_) => fault = Some(Fault::Panic),
            }
            self.faults.extend(fault.map(|fault| fault_at(key, seat.id, fault)));
            (seat.work, done) = (seat.work.wrapping_add(1), done + 1);
            prefetch_upcoming(exchange, seats);
        }
        self.effects.route(&mut share.exchange);
        self.lately.0 += done;
        done
    }

    /// Takes back the events of `seat` from `key` on, and lists what they sent for cancelling.
    /// Returns whether there were any.
    #[cold]
    fn roll_back(&mut self, share: &mut Share<'_, E>, seat: usize, key: Key) -> bool {
        let (seat, exchange, effects) =
            (&mut share.seats[seat], &mut share.exchange, &mut self.effects);
        let before = self.undone;
        // An anti-message must not overtake its event.
        effects.route(exchange);
        loop {
            let next = self.records.get(seat.latest.1 + 1).map(|next| next.firsts);
            let (sends_end, changes_end) = next.unwrap_or(effects.ends());
            let Some(record) = self.records.get(seat.latest.1).filter(|r| r.event.key >= key)
            else {
                break;
            };
            let sends = effects.sends.between(record.firsts.0, sends_end);
            self.cancels.extend(sends.map(|&Pending { key, receiver, stamp, .. }| Pending {
                key,
                receiver,
                stamp,
                event: (),
            }));
            for (part, totals) in effects.changes.between(record.firsts.1, changes_end).rev() {
                exchange.parts[*part as usize] = *totals;
            }
            mem::swap(&mut seat.resident, &mut record.before);
            (seat.latest, record.weight) = (record.previous, 0);
            exchange.pending.insert(record.event.clone());
            self.undone += 1;
        }
        if self.undone == before {
            return false;
        }
        let id = EntityId(seat.id);
        effects.lines.retain(|line| line.key() < key || line.entity() != id);
        self.faults.retain(|(at, error)| {
            *at < key || !matches!(error, SimulationError::Entity { entity, .. } if *entity == id)
        });
        effects.stamp = effects.stamp.wrapping_add(1);
        self.rollbacks += 1;
        self.lately.1 += (self.undone - before) as usize;
        true
    }

    /// Cancels what is listed, and whatever that leads to.
    fn cancel(&mut self, share: &mut Share<'_, E>) {
        while let Some(cancel) = self.cancels.pop() {
            match share.exchange.place(cancel.receiver) {
                Place::Worker(worker) => share.exchange.send_cancel(worker, cancel),
                Place::Seat(seat) => {
                    self.roll_back(share, seat as usize, cancel.key);
                    share.exchange.doomed.insert(&cancel);
                }
            }
        }
    }

    /// Empties the log, by taking back all that is not yet sure.
    fn reclaim(&mut self, share: &mut Share<'_, E>, gvt: Key) {
        let live = self.records.iter().filter(|record| record.weight > 0);
        let seats: Vec<u32> = live.map(|record| record.event.receiver).collect();
        seats.into_iter().for_each(|seat| _ = self.roll_back(share, seat as usize, gvt));
        self.cancel(share);
        self.commit(share, gvt);
    }

    /// Collects the fossils: gives up the records before `gvt`, and lets their effects stand.
    fn commit(&mut self, share: &mut Share<'_, E>, gvt: Key) {
        let mut number = self.records.first;
        for record in self.records.iter().take_while(|r| r.weight == 0 || r.event.key < gvt) {
            let time = if record.weight > 0 { record.event.key.time() } else { 0.0 };
            share.last = if time > share.last { time } else { share.last };
            (share.events, number) = (share.events + u64::from(record.weight), number + 1);
        }
        self.records.first = number;
        let firsts = self.records.get(number).map_or(self.effects.ends(), |record| record.firsts);
        let Effects { sends, changes, lines, .. } = &mut self.effects;
        (sends.first, changes.first) = firsts;
        share.exchange.lines.extend(lines.extract_if(.., |line| line.key() < gvt));

        // Running far ahead is of use only while little of it is taken back.
        if self.lately.0 >= SLICE {
            let (executed, undone) = mem::take(&mut self.lately);
            let limit = if 8 * undone > executed {
                self.limit * 3 / 4
            } else {
                self.limit + self.limit / 16
            };
            self.limit = limit.max(32).min(self.budget);
        }
    }
}

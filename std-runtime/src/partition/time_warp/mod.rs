//! Time Warp (Jefferson 1985): run ahead optimistically, and roll back if an event arrives late.
//!
//! # Rollback
//!
//! Before an event is executed, a [`Record`] saves the event and a copy of its entity. The [`Effects`] log
//! what it sends, and the old value of each accumulator that it changes. Suppose that entity A has executed
//! events at times 1, 3 and 5, and that the one at 3 sent an event to B for time 4:
//!
//! ```text
//!   A:   1 ────── 3 ────── 5        a straggler arrives for A at time 2
//!                  ╲
//!   B:              4 ────── 6
//! ```
//!
//! 1. The straggler is noticed when it is taken from the event list, since A has handled a later event.
//! 2. A's events at 5 and 3 are undone, the latest first. A gets back the copy from before 3, the
//!    accumulators their old values, and both events return to the event list. Samplers are only indices in
//!    the entity, so A will draw the same samples again.
//! 3. The event that A sent to B is cancelled at once by an *anti-message* (aggressive cancellation).
//! 4. If B has already executed that event, B is rolled back to time 4 in the same way, which may cancel
//!    more. The cancelled event stays in B's event list, and is dropped when its turn comes.
//!
//! Only those entities are rolled back, not the whole partition. (The exception is a worker that holds
//! everyone up with a full log, which undoes all that it has not committed.) A fault or a panic is one more
//! effect of its event, because an entity that has run ahead may be in a state that the model rules out.
//!
//! # Global virtual time
//!
//! GVT is a key before which nothing can be rolled back. It is computed in [rounds](super::reduction) that
//! nobody waits for. To each round, a worker gives the lowest key that it has pending, or that it has sent
//! since it began the previous round. The lowest key of a round is the new GVT.
//!
//! A worker begins a round only when the previous one has ended. By then it has received everything that was
//! sent before that one began. Every message is thus counted by its sender or by its receiver, as in
//! Mattern's algorithm (1993).
//!
//! Events before GVT are *committed*: they are counted, and their output is released. Their places in the
//! log are used again in the order of execution (fossil collection). The epoch ends when GVT reaches its end.
//!
//! Each round also adds up the events that have been executed and not undone. If those reach the [`limit`] on
//! events, the workers find the first event beyond it before they commit anything, and roll back to there.
//!
//! # Invariants
//!
//! - GVT never falls, and no event or anti-message with a key before it ever arrives.
//! - The records of one entity that have not been undone are in the order of their keys.
//! - An anti-message never overtakes the event that it cancels.
//! - The number of records is at most `record_budget`, which bounds both the memory and the optimism.

mod effects;
mod limit;
mod log;
mod timers;

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arng_des::internal::{
    Environment, EventFault, EventList, Key, LogicalProcess, ScheduledEvent, prefetch_upcoming,
};
use arng_des::{Entity, EntityId, Fault};

use super::communicator::Communicator;
use super::locations::Location;
use super::message::{AntiMessage, Packet};
use super::state::{LastEvent, PartitionState};
use super::totals::Totals;
use crate::experiment::ExperimentError;
use effects::{EffectNumbers, Effects, LoggingSink};
use limit::Candidates;
use log::Log;

/// The number of events between two polls of the transport.
const SLICE: usize = 256;

/// The throttle lets a worker keep at least this many records, if its budget allows.
const MIN_RECORDS: usize = 32;

/// An event that has been executed, with what is needed to undo it.
#[derive(Clone)]
struct Record<E: Entity> {
    /// Its `receiver` is an index into the partition's slots, not an entity's number.
    event: ScheduledEvent<E::Event>,
    /// The receiver before the event.
    before: LogicalProcess<E>,
    /// The receiver's previous event. These links chain the records of one entity together.
    previous: LastEvent,
    /// Where the event's effects begin. They end where those of the next record begin.
    effects: EffectNumbers,
    /// The number of events that it counts as, or 0 once it has been undone.
    counts_as: u32,
}

impl<E: Entity> Record<E> {
    fn is_undone(&self) -> bool {
        self.counts_as == 0
    }
}

/// One worker's state of the protocol.
pub(super) struct TimeWarp<E: Entity> {
    /// The records of all entities, in the order of execution. One that is undone keeps its place.
    records: Log<Record<E>>,
    effects: Effects<E::Event>,
    /// The faults of events that have not been undone. No event after the earliest is executed.
    faults: Vec<EventFault>,
    /// The anti-messages that have not been applied or sent on yet.
    anti_messages: Vec<AntiMessage>,
    gvt: Key,
    /// The number of events that are committed or in the log, and have not been undone.
    standing: u64,
    /// The user's limit on the records, and the [throttled](Self::throttle) one that is in force.
    record_budget: usize,
    max_records: usize,
    /// The numbers of events that have been executed and undone since the throttle was last adjusted.
    recently_executed: usize,
    recently_undone: usize,
    pub(super) rollbacks: u64,
    pub(super) undone: u64,
}

impl<E: Entity> TimeWarp<E> {
    pub(super) fn new(record_budget: usize) -> Self {
        // The log's capacity is a power of two, and each of its places keeps a copy of an entity.
        let record_budget = 1 << record_budget.max(1).ilog2();
        Self {
            // The numbers begin at 1, because a slot that has had no event refers to record 0.
            records: Log::starting_at(1),
            effects: Effects::new(),
            faults: Vec::new(),
            anti_messages: Vec::new(),
            gvt: Key::at(0.0),
            standing: 0,
            record_budget,
            max_records: record_budget,
            recently_executed: 0,
            recently_undone: 0,
            rollbacks: 0,
            undone: 0,
        }
    }

    /// Executes and commits the events before `end`, or as many as the budget allows.
    pub(super) fn run(
        &mut self,
        state: &mut PartitionState<'_, E>,
        communicator: &mut Communicator<'_, E>,
        end: f64,
    ) -> Result<(), ExperimentError> {
        self.gvt = Key::at(0.0);
        self.standing = state.clock.events;
        state.router.take_lowest_sent();
        state.samples.allow_rollbacks();
        // While the epoch lasts, the partition's own list holds only the draws of the running event.
        mem::swap(&mut self.effects.first_draws, state.samples.first_draws());
        let mut is_in_round = false;
        loop {
            while let Some((_, packet)) = communicator.receive()? {
                communicator.waiter.stop();
                self.receive(state, packet);
            }
            if let Some(totals) = communicator.advance_round() {
                communicator.waiter.stop();
                is_in_round = false;
                if self.advance_gvt(state, communicator, &totals)? || self.gvt >= Key::at(end) {
                    let earliest_fault = self.faults.drain(..).min_by_key(|fault| fault.key);
                    state.fault = state.fault.or(earliest_fault);
                    mem::swap(&mut self.effects.first_draws, state.samples.first_draws());
                    return Ok(());
                }
            }
            // If this worker holds the earliest event of all but its log is full of later ones, nobody
            // could go on. So the later ones are given up.
            if self.records.len() >= self.max_records && self.next_key(state) <= self.gvt {
                self.roll_back_to_gvt(state);
            }
            let executed = if state.is_second_kind() {
                self.execute::<true>(state, end)
            } else {
                self.execute::<false>(state, end)
            };

            communicator.send_outboxes(&mut state.router);
            if !is_in_round {
                let lowest = self.next_key(state).min(state.router.take_lowest_sent());
                communicator.begin_round(Totals {
                    lowest,
                    count: self.standing,
                    ..Totals::default()
                });
                is_in_round = true;
            } else if executed == 0 {
                communicator.wait();
            } else {
                // A worker that ran a whole time slice ahead of those beside it would mostly be rolled back.
                communicator.waiter.take_turns();
            }
        }
    }

    /// Commits what the `totals` of a round allow. Returns whether that uses up the budget of events.
    fn advance_gvt(
        &mut self,
        state: &mut PartitionState<'_, E>,
        communicator: &mut Communicator<'_, E>,
        totals: &Totals,
    ) -> Result<bool, ExperimentError> {
        let gvt = totals.lowest;
        debug_assert!(gvt >= self.gvt, "GVT never falls");
        let mut limit = None;
        if totals.count >= state.budget {
            let is_final = |record: &&Record<E>| !record.is_undone() && record.event.key < gvt;
            let records = self.records.iter().filter(is_final);
            let events = records.map(|record| (record.event.key, record.counts_as)).collect();
            let candidates = Candidates { committed: state.clock.events, events };
            let budget = state.budget;
            let take = |packet| self.receive(state, packet);
            limit = limit::find(communicator, candidates, gvt, budget, take)?;
        }
        self.gvt = limit.unwrap_or(gvt);
        match limit {
            Some(_) => self.roll_back_to_gvt(state),
            None => self.commit(state),
        }
        Ok(limit.is_some())
    }

    /// Takes in the events and the anti-messages of `packet`.
    pub(super) fn receive(&mut self, state: &mut PartitionState<'_, E>, packet: Packet<E::Event>) {
        state.router.deliver(packet.events);
        self.anti_messages.extend(packet.anti_messages);
        self.apply_anti_messages(state);
    }

    /// Returns the key of the next event that this worker may execute.
    fn next_key(&self, state: &mut PartitionState<'_, E>) -> Key {
        let next = state.router.next_key();
        let is_after_fault = self.faults.iter().any(|fault| fault.key < next);
        if state.is_halted() || is_after_fault { Key::NEVER } else { next }
    }

    /// Executes up to a slice of the events before `end`, and returns how many.
    ///
    /// This is an event loop of its own, beside `run_events`. It looks for cancellation and for a straggler
    /// before each event, saves the entity, and catches panics. On one worker, PHOLD takes 42% more
    /// instructions in this loop than in that one, so the other runs do not share it.
    #[inline(never)]
    fn execute<const SECOND_KIND: bool>(
        &mut self,
        state: &mut PartitionState<'_, E>,
        end: f64,
    ) -> usize {
        if state.is_halted() {
            return 0;
        }
        let max_events = self.max_records.saturating_sub(self.records.len()).min(SLICE);
        let mut executed = 0;
        while executed < max_events {
            if !self.faults.is_empty() {
                self.effects.route(&mut state.router);
                if self.next_key(state) == Key::NEVER {
                    break;
                }
            }
            // An event that is only logged may be the next, so the list is trusted only up to that one.
            let bound = end.to_bits().min(self.effects.earliest_unrouted());
            let Some(event) = state.router.pending.take_before(bound) else {
                if self.effects.route(&mut state.router) { continue } else { break }
            };
            if self.effects.cancelled_timers.intercept(&event) {
                continue;
            }
            let slot = event.receiver as usize;
            let may_be_straggler = event.key.time_bits <= state.slots[slot].last_event.time_bits;
            if may_be_straggler && self.roll_back(state, slot, event.key) {
                // The cancellations may roll back other entities, whose events then come first.
                state.router.pending.insert(event);
                self.apply_anti_messages(state);
                continue;
            }
            self.save_and_handle::<SECOND_KIND>(state, event);
            prefetch_upcoming(&state.router, &state.slots, &state.samples);
            executed += 1;
        }
        self.effects.route(&mut state.router);
        self.recently_executed += executed;
        debug_assert!(self.records.len() <= self.record_budget);
        executed
    }

    /// Makes the record of `event`, and has its receiver handle it.
    #[inline(always)]
    fn save_and_handle<const SECOND_KIND: bool>(
        &mut self,
        state: &mut PartitionState<'_, E>,
        event: ScheduledEvent<E::Event>,
    ) {
        let PartitionState { slots, router, samples, horizon, .. } = state;
        let slot = &mut slots[event.receiver as usize];
        let key = event.key;
        debug_assert!(key >= self.gvt, "no event arrives before GVT");
        let record = self.records.end();
        let previous =
            mem::replace(&mut slot.last_event, LastEvent { time_bits: key.time_bits, record });
        let effects = self.effects.ends();
        self.records.push(|| Record {
            event: event.clone(),
            before: slot.process.clone(),
            previous,
            effects,
            counts_as: 1,
        });

        let mut fault = None;
        let sink = &mut LoggingSink { router, effects: &mut self.effects };
        let environment = Environment { sink, samples, fault: &mut fault, horizon: *horizon };
        let handle = || slot.process.handle::<SECOND_KIND>(slot.id, key, event.event, environment);
        match catch_unwind(AssertUnwindSafe(handle)) {
            Ok(1) => (),
            Ok(counts_as) => {
                self.standing += counts_as - 1;
                if let Some(record) = self.records.get(record) {
                    record.counts_as = counts_as as u32;
                }
            }
            Err(_) => fault = Some(Fault::Panic),
        }
        if let Some(fault) = fault {
            self.faults.push(EventFault { key, entity: EntityId(slot.id), fault });
        }
        self.effects.log_first_draws(samples);
        slot.work = slot.work.wrapping_add(1);
        self.standing += 1;
    }

    /// Undoes the events of the entity in `slot` from `key` on, and makes anti-messages for what they sent.
    /// Returns whether there were any.
    #[cold]
    fn roll_back(&mut self, state: &mut PartitionState<'_, E>, slot: usize, key: Key) -> bool {
        debug_assert!(key >= self.gvt, "nothing before GVT is rolled back");
        let slot = &mut state.slots[slot];
        let router = &mut state.router;
        // An anti-message must not overtake its event, so every event that is only logged is sent first.
        self.effects.route(router);

        let mut undone = 0;
        loop {
            let number = slot.last_event.record;
            let effects_end = self.records.get(number + 1).map(|next| next.effects);
            let effects_end = effects_end.unwrap_or(self.effects.ends());
            // A record that has been committed is no longer in the log.
            let Some(record) = self.records.get(number).filter(|record| record.event.key >= key)
            else {
                break;
            };
            debug_assert!(!record.is_undone());
            self.effects.undo(record.effects..effects_end, router, &mut self.anti_messages);
            // The record's copy is not needed again, so swapping saves a clone.
            mem::swap(&mut slot.process, &mut record.before);
            slot.last_event = record.previous;
            self.standing -= u64::from(mem::take(&mut record.counts_as));
            router.pending.insert(record.event.clone());
            undone += 1;
        }
        if undone == 0 {
            return false;
        }
        let entity = EntityId(slot.id);
        self.effects.end_rollback(entity, key);
        self.faults.retain(|fault| fault.key < key || fault.entity != entity);
        self.rollbacks += 1;
        self.undone += undone as u64;
        self.recently_undone += undone;
        true
    }

    /// Applies or sends on every anti-message, including those that this gives rise to.
    fn apply_anti_messages(&mut self, state: &mut PartitionState<'_, E>) {
        while let Some(anti_message) = self.anti_messages.pop() {
            match state.router.locations.locate(anti_message.receiver) {
                Location::Remote { worker } => state.router.send_anti_message(worker, anti_message),
                Location::Local { slot } => {
                    // If the event has been executed, this puts it back into the event list.
                    self.roll_back(state, slot as usize, anti_message.key);
                    state.router.pending.cancel_tagged(anti_message.key, anti_message.tag);
                }
            }
        }
    }

    /// Empties the log, by undoing every event that is not yet committed.
    fn roll_back_to_gvt(&mut self, state: &mut PartitionState<'_, E>) {
        let standing = self.records.iter().filter(|record| !record.is_undone());
        let slots: Vec<u32> = standing.map(|record| record.event.receiver).collect();
        for slot in slots {
            self.roll_back(state, slot as usize, self.gvt);
        }
        self.apply_anti_messages(state);
        self.commit(state);
    }

    /// Commits the oldest records, up to the first that may still be undone, and frees them.
    fn commit(&mut self, state: &mut PartitionState<'_, E>) {
        let mut first_kept = self.records.first();
        let clock = &mut state.clock;
        for record in self.records.iter() {
            if !record.is_undone() && record.event.key >= self.gvt {
                break;
            }
            // Records are in the order of execution, which is not that of time. These are written as
            // selections, because no processor could predict which records were undone.
            let time = if record.is_undone() { 0.0 } else { record.event.key.time() };
            clock.now = if time > clock.now { time } else { clock.now };
            clock.events += u64::from(record.counts_as);
            first_kept += 1;
        }
        self.records.free_before(first_kept);
        let first_effects = self.records.get(first_kept).map(|record| record.effects);
        let first_effects = first_effects.unwrap_or(self.effects.ends());
        self.effects.commit(first_effects, self.gvt, &mut state.router);
        self.throttle();
    }

    /// Adjusts the limit on the records. Running far ahead is of use only while little of it is undone, so
    /// the limit falls by a quarter if more than an eighth was, and otherwise rises by a sixteenth.
    fn throttle(&mut self) {
        if self.recently_executed < SLICE {
            return;
        }
        let max_records = if 8 * self.recently_undone > self.recently_executed {
            self.max_records * 3 / 4
        } else {
            self.max_records + self.max_records / 16
        };
        self.max_records = max_records.max(MIN_RECORDS).min(self.record_budget);
        self.recently_executed = 0;
        self.recently_undone = 0;
    }
}

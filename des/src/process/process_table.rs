//! The processes of a group, and the queue of those that are ready to run.

use alloc::collections::{BTreeMap, VecDeque};
use alloc::vec::Vec;
use core::any::TypeId;
use core::{fmt, mem};

use super::Interrupt;
use super::boundary::Task;
use super::wait_queue::{List, NONE};

/// Holds a process. Once that has ended, the slot and its task serve the next process with the same type of
/// future, so that spawning allocates nothing in the steady state.
pub(super) struct Slot {
    /// It is missing while it is being filled or polled.
    pub(super) task: Option<Task>,
    pub(super) name: &'static str,
    /// It is 0 while the slot is free.
    pub(super) serial: u64,
    /// The index of the slot's type of future in `free_slots`.
    future_type: u32,
    /// The number of delays and waiters that can wake the process.
    pub(super) waits: u32,
    pub(super) joiners: List,
    /// The next slot in the queue of ready processes, or in the list of free slots.
    next: u32,
    pub(super) has_interrupts: bool,
    pub(super) is_ready: bool,
    pub(super) is_daemon: bool,
}

impl Slot {
    #[inline(always)]
    pub(super) fn put_back(&mut self, task: Option<Task>) {
        // The old value is `None`. An assignment would still test for something to drop.
        mem::forget(mem::replace(&mut self.task, task));
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} #{}", self.name, self.serial)
    }
}

pub(super) struct ProcessTable {
    pub(super) slots: Vec<Slot>,
    /// For each type of future, the first free slot.
    free_slots: Vec<(TypeId, u32)>,
    /// The ends of the queue of ready processes.
    first_ready: u32,
    last_ready: u32,
    /// The slot of the process that is running.
    pub(super) current: u32,
    spawned: u64,
    /// By slot, the interrupts that have not been received yet, oldest first. A preemption comes with the
    /// waiter that held the unit.
    interrupts: BTreeMap<u32, VecDeque<(Interrupt, u32)>>,
    /// Whether the running process has received its oldest interrupt, which is removed when it next waits.
    pub(super) has_received: bool,
    /// Counts the times that an `interruptible` wait has gone on, which shows one whether it has another within.
    pub(super) scopes_suspended: u64,
}

impl ProcessTable {
    pub(super) fn new() -> Self {
        Self {
            slots: Vec::new(),
            free_slots: Vec::new(),
            first_ready: NONE,
            last_ready: NONE,
            current: 0,
            spawned: 0,
            interrupts: BTreeMap::new(),
            has_received: false,
            scopes_suspended: 0,
        }
    }

    /// Adds a process that is ready to run. Returns its slot and its serial number, and lends out its task,
    /// which must be filled with a future of type `F` and put back.
    #[inline(always)]
    pub(super) fn spawn<F>(&mut self, name: &'static str) -> (u32, u64, Option<Task>)
    where
        F: Future<Output = ()> + 'static,
    {
        let index = match self.free_slots.iter().find(|(id, _)| *id == TypeId::of::<F>()) {
            Some((_, first)) if *first != NONE => *first,
            _ => self.add_slot(TypeId::of::<F>(), Task::empty::<F>),
        };
        self.spawned += 1;
        let slot = &mut self.slots[index as usize];
        self.free_slots[slot.future_type as usize].1 = slot.next;
        slot.name = name;
        slot.serial = self.spawned;
        slot.waits = 0;
        slot.is_daemon = false;
        let task = slot.task.take();
        self.wake(index);
        (index, self.spawned, task)
    }

    #[inline(never)]
    fn add_slot(&mut self, id: TypeId, make_task: fn() -> Task) -> u32 {
        let known = self.free_slots.iter().position(|(other, _)| *other == id);
        let future_type = known.unwrap_or_else(|| {
            self.free_slots.push((id, NONE));
            self.free_slots.len() - 1
        });
        self.slots.push(Slot {
            task: Some(make_task()),
            name: "",
            serial: 0,
            future_type: future_type as u32,
            waits: 0,
            joiners: List::EMPTY,
            next: NONE,
            has_interrupts: false,
            is_ready: false,
            is_daemon: false,
        });
        self.slots.len() as u32 - 1
    }

    /// Frees the slot of the running process, which has ended. If the process had woken itself, the slot is
    /// still in the queue. Its empty task then ends once more, and the slot is freed then.
    #[inline(always)]
    pub(super) fn free_current(&mut self) {
        let slot = &mut self.slots[self.current as usize];
        slot.serial = 0;
        if slot.has_interrupts {
            slot.has_interrupts = false;
            self.has_received = false;
            self.interrupts.remove(&self.current);
        }
        if !slot.is_ready {
            slot.next =
                mem::replace(&mut self.free_slots[slot.future_type as usize].1, self.current);
        }
    }

    #[inline(always)]
    pub(super) fn current(&mut self) -> &mut Slot {
        &mut self.slots[self.current as usize]
    }

    pub(super) fn is_alive(&self, slot: u32, serial: u64) -> bool {
        self.slots.get(slot as usize).is_some_and(|slot| slot.serial == serial)
    }

    /// Notes that a delay or a waiter of the process in `slot` can no longer wake it.
    #[inline(always)]
    pub(super) fn end_wait(&mut self, slot: u32) {
        let waits = &mut self.slots[slot as usize].waits;
        *waits = waits.saturating_sub(1);
    }

    /// Puts the process in slot `index` at the back of the queue, unless it is there or has ended.
    #[inline(always)]
    pub(super) fn wake(&mut self, index: u32) {
        let slot = &mut self.slots[index as usize];
        if slot.is_ready || slot.serial == 0 {
            return;
        }
        slot.is_ready = true;
        slot.next = NONE;
        match self.first_ready {
            NONE => self.first_ready = index,
            _ => self.slots[self.last_ready as usize].next = index,
        }
        self.last_ready = index;
    }

    /// Makes the process in slot `index` the running one, unless it has ended, and takes out its task.
    #[inline(always)]
    pub(super) fn take(&mut self, index: u32) -> Option<Task> {
        self.current = index;
        self.slots.get_mut(index as usize).filter(|slot| slot.serial != 0)?.task.take()
    }

    /// Makes the next ready process the running one, and takes out its task.
    #[inline(always)]
    pub(super) fn take_next(&mut self) -> Option<Task> {
        let slot = self.slots.get_mut(self.first_ready as usize)?;
        self.current = mem::replace(&mut self.first_ready, slot.next);
        slot.is_ready = false;
        slot.task.take()
    }

    pub(super) fn interrupt(&mut self, slot: u32, interrupt: Interrupt, holder: u32) {
        self.interrupts.entry(slot).or_default().push_back((interrupt, holder));
        self.slots[slot as usize].has_interrupts = true;
        self.wake(slot);
    }

    /// Returns the running process's oldest interrupt.
    pub(super) fn oldest_interrupt(&self) -> Option<Interrupt> {
        Some(self.interrupts.get(&self.current)?.front()?.0)
    }

    /// Discards the preemption of a `holder` whose guard the running process has dropped, unless it has just
    /// received that.
    pub(super) fn forget_preemption(&mut self, holder: u32) {
        let received = usize::from(self.has_received);
        let place = self
            .interrupts
            .get(&self.current)
            .and_then(|all| all.iter().skip(received).position(|it| it.1 == holder));
        if let Some(place) = place {
            self.remove_interrupt(received + place);
        }
    }

    /// Goes on to the next interrupt of the running process, which has just begun to wait. Returns false if it
    /// has ignored one.
    #[cold]
    pub(super) fn settle_interrupt(&mut self) -> bool {
        if mem::take(&mut self.has_received) {
            self.remove_interrupt(0);
            if self.current().has_interrupts {
                self.wake(self.current);
            }
        }
        !self.current().has_interrupts || self.current().is_ready
    }

    fn remove_interrupt(&mut self, place: usize) {
        let Some(interrupts) = self.interrupts.get_mut(&self.current) else { return };
        interrupts.remove(place);
        if interrupts.is_empty() {
            self.interrupts.remove(&self.current);
            self.current().has_interrupts = false;
        }
    }
}

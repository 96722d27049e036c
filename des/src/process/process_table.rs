//! The processes of a group, and the queue of those that are ready to run.

use alloc::collections::{BTreeMap, VecDeque};
use alloc::{boxed::Box, vec::Vec};
use core::any::{Any, TypeId};
use core::fmt;
use core::pin::Pin;
use core::task::{self, Poll};

use super::Interrupt;
use super::wait_queue::List;

/// A place on the heap for one future at a time.
pub(super) trait Task {
    /// Polls the future, and drops it if it is complete.
    fn poll(self: Pin<&mut Self>, context: &mut task::Context<'_>) -> Poll<()>;

    /// Moves in the next `future`, which is an `Option` of the same type.
    fn refill(self: Pin<&mut Self>, future: &mut dyn Any);
}

impl<F: Future<Output = ()> + 'static> Task for Option<F> {
    fn poll(mut self: Pin<&mut Self>, context: &mut task::Context<'_>) -> Poll<()> {
        if let Some(future) = self.as_mut().as_pin_mut() {
            task::ready!(future.poll(context));
        }
        self.set(None);
        Poll::Ready(())
    }

    fn refill(mut self: Pin<&mut Self>, future: &mut dyn Any) {
        self.set(future.downcast_mut::<Self>().and_then(Option::take));
    }
}

/// Holds a process. Once that has ended, the slot and its task serve the next process with the same type of
/// future, so that spawning allocates nothing in the steady state.
pub(super) struct Slot {
    /// It is missing while it is being polled.
    pub(super) task: Option<Pin<Box<dyn Task>>>,
    pub(super) name: &'static str,
    /// It is 0 while the slot is free.
    pub(super) serial: u64,
    /// The index of the slot's type of future in `free_slots`.
    future_type: u32,
    /// The number of delays and waiters that can wake the process.
    pub(super) waits: u32,
    /// The number of calls of `interruptible` that the process is in.
    pub(super) interruptible_depth: u32,
    pub(super) joiners: List,
    pub(super) has_interrupts: bool,
    pub(super) is_ready: bool,
    pub(super) is_daemon: bool,
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} #{}", self.name, self.serial)
    }
}

#[derive(Default)]
pub(super) struct ProcessTable {
    pub(super) slots: Vec<Slot>,
    free_slots: Vec<(TypeId, Vec<u32>)>,
    ready: VecDeque<u32>,
    /// The slot of the process that is running.
    pub(super) current: u32,
    spawned: u64,
    /// By slot, the interrupts that have not been received yet, oldest first.
    interrupts: BTreeMap<u32, VecDeque<Interrupt>>,
}

impl ProcessTable {
    /// Adds a process that is ready to run. Returns its slot and its serial number.
    #[inline(always)]
    pub(super) fn spawn<F>(&mut self, name: &'static str, future: F) -> (u32, u64)
    where
        F: Future<Output = ()> + 'static,
    {
        let mut future = Some(future);
        let free = self.free_slots.iter_mut().find(|(id, _)| *id == TypeId::of::<F>());
        let index = match free.and_then(|(_, slots)| slots.pop()) {
            Some(index) => index,
            None => self.add_slot(TypeId::of::<F>(), Box::pin(None::<F>)),
        };
        self.spawned += 1;
        let slot = &mut self.slots[index as usize];
        if let Some(task) = &mut slot.task {
            task.as_mut().refill(&mut future);
        }
        slot.name = name;
        slot.serial = self.spawned;
        slot.waits = 0;
        slot.interruptible_depth = 0;
        slot.is_daemon = false;
        // A process that woke itself just before it ended has left its slot in the queue. The new process
        // must still go to the back.
        if slot.is_ready {
            self.ready.retain(|ready| *ready != index);
        }
        slot.is_ready = true;
        self.ready.push_back(index);
        (index, self.spawned)
    }

    #[inline(never)]
    fn add_slot(&mut self, id: TypeId, task: Pin<Box<dyn Task>>) -> u32 {
        let known = self.free_slots.iter().position(|(other, _)| *other == id);
        let future_type = known.unwrap_or_else(|| {
            self.free_slots.push((id, Vec::new()));
            self.free_slots.len() - 1
        });
        self.slots.push(Slot {
            task: Some(task),
            name: "",
            serial: 0,
            future_type: future_type as u32,
            waits: 0,
            interruptible_depth: 0,
            joiners: List::EMPTY,
            has_interrupts: false,
            is_ready: false,
            is_daemon: false,
        });
        self.slots.len() as u32 - 1
    }

    /// Frees the slot of the running process, which has ended.
    #[inline(always)]
    pub(super) fn free_current(&mut self) {
        let slot = &mut self.slots[self.current as usize];
        slot.serial = 0;
        if slot.has_interrupts {
            slot.has_interrupts = false;
            self.interrupts.remove(&self.current);
        }
        self.free_slots[slot.future_type as usize].1.push(self.current);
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

    #[inline(always)]
    pub(super) fn wake(&mut self, index: u32) {
        let slot = &mut self.slots[index as usize];
        if !slot.is_ready {
            slot.is_ready = true;
            self.ready.push_back(index);
        }
    }

    /// Makes the next ready process the running one, and takes out its task.
    #[inline(always)]
    pub(super) fn take_next(&mut self) -> Option<Pin<Box<dyn Task>>> {
        loop {
            self.current = self.ready.pop_front()?;
            let slot = self.current();
            slot.is_ready = false;
            if slot.serial != 0 {
                return slot.task.take();
            }
        }
    }

    pub(super) fn interrupt(&mut self, slot: u32, interrupt: Interrupt) {
        self.interrupts.entry(slot).or_default().push_back(interrupt);
        self.slots[slot as usize].has_interrupts = true;
        self.wake(slot);
    }

    /// Returns the running process's oldest interrupt.
    pub(super) fn take_interrupt(&mut self) -> Option<Interrupt> {
        let interrupts = self.interrupts.get_mut(&self.current)?;
        let oldest = interrupts.pop_front();
        if interrupts.is_empty() {
            self.interrupts.remove(&self.current);
            self.current().has_interrupts = false;
        }
        oldest
    }
}

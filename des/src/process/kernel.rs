//! The state that a group's processes share.

use alloc::collections::VecDeque;
use alloc::{boxed::Box, vec::Vec};
use core::any::Any;
use core::cell::{Cell, RefCell};
use core::fmt;

use super::boundary::Shared;
use super::handles::sealed::Address;
use super::host::Host;
use super::process_table::ProcessTable;
use super::stock::Stock;
use super::wait_queue::Waiters;
use crate::{Fault, Sampler};

/// The processes of a group may poll and claim this often within one event.
const MAX_STEPS: u32 = 100_000_000;

pub(super) struct Kernel {
    /// The group's number as an entity.
    pub(super) group: u32,
    pub(super) now: Cell<f64>,
    /// No user's code runs while the state is borrowed, not even a destructor.
    pub(super) shared: Shared<State>,
    /// For each stock, its items if it is a store.
    pub(super) items: Vec<Option<Box<dyn Items>>>,
}

pub(super) struct State {
    pub(super) processes: ProcessTable,
    pub(super) waiters: Waiters,
    pub(super) stocks: Vec<Stock>,
    pub(super) samplers: Vec<Sampler>,
    pub(super) is_traced: bool,
    /// The number of steps that have been taken in this event.
    pub(super) steps: u32,
    /// The number of waiters at stocks that are granted, and have not claimed yet.
    pub(super) unclaimed: u32,
}

/// The items of a store.
pub(super) trait Items: Any {
    fn clear(&self);
}

impl<T: 'static> Items for RefCell<VecDeque<T>> {
    fn clear(&self) {
        drop(self.take());
    }
}

impl Kernel {
    #[inline(always)]
    pub(super) fn now(&self) -> f64 {
        self.now.get()
    }

    /// Calls `action` with the state and the context. Outside an event, as when a run is dropped with its
    /// futures, it does nothing.
    #[inline(always)]
    pub(super) fn with<R>(&self, action: impl FnOnce(&mut State, &mut dyn Host) -> R) -> Option<R> {
        self.shared.with(action)
    }

    #[cold]
    pub(super) fn raise(&self, fault: Fault) {
        self.with(|_, host| host.raise(fault));
    }

    /// Returns the index in `address`, if that is of this group and below `len`. Otherwise it raises a fault.
    #[inline(always)]
    pub(super) fn index(&self, address: Address, len: usize, host: &mut dyn Host) -> Option<u32> {
        if address.group != self.group || address.index as usize >= len {
            host.fail(
                "a process used a handle of another group or model; \
                 make it in the process's own group, or send the other group a message",
            );
            return None;
        }
        Some(address.index)
    }

    /// Returns the items of the store with this `index`, if they are of type `T`.
    pub(super) fn items<T: 'static>(&self, index: u32) -> Option<&RefCell<VecDeque<T>>> {
        let items: &dyn Any = &**self.items.get(index as usize)?.as_ref()?;
        items.downcast_ref()
    }
}

impl State {
    /// Counts a step in which no time passes, unless there have been too many.
    #[inline(always)]
    pub(super) fn step(&mut self) -> Result<(), Fault> {
        if self.steps == MAX_STEPS {
            return Err(Fault::TimeStandsStill);
        }
        self.steps += 1;
        Ok(())
    }

    /// Prints that the running process does `what`, after the time and its name.
    #[cold]
    #[inline(never)]
    pub(super) fn print_trace(&self, host: &mut dyn Host, what: fmt::Arguments<'_>) {
        let process = &self.processes.slots[self.processes.current as usize];
        let now = host.now();
        host.print(format_args!("{now:12.4}  {process} {what}"));
    }
}

/// Says what the running process does, if the model is traced.
macro_rules! trace {
    ($state:expr, $host:expr, $($text:tt)+) => {
        if $state.is_traced {
            $state.print_trace($host, format_args!($($text)+));
        }
    };
}
pub(super) use trace;

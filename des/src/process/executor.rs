//! Runs the processes of one group.

use alloc::{rc::Rc, sync::Arc, task::Wake, vec::Vec};
use core::cell::Cell;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use core::task::{Context, Waker};

use super::Sim;
use super::boundary::Shared;
use super::builder::GroupPlan;
use super::host::Host;
use super::kernel::{Kernel, State, trace};
use super::process_table::{ProcessTable, Slot};
use super::stock::Stock;
use super::wait_queue::{Status, Waiters};
use crate::Fault;

pub(super) struct Executor {
    pub(super) kernel: Rc<Kernel>,
    /// The simulator's own futures never touch the waker. So one that clones or wakes it is foreign.
    waker: Waker,
    wake_flag: Arc<WakeFlag>,
}

#[derive(Default)]
struct WakeFlag(AtomicBool);

impl Wake for WakeFlag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

impl Executor {
    /// Spawns the processes of `plan`, and runs each until it waits.
    pub(super) fn start(plan: &GroupPlan, host: &mut dyn Host) -> Self {
        let stocks = plan.stocks.iter().map(|stock| Stock::new(stock.clone(), host));
        let state = State {
            processes: ProcessTable::new(),
            waiters: Waiters::new(),
            stocks: stocks.collect(),
            samplers: plan.samplers.clone(),
            is_traced: plan.is_traced,
            steps: 0,
            unclaimed: 0,
        };
        let kernel = Rc::new(Kernel {
            group: plan.group,
            now: Cell::new(0.0),
            shared: Shared::new(state),
            items: plan.make_items.iter().map(|make| make.map(|make| make())).collect(),
        });
        let wake_flag = Arc::<WakeFlag>::default();
        let executor = Self { kernel, waker: Arc::clone(&wake_flag).into(), wake_flag };
        let sim = Sim(Rc::clone(&executor.kernel));
        executor.run_event(0.0, host, |_| {
            plan.processes.iter().for_each(|(_, spawn)| spawn(&sim));
            None
        });
        executor
    }

    /// Handles an event. `begin` wakes some processes, or returns the slot of one to run.
    /// Then all that are ready run.
    #[inline(always)]
    pub(super) fn run_event(
        &self,
        now: f64,
        host: &mut dyn Host,
        begin: impl FnOnce(&Kernel) -> Option<u32>,
    ) {
        let kernel = &*self.kernel;
        kernel.now.set(now);
        kernel.shared.lend(host, || self.run_ready_processes(begin(kernel)));
    }

    #[inline(always)]
    fn run_ready_processes(&self, first: Option<u32>) {
        let kernel = &*self.kernel;
        let mut context = Context::from_waker(&self.waker);
        let mut state = kernel.shared.state();
        state.steps = 1;
        let mut next = match first {
            Some(slot) => state.processes.take(slot),
            None => state.processes.take_next(),
        };
        while let Some(mut task) = next {
            drop(state);
            let has_ended = task.poll(&mut context).is_ready();
            state = kernel.shared.state();
            let process = state.processes.current();
            process.put_back(Some(task));
            let fault = if has_ended {
                if !process.joiners.is_empty() || state.is_traced {
                    drop(state);
                    kernel.with(announce_end);
                    state = kernel.shared.state();
                }
                state.processes.free_current();
                None
            } else {
                self.check_suspension(&mut state.processes)
            };
            if let Some(fault) = fault.or_else(|| state.step().err()) {
                drop(state);
                return kernel.raise(fault);
            }
            next = state.processes.take_next();
        }
        if state.unclaimed > 0 && state.has_unclaimed_amount() {
            drop(state);
            kernel.raise(Fault::Model(
                "a wait's turn came while its process was awaiting something else; \
                 to keep a place in a queue meanwhile, await both together with `Sim::all`",
            ));
        }
    }

    /// Returns the fault, if the running process, which has just begun to wait, cannot go on rightly.
    #[inline(always)]
    fn check_suspension(&self, processes: &mut ProcessTable) -> Option<Fault> {
        let Slot { name, waits, has_interrupts, .. } = *processes.current();
        let has_used_waker =
            Arc::strong_count(&self.wake_flag) > 2 || self.wake_flag.0.load(Relaxed);
        if waits == 0 || has_used_waker {
            Some(Fault::ForeignFuture(name))
        } else if has_interrupts && !processes.settle_interrupt() {
            Some(Fault::UnhandledInterrupt(name))
        } else {
            None
        }
    }
}

/// Tells the trace and the joiners that the running process has ended.
#[inline(never)]
fn announce_end(state: &mut State, host: &mut dyn Host) {
    if state.processes.current().serial != 0 {
        trace!(state, host, "ends");
    }
    while let Some(joiner) = state.processes.current().joiners.first() {
        state.processes.current().joiners.remove(&mut state.waiters, joiner);
        let joiner = &mut state.waiters[joiner as usize];
        joiner.status = Status::Granted;
        state.processes.wake(joiner.process);
    }
}

impl Drop for Executor {
    /// Futures and items hold the kernel that holds them, so they must be dropped by hand.
    fn drop(&mut self) {
        let mut state = self.kernel.shared.state();
        let tasks: Vec<_> = state.processes.slots.iter_mut().map(|slot| slot.task.take()).collect();
        drop(state);
        drop(tasks);
        self.kernel.items.iter().flatten().for_each(|items| items.clear());
    }
}

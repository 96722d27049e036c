//! Runs the processes of one group.

use alloc::{rc::Rc, sync::Arc, task::Wake, vec::Vec};
use core::any::TypeId;
use core::cell::{Cell, RefCell};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use core::task::{Context, Waker};

use super::Sim;
use super::boundary::LentContext;
use super::builder::GroupPlan;
use super::kernel::{Host, Kernel, State, trace};
use super::process_table::ProcessTable;
use super::stock::Stock;
use super::wait_queue::{Status, Waiters};
use crate::Fault;
use crate::execution::Key;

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
    pub(super) fn start(plan: &GroupPlan, message_type: TypeId, host: &mut Host<'_>) -> Self {
        let key = host.event_key();
        let stocks = plan.stocks.iter().map(|stock| Stock::new(stock.clone(), host));
        let state = State {
            processes: ProcessTable::default(),
            waiters: Waiters::new(),
            stocks: stocks.collect(),
            samplers: plan.samplers.clone(),
            is_traced: plan.is_traced,
            steps: 0,
        };
        let kernel = Rc::new(Kernel {
            group: plan.group,
            key: Cell::new(key),
            context: LentContext::default(),
            state: RefCell::new(state),
            items: plan.make_items.iter().map(|make| make.map(|make| make())).collect(),
            message_type,
        });
        let wake_flag = Arc::<WakeFlag>::default();
        let executor = Self { kernel, waker: Arc::clone(&wake_flag).into(), wake_flag };
        let sim = Sim(Rc::clone(&executor.kernel));
        executor.run_event(key, host, |_| plan.processes.iter().for_each(|(_, spawn)| spawn(&sim)));
        executor
    }

    /// Handles the event with this `key`: `begin` wakes some processes, and then all that are ready run.
    #[inline(always)]
    pub(super) fn run_event(&self, key: Key, host: &mut Host<'_>, begin: impl FnOnce(&Kernel)) {
        let kernel = &*self.kernel;
        kernel.key.set(key);
        kernel.context.lend(host, || {
            begin(kernel);
            self.run_ready_processes();
        });
    }

    #[inline(always)]
    fn run_ready_processes(&self) {
        let kernel = &*self.kernel;
        let mut context = Context::from_waker(&self.waker);
        let mut next = {
            let mut state = kernel.state.borrow_mut();
            state.steps = 1;
            state.processes.take_next()
        };
        while let Some(mut task) = next {
            let has_ended = task.as_mut().poll(&mut context).is_ready();
            let settle = |state: &mut State, host: &mut Host<'_>| {
                state.processes.current().task = Some(task);
                if has_ended {
                    end_process(state, host);
                } else {
                    self.check_suspension(state, host);
                }
                if state.step(host) { state.processes.take_next() } else { None }
            };
            next = kernel.with(settle).flatten();
        }
    }

    /// Raises a fault if the running process, which has just begun to wait, cannot go on rightly.
    #[inline(always)]
    fn check_suspension(&self, state: &mut State, host: &mut Host<'_>) {
        let process = state.processes.current();
        let has_used_waker =
            Arc::strong_count(&self.wake_flag) > 2 || self.wake_flag.0.load(Relaxed);
        if process.waits == 0 || has_used_waker {
            host.raise_fault(Fault::ForeignFuture(process.name));
        } else if process.has_interrupts && !process.is_ready {
            host.raise_fault(Fault::UnhandledInterrupt(process.name));
        }
    }
}

#[inline(always)]
fn end_process(state: &mut State, host: &mut Host<'_>) {
    trace!(state, host, "ends");
    while let Some(joiner) = state.processes.current().joiners.first() {
        state.processes.current().joiners.remove(&mut state.waiters, joiner);
        let joiner = &mut state.waiters[joiner as usize];
        joiner.status = Status::Granted;
        state.processes.wake(joiner.process);
    }
    state.processes.free_current();
}

impl Drop for Executor {
    /// Futures and items hold the kernel that holds them, so they must be dropped by hand.
    fn drop(&mut self) {
        let mut state = self.kernel.state.borrow_mut();
        let tasks: Vec<_> = state.processes.slots.iter_mut().map(|slot| slot.task.take()).collect();
        drop(state);
        drop(tasks);
        self.kernel.items.iter().flatten().for_each(|items| items.clear());
    }
}

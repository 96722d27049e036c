//! A process's view of the simulator.

use alloc::{boxed::Box, rc::Rc, string::ToString};
use core::{fmt, mem};

use super::claim;
use super::delay::Delay;
use super::handles::sealed::Address;
use super::kernel::{Kernel, trace};
use super::{ProcessId, Quantity, Variate};
use crate::{EntityId, Fault, ProcessMeasure, Rate, Tally, TimeAverage};

/// What a process does everything through. Each process is given one, and passes `&sim` to its helpers.
///
/// A wait begins when it is awaited, and is given up when it is dropped. No method fails. An error, such as a
/// negative delay, ends the run with a [`SimulationError`](crate::SimulationError) that names it.
#[derive(Clone)]
pub struct Sim(pub(super) Rc<Kernel>);

/// # Time and processes
impl Sim {
    /// Returns the simulated time.
    #[inline]
    pub fn now(&self) -> f64 {
        self.0.now()
    }

    /// Waits for `duration` to pass. An infinite one ends only by an interrupt.
    #[inline]
    pub fn delay(&self, duration: impl Quantity) -> impl Future<Output = ()> {
        Delay::new(&self.0, duration.to_number(self))
    }

    /// Starts a process, which first runs once this one waits. Errors and traces call it by its `name`.
    #[inline]
    pub fn spawn<F>(&self, name: &'static str, process: impl FnOnce(Sim) -> F) -> ProcessId
    where
        F: Future<Output = ()> + 'static,
    {
        let mut state = self.0.shared.state();
        let (index, serial, mut task) = state.processes.spawn::<F>(name);
        // Whatever `process` does before its `async` block, it does as the new process.
        let parent = mem::replace(&mut state.processes.current, index);
        drop(state);
        if let Some(task) = &mut task {
            task.fill(|| process(self.clone()));
        }
        self.0.with(|state, host| {
            state.processes.current = parent;
            state.processes.slots[index as usize].put_back(task);
            // No process has spawned those that are there from the start.
            if state.steps > 0 {
                trace!(state, host, "spawns {name} #{serial}");
            }
        });
        ProcessId { address: Address { group: self.0.group, index }, serial }
    }

    /// Returns the running process.
    pub fn id(&self) -> ProcessId {
        let processes = &mut self.0.shared.state().processes;
        let address = Address { group: self.0.group, index: processes.current };
        ProcessId { address, serial: processes.current().serial }
    }

    /// Waits until `process` has ended.
    pub async fn join(&self, process: ProcessId) {
        claim::end_of(&self.0, process).await;
    }

    /// Declares that the running process may still be waiting when all else has ended, as a server waits
    /// for work. Without this, that is a [deadlock](Fault::Deadlock).
    pub fn set_daemon(&self) {
        self.0.shared.state().processes.current().is_daemon = true;
    }

    /// Sends `message` to an ordinary entity, or to the [inbox](crate::Model::inbox) of a group, to arrive
    /// after `delay`. It must have the type of the entities' events.
    pub fn send<M: 'static>(&self, receiver: EntityId, delay: impl Quantity, message: M) {
        let delay = delay.to_number(self);
        // A message that is refused comes back, to be dropped once the state is free.
        self.0.with(|state, host| {
            trace!(state, host, "sends to {receiver}");
            host.send(receiver, delay, Box::new(message))
        });
    }

    /// Ends the run with an error, once the ready processes have run. `reason` should say what to change.
    pub fn fail(&self, reason: &'static str) {
        self.0.raise(Fault::Model(reason));
    }
}

/// # Samples and measures
impl Sim {
    /// Draws the next sample of `variate`.
    #[inline]
    pub fn sample(&self, variate: Variate) -> f64 {
        let sample = self.0.with(|state, host| {
            let index = self.0.index(variate.0, state.samplers.len(), host)?;
            Some(host.sample(&mut state.samplers[index as usize]))
        });
        sample.flatten().unwrap_or(f64::NAN)
    }

    /// Adds one observation to `tally`. For a fraction, observe a `bool`.
    #[inline]
    pub fn observe(&self, tally: ProcessMeasure<Tally>, value: impl Into<f64>) {
        let value = value.into();
        self.0.with(|_, host| host.observe(tally, value));
    }

    /// Like [`observe`](Self::observe), for a job that came at the time `arrival`. Where results are given by
    /// period, the observation counts in the period of that time.
    #[inline]
    pub fn observe_for(&self, tally: ProcessMeasure<Tally>, value: impl Into<f64>, arrival: f64) {
        let value = value.into();
        self.0.with(|_, host| host.observe_for(tally, value, arrival));
    }

    /// Sets the level whose `average` over time is wanted. It starts at 0.
    #[inline]
    pub fn set(&self, average: ProcessMeasure<TimeAverage>, level: impl Into<f64>) {
        let level = level.into();
        self.0.with(|_, host| host.set(average, level));
    }

    /// Counts one occurrence towards `rate`.
    #[inline]
    pub fn count(&self, rate: ProcessMeasure<Rate>) {
        self.0.with(|_, host| host.count(rate));
    }

    /// Adds a line to the run's output, as [`Context::print`](crate::Context::print) does.
    pub fn print(&self, text: impl fmt::Display) {
        let text = text.to_string();
        self.0.with(|_, host| host.print(format_args!("{text}")));
    }
}

impl fmt::Debug for Sim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sim").field("now", &self.now()).finish_non_exhaustive()
    }
}

//! The context of the running event, as processes see it.

use alloc::boxed::Box;
use core::any::Any;
use core::fmt;
use core::marker::PhantomData;

use super::entity::{Content, ProcessEvent};
use crate::{Context, EntityId, Fault, ProcessMeasure, Rate, Sampler, Tally, TimeAverage, Timer};

/// The part of [`Context`] that processes use, without the type of the model's messages.
pub(super) trait Host {
    /// Wakes the process in `slot` after `delay`. The `timer` must not be running.
    fn wake_after(&mut self, timer: &mut Timer, delay: f64, slot: u32);
    fn cancel_wake(&mut self, timer: &mut Timer);
    /// Returns whether `timer` has been started, and has run out.
    fn has_expired(&self, timer: &Timer) -> bool;
    /// Returns the message if it has the wrong type.
    fn send(
        &mut self,
        receiver: EntityId,
        delay: f64,
        message: Box<dyn Any>,
    ) -> Option<Box<dyn Any>>;
    fn sample(&mut self, sampler: &mut Sampler) -> f64;
    fn observe(&mut self, tally: ProcessMeasure<Tally>, value: f64);
    fn observe_for(&mut self, tally: ProcessMeasure<Tally>, value: f64, arrival: f64);
    fn set(&mut self, average: ProcessMeasure<TimeAverage>, level: f64);
    fn count(&mut self, rate: ProcessMeasure<Rate>);
    fn now(&self) -> f64;
    fn print(&mut self, text: fmt::Arguments<'_>);
    fn raise(&mut self, fault: Fault);

    fn fail(&mut self, reason: &'static str) {
        self.raise(Fault::Model(reason));
    }
}

/// Is a [`Host`] for a context whose messages are of type `M`.
pub(super) struct HostOf<'a, C, M>(&'a mut C, PhantomData<M>);

impl<'a, C: Context<ProcessEvent<M>>, M> HostOf<'a, C, M> {
    #[inline(always)]
    pub(super) fn new(context: &'a mut C) -> Self {
        Self(context, PhantomData)
    }
}

impl<C: Context<ProcessEvent<M>>, M: 'static> Host for HostOf<'_, C, M> {
    fn wake_after(&mut self, timer: &mut Timer, delay: f64, slot: u32) {
        // This tells the compiler that there is nothing to cancel.
        *timer = Timer::new();
        self.0.start_timer(timer, delay, ProcessEvent(Content::Wake(slot)));
    }

    fn cancel_wake(&mut self, timer: &mut Timer) {
        self.0.cancel_timer(timer);
    }

    fn has_expired(&self, timer: &Timer) -> bool {
        timer.key.is_some_and(|key| key <= self.0.event_key())
    }

    fn send(
        &mut self,
        receiver: EntityId,
        delay: f64,
        message: Box<dyn Any>,
    ) -> Option<Box<dyn Any>> {
        match message.downcast() {
            Ok(message) => {
                self.0.send(receiver, delay, ProcessEvent(Content::Message(*message)));
                None
            }
            Err(message) => {
                self.0.fail(
                    "a process sent a message of the wrong type; \
                     send the `Event` of the entities in `Model<ProcessEntity<..>>`",
                );
                Some(message)
            }
        }
    }

    fn sample(&mut self, sampler: &mut Sampler) -> f64 {
        self.0.sample(sampler)
    }

    fn observe(&mut self, tally: ProcessMeasure<Tally>, value: f64) {
        self.0.observe(&tally.handle(), value);
    }

    fn observe_for(&mut self, tally: ProcessMeasure<Tally>, value: f64, arrival: f64) {
        self.0.observe_for(&tally.handle(), value, arrival);
    }

    fn set(&mut self, average: ProcessMeasure<TimeAverage>, level: f64) {
        self.0.set(&average.handle(), level);
    }

    fn count(&mut self, rate: ProcessMeasure<Rate>) {
        self.0.count(&rate.handle());
    }

    fn now(&self) -> f64 {
        self.0.now()
    }

    fn print(&mut self, text: fmt::Arguments<'_>) {
        self.0.print(text);
    }

    fn raise(&mut self, fault: Fault) {
        self.0.raise_fault(fault);
    }
}

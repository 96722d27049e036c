//! A context that converts the events which are sent through it.

use core::fmt;

use super::{Key, Step, VisitId};
use crate::model::sealed::Sealed;
use crate::{Context, EntityId, Fault, Rate, Sampler, Tally, TimeAverage, Timer};

/// Lets an entity run inside another, whose events are of a different type. It holds the outer context and
/// the conversion.
pub(crate) struct MappedContext<'a, C, F>(pub(crate) &'a mut C, pub(crate) F);

/// Implements methods by calling those of the outer context.
macro_rules! forward {
    ($(fn $name:ident(&self $(, $argument:ident: $type:ty)*) -> $output:ty;)*) => {
        $(#[inline(always)]
        fn $name(&self $(, $argument: $type)*) -> $output {
            self.0.$name($($argument),*)
        })*
    };
    ($(fn $name:ident(&mut self $(, $argument:ident: $type:ty)*) $(-> $output:ty)?;)*) => {
        $(#[inline(always)]
        fn $name(&mut self $(, $argument: $type)*) $(-> $output)? {
            self.0.$name($($argument),*)
        })*
    };
}

impl<C: Sealed, F> Sealed for MappedContext<'_, C, F> {
    forward! { fn event_key(&self) -> Key; }
    forward! { fn raise_fault(&mut self, fault: Fault); }
}

impl<Inner, Outer, C, F> Context<Inner> for MappedContext<'_, C, F>
where
    C: Context<Outer>,
    F: Fn(Inner) -> Outer,
{
    #[inline(always)]
    fn send(&mut self, receiver: EntityId, delay: f64, event: Inner) {
        self.0.send(receiver, delay, self.1(event));
    }

    #[inline(always)]
    fn send_at(&mut self, receiver: EntityId, time: f64, event: Inner) {
        self.0.send_at(receiver, time, self.1(event));
    }

    #[inline(always)]
    fn start_timer(&mut self, timer: &mut Timer, delay: f64, event: Inner) {
        self.0.start_timer(timer, delay, self.1(event));
    }

    #[inline(always)]
    fn start_timer_at(&mut self, timer: &mut Timer, time: f64, event: Inner) {
        self.0.start_timer_at(timer, time, self.1(event));
    }

    forward! {
        fn now(&self) -> f64;
        fn id(&self) -> EntityId;
        fn time_left(&self, timer: &Timer) -> Option<f64>;
        fn horizon(&self) -> f64;
        fn period_end(&self) -> f64;
    }

    forward! {
        fn cancel_timer(&mut self, timer: &mut Timer);
        fn sample(&mut self, sampler: &mut Sampler) -> f64;
        fn fill(&mut self, sampler: &mut Sampler, out: &mut [f64]);
        fn observe(&mut self, tally: &Tally, value: f64);
        fn observe_for(&mut self, tally: &Tally, value: f64, arrival: f64);
        fn observe_many(&mut self, tally: &Tally, sum: f64, count: u64);
        fn set(&mut self, average: &TimeAverage, level: f64);
        fn hold(&mut self, average: &TimeAverage, level: f64, duration: f64);
        fn hold_from(&mut self, average: &TimeAverage, level: f64, start: f64, duration: f64);
        fn log_step(&mut self, visit: VisitId, step: Step);
        fn count(&mut self, rate: &Rate);
        fn count_as(&mut self, events: u32);
        fn print(&mut self, text: fmt::Arguments<'_>);
        fn fail(&mut self, reason: &'static str);
    }
}

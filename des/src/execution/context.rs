//! The one implementation of [`Context`], which every kind of run uses.

use core::fmt;
use core::hint::cold_path;

use super::{Environment, EventSink, Key, Notice, ScheduledEvent, Step, VisitId};
use crate::model::sealed::{Handle, Sealed};
use crate::{Context, EntityId, Fault, Rate, Sampler, Samples, Tally, TimeAverage, Timer};

/// The context of one event.
///
/// All its methods are inlined, and none passes its address to a function that is not. The compiler
/// can therefore keep its fields in registers.
pub(super) struct EventContext<'a, S, D> {
    key: Key,
    id: u32,
    /// The number of events that the entity has sent, in this event and before.
    pub(super) sent: u64,
    pub(super) counts_as: u64,
    /// The sum of all values that this event has given to measures. If any value is not finite, the
    /// sum is not either, so one check at the end of the event covers them all.
    observed: f64,
    environment: Environment<'a, S, D>,
}

/// Records `fault`, unless the event has already had one.
///
/// It is inlined although it is cold, because a call would make the hot path around it save registers.
#[inline(always)]
fn raise(first_fault: &mut Option<Fault>, fault: Fault) {
    cold_path();
    first_fault.get_or_insert(fault);
}

/// Returns sample `index` of sampler number `id` when it is not buffered, and the sampler's next index.
#[cold]
#[inline(never)]
fn fetch(
    samples: &mut impl Samples,
    id: u32,
    index: u64,
    first_fault: &mut Option<Fault>,
) -> (f64, u64) {
    match samples.get(id, index) {
        Ok(sample) => (sample, index + 1),
        // The run has failed, but the entity may be in a loop that draws until it gets a value that it
        // accepts. Restarting the stream lets that loop end, so that the fault can be reported.
        Err(fault) => {
            raise(first_fault, fault);
            samples.allow_repeats();
            (samples.get(id, 0).unwrap_or(f64::NAN), 1)
        }
    }
}

impl<'a, S, D: Samples> EventContext<'a, S, D> {
    #[inline(always)]
    pub(super) fn new(key: Key, id: u32, sent: u64, environment: Environment<'a, S, D>) -> Self {
        // Adding a number to -0 gives that number, so the first addition is compiled away.
        Self { key, id, sent, counts_as: 1, observed: -0.0, environment }
    }

    /// Returns the key of the next event that the entity sends, unless its time is not valid. `time` is the
    /// present time plus `delay`.
    #[inline(always)]
    fn next_key(&mut self, time: f64, delay: f64) -> Option<Key> {
        let now = self.key.time();
        let (time, depth) = if now < time && time < f64::INFINITY {
            (time, 0)
        } else if time != now || delay < 0.0 {
            // The second test catches a negative delay that is too small to change the clock.
            raise(self.environment.fault, Fault::Delay(delay));
            return None;
        } else if let Some(depth) = self.key.depth.checked_add(1) {
            // `now` is used for `time`, which may be -0. The bits of that would sort last.
            (now, depth)
        } else {
            raise(self.environment.fault, Fault::TimeStandsStill);
            return None;
        };
        let key = Key { time_bits: time.to_bits(), depth, sender: self.id, sequence: self.sent };
        debug_assert!(key > self.key, "an event follows its cause");
        self.sent += 1;
        Some(key)
    }

    #[inline(always)]
    fn send_event<Event>(&mut self, receiver: EntityId, time: f64, delay: f64, event: Event)
    where
        S: EventSink<Event>,
    {
        let Some(key) = self.next_key(time, delay) else { return };
        let event = ScheduledEvent { key, receiver: receiver.0, tag: 0, event };
        if let Err(fault) = self.environment.sink.send(self.key.time(), event) {
            raise(self.environment.fault, fault);
        }
    }

    #[inline(always)]
    fn send_timer<Event>(&mut self, timer: &mut Timer, time: f64, delay: f64, event: Event)
    where
        S: EventSink<Event>,
    {
        Context::<Event>::cancel_timer(self, timer);
        let Some(key) = self.next_key(time, delay) else { return };
        timer.key = Some(key);
        let event = ScheduledEvent { key, receiver: self.id, tag: 0, event };
        if let Err(fault) = self.environment.sink.start_timer(self.key.time(), event) {
            raise(self.environment.fault, fault);
        }
    }

    /// Adds `count` observations with this `sum` to `measure`.
    #[inline(always)]
    fn accumulate<Event>(&mut self, measure: &impl Handle, sum: f64, count: u64)
    where
        S: EventSink<Event>,
    {
        self.observed += sum;
        let Environment { sink, fault, .. } = &mut self.environment;
        match sink.accumulator(measure.accumulator(), self.id) {
            Some(accumulator) => accumulator.add(sum, count),
            None => raise(fault, sink.accumulator_fault(measure.accumulator())),
        }
    }

    #[inline(always)]
    fn notify<Event>(&mut self, notice: Notice)
    where
        S: EventSink<Event>,
    {
        if let Err(fault) = self.environment.sink.notice(self.key.time(), notice) {
            raise(self.environment.fault, fault);
        }
    }

    /// Raises a fault if any measure was given a value that is not finite.
    #[inline(always)]
    pub(super) fn check_observations(&mut self) {
        // This takes fewer instructions than `is_finite`.
        if (self.observed * 0.0).is_nan() {
            raise(self.environment.fault, Fault::Observation(self.observed));
        }
    }
}

impl<S, D> Sealed for EventContext<'_, S, D> {
    #[inline(always)]
    fn event_key(&self) -> Key {
        self.key
    }

    #[inline(always)]
    fn raise_fault(&mut self, fault: Fault) {
        raise(self.environment.fault, fault);
    }
}

impl<Event, S: EventSink<Event>, D: Samples> Context<Event> for EventContext<'_, S, D> {
    #[inline(always)]
    fn now(&self) -> f64 {
        self.key.time()
    }

    #[inline(always)]
    fn id(&self) -> EntityId {
        EntityId(self.id)
    }

    #[inline(always)]
    fn send(&mut self, receiver: EntityId, delay: f64, event: Event) {
        self.send_event(receiver, self.key.time() + delay, delay, event);
    }

    #[inline(always)]
    fn send_at(&mut self, receiver: EntityId, time: f64, event: Event) {
        self.send_event(receiver, time, time - self.key.time(), event);
    }

    #[inline(always)]
    fn start_timer(&mut self, timer: &mut Timer, delay: f64, event: Event) {
        self.send_timer(timer, self.key.time() + delay, delay, event);
    }

    #[inline(always)]
    fn start_timer_at(&mut self, timer: &mut Timer, time: f64, event: Event) {
        self.send_timer(timer, time, time - self.key.time(), event);
    }

    #[inline(always)]
    fn cancel_timer(&mut self, timer: &mut Timer) {
        match timer.pending_at(self.key) {
            Some(key) if key.sender == self.id => self.environment.sink.cancel_timer(key),
            Some(_) => raise(self.environment.fault, Fault::ForeignTimer),
            None => (),
        }
        timer.key = None;
    }

    #[inline(always)]
    fn time_left(&self, timer: &Timer) -> Option<f64> {
        timer.pending_at(self.key).map(|key| key.time() - self.key.time())
    }

    #[inline(always)]
    fn sample(&mut self, sampler: &mut Sampler) -> f64 {
        let Environment { samples, fault, .. } = &mut self.environment;
        let (sample, next) = match samples.take_buffered(sampler.id, sampler.next) {
            Some(sample) => (sample, sampler.next + 1),
            None => fetch(*samples, sampler.id, sampler.next, fault),
        };
        sampler.next = next;
        sample
    }

    #[inline]
    fn fill(&mut self, sampler: &mut Sampler, out: &mut [f64]) {
        match self.environment.samples.fill(sampler.id, sampler.next, out) {
            Ok(()) => sampler.next += out.len() as u64,
            Err(fault) => {
                raise(self.environment.fault, fault);
                out.fill_with(|| Context::<Event>::sample(self, sampler));
            }
        }
    }

    #[inline(always)]
    fn observe(&mut self, tally: &Tally, value: f64) {
        self.accumulate(tally, value, 1);
        self.notify(Notice::Observation { accumulator: tally.accumulator(), value, arrival: None });
    }

    #[inline(always)]
    fn observe_for(&mut self, tally: &Tally, value: f64, arrival: f64) {
        self.accumulate(tally, value, 1);
        let arrival = Some(arrival);
        self.notify(Notice::Observation { accumulator: tally.accumulator(), value, arrival });
    }

    #[inline(always)]
    fn observe_many(&mut self, tally: &Tally, sum: f64, count: u64) {
        self.accumulate(tally, sum, count);
        self.notify(Notice::Observations { accumulator: tally.accumulator(), sum, count });
    }

    #[inline(always)]
    fn set(&mut self, average: &TimeAverage, level: f64) {
        self.observed += level;
        let Environment { sink, fault, .. } = &mut self.environment;
        let Some(accumulator) = sink.accumulator(average.accumulator(), self.id) else {
            return raise(fault, sink.accumulator_fault(average.accumulator()));
        };
        if !accumulator.set(level, self.key.time(), self.id) {
            raise(fault, Fault::SharedHandle);
        }
        self.notify(Notice::Level { accumulator: average.accumulator(), level });
    }

    #[inline(always)]
    fn hold(&mut self, average: &TimeAverage, level: f64, duration: f64) {
        Context::<Event>::hold_from(self, average, level, self.key.time(), duration);
    }

    #[inline(always)]
    fn hold_from(&mut self, average: &TimeAverage, level: f64, start: f64, duration: f64) {
        self.accumulate(average, level * duration, 1);
        self.notify(Notice::Hold { accumulator: average.accumulator(), level, start, duration });
    }

    #[inline(always)]
    fn log_step(&mut self, visit: VisitId, step: Step) {
        self.notify(Notice::Step(visit, step));
    }

    #[inline(always)]
    fn period_end(&self) -> f64 {
        self.environment.sink.period_end(self.key.time())
    }

    #[inline(always)]
    fn count(&mut self, rate: &Rate) {
        // Adding -0 changes no number, so the addition is compiled away.
        self.accumulate(rate, -0.0, 1);
        self.notify(Notice::Occurrence { accumulator: rate.accumulator() });
    }

    #[inline(always)]
    fn horizon(&self) -> f64 {
        self.environment.horizon
    }

    #[inline(always)]
    fn count_as(&mut self, events: u32) {
        self.counts_as = events.max(1).into();
    }

    #[inline]
    fn print(&mut self, text: fmt::Arguments<'_>) {
        self.environment.sink.print(self.key, EntityId(self.id), text);
    }

    #[inline(always)]
    fn fail(&mut self, reason: &'static str) {
        raise(self.environment.fault, Fault::Model(reason));
    }
}

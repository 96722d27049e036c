//! The [`Context`] of every engine. Engines differ only in their [`Outlet`].

use core::fmt;
use core::hint::cold_path;

use crate::entity::Sealed;
use crate::event::{Key, Pending};
use crate::measure::{Handle, Part};
use crate::{Context, Entity, EntityId, Fault, Rate, Sampler, Samples, Tally, TimeAverage};

/// Where the effects of an event go.
pub trait Outlet<Event> {
    /// Takes an event that was sent at `now`. Its time is valid, and its receiver unchecked.
    fn post(&mut self, now: f64, event: Pending<Event>) -> Result<(), Fault>;

    /// The totals of a measure's handle, unless `entity` may not add to them.
    fn part(&mut self, part: usize, entity: u32) -> Option<&mut Part>;

    /// Why it may not.
    fn refusal(&self, _part: usize) -> Fault {
        Fault::ForeignHandle
    }

    /// Sees each single observation of a tally.
    #[inline(always)]
    fn observed(&mut self, _part: usize, _value: f64) {}

    /// Takes a line that `entity` printed during the event `key`.
    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>);
}

impl<Event, O: Outlet<Event>> Outlet<Event> for &mut O {
    #[inline(always)]
    fn post(&mut self, now: f64, event: Pending<Event>) -> Result<(), Fault> {
        O::post(self, now, event)
    }

    #[inline(always)]
    fn part(&mut self, part: usize, entity: u32) -> Option<&mut Part> {
        O::part(self, part, entity)
    }

    #[inline(always)]
    fn refusal(&self, part: usize) -> Fault {
        O::refusal(self, part)
    }

    #[inline(always)]
    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>) {
        O::print(self, key, entity, text);
    }
}

/// An entity, with what the engine keeps for it.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Resident<E> {
    pub(crate) entity: E,
    /// The events that it has sent.
    pub(crate) sent: u64,
    /// The keys of those that it has handled, folded together.
    pub(crate) digest: u64,
}

/// What an event may use besides its entity.
#[derive(Debug)]
pub struct Surroundings<'a, O, D> {
    /// Takes its effects.
    pub outlet: O,
    /// Answers its samplers.
    pub samples: &'a mut D,
    /// Is set by its first mistake.
    pub fault: &'a mut Option<Fault>,
    /// The value of [`Context::horizon`].
    pub horizon: f64,
}

impl<E: Entity> Resident<E> {
    /// Starts `entity`, which is number `id`.
    pub fn start<O: Outlet<E::Event>, D: Samples>(
        mut entity: E,
        id: u32,
        around: Surroundings<'_, O, D>,
    ) -> Self {
        let mut scope = Scope { key: Key::of_start(id), id, sent: 0, events: 0, fed: 0.0, around };
        entity.start(&mut scope);
        scope.check_fed();
        Self { entity, sent: scope.sent, digest: crate::event::EMPTY_DIGEST }
    }

    /// Handles the event `key`, as entity number `id`. Returns the events that this counts as.
    #[inline(always)]
    pub fn handle<O: Outlet<E::Event>, D: Samples>(
        &mut self,
        id: u32,
        key: Key,
        event: E::Event,
        around: Surroundings<'_, O, D>,
    ) -> u64 {
        self.digest = key.fold_into(self.digest);
        let mut scope = Scope { key, id, sent: self.sent, events: 1, fed: -0.0, around };
        self.entity.handle(event, &mut scope);
        scope.check_fed();
        self.sent = scope.sent;
        scope.events
    }

    /// The entity itself.
    pub fn entity(&self) -> &E {
        &self.entity
    }

    /// Its share of the run's digest.
    pub fn digest(&self) -> u64 {
        self.digest
    }
}

/// It lives for one event and no call sees its address, so that it stays in registers.
struct Scope<'a, O, D> {
    key: Key,
    id: u32,
    sent: u64,
    events: u64,
    /// The sum of what measures were given. Checking that once is cheaper than checking each.
    fed: f64,
    around: Surroundings<'a, O, D>,
}

/// A call would cost the code around it its registers, even where it is never made.
#[inline(always)]
fn raise(first: &mut Option<Fault>, fault: Fault) {
    cold_path();
    first.get_or_insert(fault);
}

/// Sample `index` of sampler number `id`, when it was not at hand. Returns the next index too.
#[cold]
#[inline(never)]
fn fetch(samples: &mut impl Samples, id: u32, index: u64, first: &mut Option<Fault>) -> (f64, u64) {
    match samples.get(id, index) {
        Ok(sample) => (sample, index + 1),
        // The run is over, but the entity may be drawing until it gets a value that it likes.
        // Starting the stream again lets it return.
        Err(fault) => {
            raise(first, fault);
            (samples.get(id, 0).unwrap_or(f64::NAN), 1)
        }
    }
}

impl<O, D: Samples> Scope<'_, O, D> {
    #[inline(always)]
    fn post<Event>(&mut self, receiver: EntityId, time: f64, delay: f64, event: Event)
    where
        O: Outlet<Event>,
    {
        let now = self.key.time();
        let (time, depth) = if now < time && time < f64::INFINITY {
            (time, 0)
        } else if time != now || delay < 0.0 {
            return raise(self.around.fault, Fault::Delay(delay));
        } else if let Some(depth) = self.key.depth.checked_add(1) {
            (now, depth)
        } else {
            return raise(self.around.fault, Fault::TimeStandsStill);
        };
        let key = Key { time: time.to_bits(), depth, sender: self.id, sequence: self.sent };
        self.sent += 1;
        let event = Pending { key, receiver: receiver.0, stamp: 0, event };
        if let Err(fault) = self.around.outlet.post(now, event) {
            raise(self.around.fault, fault);
        }
    }

    /// Adds `count` observations with this `sum` to `measure`.
    #[inline(always)]
    fn feed<Event>(&mut self, measure: &impl Handle, sum: f64, count: u64)
    where
        O: Outlet<Event>,
    {
        self.fed += sum;
        match self.around.outlet.part(measure.part(), self.id) {
            Some(part) => part.add(sum, count),
            None => raise(self.around.fault, self.around.outlet.refusal(measure.part())),
        }
    }

    #[inline(always)]
    fn check_fed(&mut self) {
        // This takes fewer instructions than `is_finite`.
        if (self.fed * 0.0).is_nan() {
            raise(self.around.fault, Fault::Observation(self.fed));
        }
    }
}

impl<O, D> Sealed for Scope<'_, O, D> {}

impl<Event, O: Outlet<Event>, D: Samples> Context<Event> for Scope<'_, O, D> {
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
        self.post(receiver, self.key.time() + delay, delay, event);
    }

    #[inline(always)]
    fn send_at(&mut self, receiver: EntityId, time: f64, event: Event) {
        self.post(receiver, time, time - self.key.time(), event);
    }

    #[inline(always)]
    fn sample(&mut self, sampler: &mut Sampler) -> f64 {
        let Surroundings { samples, fault, .. } = &mut self.around;
        let sample;
        (sample, sampler.next) = match samples.at_hand(sampler.id, sampler.next) {
            Some(sample) => (sample, sampler.next + 1),
            None => fetch(*samples, sampler.id, sampler.next, fault),
        };
        sample
    }

    #[inline]
    fn fill(&mut self, sampler: &mut Sampler, out: &mut [f64]) {
        match self.around.samples.fill(sampler.id, sampler.next, out) {
            Ok(()) => sampler.next += out.len() as u64,
            // One at a time, the samples show where the stream ends.
            Err(_) => out.fill_with(|| Context::<Event>::sample(self, sampler)),
        }
    }

    #[inline(always)]
    fn observe(&mut self, tally: &Tally, value: f64) {
        self.feed(tally, value, 1);
        self.around.outlet.observed(tally.part(), value);
    }

    #[inline(always)]
    fn observe_many(&mut self, tally: &Tally, sum: f64, count: u64) {
        self.feed(tally, sum, count);
    }

    #[inline(always)]
    fn set(&mut self, average: &TimeAverage, level: f64) {
        self.fed += level;
        let Some(part) = self.around.outlet.part(average.part(), self.id) else {
            return raise(self.around.fault, self.around.outlet.refusal(average.part()));
        };
        if !part.set(level, self.key.time(), self.id) {
            raise(self.around.fault, Fault::SharedHandle);
        }
    }

    #[inline(always)]
    fn hold(&mut self, average: &TimeAverage, level: f64, duration: f64) {
        self.feed(average, level * duration, 1);
    }

    #[inline(always)]
    fn count(&mut self, rate: &Rate) {
        // Adding -0 changes no number, so it is compiled away.
        self.feed(rate, -0.0, 1);
    }

    #[inline(always)]
    fn horizon(&self) -> f64 {
        self.around.horizon
    }

    #[inline(always)]
    fn count_as(&mut self, events: u32) {
        self.events = events.max(1).into();
    }

    #[inline]
    fn print(&mut self, text: fmt::Arguments<'_>) {
        self.around.outlet.print(self.key, EntityId(self.id), text);
    }

    #[inline(always)]
    fn fail(&mut self, reason: &'static str) {
        raise(self.around.fault, Fault::Model(reason));
    }
}

//! Entities, and what they can do while they handle an event.

use core::fmt;

use super::sealed::Sealed;
use crate::execution::{Prefetcher, Step, VisitId};
use crate::{Fault, Rate, Sampler, Samples, Tally, TimeAverage, Timer};

/// A part of a model, which owns its state and reacts to events.
///
/// An entity must keep all its state in itself, and take all its randomness from its [`Sampler`]s. The
/// simulator can then clone it, to replicate the model or to roll back an event. `#[derive(Clone)]` is
/// all that this asks of you. For a model with several kinds of entity, see [`entities!`](crate::entities).
///
/// ```
/// use arng_des::{Context, Entity, EntityId};
///
/// /// Returns each ball to its partner, one unit of time later.
/// #[derive(Clone)]
/// struct Player {
///     partner: EntityId,
///     hits: u64,
/// }
///
/// #[derive(Clone)]
/// struct Ball;
///
/// impl Entity for Player {
///     type Event = Ball;
///
///     fn handle(&mut self, ball: Ball, context: &mut impl Context<Ball>) {
///         self.hits += 1;
///         context.send(self.partner, 1.0, ball);
///     }
/// }
/// ```
pub trait Entity: Clone {
    /// What the model's entities send each other and themselves.
    type Event: Clone;

    /// Called at time 0, before any event, to send the first ones.
    fn start(&mut self, _context: &mut impl Context<Self::Event>) {}

    /// Called for each event sent to this entity, in [order](crate::simulation#the-order-of-events).
    fn handle(&mut self, event: Self::Event, context: &mut impl Context<Self::Event>);

    /// Called on an entity that has been read back from bytes. `original` is the same entity in its
    /// initial state. Copy from it whatever is `#[serde(skip)]`, such as a large table that never changes.
    fn relink(&mut self, _original: &Self) {}

    /// Whether this is of a second kind of entity, which a model has either throughout or not at all. Each kind
    /// gets an event loop of its own, so that the compiler can keep the first one's state in registers.
    #[doc(hidden)]
    #[inline(always)]
    fn is_second_kind(&self) -> bool {
        false
    }

    /// Like [`handle`](Self::handle), where the kind is known.
    #[doc(hidden)]
    #[inline(always)]
    fn handle_as<const SECOND_KIND: bool>(
        &mut self,
        event: Self::Event,
        context: &mut impl Context<Self::Event>,
    ) {
        self.handle(event, context);
    }

    /// Called when no event is left. Returns the deadlock, if the entity still waits for something.
    #[doc(hidden)]
    #[inline(always)]
    fn deadlock(&self) -> Option<Fault> {
        None
    }

    /// Names what `event` is going to read, shortly before it is handled in a large model.
    #[doc(hidden)]
    #[inline(always)]
    fn prefetch(&self, _event: &Self::Event, _prefetcher: &Prefetcher<'_, impl Samples>) {}
}

/// An entity's number. [`Model::add`](crate::Model::add) counts from 0, so an entity can be given
/// the number of one that is added later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct EntityId(pub u32);

impl fmt::Display for EntityId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "entity {}", self.0)
    }
}

/// An entity's view of the simulator, while the entity starts or handles an event.
///
/// No method fails. An error, such as a negative delay, ends the run once the entity has returned,
/// with a [`SimulationError`](crate::SimulationError) that names it.
///
/// ```
/// use arng_des::{Context, Sampler, Tally};
///
/// #[derive(Clone)]
/// struct Departure;
///
/// fn begin_service(service: &mut Sampler, services: &Tally, context: &mut impl Context<Departure>) {
///     let duration = context.sample(service);
///     context.observe(services, duration);
///     context.schedule(duration, Departure);
/// }
/// ```
///
/// # Working ahead
///
/// Events cost more than arithmetic. For example, a first-in first-out station knows on a job's arrival
/// how long the job will wait, so it can record that at once and send no event for the start of service.
/// An entity may record anything early in this way, provided that it happens before the
/// [`horizon`](Self::horizon). [`hold`](Self::hold), [`fill`](Self::fill),
/// [`observe_many`](Self::observe_many) and [`count_as`](Self::count_as) serve that purpose. Most models
/// need none of them.
pub trait Context<Event>: Sealed {
    /// Returns the simulated time.
    fn now(&self) -> f64;

    /// Returns the number of the entity that is running.
    fn id(&self) -> EntityId;

    /// Sends `event` to `receiver`, to arrive after `delay`.
    fn send(&mut self, receiver: EntityId, delay: f64, event: Event);

    /// Sends `event` to `receiver`, to arrive at exactly `time`, which must not have passed.
    fn send_at(&mut self, receiver: EntityId, time: f64, event: Event);

    /// Sends `event` to this entity, to arrive after `delay`.
    #[inline(always)]
    fn schedule(&mut self, delay: f64, event: Event) {
        self.send(self.id(), delay, event);
    }

    /// Sends `event` to this entity, to arrive after the next sample of `delay`.
    #[inline(always)]
    fn schedule_after(&mut self, delay: &mut Sampler, event: Event) {
        let delay = self.sample(delay);
        self.schedule(delay, event);
    }

    /// Sends `event` to this entity, to arrive after `delay` unless `timer` is cancelled first. If the timer
    /// is already running, its earlier event is cancelled. That is how a timer is moved.
    fn start_timer(&mut self, timer: &mut Timer, delay: f64, event: Event);

    /// Like [`start_timer`](Self::start_timer), for exactly `time`, which must not have passed.
    fn start_timer_at(&mut self, timer: &mut Timer, time: f64, event: Event);

    /// Cancels the event of `timer`. It does nothing if the timer is not running.
    fn cancel_timer(&mut self, timer: &mut Timer);

    /// Returns the time until the event of `timer` arrives, if the timer is running.
    fn time_left(&self, timer: &Timer) -> Option<f64>;

    /// Draws the next sample of `sampler`.
    fn sample(&mut self, sampler: &mut Sampler) -> f64;

    /// Adds one observation to `tally`.
    fn observe(&mut self, tally: &Tally, value: f64);

    /// Like [`observe`](Self::observe), for a job that came at the time `arrival`. Where results are given by
    /// period, the observation counts in the period of that time, rather than in the present one.
    fn observe_for(&mut self, tally: &Tally, value: f64, arrival: f64);

    /// Sets the level whose `average` over time is wanted. It starts at 0.
    fn set(&mut self, average: &TimeAverage, level: f64);

    /// Counts one occurrence towards `rate`.
    fn count(&mut self, rate: &Rate);

    /// Adds a line to the run's output, as in `context.print(format_args!("job {job} left"))`.
    ///
    /// Unlike `println!`, it is undone when its event is rolled back, and lines keep the
    /// order of their events on any number of workers. [`Fixed`](crate::Fixed) storage drops them.
    fn print(&mut self, text: fmt::Arguments<'_>);

    /// Returns the time that the run will reach, unless it is cut short: its end time, or infinity in a
    /// steady-state run. It is 0 during `start`, and in a run that ends when no event is left.
    fn horizon(&self) -> f64;

    /// Adds `level` to `average` for a stretch of this `duration`, on top of what is `set`.
    fn hold(&mut self, average: &TimeAverage, level: f64, duration: f64);

    /// Fills `out` with the next samples of `sampler`.
    fn fill(&mut self, sampler: &mut Sampler, out: &mut [f64]);

    /// Adds `count` observations with this `sum` to `tally`. Their single values are not known, so the tally can
    /// then have no quantiles.
    fn observe_many(&mut self, tally: &Tally, sum: f64, count: u64);

    /// Makes the running event count as this many `events` in the length of the run. A limit on events
    /// may then be exceeded by that much. See also `Model::set_stride`.
    fn count_as(&mut self, events: u32);

    /// Ends the run with an error. `reason` should say what to change.
    fn fail(&mut self, reason: &'static str);

    /// Like [`hold`](Self::hold), for a stretch that begins at `start` rather than now.
    #[doc(hidden)]
    fn hold_from(&mut self, average: &TimeAverage, level: f64, start: f64, duration: f64);

    /// Tells the log of visits, if one is kept, of a job's step.
    #[doc(hidden)]
    fn log_step(&mut self, visit: VisitId, step: Step);

    /// Returns the end of the present period, or infinity if the run has none.
    #[doc(hidden)]
    fn period_end(&self) -> f64;
}

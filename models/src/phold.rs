//! PHOLD (Fujimoto 1990), the usual benchmark of parallel simulators.
//!
//! A fixed number of events circulate among identical entities. An entity that receives an event
//! sends one new event, to itself or to a random entity, after a random delay. It does no other
//! work, so a run measures the simulator's own cost for each event.
//!
//! The model has no measures and never ends. Run it until a time, and compare digests:
//!
//! ```
//! use arng::{Experiment, Partition};
//! use arng_models::phold::Phold;
//!
//! let model = Phold::new(64).build()?;
//! let experiment = Experiment::new().until(50.0);
//!
//! let sequential = experiment.run(&model)?;
//! let parallel = experiment.threads(2).partition(Partition::Window).run(&model)?;
//! assert_eq!(parallel.digest, sequential.digest);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use arng_core::{Constant, Exponential, Uniform};
use arng_des::{Context, Entity, EntityId, Model, Sampler, Samplers};
use serde::{Deserialize, Serialize};

use crate::format::Format;
use crate::{ModelError, Problem};

/// The limit on the events of all entities together. With one entity for each event, that many take
/// about 15 gigabytes.
const MAX_EVENTS: u64 = 100_000_000;

/// A builder of the [PHOLD](self) benchmark.
///
/// ```
/// use arng::Experiment;
/// use arng_models::Phold;
///
/// // 400 events circulate, each with a delay of exactly 1.
/// let model = Phold::new(100).events(4).lookahead(1.0).mean(1.0).build()?;
///
/// let report = Experiment::new().until(10.5).run(&model)?;
/// assert_eq!(report.events, 4000);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Phold {
    entities: u32,
    events: u32,
    remote: f64,
    lookahead: f64,
    mean: f64,
}

impl Phold {
    /// Creates a benchmark with this many `entities`, and the default settings.
    pub fn new(entities: u32) -> Self {
        Self { entities, events: 1, remote: 0.25, lookahead: 0.1, mean: 1.0 }
    }

    /// Sets the number of events that each entity starts with. The default is 1.
    pub fn events(self, events: u32) -> Self {
        Self { events, ..self }
    }

    /// Sets the probability that an event's receiver is chosen at random from all entities.
    /// Otherwise the sender is the receiver. The default is 0.25.
    pub fn remote(self, remote: f64) -> Self {
        Self { remote, ..self }
    }

    /// Sets the minimum delay of an event. The default is 0.1.
    pub fn lookahead(self, lookahead: f64) -> Self {
        Self { lookahead, ..self }
    }

    /// Sets the mean delay of an event. A delay is the lookahead plus an exponential time, and this
    /// is the mean of that sum. The default is 1.
    pub fn mean(self, mean: f64) -> Self {
        Self { mean, ..self }
    }

    /// Checks the settings, and builds the model.
    ///
    /// The entities are made when a run starts, so the model is small however many there are.
    ///
    /// # Errors
    ///
    /// Returns [`Problem::Range`] unless all of these hold:
    ///
    /// - There are from 1 to 1e8 entities, and from 1 to 1e8 events in all.
    /// - `remote` is from 0 to 1.
    /// - `lookahead` is from 0 to 1e100.
    /// - `mean` is from 1e-80 to 1e100, and is at least `lookahead`.
    pub fn build(&self) -> Result<Model<Process>, ModelError> {
        self.validate()?;
        let Self { entities, events, remote, lookahead, .. } = *self;
        let mut model = Model::new();
        let delays = self.add_delay_samplers(&mut model);
        let choices = model.samplers(entities, Uniform::STANDARD);
        let receiver_scale = f64::from(entities) / remote;
        model.add_many(entities, move |index| Process {
            format: Format::First,
            delay: delays.get(index),
            choice: choices.get(index),
            entities,
            events,
            receiver_scale,
            lookahead,
        });
        model.link_all(lookahead);
        model.set_initial_events(self.total_events());
        model.make_portable();
        Ok(model)
    }

    fn total_events(&self) -> u64 {
        u64::from(self.entities) * u64::from(self.events)
    }

    fn validate(&self) -> Result<(), ModelError> {
        let invalid = |setting, advice| Err(ModelError::in_model(setting, Problem::Range(advice)));
        if !(1..=MAX_EVENTS).contains(&self.entities.into()) {
            invalid("entities", "give from 1 to 1e8")
        } else if !(1..=MAX_EVENTS).contains(&self.total_events()) {
            invalid("events", "give at least 1, and at most 1e8 for all entities together")
        } else if !(0.0..=1.0).contains(&self.remote) {
            invalid("remote", "give a probability from 0 to 1")
        } else if !(0.0..=1e100).contains(&self.lookahead) {
            invalid("lookahead", "give a time from 0 to 1e100")
        } else if !(self.lookahead.max(1e-80)..=1e100).contains(&self.mean) {
            invalid(
                "mean",
                "it includes the lookahead, so give at least that, and from 1e-80 to 1e100",
            )
        } else {
            Ok(())
        }
    }

    /// Adds a sampler for each entity, for the part of a delay that exceeds the lookahead.
    fn add_delay_samplers(&self, model: &mut Model<Process>) -> Samplers {
        match Exponential::with_mean(self.mean - self.lookahead) {
            Ok(exponential) => model.samplers(self.entities, exponential),
            // The mean equals the lookahead, or nearly so.
            Err(_) => {
                let zero = Constant::new(0.0).expect("0 is a valid constant");
                model.samplers(self.entities, zero)
            }
        }
    }
}

/// One entity of a [`Phold`] model. Only [`Phold::build`] makes these.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Process {
    format: Format,
    /// Draws the part of a delay that exceeds the lookahead.
    delay: Sampler,
    /// Draws the uniform that chooses the receiver.
    choice: Sampler,
    entities: u32,
    /// The events that this entity starts with.
    events: u32,
    /// The number of entities, divided by the probability of a random receiver.
    receiver_scale: f64,
    lookahead: f64,
}

impl Entity for Process {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        for _ in 0..self.events {
            let delay = self.lookahead + context.sample(&mut self.delay);
            context.schedule(delay, ());
        }
    }

    #[inline(always)]
    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        // One uniform makes both decisions. The scaled value is an entity's number with probability
        // `remote`, and is then uniform over all entities.
        let chosen = (context.sample(&mut self.choice) * self.receiver_scale) as u32;
        let receiver =
            core::hint::select_unpredictable(chosen < self.entities, chosen, context.id().0);
        let delay = self.lookahead + context.sample(&mut self.delay);
        context.send(EntityId(receiver), delay, ());
    }
}

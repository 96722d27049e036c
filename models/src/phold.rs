//! PHOLD (Fujimoto 1990).

use arng_core::{Constant, Exponential, Uniform};
use arng_des::{Context, Entity, EntityId, Model, Sampler};
use serde::{Deserialize, Serialize};

use crate::format::Format;
use crate::{ModelError, Problem};

/// The most events in all. With an entity for each, they take about 15 gigabytes.
const MOST_EVENTS: u64 = 100_000_000;

/// The usual benchmark of parallel simulators: each event sends one more, and does nothing else.
///
/// It has no measures and never ends, so run it until a time, and compare digests.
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
    /// With this many `entities`.
    pub fn new(entities: u32) -> Self {
        Self { entities, events: 1, remote: 0.25, lookahead: 0.1, mean: 1.0 }
    }

    /// The events that each entity starts with. The default is 1.
    pub fn events(self, events: u32) -> Self {
        Self { events, ..self }
    }

    /// The chance that the receiver is chosen from all entities, instead of being the sender. The
    /// default is 0.25.
    pub fn remote(self, remote: f64) -> Self {
        Self { remote, ..self }
    }

    /// The least delay. The default is 0.1.
    pub fn lookahead(self, lookahead: f64) -> Self {
        Self { lookahead, ..self }
    }

    /// The mean delay, of the lookahead plus an exponential. The default is 1.
    pub fn mean(self, mean: f64) -> Self {
        Self { mean, ..self }
    }

    /// Checks the settings, and makes a model of them. Its size does not depend on them.
    pub fn build(&self) -> Result<Model<Process>, ModelError> {
        let Self { entities, events, remote, lookahead, mean } = *self;
        let rules = [
            ("entities", (1..=MOST_EVENTS).contains(&entities.into()), "give from 1 to 1e8"),
            (
                "events",
                (1..=MOST_EVENTS).contains(&(u64::from(entities) * u64::from(events))),
                "give at least 1, and at most 1e8 for all entities together",
            ),
            ("remote", (0.0..=1.0).contains(&remote), "give a probability from 0 to 1"),
            ("lookahead", (0.0..=1e100).contains(&lookahead), "give a time from 0 to 1e100"),
            (
                "mean",
                (lookahead.max(1e-80)..=1e100).contains(&mean),
                "it includes the lookahead, so give at least that, and from 1e-80 to 1e100",
            ),
        ];
        if let Some((setting, _, valid)) = rules.into_iter().find(|(_, holds, _)| !holds) {
            return Err(ModelError::whole(setting, Problem::Range(valid)));
        }

        let mut model = Model::new();
        let delays = match (Exponential::with_mean(mean - lookahead), Constant::new(0.0)) {
            (Ok(exponential), _) => model.samplers(entities, exponential),
            (_, zero) => model.samplers(entities, zero.expect("0 is a valid constant")),
        };
        let choices = model.samplers(entities, Uniform::STANDARD);
        let spread = f64::from(entities) / remote;
        model.add_many(entities, move |index| Process {
            format: Format::First,
            delay: delays.get(index),
            choice: choices.get(index),
            entities,
            events,
            spread,
            lookahead,
        });
        model.link_all(lookahead);
        model.set_initial_events(u64::from(entities) * u64::from(events));
        model.make_portable();
        Ok(model)
    }
}

/// The entity of [`Phold`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Process {
    format: Format,
    delay: Sampler,
    choice: Sampler,
    entities: u32,
    events: u32,
    /// A uniform times this is the receiver, if there is such an entity.
    spread: f64,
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
        let chosen = (context.sample(&mut self.choice) * self.spread) as u32;
        let receiver =
            core::hint::select_unpredictable(chosen < self.entities, chosen, context.id().0);
        let delay = self.lookahead + context.sample(&mut self.delay);
        context.send(EntityId(receiver), delay, ());
    }
}

//! Logical processes.

use super::context::EventContext;
use super::event::EMPTY_DIGEST;
use super::{EventSink, Key};
use crate::{Entity, Fault, Samples};

/// An entity, with the simulator's bookkeeping for it.
///
/// This is all the state that belongs to the entity. To save, move or roll back an entity, it is
/// enough to copy its logical process. Checkpoints store these fields.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct LogicalProcess<E> {
    pub(crate) entity: E,
    /// The number of events that the entity has sent.
    sent: u64,
    /// A hash of the keys of the events that it has handled.
    digest: u64,
}

/// What an event may use besides its entity.
#[derive(Debug)]
pub struct Environment<'a, S, D> {
    /// Takes the event's effects.
    pub sink: &'a mut S,
    /// Answers the entity's samplers.
    pub samples: &'a mut D,
    /// Receives the first fault, if the entity commits any.
    pub fault: &'a mut Option<Fault>,
    /// The value of [`Context::horizon`](crate::Context::horizon).
    pub horizon: f64,
}

impl<E: Entity> LogicalProcess<E> {
    /// Starts `entity`, whose number is `id`.
    pub fn start<S: EventSink<E::Event>, D: Samples>(
        mut entity: E,
        id: u32,
        environment: Environment<'_, S, D>,
    ) -> Self {
        let mut context = EventContext::new(Key::of_start(id), id, 0, environment);
        entity.start(&mut context);
        context.check_observations();
        Self { entity, sent: context.sent, digest: EMPTY_DIGEST }
    }

    /// Has the entity, whose number is `id`, handle the event with this `key`. Returns the number of
    /// events that this one [counts as](crate::Context::count_as).
    #[inline(always)]
    pub fn handle<const SECOND_KIND: bool>(
        &mut self,
        id: u32,
        key: Key,
        event: E::Event,
        environment: Environment<'_, impl EventSink<E::Event>, impl Samples>,
    ) -> u64 {
        self.digest = key.fold_into(self.digest);
        let mut context = EventContext::new(key, id, self.sent, environment);
        self.entity.handle_as::<SECOND_KIND>(event, &mut context);
        context.check_observations();
        self.sent = context.sent;
        context.counts_as
    }

    /// Returns the entity itself.
    pub fn entity(&self) -> &E {
        &self.entity
    }

    /// Returns the entity's contribution to the run's digest.
    pub fn digest(&self) -> u64 {
        self.digest
    }
}

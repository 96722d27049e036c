//! What a model on the heap can add: entities made on demand, links, and a way to save its state.

use alloc::{boxed::Box, string::String, sync::Arc, vec::Vec};

use arng_core::Distribution;

use super::Model;
#[cfg(feature = "serde")]
use super::census::WorkInProgress;
#[cfg(feature = "serde")]
use crate::analysis::{Episode, PriorKnowledge};
use crate::event::Pending;
use crate::measure::Handle;
use crate::scope::Resident;
#[cfg(feature = "serde")]
use crate::snapshot::Codec;
use crate::{Entity, EntityId, Measure, Sampler, SimulationError, Tally};

pub(super) struct Extras<E: Entity> {
    families: Vec<Family<E>>,
    pub(super) echoes: Vec<Echo>,
    links: Vec<(EntityId, EntityId, f64)>,
    unlisted: Option<f64>,
    stride: u32,
    unsteady: Option<String>,
    notes: Vec<String>,
    initial_events: u64,
    /// By the measure's number.
    #[cfg(feature = "serde")]
    priors: Vec<PriorKnowledge>,
    #[cfg(feature = "serde")]
    pub(super) census: Option<Box<dyn WorkInProgress<E>>>,
    #[cfg(feature = "serde")]
    codec: Option<Codec<E>>,
}

/// A tally's handle that feeds a further measure.
pub(super) struct Echo {
    pub(super) part: usize,
    pub(super) measure: u32,
    pub(super) factor: f64,
}

/// Entities with consecutive numbers, which are made when a run needs them.
struct Family<E> {
    first: u32,
    end: u32,
    /// The entities that were added singly before it.
    singles: u32,
    make: Box<dyn Fn(u32) -> E + Send + Sync>,
}

impl<E: Entity> Default for Extras<E> {
    fn default() -> Self {
        Self {
            families: Vec::new(),
            echoes: Vec::new(),
            links: Vec::new(),
            unlisted: None,
            stride: 1,
            unsteady: None,
            notes: Vec::new(),
            initial_events: 0,
            #[cfg(feature = "serde")]
            priors: Vec::new(),
            #[cfg(feature = "serde")]
            census: None,
            #[cfg(feature = "serde")]
            codec: None,
        }
    }
}

impl<E: Entity> Extras<E> {
    pub(super) fn entity(&self, singles: &[E], id: u32) -> Option<E> {
        let single = match self.families[..self.families.partition_point(|f| f.first <= id)].last()
        {
            Some(family) if id < family.end => return Some((family.make)(id - family.first)),
            Some(family) => family.singles + (id - family.end),
            None => id,
        };
        singles.get(single as usize).cloned()
    }
}

/// Samplers of one distribution on consecutive streams, from [`Model::samplers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Samplers {
    first: u32,
    count: u32,
}

impl Samplers {
    /// The one at `index`. Drawing from one that is out of range ends the run with an error.
    pub fn get(&self, index: u32) -> Sampler {
        Sampler::new(if index < self.count { self.first.saturating_add(index) } else { u32::MAX })
    }
}

impl<E: Entity> Model<E> {
    /// An empty model, on the heap.
    pub fn new() -> Self {
        Self::empty()
    }

    /// A sampler of `distribution`, on the stream after the highest so far.
    pub fn sampler(&mut self, distribution: impl Distribution + 'static) -> Sampler {
        Sampler::new(self.add_samplers(None, 1, shared(distribution)))
    }

    /// A sampler of `distribution` that is pinned to `stream`, so that it keeps its samples when
    /// the rest of the model changes.
    pub fn sampler_on(
        &mut self,
        stream: u32,
        distribution: impl Distribution + 'static,
    ) -> Sampler {
        Sampler::new(self.add_samplers(Some(stream), 1, shared(distribution)))
    }

    /// `count` samplers of `distribution`, which together take no more of the model than one.
    pub fn samplers(&mut self, count: u32, distribution: impl Distribution + 'static) -> Samplers {
        Samplers { first: self.add_samplers(None, count, shared(distribution)), count }
    }

    /// Adds `count` entities, and returns the first one's number. `make` is given 0 to `count - 1`,
    /// and must always make the same entity of the same index.
    ///
    /// They are made when a run starts, each by the worker that runs it. So a partitioned model may
    /// be larger than any one rank's memory.
    pub fn add_many(
        &mut self,
        count: u32,
        make: impl Fn(u32) -> E + Send + Sync + 'static,
    ) -> EntityId {
        let (first, singles) = (self.entity_count, self.entities.len() as u32);
        self.entity_count = self.placed(first.checked_add(count), "entities");
        let family = Family { first, end: self.entity_count, singles, make: Box::new(make) };
        self.extras.families.push(family);
        EntityId(first)
    }

    /// Makes whatever is observed through `handle` feed `measure` too, at no cost to the run.
    ///
    /// An observation x is then also one of `factor`·x for a tally, a level of `factor` that lasts for x
    /// for a time average, and `factor` occurrences for a rate. So the times that jobs wait can give the
    /// length of their queue as well, by Little's law. Other handles of the same tally are not affected.
    pub fn derive_measure(&mut self, handle: &Tally, measure: &impl Measure, factor: f64) {
        match self
            .parts
            .get(measure.part())
            .filter(|_| handle.part() < self.parts.len() && factor.is_finite())
        {
            Some(&measure) => {
                self.extras.echoes.push(Echo { part: handle.part(), measure, factor })
            }
            None => _ = self.mistake.get_or_insert(SimulationError::Echo),
        }
    }

    /// An alias of [`derive_measure`](Self::derive_measure).
    pub fn echo(&mut self, handle: &Tally, measure: &impl Measure, factor: f64) {
        self.derive_measure(handle, measure, factor);
    }

    /// Declares that `from` sends to `to`, with delays of at least `lookahead`.
    ///
    /// Only a partitioned run looks at links. It keeps linked entities together where it can, and
    /// ends with an error if an entity sends sooner than it declared. Once a model has a link,
    /// entities may send only along links and to themselves.
    pub fn link(&mut self, from: EntityId, to: EntityId, lookahead: f64) {
        self.check_lookahead(lookahead);
        self.extras.links.push((from, to, lookahead));
    }

    /// Declares that any entity may send to any other that it has no [`link`](Self::link) to, with
    /// delays of at least `lookahead`. An infinite one says that none does. A model that declares
    /// nothing is taken to have this with 0.
    pub fn link_all(&mut self, lookahead: f64) {
        self.check_lookahead(lookahead);
        self.extras.unlisted = Some(lookahead);
    }

    fn check_lookahead(&mut self, lookahead: f64) {
        if lookahead < 0.0 || lookahead.is_nan() {
            self.mistake.get_or_insert(SimulationError::Lookahead(lookahead));
        }
    }

    /// Declares that an event may [count as](crate::Context::count_as) about this many. Output
    /// analysis then makes its batches long enough to hold several.
    pub fn set_stride(&mut self, events: u32) {
        self.extras.stride = events;
    }

    /// Declares that the model has no steady state. An experiment that would look for one is refused,
    /// with this `reason`.
    pub fn set_unsteady(&mut self, reason: impl Into<String>) {
        self.extras.unsteady = Some(reason.into());
    }

    /// Lets a run's state leave the process: for a checkpoint, or to move to another rank.
    ///
    /// Derive `Serialize` and `Deserialize` for the entity and its events. They are stored with
    /// postcard, so attributes that need a self-describing format, such as `flatten`, do not work.
    ///
    /// A model is recognised by the bytes of its initial entities, so those must be the same in every
    /// process: use `BTreeMap` rather than `HashMap`.
    #[cfg(feature = "serde")]
    pub fn make_portable(&mut self)
    where
        E: serde::Serialize + serde::de::DeserializeOwned,
        E::Event: serde::Serialize + serde::de::DeserializeOwned,
    {
        self.extras.codec = Some(Codec::new());
    }
}

#[doc(hidden)]
impl<E: Entity> Model<E> {
    /// The links, and the lookahead between entities that have none.
    pub fn links(&self) -> (&[(EntityId, EntityId, f64)], f64) {
        let Extras { links, unlisted, .. } = &self.extras;
        (links, unlisted.unwrap_or(if links.is_empty() { 0.0 } else { f64::INFINITY }))
    }

    pub fn unsteady(&self) -> Option<&str> {
        self.extras.unsteady.as_deref()
    }

    /// Adds a sentence to the notes of the model's reports.
    pub fn add_note(&mut self, note: String) {
        self.extras.notes.push(note);
    }

    pub fn notes(&self) -> &[String] {
        &self.extras.notes
    }

    /// Declares what is known of each measure, in their order.
    #[cfg(feature = "serde")]
    pub fn set_prior_knowledge(&mut self, priors: Vec<PriorKnowledge>) {
        debug_assert_eq!(priors.len(), self.measures.len());
        self.extras.priors = priors;
    }

    /// Of each measure. A model without randomness has no rare events.
    #[cfg(feature = "serde")]
    pub fn priors(&self) -> Vec<PriorKnowledge> {
        let mut priors = self.extras.priors.clone();
        priors.resize(self.measures.len(), PriorKnowledge::default());
        let mut supports = self.samplers.iter().map(|plan| plan.distribution.support());
        if supports.all(|support| support.start() == support.end()) {
            priors.iter_mut().for_each(|prior| prior.episode = Episode::Impossible);
        }
        priors
    }

    /// Declares that the entities send this many events when they start.
    pub fn set_initial_events(&mut self, events: u64) {
        self.extras.initial_events = events;
    }

    /// The least memory that one run takes at its start.
    pub fn initial_bytes(&self) -> u64 {
        let entities = u64::from(self.entity_count) * size_of::<Resident<E>>() as u64;
        entities + self.extras.initial_events * size_of::<Pending<E::Event>>() as u64
    }

    pub fn stride(&self) -> u32 {
        self.extras.stride
    }

    #[cfg(feature = "serde")]
    pub fn codec(&self) -> Option<&Codec<E>> {
        self.extras.codec.as_ref()
    }

    pub fn sampler_plans(&self) -> &[super::SamplerPlan<Arc<dyn Distribution>>] {
        &self.samplers
    }

    /// The kind of each measure, and what feeds it.
    pub fn wiring(&self) -> impl Iterator<Item = u64> {
        let kinds = self.measures.iter().map(|plan| plan.kind as u64);
        let echoes = self
            .extras
            .echoes
            .iter()
            .flat_map(|echo| [echo.part as u64, echo.measure.into(), echo.factor.to_bits()]);
        kinds.chain(self.parts.iter().map(|measure| u64::from(*measure))).chain(echoes)
    }

    pub fn part_count(&self) -> usize {
        self.parts.len()
    }
}

impl<E: Entity> Default for Model<E> {
    fn default() -> Self {
        Self::new()
    }
}

/// Puts `distribution` behind a pointer, unless it is one. Each pointer is a read from memory in a large model.
pub fn shared(distribution: impl Distribution + 'static) -> Arc<dyn Distribution> {
    let already =
        (&distribution as &dyn core::any::Any).downcast_ref::<Arc<dyn Distribution>>().cloned();
    already.unwrap_or_else(|| Arc::new(distribution))
}

//! What only a model on the heap can do: make entities on demand, derive measures, declare links, and
//! save its state.

use alloc::{boxed::Box, string::String, sync::Arc, vec::Vec};

use arng_core::Distribution;

use super::Model;
use super::plans::SamplerPlan;
use super::sealed::Handle;
#[cfg(feature = "serde")]
use super::{stations::Stations, work_in_progress::WorkInProgress};
#[cfg(feature = "serde")]
use crate::analysis::{Disturbance, Episode, PriorKnowledge, RareRegime};
#[cfg(feature = "serde")]
use crate::execution::Codec;
use crate::execution::{LogicalProcess, MeasureKind, ScheduledEvent};
use crate::{Entity, EntityId, Measure, Sampler, Samplers, SimulationError, Tally};

/// The fields of a [`Model`] that need a heap.
pub(super) struct Extensions<E: Entity> {
    /// They are in the order of their entities' numbers.
    groups: Vec<EntityGroup<E>>,
    pub(super) derivations: Vec<Derivation>,
    /// Each link is a sender, a receiver and a lookahead.
    links: Vec<(EntityId, EntityId, f64)>,
    /// The lookahead between entities that have no link, if it has been declared.
    default_lookahead: Option<f64>,
    stride: u32,
    /// Why the model has no steady state, if it has none.
    unsteady: Option<String>,
    notes: Vec<String>,
    initial_events: u64,
    has_processes: bool,
    period: Option<f64>,
    min_warm_up: f64,
    /// What is known of each measure, or nothing.
    #[cfg(feature = "serde")]
    prior_knowledge: Vec<PriorKnowledge>,
    #[cfg(feature = "serde")]
    rare_regimes: Vec<RareRegime>,
    #[cfg(feature = "serde")]
    disturbances: Vec<Disturbance>,
    #[cfg(feature = "serde")]
    pub(super) work_in_progress: Option<Box<dyn WorkInProgress<E>>>,
    #[cfg(feature = "serde")]
    pub(super) stations: Option<Box<dyn Stations>>,
    #[cfg(feature = "serde")]
    codec: Option<Codec<E>>,
}

/// Says that the accumulator at index `source`, times `factor`, also counts towards `measure`.
pub(super) struct Derivation {
    pub(super) source: usize,
    pub(super) measure: u32,
    pub(super) factor: f64,
}

/// The entities with the numbers `first..end`, which are made when a run needs them.
struct EntityGroup<E> {
    first: u32,
    end: u32,
    /// The number of entities that were added one at a time before this group.
    singles_before: u32,
    make: Box<dyn Fn(u32) -> E + Send + Sync>,
}

impl<E: Entity> Default for Extensions<E> {
    fn default() -> Self {
        Self {
            groups: Vec::new(),
            derivations: Vec::new(),
            links: Vec::new(),
            default_lookahead: None,
            stride: 1,
            unsteady: None,
            notes: Vec::new(),
            initial_events: 0,
            has_processes: false,
            period: None,
            min_warm_up: 0.0,
            #[cfg(feature = "serde")]
            prior_knowledge: Vec::new(),
            #[cfg(feature = "serde")]
            rare_regimes: Vec::new(),
            #[cfg(feature = "serde")]
            disturbances: Vec::new(),
            #[cfg(feature = "serde")]
            work_in_progress: None,
            #[cfg(feature = "serde")]
            stations: None,
            #[cfg(feature = "serde")]
            codec: None,
        }
    }
}

impl<E: Entity> Extensions<E> {
    /// Returns entity number `id`, from its group or from the `singles` that were added one at a time.
    pub(super) fn entity(&self, singles: &[E], id: u32) -> Option<E> {
        let groups_begun = self.groups.partition_point(|group| group.first <= id);
        let index = match self.groups[..groups_begun].last() {
            Some(group) if id < group.end => return Some((group.make)(id - group.first)),
            Some(group) => group.singles_before + (id - group.end),
            None => id,
        };
        singles.get(index as usize).cloned()
    }
}

impl<E: Entity> Model<E> {
    /// Returns an empty model on the heap.
    pub fn new() -> Self {
        Self::empty()
    }

    /// Adds a sampler of `distribution`, on the stream after the highest so far.
    pub fn sampler(&mut self, distribution: impl Distribution + 'static) -> Sampler {
        Sampler::new(self.add_samplers(None, 1, shared(distribution)))
    }

    /// Adds a sampler of `distribution` that is pinned to `stream`, so that it keeps its samples when
    /// the rest of the model changes.
    pub fn sampler_on(
        &mut self,
        stream: u32,
        distribution: impl Distribution + 'static,
    ) -> Sampler {
        Sampler::new(self.add_samplers(Some(stream), 1, shared(distribution)))
    }

    /// Adds `count` samplers of `distribution`. Together they take no more memory in the model than one.
    pub fn samplers(&mut self, count: u32, distribution: impl Distribution + 'static) -> Samplers {
        Samplers { first: self.add_samplers(None, count, shared(distribution)), count }
    }

    /// Adds `count` entities, and returns the first one's number. `make` is given 0 to `count - 1`,
    /// and must always make the same entity of the same index.
    ///
    /// The entities are made when a run starts, each by the worker that runs it. A partitioned model
    /// may therefore be larger than any one rank's memory.
    pub fn add_many(
        &mut self,
        count: u32,
        make: impl Fn(u32) -> E + Send + Sync + 'static,
    ) -> EntityId {
        let first = self.entity_count;
        self.entity_count = self.unless_full(first.checked_add(count), "entities");
        self.extensions.groups.push(EntityGroup {
            first,
            end: self.entity_count,
            singles_before: self.entities.len() as u32,
            make: Box::new(make),
        });
        EntityId(first)
    }

    /// Makes whatever is observed through `handle` count towards `measure` too, at no cost to the run.
    ///
    /// For example, a job that waits for x adds one to the length of its queue for a time of x. So the
    /// waits that a station observes can also give its mean queue, by Little's law.
    ///
    /// In general, an observation x counts as an observation of `factor`·x if `measure` is a tally. It
    /// counts as a level of `factor` that lasts for x if `measure` is a time average, and as `factor`
    /// occurrences if it is a rate. Other handles of the same tally are not affected.
    pub fn derive_measure(&mut self, handle: &Tally, measure: &impl Measure, factor: f64) {
        let source = handle.accumulator();
        match self.measure_of.get(measure.accumulator()) {
            Some(&measure) if source < self.measure_of.len() && factor.is_finite() => {
                self.extensions.derivations.push(Derivation { source, measure, factor });
            }
            _ => {
                self.error.get_or_insert(SimulationError::Echo);
            }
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
        self.extensions.links.push((from, to, lookahead));
    }

    /// Declares that any entity may send to any other that it has no [`link`](Self::link) to, with
    /// delays of at least `lookahead`. An infinite lookahead declares that none does. A model that
    /// declares no links at all is taken to have called this with 0.
    pub fn link_all(&mut self, lookahead: f64) {
        self.check_lookahead(lookahead);
        self.extensions.default_lookahead = Some(lookahead);
    }

    fn check_lookahead(&mut self, lookahead: f64) {
        if lookahead < 0.0 || lookahead.is_nan() {
            self.error.get_or_insert(SimulationError::Lookahead(lookahead));
        }
    }

    /// Declares that an event may [count as](crate::Context::count_as) about this many. Output
    /// analysis then makes its batches long enough to hold several.
    pub fn set_stride(&mut self, events: u32) {
        self.extensions.stride = events;
    }

    /// Declares that the model has no steady state. An experiment that would look for one is refused,
    /// with this `reason`.
    pub fn set_unsteady(&mut self, reason: impl Into<String>) {
        self.extensions.unsteady = Some(reason.into());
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
        self.extensions.codec = Some(Codec::new());
    }
}

#[doc(hidden)]
impl<E: Entity> Model<E> {
    /// Returns the links, and the lookahead between entities that have none.
    pub fn links(&self) -> (&[(EntityId, EntityId, f64)], f64) {
        let Extensions { links, default_lookahead, .. } = &self.extensions;
        let undeclared = if links.is_empty() { 0.0 } else { f64::INFINITY };
        (links, default_lookahead.unwrap_or(undeclared))
    }

    /// Returns the reason that was given to [`set_unsteady`](Self::set_unsteady).
    pub fn unsteady(&self) -> Option<&str> {
        self.extensions.unsteady.as_deref()
    }

    /// Adds a sentence to the notes of the model's reports.
    pub fn add_note(&mut self, note: String) {
        self.extensions.notes.push(note);
    }

    pub fn notes(&self) -> &[String] {
        &self.extensions.notes
    }

    /// Declares what is known of each measure, in the order of the measures.
    #[cfg(feature = "serde")]
    pub fn set_prior_knowledge(&mut self, knowledge: Vec<PriorKnowledge>) {
        debug_assert_eq!(knowledge.len(), self.measures.len());
        self.extensions.prior_knowledge = knowledge;
    }

    /// Returns what is known of each measure.
    #[cfg(feature = "serde")]
    pub fn prior_knowledge(&self) -> Vec<PriorKnowledge> {
        let mut knowledge = self.extensions.prior_knowledge.clone();
        knowledge.resize(self.measures.len(), PriorKnowledge::default());
        // A model without randomness has no rare events.
        if !self.is_random() {
            for measure in &mut knowledge {
                measure.episode = Episode::Impossible;
            }
        }
        knowledge
    }

    /// Returns whether any sampler has more than one value.
    pub fn is_random(&self) -> bool {
        let mut supports = self.samplers.iter().map(|plan| plan.distribution.support());
        supports.any(|support| support.start() != support.end())
    }

    /// Returns whether the measure of this `number` is a tally.
    pub fn is_tally(&self, number: usize) -> bool {
        self.measures[number].kind == MeasureKind::Tally
    }

    /// Returns each derived measure's source, which is an accumulator, its number and its factor.
    #[cfg(feature = "serde")]
    pub(crate) fn derivations(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let all = self.extensions.derivations.iter();
        all.map(|derived| (derived.source, derived.measure as usize, derived.factor))
    }

    #[cfg(feature = "serde")]
    pub fn set_rare_regimes(&mut self, regimes: Vec<RareRegime>) {
        self.extensions.rare_regimes = regimes;
    }

    #[cfg(feature = "serde")]
    pub fn rare_regimes(&self) -> &[RareRegime] {
        &self.extensions.rare_regimes
    }

    #[cfg(feature = "serde")]
    pub fn set_disturbances(&mut self, disturbances: Vec<Disturbance>) {
        self.extensions.disturbances = disturbances;
    }

    /// Returns the number of runs that end at `until` which an interval needs, with the reason.
    #[cfg(feature = "serde")]
    pub fn min_runs(&self, until: f64) -> Option<(u64, &str)> {
        let all = self.extensions.disturbances.iter();
        all.map(|it| (it.min_runs(until), it.description.as_str())).max()
    }

    /// Declares that the entities send this many events when they start.
    pub fn set_initial_events(&mut self, events: u64) {
        self.extensions.initial_events = events;
    }

    /// Returns a lower bound on the memory that one run takes at its start.
    pub fn initial_bytes(&self) -> u64 {
        let entities = u64::from(self.entity_count) * size_of::<LogicalProcess<E>>() as u64;
        entities + self.extensions.initial_events * size_of::<ScheduledEvent<E::Event>>() as u64
    }

    /// Declares that a steady-state run must average over whole periods, if there is a `period`, and that its
    /// warm-up must last until the time `min_warm_up`.
    pub fn set_time_scales(&mut self, period: Option<f64>, min_warm_up: f64) {
        self.extensions.period = period;
        self.extensions.min_warm_up = min_warm_up;
    }

    /// Returns those two.
    pub fn time_scales(&self) -> (Option<f64>, f64) {
        (self.extensions.period, self.extensions.min_warm_up)
    }

    pub(crate) fn set_has_processes(&mut self) {
        self.extensions.has_processes = true;
    }

    /// Returns whether a run holds futures, so that it can be neither copied nor moved to another thread.
    pub fn has_processes(&self) -> bool {
        self.extensions.has_processes
    }

    pub fn stride(&self) -> u32 {
        self.extensions.stride
    }

    #[cfg(feature = "serde")]
    pub fn codec(&self) -> Option<&Codec<E>> {
        self.extensions.codec.as_ref()
    }

    pub fn sampler_plans(&self) -> &[SamplerPlan<Arc<dyn Distribution>>] {
        &self.samplers
    }

    /// Returns the kind of each measure, and which accumulators count towards it, as numbers for the
    /// model's fingerprint. Checkpoints depend on them.
    pub fn measure_structure(&self) -> impl Iterator<Item = u64> {
        let kinds = self.measures.iter().map(|plan| plan.kind as u64);
        let owners = self.measure_of.iter().map(|measure| u64::from(*measure));
        let derivations = self.extensions.derivations.iter().flat_map(|derived| {
            [derived.source as u64, derived.measure.into(), derived.factor.to_bits()]
        });
        kinds.chain(owners).chain(derivations)
    }

    /// Returns the number of the measure that the accumulator of this `index` belongs to.
    pub fn measure_of(&self, index: usize) -> usize {
        self.measure_of[index] as usize
    }

    pub fn accumulator_count(&self) -> usize {
        self.measure_of.len()
    }
}

impl<E: Entity> Default for Model<E> {
    fn default() -> Self {
        Self::new()
    }
}

/// Puts `distribution` behind a pointer, unless it already is one. A second pointer would cost a large
/// model one more read from memory for each refill.
pub fn shared(distribution: impl Distribution + 'static) -> Arc<dyn Distribution> {
    let any: &dyn core::any::Any = &distribution;
    match any.downcast_ref::<Arc<dyn Distribution>>() {
        Some(pointer) => Arc::clone(pointer),
        None => Arc::new(distribution),
    }
}

//! The description of a system, from which any number of runs can start.
//!
//! A [`Model`] holds [`Entity`]s in their initial state. It also hands out the two kinds of handle that
//! entities keep: a [`Sampler`] to draw random numbers, and a [`Measure`] to record results. While it
//! handles an event, an entity uses these handles, and sends further events, through its [`Context`].

mod entities_macro;
mod entity;
#[cfg(feature = "alloc")]
pub(crate) mod heap;
mod measure;
pub(crate) mod plans;
mod sampler;
pub(crate) mod sealed;
#[cfg(feature = "serde")]
pub(crate) mod stations;
mod timer;
#[cfg(feature = "serde")]
pub(crate) mod work_in_progress;

use core::fmt;

use arng_core::Distribution;

pub use entity::{Context, Entity, EntityId};
pub use measure::{Measure, Rate, Tally, TimeAverage};
pub use sampler::Sampler;
#[cfg(feature = "alloc")]
pub use sampler::Samplers;
pub use timer::Timer;

use crate::execution::{Accumulator, MeasureKind, Total};
use crate::storage::DefaultStorage;
use crate::storage::containers::Table;
use crate::{Fixed, SimulationError, Storage};
use plans::{MeasurePlan, SamplerPlan};

/// Entities in their initial state, with the samplers and measures that they use.
///
/// No method that builds a model fails. An error, such as overfilling [`Fixed`] storage, is kept and
/// reported when a run starts.
///
/// ```
/// # #[cfg(feature = "alloc")] {
/// use arng_core::Exponential;
/// use arng_des::{Context, Entity, Model, Sampler, Tally};
///
/// #[derive(Clone)]
/// struct Bulb {
///     life: Sampler,
///     lives: Tally,
/// }
///
/// impl Entity for Bulb {
///     type Event = ();
///
///     fn start(&mut self, context: &mut impl Context<()>) {
///         let life = context.sample(&mut self.life);
///         context.observe(&self.lives, life);
///         context.schedule(life, ());
///     }
///
///     fn handle(&mut self, _failure: (), context: &mut impl Context<()>) {
///         self.start(context);
///     }
/// }
///
/// let mut model = Model::new();
/// let lives = model.tally("life");
/// for _ in 0..3 {
///     // Each bulb gets a stream of its own, and a handle of its own on the one measure.
///     let life = model.sampler(Exponential::with_mean(1000.0).unwrap());
///     let lives = model.share(&lives);
///     model.add(Bulb { life, lives });
/// }
/// assert_eq!(model.entity_count(), 3);
/// # }
/// ```
pub struct Model<E: Entity, S: Storage = DefaultStorage> {
    /// The entities that were added one at a time.
    pub(crate) entities: S::PerEntity<E>,
    entity_count: u32,
    pub(crate) samplers: S::PerSampler<SamplerPlan<S::Distribution>>,
    pub(crate) measures: S::PerMeasure<MeasurePlan<S::Name>>,
    /// For each accumulator, the number of the measure that it belongs to.
    pub(crate) measure_of: S::PerMeasure<u32>,
    /// One more than the highest stream in use.
    next_stream: u64,
    /// One more than the highest stream that the model chose itself.
    unpinned_below: u64,
    finite: bool,
    /// The first error in building the model.
    pub(crate) error: Option<SimulationError>,
    #[cfg(feature = "alloc")]
    extensions: heap::Extensions<E>,
}

impl<'a, E: Entity, const N: usize, const S: usize, const M: usize, const V: usize>
    Model<E, Fixed<'a, N, S, M, V>>
{
    /// Returns an empty model that needs no heap.
    pub fn fixed() -> Self {
        Self::empty()
    }

    /// Adds a sampler of `distribution`, on the stream after the highest so far.
    pub fn sampler(&mut self, distribution: &'a dyn Distribution) -> Sampler {
        Sampler::new(self.add_samplers(None, 1, distribution))
    }

    /// Adds a sampler of `distribution` that is pinned to `stream`.
    pub fn sampler_on(&mut self, stream: u32, distribution: &'a dyn Distribution) -> Sampler {
        Sampler::new(self.add_samplers(Some(stream), 1, distribution))
    }
}

impl<E: Entity, S: Storage> Model<E, S> {
    fn empty() -> Self {
        Self {
            entities: Default::default(),
            entity_count: 0,
            samplers: Default::default(),
            measures: Default::default(),
            measure_of: Default::default(),
            next_stream: 0,
            unpinned_below: 0,
            finite: false,
            error: None,
            #[cfg(feature = "alloc")]
            extensions: heap::Extensions::default(),
        }
    }

    /// Adds an entity, and returns its number. Entities are numbered from 0.
    pub fn add(&mut self, entity: E) -> EntityId {
        let id = self.entity_count;
        let count = self.entities.append(entity).and(id.checked_add(1));
        self.entity_count = self.unless_full(count, "entities");
        EntityId(id)
    }

    /// Adds a measure of the mean of some observations.
    pub fn tally(&mut self, name: impl Into<S::Name>) -> Tally {
        self.add_measure(name.into(), MeasureKind::Tally)
    }

    /// Adds a measure of the mean of a level over time.
    pub fn time_average(&mut self, name: impl Into<S::Name>) -> TimeAverage {
        self.add_measure(name.into(), MeasureKind::TimeAverage)
    }

    /// Adds a measure of occurrences per unit of time.
    pub fn rate(&mut self, name: impl Into<S::Name>) -> Rate {
        self.add_measure(name.into(), MeasureKind::Rate)
    }

    /// Returns another handle on the same measure, for another entity. Levels that are set through
    /// several handles add up.
    pub fn share<M: Measure>(&mut self, measure: &M) -> M {
        let measure = self.measure_of.get(measure.accumulator()).copied().unwrap_or(u32::MAX);
        self.add_handle(measure)
    }

    /// Makes `measure` one of those that an experiment brings to its precision, unless the experiment
    /// names others. If the model requires none, all must reach the precision.
    pub fn require(&mut self, measure: &impl Measure) {
        let number = self.measure_of.get(measure.accumulator());
        if let Some(plan) = number.and_then(|number| self.measures.get_mut(*number as usize)) {
            plan.required = true;
        }
    }

    /// Declares that the model runs out of events by itself. An experiment then runs it to its
    /// end, instead of looking for a steady state.
    pub fn set_finite(&mut self) {
        self.finite = true;
    }

    /// Returns whether the model runs out of events by itself.
    pub fn is_finite(&self) -> bool {
        self.finite
    }

    /// Returns each measure's name and whether it is [required](Self::require), in the order in which
    /// the measures were added.
    pub fn measures(&self) -> impl ExactSizeIterator<Item = (&str, bool)> {
        self.measures.iter().map(|plan| (plan.name.as_ref(), plan.required))
    }

    /// Returns the number of entities.
    pub fn entity_count(&self) -> u32 {
        self.entity_count
    }

    /// Returns entity number `id` in its initial state.
    #[doc(hidden)]
    pub fn entity(&self, id: u32) -> Option<E> {
        #[cfg(feature = "alloc")]
        return self.extensions.entity(&self.entities, id);
        #[cfg(not(feature = "alloc"))]
        self.entities.get(id as usize).cloned()
    }

    /// Returns the first error in building the model, if there was any.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), SimulationError> {
        self.error.map_or(Ok(()), Err)
    }

    /// Returns the [horizon](Context::horizon) of a run that ends at `until`, which may be infinite.
    #[doc(hidden)]
    pub fn horizon(&self, until: f64) -> f64 {
        if self.finite && until == f64::INFINITY { 0.0 } else { until }
    }

    /// Returns what each of the `accumulators` contributes to a measure up to `now`, with that
    /// measure's number. An accumulator appears once more for each measure that is derived from it.
    pub(crate) fn totals(
        &self,
        accumulators: &[Accumulator],
        now: f64,
    ) -> impl Iterator<Item = (usize, Total)> {
        let own = self.measure_of.iter().zip(accumulators);
        let contributions = own.map(|(measure, accumulator)| (*measure, accumulator, None::<f64>));
        #[cfg(feature = "alloc")]
        let contributions =
            contributions.chain(self.extensions.derivations.iter().filter_map(|derived| {
                Some((derived.measure, accumulators.get(derived.source)?, Some(derived.factor)))
            }));
        contributions.filter_map(move |(measure, accumulator, factor)| {
            let total = accumulator.total(self.measures.get(measure as usize)?.kind, now);
            let sum = factor.map_or(total.sum, |factor| total.sum * factor);
            Some((measure as usize, Total { sum, ..total }))
        })
    }

    /// Adds `count` samplers, from the stream `pinned` on if that is given. Returns the number of the
    /// first.
    fn add_samplers(
        &mut self,
        pinned: Option<u32>,
        count: u32,
        distribution: S::Distribution,
    ) -> u32 {
        let stream = pinned.unwrap_or(self.next_stream.min(u32::MAX.into()) as u32);
        let is_taken = match pinned {
            None => self.next_stream + u64::from(count) > 1 << 32,
            // Two samplers may be pinned to one stream on purpose, for common random numbers. Only a
            // stream that the model chose itself is refused.
            Some(_) => {
                let uses_stream =
                    |plan: &SamplerPlan<_>| stream.wrapping_sub(plan.stream) < plan.count;
                u64::from(stream) < self.unpinned_below
                    && self.samplers.iter().any(|plan| uses_stream(plan) && !plan.pinned)
            }
        };
        if is_taken {
            self.error.get_or_insert(SimulationError::StreamTaken(stream));
        }
        self.next_stream = self.next_stream.max(u64::from(stream) + u64::from(count));
        if pinned.is_none() {
            self.unpinned_below = self.next_stream;
        }
        let first = self.samplers.last().map_or(0, |plan| plan.first.wrapping_add(plan.count));
        let plan = SamplerPlan { first, count, stream, pinned: pinned.is_some(), distribution };
        let end = self.samplers.append(plan).and(first.checked_add(count));
        self.unless_full(end.map(|_| first), "samplers")
    }

    fn add_measure<M: Measure>(&mut self, name: S::Name, kind: MeasureKind) -> M {
        let number = self.measures.append(MeasurePlan { name, kind, required: false });
        let number = self.unless_full(number, "measures");
        self.add_handle(number)
    }

    /// Adds an accumulator to the measure of this number, and returns a handle on it.
    fn add_handle<M: Measure>(&mut self, measure: u32) -> M {
        let index = self.measure_of.append(measure);
        M::from_accumulator(self.unless_full(index, "measures"))
    }

    /// Returns `index`. If there is none, it records that the storage has no room for more `items`.
    fn unless_full(&mut self, index: Option<u32>, items: &'static str) -> u32 {
        index.unwrap_or_else(|| {
            self.error.get_or_insert(SimulationError::Full(items));
            u32::MAX
        })
    }
}

impl<E: Entity, S: Storage> fmt::Debug for Model<E, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("entities", &self.entity_count)
            .field("measures", &self.measures.len())
            .finish_non_exhaustive()
    }
}

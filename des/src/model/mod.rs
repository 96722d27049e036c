//! The description of a model, from which any number of runs can start.

#[cfg(feature = "serde")]
mod census;
#[cfg(feature = "alloc")]
mod large;
#[cfg(feature = "serde")]
mod restore;

use core::fmt;

use arng_core::Distribution;

use crate::measure::{Kind, Part, Total};
use crate::storage::{Table, Usual};
use crate::{
    Entity, EntityId, Fixed, Measure, Rate, Sampler, SimulationError, Storage, Tally, TimeAverage,
};
#[cfg(feature = "alloc")]
pub use large::Samplers;
#[cfg(feature = "serde")]
pub use {
    census::{CountSink, Holder, WorkInProgress},
    large::shared,
};

/// Entities in their initial state, with the samplers and measures that they use.
///
/// Nothing here fails. A mistake, such as overfilling [`Fixed`] storage, is reported when a run
/// starts.
pub struct Model<E: Entity, S: Storage = Usual> {
    /// Those that were added singly.
    entities: S::PerEntity<E>,
    entity_count: u32,
    pub(crate) samplers: S::PerSampler<SamplerPlan<S::Distribution>>,
    pub(crate) measures: S::PerMeasure<MeasurePlan<S::Name>>,
    /// The measure that each handle feeds.
    pub(crate) parts: S::PerMeasure<u32>,
    /// One above the highest stream in use, and one above the highest that was not pinned.
    next_stream: u64,
    unpinned_below: u64,
    finite: bool,
    mistake: Option<SimulationError>,
    #[cfg(feature = "alloc")]
    extras: large::Extras<E>,
}

/// Samplers with consecutive numbers and streams.
#[derive(Clone, Debug)]
pub struct SamplerPlan<D> {
    /// The first one's number.
    pub first: u32,
    /// How many there are.
    pub count: u32,
    /// The first one's stream.
    pub stream: u32,
    pinned: bool,
    /// What all of them draw.
    pub distribution: D,
}

pub(crate) struct MeasurePlan<Name> {
    name: Name,
    pub(crate) kind: Kind,
    required: bool,
}

impl<'a, E: Entity, const N: usize, const S: usize, const M: usize, const V: usize>
    Model<E, Fixed<'a, N, S, M, V>>
{
    /// An empty model that needs no heap.
    pub fn fixed() -> Self {
        Self::empty()
    }

    /// A sampler of `distribution`, on the stream after the highest so far.
    pub fn sampler(&mut self, distribution: &'a dyn Distribution) -> Sampler {
        Sampler::new(self.add_samplers(None, 1, distribution))
    }

    /// A sampler of `distribution` that is pinned to `stream`.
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
            parts: Default::default(),
            next_stream: 0,
            unpinned_below: 0,
            finite: false,
            mistake: None,
            #[cfg(feature = "alloc")]
            extras: large::Extras::default(),
        }
    }

    /// Adds an entity. They are numbered from 0.
    pub fn add(&mut self, entity: E) -> EntityId {
        let id = self.entity_count;
        let count = self.entities.append(entity).and(id.checked_add(1));
        self.entity_count = self.placed(count, "entities");
        EntityId(id)
    }

    /// A measure of the mean of some observations.
    pub fn tally(&mut self, name: impl Into<S::Name>) -> Tally {
        self.add_measure(name.into(), Kind::Tally)
    }

    /// A measure of the mean of a level over time.
    pub fn time_average(&mut self, name: impl Into<S::Name>) -> TimeAverage {
        self.add_measure(name.into(), Kind::TimeAverage)
    }

    /// A measure of occurrences per unit of time.
    pub fn rate(&mut self, name: impl Into<S::Name>) -> Rate {
        self.add_measure(name.into(), Kind::Rate)
    }

    /// Another handle on the same measure, for another entity. Levels set through several add up.
    pub fn share<M: Measure>(&mut self, measure: &M) -> M {
        let measure = self.parts.get(measure.part()).copied().unwrap_or(u32::MAX);
        self.add_part(measure)
    }

    /// Makes `measure` one of those that an experiment brings to its precision, unless it names
    /// others. If the model requires none, all must reach it.
    pub fn require(&mut self, measure: &impl Measure) {
        let index = self.parts.get(measure.part());
        if let Some(plan) = index.and_then(|index| self.measures.get_mut(*index as usize)) {
            plan.required = true;
        }
    }

    /// Declares that the model runs out of events by itself. An experiment then runs it to its
    /// end, instead of looking for a steady state.
    pub fn set_finite(&mut self) {
        self.finite = true;
    }

    /// Whether the model runs out of events by itself.
    pub fn is_finite(&self) -> bool {
        self.finite
    }

    /// Each measure's name and whether it is [required](Self::require), in the order they were made.
    pub fn measures(&self) -> impl ExactSizeIterator<Item = (&str, bool)> {
        self.measures.iter().map(|plan| (plan.name.as_ref(), plan.required))
    }

    /// The number of entities.
    pub fn entity_count(&self) -> u32 {
        self.entity_count
    }

    /// Entity number `id`, as a run starts with it.
    #[doc(hidden)]
    pub fn entity(&self, id: u32) -> Option<E> {
        #[cfg(feature = "alloc")]
        return self.extras.entity(&self.entities, id);
        #[cfg(not(feature = "alloc"))]
        self.entities.get(id as usize).cloned()
    }

    /// The first mistake made in building the model.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), SimulationError> {
        self.mistake.map_or(Ok(()), Err)
    }

    /// The horizon of a run `until` this time, which may be infinite.
    #[doc(hidden)]
    pub fn horizon(&self, until: f64) -> f64 {
        if self.finite && until == f64::INFINITY { 0.0 } else { until }
    }

    /// What each of `parts` has fed up to `now`, with the number of the measure.
    pub(crate) fn totals(&self, parts: &[Part], now: f64) -> impl Iterator<Item = (usize, Total)> {
        let feeds =
            self.parts.iter().zip(parts).map(|(measure, part)| (*measure, part, None::<f64>));
        #[cfg(feature = "alloc")]
        let feeds = feeds.chain(
            self.extras
                .echoes
                .iter()
                .filter_map(|echo| Some((echo.measure, parts.get(echo.part)?, Some(echo.factor)))),
        );
        feeds.filter_map(move |(measure, part, factor)| {
            let total = part.total(self.measures.get(measure as usize)?.kind, now);
            let sum = factor.map_or(total.sum, |factor| total.sum * factor);
            Some((measure as usize, Total { sum, ..total }))
        })
    }

    /// Returns the first one's number.
    fn add_samplers(&mut self, pinned: Option<u32>, count: u32, of: S::Distribution) -> u32 {
        let stream = pinned.unwrap_or(self.next_stream.min(u32::MAX.into()) as u32);
        // Samplers that are both pinned to one stream are meant to move together.
        let holds = |plan: &SamplerPlan<_>| stream.wrapping_sub(plan.stream) < plan.count;
        let taken = match pinned {
            None => self.next_stream + u64::from(count) > 1 << 32,
            Some(_) => {
                u64::from(stream) < self.unpinned_below
                    && self.samplers.iter().any(|plan| holds(plan) && !plan.pinned)
            }
        };
        if taken {
            self.mistake.get_or_insert(SimulationError::StreamTaken(stream));
        }
        self.next_stream = self.next_stream.max(u64::from(stream) + u64::from(count));
        if pinned.is_none() {
            self.unpinned_below = self.next_stream;
        }
        let first = self.samplers.last().map_or(0, |plan| plan.first.wrapping_add(plan.count));
        let plan = SamplerPlan { first, count, stream, pinned: pinned.is_some(), distribution: of };
        let fits = self.samplers.append(plan).and(first.checked_add(count));
        self.placed(fits.map(|_| first), "samplers")
    }

    fn add_measure<M: Measure>(&mut self, name: S::Name, kind: Kind) -> M {
        let index = self.measures.append(MeasurePlan { name, kind, required: false });
        let measure = self.placed(index, "measures");
        self.add_part(measure)
    }

    fn add_part<M: Measure>(&mut self, measure: u32) -> M {
        let index = self.parts.append(measure);
        M::from_part(self.placed(index, "measures"))
    }

    fn placed(&mut self, index: Option<u32>, what: &'static str) -> u32 {
        index.unwrap_or_else(|| {
            self.mistake.get_or_insert(SimulationError::Full(what));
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

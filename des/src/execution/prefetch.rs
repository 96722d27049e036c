//! Prefetches the memory that the coming events will read.
//!
//! A large model outgrows the processor's caches. An event then spends most of its time waiting for a
//! chain of reads: first its entity, then the samples and accumulators that the entity points to. So the
//! chain is fetched in two steps. The entity is fetched eight events ahead. Four events ahead, when
//! the entity has arrived, it is asked what else it will read.

use arng_core::prefetch;

use super::{Accumulator, Scheduler, Slot};
use crate::{Entity, Measure, Sampler, Samples};

/// With fewer entities than this, the caches hold them anyway.
const MIN_ENTITIES: usize = 256;

/// How many events ahead each of the two steps looks.
const ENTITY_DISTANCE: usize = 8;
const DATA_DISTANCE: usize = 4;

/// Lets an entity name what its next event will read.
#[derive(Debug)]
pub struct Prefetcher<'a, D> {
    accumulators: &'a [Accumulator],
    samples: &'a D,
}

impl<D: Samples> Prefetcher<'_, D> {
    /// Prefetches the next sample of `sampler`.
    #[inline(always)]
    pub fn sample(&self, sampler: &Sampler) {
        self.samples.prefetch(sampler.id, sampler.next);
    }

    /// Prefetches the accumulator of `measure`.
    #[inline(always)]
    pub fn measure(&self, measure: &impl Measure) {
        if let Some(accumulator) = self.accumulators.get(measure.accumulator()) {
            prefetch(&accumulator.sum);
        }
    }
}

/// Does both steps. An event loop calls this once for each event.
#[inline(always)]
pub fn prefetch_upcoming<E: Entity>(
    scheduler: &impl Scheduler<E::Event>,
    slots: &[impl Slot<E>],
    samples: &impl Samples,
) {
    if slots.len() < MIN_ENTITIES {
        return;
    }
    let upcoming = |places: usize| {
        let scheduled = scheduler.upcoming(places)?;
        Some((slots.get(scheduled.receiver as usize)?, &scheduled.event))
    };
    if let Some((slot, _)) = upcoming(ENTITY_DISTANCE) {
        prefetch(slot);
    }
    if let Some((slot, event)) = upcoming(DATA_DISTANCE) {
        let prefetcher = Prefetcher { accumulators: scheduler.accumulators(), samples };
        slot.process().entity.prefetch(event, &prefetcher);
    }
}

//! Brings what the coming events will read into the processor's caches.
//!
//! A large model outgrows those caches, and an event then spends most of its time on one read from memory
//! after another. So its entity is fetched some events ahead, and what that points to a little later.

use arng_core::prefetch;

use crate::measure::Part;
use crate::scope::Resident;
use crate::storage::EventList;
use crate::{Entity, Measure, Sampler, Samples};

/// With fewer entities than this, the caches hold them anyway.
const FEWEST: usize = 256;

/// How many events ahead the two steps look.
const FAR: usize = 8;
const NEAR: usize = 4;

/// Is told by an entity what it is about to read.
#[derive(Debug)]
pub struct Prefetcher<'a, D> {
    parts: &'a [Part],
    samples: &'a D,
}

impl<D: Samples> Prefetcher<'_, D> {
    /// The next sample of `sampler`.
    #[inline(always)]
    pub fn sample(&self, sampler: &Sampler) {
        self.samples.prefetch(sampler.id, sampler.next);
    }

    /// The totals of `measure`.
    #[inline(always)]
    pub fn measure(&self, measure: &impl Measure) {
        if let Some(part) = self.parts.get(measure.part()) {
            prefetch(&part.sum);
        }
    }
}

/// Is called once for each event that is taken from `events`.
#[inline(always)]
pub(crate) fn look<E: Entity>(
    events: &impl EventList<E::Event>,
    residents: &[Resident<E>],
    parts: &[Part],
    samples: &impl Samples,
) {
    if residents.len() < FEWEST {
        return;
    }
    let coming = |places: usize| {
        let pending = events.upcoming(places)?;
        Some((residents.get(pending.receiver as usize)?, &pending.event))
    };
    if let Some((resident, _)) = coming(FAR) {
        prefetch(resident);
    }
    if let Some((resident, event)) = coming(NEAR) {
        resident.entity.prefetch(event, &Prefetcher { parts, samples });
    }
}

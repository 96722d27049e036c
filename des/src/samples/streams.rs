//! Sampling one at a time, which takes the least memory.

use core::fmt;

use arng_core::{Address, AddressError, Generator, Stream};

use super::{Lookup, Samples};
use crate::storage::containers::Table;
use crate::{Entity, Fault, Model, SimulationError, Storage};

/// A [`Stream`] of generator `G` for each sampler, drawn from one sample at a time.
pub struct Streams<G, S: Storage> {
    streams: S::PerSampler<OpenStream<G, S::Distribution>>,
    allows_repeats: bool,
}

struct OpenStream<G, D> {
    stream: Stream<G, D>,
    /// The index of the sample that `stream` gives next.
    next: u64,
}

impl<G: Generator, S: Storage> Streams<G, S> {
    pub(crate) fn new<E: Entity>(
        model: &Model<E, S>,
        address: Address,
        open: impl Fn(Address) -> Result<G, AddressError>,
    ) -> Result<Self, SimulationError> {
        let mut streams = S::PerSampler::default();
        for plan in model.samplers.iter() {
            for offset in 0..plan.count {
                let generator = open(address.stream(plan.stream.wrapping_add(offset)))?;
                let stream = Stream::new(generator, plan.distribution.clone());
                streams.append(OpenStream { stream, next: 0 });
            }
        }
        Ok(Self { streams, allows_repeats: false })
    }
}

impl<G: Generator, S: Storage> Samples for Streams<G, S> {}

impl<G: Generator, S: Storage> Lookup for Streams<G, S> {
    fn get(&mut self, id: u32, index: u64) -> Result<f64, Fault> {
        let OpenStream { stream, next } =
            self.streams.get_mut(id as usize).ok_or(Fault::ForeignHandle)?;
        let exhausted = |error: G::Error| Fault::Exhausted(error.into());
        if index != *next {
            if index < *next && !self.allows_repeats {
                return Err(Fault::ClonedSampler);
            }
            stream.seek(index).map_err(exhausted)?;
            *next = index;
        }
        let sample = stream.try_sample().map_err(exhausted)?;
        *next += 1;
        Ok(sample)
    }

    fn allow_repeats(&mut self) {
        self.allows_repeats = true;
    }
}

impl<G, S: Storage> fmt::Debug for Streams<G, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Streams").field("samplers", &self.streams.len()).finish_non_exhaustive()
    }
}

//! The handles through which entities draw random numbers.

/// An entity's position in one stream of samples. [`Model::sampler`](super::Model::sampler) makes one,
/// and [`Context::sample`](super::Context::sample) draws from it.
///
/// It is only an index, so it costs an entity 16 bytes and is cheap to copy with the entity. Give each
/// entity samplers of its own. A clone would repeat the samples of the original, so drawing from both ends
/// the run with [`Fault::ClonedSampler`](crate::Fault::ClonedSampler). The manual's page on upgrading lists
/// the few runs in which a clone that is made after the first draw goes unnoticed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Sampler {
    pub(crate) id: u32,
    /// The index of the next sample.
    pub(crate) next: u64,
}

impl Sampler {
    pub(crate) fn new(id: u32) -> Self {
        Self { id, next: 0 }
    }
}

/// Samplers of one distribution on consecutive streams, from [`Model::samplers`](super::Model::samplers).
#[cfg(feature = "alloc")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Samplers {
    pub(super) first: u32,
    pub(super) count: u32,
}

#[cfg(feature = "alloc")]
impl Samplers {
    /// Returns the sampler at `index`. If `index` is out of range, drawing from that sampler ends the
    /// run with an error.
    pub fn get(&self, index: u32) -> Sampler {
        Sampler::new(if index < self.count { self.first.saturating_add(index) } else { u32::MAX })
    }
}

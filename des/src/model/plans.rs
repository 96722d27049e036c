//! What a model records of its samplers and measures.

use crate::execution::MeasureKind;

/// Describes samplers of one distribution, with consecutive numbers and consecutive streams.
#[derive(Clone, Debug)]
pub struct SamplerPlan<D> {
    /// The number of the first sampler.
    pub first: u32,
    /// The number of samplers.
    pub count: u32,
    /// The stream of the first sampler.
    pub stream: u32,
    /// Whether the user chose that stream.
    pub(super) pinned: bool,
    /// The distribution that all of them draw from.
    pub distribution: D,
}

pub(crate) struct MeasurePlan<Name> {
    pub(super) name: Name,
    pub(crate) kind: MeasureKind,
    pub(super) required: bool,
}

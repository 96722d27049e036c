//! Finds a sampler whose clones are in different partitions, where no worker can notice it alone.
//!
//! Each worker has listed the samplers whose first sample it has drawn. The samplers' numbers are divided
//! among the workers in blocks, and each worker looks for a repeat within its block.

use std::mem;

use arng_des::Entity;

use super::communicator::Communicator;
use super::message::{Details, Parcel};
use crate::experiment::ExperimentError;

/// Returns whether any of a model's `samplers` is twice among the `first_draws` of all workers. Every worker
/// must call this.
pub(super) fn exist<E: Entity>(
    communicator: &mut Communicator<'_, E>,
    first_draws: &mut Vec<u32>,
    samplers: u32,
) -> Result<bool, ExperimentError> {
    let workers = communicator.workers;
    let block = (samplers as usize).div_ceil(workers).max(1);
    let checker = |sampler: u32| (sampler as usize / block).min(workers - 1);
    let mut own = mem::take(first_draws);
    own.sort_unstable();
    let parcels = own.chunk_by(|a, b| checker(*a) == checker(*b)).map(|chunk| {
        (checker(chunk[0]), Parcel::of(Details { first_draws: chunk.into(), ..Details::default() }))
    });
    let parcels = communicator.exchange(parcels)?;
    drop(own);
    let mut draws: Vec<u32> =
        parcels.into_iter().flat_map(|parcel| parcel.details.first_draws).collect();
    draws.sort();
    let has_repeat = draws.windows(2).any(|pair| pair[0] == pair[1]);
    Ok(communicator.sum(has_repeat.into())? > 0)
}

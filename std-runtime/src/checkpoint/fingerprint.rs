//! A model's fingerprint, which shows whether a checkpoint or another rank has the same model.

use arng_core::{Distribution, Simd};
use arng_des::{Entity, Model};
use xxhash_rust::xxh3::Xxh3;

use crate::experiment::ExperimentError;

/// The number of samples by which a distribution is recognised.
const PROBE_SAMPLES: usize = 32;

/// The fractional parts of this number's multiples are spread evenly between 0 and 1.
const INVERSE_GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

/// Returns a hash of the measures, the samplers, and up to `max_entities` entities if the model is portable.
///
/// Checkpoints of every format store it, so the bytes that it hashes must never change.
pub(crate) fn fingerprint<E: Entity>(
    model: &Model<E>,
    max_entities: u32,
) -> Result<u64, ExperimentError> {
    let mut hash = Xxh3::new();
    // Each part is preceded by its length, so that the boundaries between parts count too.
    let mut add = |bytes: &[u8]| {
        hash.update(&(bytes.len() as u64).to_le_bytes());
        hash.update(bytes);
    };
    let shape = [model.entity_count(), model.stride(), model.is_finite().into()];
    add(shape.map(u32::to_le_bytes).as_flattened());
    for (name, _) in model.measures() {
        add(name.as_bytes());
    }
    add(&model.measure_structure().flat_map(u64::to_le_bytes).collect::<Vec<u8>>());
    for plan in model.sampler_plans() {
        add([plan.count, plan.stream].map(u32::to_le_bytes).as_flattened());
        let values = identifying_values(&plan.distribution);
        add(&values.into_iter().flat_map(f64::to_le_bytes).collect::<Vec<u8>>());
    }
    if let Some(codec) = model.codec() {
        for entity in (0..model.entity_count().min(max_entities)).filter_map(|id| model.entity(id))
        {
            let requirement =
                "needs entities that postcard can store; leave out `flatten` and the like";
            let refusal = ExperimentError::Setting { name: "make_portable", requirement };
            add(&(codec.encode_entity)(&entity).ok_or(refusal)?);
        }
    }
    Ok(hash.digest())
}

/// Returns the samples that `distribution` makes of some fixed uniforms, followed by the numbers by which it
/// identifies itself. A user's own distribution may be known only by its samples, which no release changes.
fn identifying_values(distribution: &dyn Distribution) -> Vec<f64> {
    let uniform = |index: usize| ((index as f64 + 1.0) * INVERSE_GOLDEN_RATIO).fract();
    let uniforms = PROBE_SAMPLES * distribution.uniforms().max(1);
    let mut values: Vec<f64> = (0..uniforms).map(uniform).collect();
    distribution.transform(Simd::best(), &mut values);
    values.truncate(PROBE_SAMPLES);
    distribution.identify(&mut |number| values.push(number));
    values
}

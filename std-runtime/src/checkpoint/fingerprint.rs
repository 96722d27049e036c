//! Tells models apart, so that ranks and checkpoints are sure to be of the same one.

use arng_core::Simd;
use arng_des::{Entity, Model};
use xxhash_rust::xxh3::Xxh3;

use crate::error::ExperimentError;

/// A hash of the measures, the samplers, and up to `most` entities if the model is portable.
/// Checkpoints of every format store it, so what it hashes must never change.
pub(crate) fn fingerprint<E: Entity>(model: &Model<E>, most: u32) -> Result<u64, ExperimentError> {
    let mut hash = Xxh3::new();
    let mut add = |bytes: &[u8]| {
        hash.update(&(bytes.len() as u64).to_le_bytes());
        hash.update(bytes);
    };
    add([model.entity_count(), model.stride(), model.is_finite().into()]
        .map(u32::to_le_bytes)
        .as_flattened());
    model.measures().for_each(|(name, _)| add(name.as_bytes()));
    add(&model.wiring().flat_map(u64::to_le_bytes).collect::<Vec<u8>>());
    for plan in model.sampler_plans() {
        add([plan.count, plan.stream].map(u32::to_le_bytes).as_flattened());
        // A distribution of the user's own is known only by some samples, which no release changes.
        let of = &plan.distribution;
        let spread = |index: usize| ((index as f64 + 1.0) * 0.618_033_988_749_895).fract();
        let mut values: Vec<f64> = (0..32 * of.uniforms().max(1)).map(spread).collect();
        of.transform(Simd::best(), &mut values);
        values.truncate(32);
        of.identify(&mut |number| values.push(number));
        add(&values.into_iter().flat_map(f64::to_le_bytes).collect::<Vec<u8>>());
    }
    if let Some(codec) = model.codec() {
        for entity in (0..model.entity_count().min(most)).filter_map(|id| model.entity(id)) {
            let requirement =
                "needs entities that postcard can store; leave out `flatten` and the like";
            let refusal = ExperimentError::Setting { name: "make_portable", requirement };
            add(&(codec.encode_entity)(&entity).ok_or(refusal)?);
        }
    }
    Ok(hash.digest())
}

//! Warns those who loop over the seeds of a generator that is linear in its seed.

use arng::GeneratorKind;

pub const DEFAULT_SEED: u64 = 12345;

/// Returns a note if `seed` was chosen, and its results may be related to another seed's.
pub fn note_related_seeds(
    generator: GeneratorKind,
    seed: u64,
    is_hashed: bool,
    replications_flag: &str,
) -> Option<String> {
    let is_linear = matches!(generator, GeneratorKind::Lehmer | GeneratorKind::Mrg32k3a);
    (is_linear && !is_hashed && seed != DEFAULT_SEED).then(|| {
        format!(
            "note: {generator} gives correlated results for seeds in a simple ratio, such as 1 and \
             2; for independent runs, use {replications_flag}, or add --hash-seed"
        )
    })
}

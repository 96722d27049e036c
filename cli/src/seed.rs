//! Warns those who loop over the seeds of a generator that is linear in its seed.

use arng::GeneratorKind;

use crate::output::print_message;

pub const DEFAULT_SEED: u64 = 12345;

/// Prints a note if `seed` was chosen, and its results may be related to another seed's.
pub fn note_related_seeds(
    generator: GeneratorKind,
    seed: u64,
    is_hashed: bool,
    replications_flag: &str,
) {
    let is_linear = matches!(generator, GeneratorKind::Lehmer | GeneratorKind::Mrg32k3a);
    if is_linear && !is_hashed && seed != DEFAULT_SEED {
        print_message(format_args!(
            "note: {generator} gives correlated results for seeds in a simple ratio, such as 1 and \
             2; for independent runs, use {replications_flag}, or add --hash-seed"
        ));
    }
}

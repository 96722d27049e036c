//! Runs a function of a standard normal variate over a block.
//!
//! One uniform in 250 lies in a tail, where the quantile needs a logarithm and a square root. If
//! each vector computed its own tails, those few would take nearly as long as all the rest. So the
//! kernel first gives every lane the centre's approximation, and lists the lanes that were in a
//! tail. When the list is nearly full, it computes those samples as whole vectors and overwrites
//! the wrong ones.

use super::formula::{Apply, Formula, append_lanes};
use crate::math::{normal_centre, normal_quantile, normal_tail};
use crate::simd::{Isa, Kernel, MAX_LANES, Reals, Simd};

/// The capacity of the list of tail uniforms.
const MAX_DEFERRED: usize = 2 * MAX_LANES;

/// A distribution whose sample is a function of one standard normal variate.
pub(super) trait NormalTransform: Copy {
    /// Returns the sample for the standard normal variate `z`. Implementations must be
    /// `#[inline(always)]`.
    fn of<V: Reals>(&self, z: V) -> V;
}

impl<G: NormalTransform> Formula<1> for G {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        self.of(normal_quantile(u))
    }

    #[inline(always)]
    fn apply(&self, simd: Simd, values: &mut [f64]) {
        simd.run(DeferredTails(*self, values));
    }
}

/// The kernel that transforms a block and defers its tails.
struct DeferredTails<'a, G>(G, &'a mut [f64]);

impl<G: NormalTransform> Kernel for DeferredTails<'_, G> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let Self(formula, mut rest) = self;
        while I::Wide::LANES > 1 && rest.len() >= I::Wide::LANES {
            // The uniforms that lie in a tail, and their indices in `rest`.
            let mut indices = [0; MAX_DEFERRED];
            let mut tails = [0.5; MAX_DEFERRED];
            let mut count = 0;
            let mut done = 0;
            for group in rest.chunks_exact_mut(I::Wide::LANES) {
                let (z, in_tail) = normal_centre(I::Wide::load(group));
                let samples = formula.of(z).barrier();
                append_lanes::<I::Wide, 1>(I::Wide::bitmask(in_tail), &mut count, |entry, lane| {
                    let uniform = group[lane];
                    indices[entry % MAX_DEFERRED] = done + lane;
                    tails[entry % MAX_DEFERRED] = uniform;
                });
                samples.store(group);
                done += I::Wide::LANES;
                if count + I::Wide::LANES > MAX_DEFERRED {
                    break;
                }
            }
            debug_assert!(count <= MAX_DEFERRED);
            for group in
                tails.chunks_exact_mut(I::Vector::LANES).take(count.div_ceil(I::Vector::LANES))
            {
                formula.of(normal_tail(I::Vector::load(group))).store(group);
            }
            for (index, sample) in indices.iter().zip(&tails).take(count) {
                if let Some(value) = rest.get_mut(*index) {
                    *value = *sample;
                }
            }
            rest = rest.get_mut(done..).unwrap_or_default();
        }
        Apply::new(&formula, rest).finish::<I>();
    }
}

//! Runs a formula that has a fast common path and a slow rare one over a block.
//!
//! For example, one normal quantile in 250 lies in a tail, and needs a logarithm and a square root.
//! If each vector computed its own tails, those few would take nearly as long as all the rest. So
//! the kernel first gives every lane the common path's value, and lists the lanes in which that is
//! wrong. When the list is nearly full, it computes those samples as whole vectors and overwrites
//! the wrong ones.

use super::formula::{Apply, Formula, append_lanes};
use crate::simd::{Isa, Kernel, MAX_LANES, Reals, Simd};

/// The capacity of the list of rare uniforms.
const MAX_DEFERRED: usize = 2 * MAX_LANES;

/// A function of one uniform, with two paths. Implementations must be `#[inline(always)]`.
pub(super) trait TwoPaths: Copy {
    /// Returns the common path's samples, and a mask of the lanes that need [`Self::rare`] instead.
    fn common<V: Reals>(&self, u: V) -> (V, V::Mask);

    /// Returns the rare path's samples. Lanes that are not rare may get any value.
    fn rare<V: Reals>(&self, u: V) -> V;
}

impl<T: TwoPaths> Formula<1> for T {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let (common, is_rare) = self.common(u);
        if V::bitmask(is_rare) == 0 { common } else { V::select(is_rare, self.rare(u), common) }
    }

    #[inline(always)]
    fn apply(&self, simd: Simd, values: &mut [f64]) {
        simd.run(Deferring(*self, values));
    }
}

/// The kernel that transforms a block and defers its rare samples.
struct Deferring<'a, T>(T, &'a mut [f64]);

impl<T: TwoPaths> Kernel for Deferring<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let Self(formula, mut rest) = self;
        while I::Wide::LANES > 1 && rest.len() >= I::Wide::LANES {
            // The rare uniforms, and their indices in `rest`.
            let mut indices = [0; MAX_DEFERRED];
            let mut deferred = [0.5; MAX_DEFERRED];
            let mut count = 0;
            let mut done = 0;
            for group in rest.chunks_exact_mut(I::Wide::LANES) {
                let (samples, is_rare) = formula.common(I::Wide::load(group));
                let samples = samples.barrier();
                append_lanes::<I::Wide, 1>(I::Wide::bitmask(is_rare), &mut count, |entry, lane| {
                    let uniform = group[lane];
                    indices[entry % MAX_DEFERRED] = done + lane;
                    deferred[entry % MAX_DEFERRED] = uniform;
                });
                samples.store(group);
                done += I::Wide::LANES;
                if count + I::Wide::LANES > MAX_DEFERRED {
                    break;
                }
            }
            debug_assert!(count <= MAX_DEFERRED);
            for group in
                deferred.chunks_exact_mut(I::Vector::LANES).take(count.div_ceil(I::Vector::LANES))
            {
                formula.rare(I::Vector::load(group)).store(group);
            }
            for (index, sample) in indices.iter().zip(&deferred).take(count) {
                if let Some(value) = rest.get_mut(*index) {
                    *value = *sample;
                }
            }
            rest = rest.get_mut(done..).unwrap_or_default();
        }
        Apply::new(&formula, rest).finish::<I>();
    }
}

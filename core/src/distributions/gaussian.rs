//! Runs a formula of a standard normal variate over a block.
//!
//! One uniform in 250 lies in a tail, whose quantile takes a logarithm and a root. Computed where
//! they arise, those few would take nearly as long as the rest, so they are gathered into vectors.

use super::formula::{Apply, Formula, append};
use crate::math::{normal_centre, normal_quantile, normal_tail};
use crate::simd::{Isa, Kernel, MAX_LANES, Reals, Simd};

/// The most tails that are gathered.
const BATCH: usize = 2 * MAX_LANES;

pub(super) trait Gaussian: Copy {
    /// The sample that goes with the variate `z`. Must be `#[inline(always)]`.
    fn of<V: Reals>(&self, z: V) -> V;
}

impl<G: Gaussian> Formula<1> for G {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        self.of(normal_quantile(u))
    }

    #[inline(always)]
    fn apply(&self, simd: Simd, values: &mut [f64]) {
        simd.run(TailsLast(*self, values));
    }
}

struct TailsLast<'a, G>(G, &'a mut [f64]);

impl<G: Gaussian> Kernel for TailsLast<'_, G> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let Self(formula, mut rest) = self;
        while I::Wide::LANES > 1 && rest.len() >= I::Wide::LANES {
            let (mut places, mut tails) = ([0; BATCH], [0.5; BATCH]);
            let (mut count, mut done) = (0, 0);
            for group in rest.chunks_exact_mut(I::Wide::LANES) {
                let (z, in_tail) = normal_centre(I::Wide::load(group));
                let samples = formula.of(z).in_order();
                append::<I::Wide, 1>(I::Wide::bitmask(in_tail), &mut count, |place, lane| {
                    (places[place % BATCH], tails[place % BATCH]) = (done + lane, group[lane]);
                });
                samples.store(group);
                done += I::Wide::LANES;
                if count + I::Wide::LANES > BATCH {
                    break;
                }
            }
            for group in
                tails.chunks_exact_mut(I::Vector::LANES).take(count.div_ceil(I::Vector::LANES))
            {
                formula.of(normal_tail(I::Vector::load(group))).store(group);
            }
            for (place, sample) in places.iter().zip(&tails).take(count) {
                if let Some(value) = rest.get_mut(*place) {
                    *value = *sample;
                }
            }
            rest = rest.get_mut(done..).unwrap_or_default();
        }
        Apply::new(&formula, rest).finish::<I>();
    }
}

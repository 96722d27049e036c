//! Runs a rejection method: the first attempt from a sample's two uniforms, and any others from a
//! [`KeyedRng`].

use super::formula::{Apply, Formula, append, patch};
use super::keyed::{KeyedRng, MAX_ATTEMPTS};
use crate::simd::{Aligned, Isa, Kernel, MAX_LANES, Reals, Simd};

/// The samples in doubt that are gathered before they are settled together.
const BATCH: usize = 4 * MAX_LANES;

pub(super) trait Rejection: Sized {
    /// A candidate, and the lanes in which it is not accepted: by the squeeze alone or, if
    /// `thorough`, by the full test either. Must be `#[inline(always)]`.
    fn attempt<V: Reals>(&self, uniforms: [V; 2], thorough: bool) -> (V, u32);

    /// The sample if every attempt fails.
    fn mode(&self) -> f64;
}

impl<R: Rejection> Formula<2> for R {
    #[inline(always)]
    fn sample<V: Reals>(&self, uniforms: [V; 2]) -> V {
        let (candidate, doubtful) = self.attempt(uniforms, false);
        patch(candidate, doubtful, uniforms, |key| V::NARROW.run_narrow(Alone(self, key)))
    }

    #[inline(always)]
    fn apply(&self, simd: Simd, values: &mut [f64]) {
        simd.run(Together(Apply::new(self, values)));
    }
}

/// Settles one sample.
struct Alone<'a, R>(&'a R, [f64; 2]);

impl<R: Rejection> Kernel for Alone<'_, R> {
    type Output = f64;

    #[inline(always)]
    fn run<I: Isa>(self) -> f64 {
        let (mut doubts, mut sample) = (Doubts::<1>::new(), [0.0]);
        doubts.set(0, 0, self.1);
        doubts.settle::<I::One>(1, self.0, &mut sample);
        sample[0]
    }
}

/// Fills a block, and settles its doubts in batches. Settled one by one as they arise, the few
/// would take as long as all the rest.
struct Together<'a, R>(Apply<'a, R, 2>);

impl<R: Rejection> Kernel for Together<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let mut block = self.0.into_registers();
        if I::Wide::LANES > 1 && block.values.len() >= BATCH {
            let Aligned(doubts) = &mut Aligned(Doubts::<BATCH>::new());
            loop {
                let mut len = 0;
                while len + I::Wide::LANES <= BATCH
                    && let Some(uniforms) = block.next_uniforms::<I::Wide>()
                    && let Some(keys) =
                        block.values.as_chunks::<2>().0.get(block.done..block.done + I::Wide::LANES)
                {
                    let (candidates, doubtful) = block.formula.attempt(uniforms, false);
                    let candidates = candidates.in_order();
                    append::<I::Wide, 3>(doubtful, &mut len, |place, lane| {
                        doubts.set(place, block.done + lane, keys[lane]);
                    });
                    block.put(candidates);
                }
                if len == 0 {
                    break;
                }
                doubts.settle::<I::Vector>(len, block.formula, block.values);
            }
        }
        block.finish::<I>();
    }
}

/// Up to `N` samples that are yet to be accepted, with the uniforms of their next attempt.
struct Doubts<const N: usize> {
    uniforms: [[f64; 2]; N],
    indices: [usize; N],
    generators: [KeyedRng; N],
}

impl<const N: usize> Doubts<N> {
    #[inline(always)]
    fn new() -> Self {
        Self { uniforms: [[0.5; 2]; N], indices: [0; N], generators: [KeyedRng::BLANK; N] }
    }

    #[inline(always)]
    fn set(&mut self, place: usize, index: usize, uniforms: [f64; 2]) {
        (self.indices[place % N], self.uniforms[place % N]) = (index, uniforms);
    }

    /// Tests the first `len` in full, and draws again for those that fail, until all are in `samples`.
    #[inline(always)]
    fn settle<V: Reals>(&mut self, mut len: usize, method: &impl Rejection, samples: &mut [f64]) {
        for attempt in 1..=MAX_ATTEMPTS {
            // Each step has a loop of its own, so that the long chains of the tests overlap.
            let (mut candidates, mut rejected) = ([0.0; N], 0u128);
            for start in (0..N).step_by(V::LANES).take(len.div_ceil(V::LANES)) {
                let group = self.uniforms[start..].as_flattened();
                let uniforms = [V::load_every::<2>(group, 0), V::load_every::<2>(group, 1)];
                let (values, lanes) = method.attempt(uniforms, true);
                values.store(&mut candidates[start..]);
                rejected |= u128::from(lanes) << start;
            }
            for (index, candidate) in self.indices.iter().zip(candidates).take(len) {
                if let Some(sample) = samples.get_mut(*index) {
                    *sample = candidate;
                }
            }
            rejected &= u128::MAX >> (128 - len.clamp(1, 128));
            len = 0;
            while rejected != 0 {
                let place = rejected.trailing_zeros() as usize % N;
                let mut generator = match attempt {
                    1 => KeyedRng::new(self.uniforms[place]),
                    _ => self.generators[place].fork(),
                };
                self.set(len, self.indices[place], [generator.uniform(), generator.uniform()]);
                self.generators[len % N] = generator;
                (len, rejected) = (len + 1, rejected & (rejected - 1));
            }
            if len == 0 {
                return;
            }
        }
        for index in self.indices.iter().take(len) {
            if let Some(sample) = samples.get_mut(*index) {
                *sample = method.mode();
            }
        }
    }
}

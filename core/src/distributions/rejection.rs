//! Runs a rejection method: the first attempt from a sample's two uniforms, and any others from a
//! [`KeyedRng`].

use super::formula::{Apply, Formula, patch};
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
        doubts.push(0, self.1);
        doubts.settle::<I::One>(self.0, &mut sample);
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
                while doubts.len + I::Wide::LANES <= BATCH
                    && let Some([u, v]) = block.next_uniforms::<I::Wide>()
                {
                    let (candidates, mut doubtful) = block.formula.attempt([u, v], false);
                    let candidates = candidates.in_order();
                    while doubtful != 0 {
                        let index = block.done + doubtful.trailing_zeros() as usize;
                        if let Some(key) =
                            block.values.get(2 * index..).and_then(<[f64]>::first_chunk)
                        {
                            doubts.push(index, *key);
                        }
                        doubtful &= doubtful - 1;
                    }
                    block.put(candidates);
                }
                if doubts.len == 0 {
                    break;
                }
                doubts.settle::<I::Vector>(block.formula, block.values);
            }
        }
        block.finish::<I>();
    }
}

/// Up to `N` samples that are yet to be accepted, with the uniforms of their next attempt.
struct Doubts<const N: usize> {
    len: usize,
    indices: [usize; N],
    uniforms: [[f64; N]; 2],
    generators: [KeyedRng; N],
}

impl<const N: usize> Doubts<N> {
    #[inline(always)]
    fn new() -> Self {
        Self { len: 0, indices: [0; N], uniforms: [[0.5; N]; 2], generators: [KeyedRng::BLANK; N] }
    }

    #[inline(always)]
    fn push(&mut self, index: usize, key: [f64; 2]) {
        self.set(self.len, index, key, KeyedRng::new(key));
        self.len += 1;
    }

    #[inline(always)]
    fn set(&mut self, place: usize, index: usize, [u, v]: [f64; 2], generator: KeyedRng) {
        let place = place % N;
        (self.indices[place], self.generators[place]) = (index, generator);
        (self.uniforms[0][place], self.uniforms[1][place]) = (u, v);
    }

    /// Tests each in full, and draws again for those that fail, until all are in `samples`.
    #[inline(always)]
    fn settle<V: Reals>(&mut self, method: &impl Rejection, samples: &mut [f64]) {
        for attempt in 1..=MAX_ATTEMPTS {
            let mut kept = 0;
            for group in 0..self.len.min(N).div_ceil(V::LANES) {
                let start = (group * V::LANES).min(N - V::LANES);
                let uniforms =
                    [V::load(&self.uniforms[0][start..]), V::load(&self.uniforms[1][start..])];
                let (candidates, rejected) = method.attempt(uniforms, true);
                let mut values = [0.0; MAX_LANES];
                candidates.store(&mut values);
                // Every lane is written back, and only a rejected one kept, which takes no branch.
                for lane in 0..V::LANES.min(self.len - start) {
                    let (index, mut generator) =
                        (self.indices[start + lane], self.generators[start + lane].fork());
                    let again = (rejected >> lane & 1) as usize;
                    if let Some(sample) = samples.get_mut(index) {
                        *sample = if attempt == MAX_ATTEMPTS && again == 1 {
                            method.mode()
                        } else {
                            values[lane]
                        };
                    }
                    self.set(kept, index, [generator.uniform(), generator.uniform()], generator);
                    kept += again;
                }
            }
            self.len = kept;
            if kept == 0 {
                return;
            }
        }
        self.len = 0;
    }
}

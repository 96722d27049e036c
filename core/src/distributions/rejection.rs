//! Runs a rejection method so that every sample takes exactly two uniforms from its stream.
//!
//! # The idea
//!
//! A textbook rejection method draws pairs of uniforms until one is accepted. The position of
//! sample i in the stream would then depend on all earlier samples, which rules out jumps,
//! producers and vectors. Here only the first attempt uses the stream. If it is rejected, the same
//! two uniforms seed a [`KeyedRng`], which supplies that sample's further attempts.
//!
//! ```text
//! (u, v) from the stream --> squeeze --accepts--> sample
//!                               | cannot tell
//!                               v
//!                   .------> full test --accepts--> sample
//!                   |           | rejects
//!                   '-- new (u, v) from the KeyedRng
//! ```
//!
//! The *squeeze* is a cheap test that accepts most candidates, and it runs on whole vectors. The
//! samples that it cannot accept become [`PendingRejections`]. These are collected from many
//! vectors and resolved together, so the full test runs on whole vectors too. For example, if the
//! squeeze fails for samples 3 and 17, their candidates are stored anyway, and are overwritten when
//! the list is resolved.
//!
//! # Invariants
//!
//! 1. The squeeze accepts only what the full test would accept, with the same candidate.
//! 2. A sample depends only on its own two uniforms. So it has the same bits whichever samples it
//!    is resolved with, and whether it is drawn alone or in a block.
//! 3. A sample gets at most [`MAX_ATTEMPTS`] attempts, so the time is bounded.

use super::formula::{Apply, Formula, patch_lanes};
use super::keyed::{KeyedRng, MAX_ATTEMPTS};
use super::marks::Marks;
use crate::simd::{Aligned, Isa, Kernel, MAX_LANES, Reals, Simd};

/// The most pending rejections that are collected before they are resolved.
const MAX_PENDING: usize = 4 * MAX_LANES;

/// The squeeze is applied to this many samples before its failures are listed.
type Run = Marks<1>;

/// The outcome of one attempt in each lane.
pub(super) struct Attempt<V> {
    pub(super) candidate: V,
    /// Bit i is set if the candidate in lane i was not accepted.
    pub(super) failed: u32,
}

/// A rejection method that takes two uniforms for each attempt.
pub(super) trait Rejection: Sized {
    /// Makes a candidate in each lane, and tests it with the squeeze. With `full_test`, it also
    /// applies the exact test. Implementations must be `#[inline(always)]`.
    fn attempt<V: Reals>(&self, uniforms: [V; 2], full_test: bool) -> Attempt<V>;

    /// Returns the value to use if every attempt fails.
    fn mode(&self) -> f64;
}

impl<R: Rejection> Formula<2> for R {
    #[inline(always)]
    fn sample<V: Reals>(&self, uniforms: [V; 2]) -> V {
        let Attempt { candidate, failed } = self.attempt(uniforms, false);
        patch_lanes(candidate, failed, uniforms, |key| {
            V::ONE_LANE_LEVEL.run_one_lane(ResolveOne(self, key))
        })
    }

    #[inline(always)]
    fn apply(&self, simd: Simd, values: &mut [f64]) {
        simd.run(RejectionBlock(Apply::new(self, values)));
    }
}

/// The kernel that resolves one sample, given its two uniforms.
struct ResolveOne<'a, R>(&'a R, [f64; 2]);

impl<R: Rejection> Kernel for ResolveOne<'_, R> {
    type Output = f64;

    #[inline(always)]
    fn run<I: Isa>(self) -> f64 {
        let mut pending = PendingRejections::<1>::new();
        let mut sample = [0.0];
        pending.set(0, 0, self.1);
        pending.resolve::<I::One>(1, self.0, &mut sample);
        sample[0]
    }
}

/// The kernel that transforms a block, and resolves its pending rejections in groups. If each were
/// resolved as it arose, those few would take as long as all the other samples.
struct RejectionBlock<'a, R>(Apply<'a, R, 2>);

impl<R: Rejection> Kernel for RejectionBlock<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let mut block = self.0.into_registers();
        if I::Wide::LANES > 1 && block.values.len() >= MAX_PENDING {
            let Aligned(pending) = &mut Aligned(PendingRejections::<MAX_PENDING>::new());
            // Only the first run's candidates overwrite uniforms of their own run.
            let mut first_keys = [[0.0; 2]; Run::SAMPLES];
            for (copy, key) in first_keys.iter_mut().zip(block.values.as_chunks().0) {
                *copy = *key;
            }
            let mut len = 0;
            loop {
                let first = block.done;
                let mut marks = Run::new();
                while block.done < first + Run::SAMPLES
                    && let Some(uniforms) = block.next_uniforms::<I::Wide>()
                {
                    let Attempt { candidate, failed } = block.formula.attempt(uniforms, false);
                    marks.set(block.done - first, failed);
                    block.put(candidate);
                }
                let keys = if first == 0 { &first_keys } else { block.values.as_chunks().0 };
                for index in marks.map(|index| first + index) {
                    pending.set(len, index, keys.get(index).copied().unwrap_or_default());
                    len += 1;
                }
                let is_last = block.done < first + Run::SAMPLES;
                if len > 0 && (is_last || len + Run::SAMPLES > MAX_PENDING) {
                    pending.resolve::<I::Vector>(len, block.formula, block.values);
                    len = 0;
                }
                if is_last {
                    break;
                }
            }
        }
        block.finish::<I>();
    }
}

/// Up to `N` samples that have not been accepted yet.
struct PendingRejections<const N: usize> {
    /// The uniforms of each sample's next attempt.
    uniforms: [[f64; 2]; N],
    /// The index of each sample in the block.
    indices: [usize; N],
    /// Each sample's generator, which is valid once its first attempt has been rejected.
    generators: [KeyedRng; N],
}

impl<const N: usize> PendingRejections<N> {
    #[inline(always)]
    fn new() -> Self {
        Self { uniforms: [[0.5; 2]; N], indices: [0; N], generators: [KeyedRng::BLANK; N] }
    }

    /// Makes sample `index` the list's entry number `entry`. The `% N` spares a bounds check.
    #[inline(always)]
    fn set(&mut self, entry: usize, index: usize, uniforms: [f64; 2]) {
        self.indices[entry % N] = index;
        self.uniforms[entry % N] = uniforms;
    }

    /// Applies the full test to the first `len` entries, and retries those that fail, until each
    /// has its value in `samples`.
    #[inline(always)]
    fn resolve<V: Reals>(&mut self, mut len: usize, method: &impl Rejection, samples: &mut [f64]) {
        debug_assert!((1..=N).contains(&len) && N <= 128);
        for attempt in 1..=MAX_ATTEMPTS {
            // Testing, storing and redrawing are separate loops, so that the processor can overlap
            // the long dependency chains of successive tests.
            let mut candidates = [0.0; N];
            let mut rejected = 0u128;
            for start in (0..N).step_by(V::LANES).take(len.div_ceil(V::LANES)) {
                let group = self.uniforms[start..].as_flattened();
                let uniforms = [V::load_every::<2>(group, 0), V::load_every::<2>(group, 1)];
                let Attempt { candidate, failed } = method.attempt(uniforms, true);
                candidate.store(&mut candidates[start..]);
                rejected |= u128::from(failed) << start;
            }
            // Store every candidate. A later attempt overwrites those that were rejected.
            for (index, candidate) in self.indices.iter().zip(candidates).take(len) {
                if let Some(sample) = samples.get_mut(*index) {
                    *sample = candidate;
                }
            }
            // Ignore the lanes past the end of the list. Then move the rejected entries to its
            // front, each with new uniforms.
            rejected &= u128::MAX >> (128 - len.clamp(1, 128));
            len = 0;
            while rejected != 0 {
                let entry = rejected.trailing_zeros() as usize % N;
                let mut generator = match attempt {
                    1 => KeyedRng::new(self.uniforms[entry]),
                    _ => self.generators[entry].fork(),
                };
                self.set(len, self.indices[entry], [generator.uniform(), generator.uniform()]);
                self.generators[len % N] = generator;
                len += 1;
                rejected &= rejected - 1;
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

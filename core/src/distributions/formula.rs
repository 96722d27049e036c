//! Runs a distribution's formula over a block, at any lane width.
//!
//! A distribution implements [`Formula::sample`] once, over generic lanes, and [`Formula::apply`]
//! turns it into a kernel. The block is transformed in place. Sample i is made from values K·i to
//! K·i + K - 1 and is stored at index i, so no write reaches a uniform that is still unread. With K
//! = 2:
//!
//! ```text
//! before   | u0 | v0 | u1 | v1 | u2 | v2 |
//! after    | x0 | x1 | x2 |    unused    |
//! ```

use crate::simd::{Isa, Kernel, MAX_LANES, Reals, Simd};

/// A sample as a function of `K` uniforms, written once for every lane width.
pub(super) trait Formula<const K: usize>: Sized {
    /// Returns one sample in each lane. Implementations must be `#[inline(always)]`.
    fn sample<V: Reals>(&self, uniforms: [V; K]) -> V;

    /// Does the work of [`Distribution::transform`](super::Distribution::transform).
    #[inline(always)]
    fn apply(&self, simd: Simd, values: &mut [f64]) {
        simd.run(Apply::<Self, K>::new(self, values));
    }
}

/// Does the work of [`Distribution::transform_one`](super::Distribution::transform_one). The uniform
/// and the sample stay in registers.
#[inline(always)]
pub(super) fn apply_to_one<F: Formula<1>>(formula: &F, simd: Simd, uniform: f64) -> f64 {
    struct One<'a, F>(&'a F, f64);

    impl<F: Formula<1>> Kernel for One<'_, F> {
        type Output = f64;

        #[inline(always)]
        fn run<I: Isa>(self) -> f64 {
            let mut sample = [0.0];
            self.0.sample([I::One::splat(self.1)]).store(&mut sample);
            sample[0]
        }
    }

    simd.run_one_lane(One(formula, uniform))
}

/// The kernel that turns a block of uniforms into samples, in place.
pub(super) struct Apply<'a, F, const K: usize> {
    pub(super) formula: &'a F,
    pub(super) values: &'a mut [f64],
    /// The number of samples made so far.
    pub(super) done: usize,
}

impl<'a, F: Formula<K>, const K: usize> Apply<'a, F, K> {
    #[inline(always)]
    pub(super) fn new(formula: &'a F, values: &'a mut [f64]) -> Self {
        Self { formula, values, done: 0 }
    }

    /// Returns a local copy of a kernel that has not started. A kernel is passed by pointer, so
    /// without the copy the compiler would store its fields to memory after every vector.
    #[inline(always)]
    pub(super) fn into_registers(self) -> Self {
        debug_assert_eq!(self.done, 0);
        Self::new(self.formula, self.values)
    }

    /// Returns the uniforms for the next vector of samples, or `None` if too few are left.
    #[inline(always)]
    pub(super) fn next_uniforms<V: Reals>(&self) -> Option<[V; K]> {
        let group = self.values.get(K * self.done..)?.get(..K * V::LANES)?;
        let mut uniforms = [V::load(group); K];
        if K > 1 {
            for (offset, uniform) in uniforms.iter_mut().enumerate() {
                *uniform = V::load_every::<K>(group, offset).barrier();
            }
        }
        Some(uniforms)
    }

    /// Stores the next vector of samples.
    #[inline(always)]
    pub(super) fn put<V: Reals>(&mut self, samples: V) {
        if let Some(out) =
            self.values.get_mut(self.done..).and_then(|rest| rest.get_mut(..V::LANES))
        {
            samples.store(out);
        }
        self.done += V::LANES;
    }

    /// Makes as many whole vectors of samples as there are uniforms for.
    #[inline(always)]
    fn fill_vectors<V: Reals>(&mut self) {
        while let Some(uniforms) = self.next_uniforms::<V>() {
            self.put(self.formula.sample(uniforms));
        }
    }

    /// Makes the rest of the samples, first a register at a time and then singly.
    #[inline(always)]
    pub(super) fn finish<I: Isa>(mut self) {
        if I::Vector::LANES > 1 {
            self.fill_vectors::<I::Vector>();
        }
        self.fill_vectors::<I::One>();
    }
}

impl<F: Formula<K>, const K: usize> Kernel for Apply<'_, F, K> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let mut block = self.into_registers();
        if I::Wide::LANES > 1 {
            block.fill_vectors::<I::Wide>();
        }
        block.finish::<I>();
    }
}

/// Replaces each lane of `samples` whose bit is set in `lanes` with the result of `slow` on that
/// lane's `inputs`.
#[inline(always)]
pub(super) fn patch_lanes<V: Reals, const N: usize>(
    samples: V,
    mut lanes: u32,
    inputs: [V; N],
    slow: impl Fn([f64; N]) -> f64,
) -> V {
    if lanes == 0 {
        return samples;
    }
    let mut values = [0.0; MAX_LANES];
    samples.store(&mut values);
    let mut columns = [[0.0; MAX_LANES]; N];
    for i in 0..N {
        inputs[i].store(&mut columns[i]);
    }
    while lanes != 0 {
        let lane = lanes.trailing_zeros() as usize % MAX_LANES;
        values[lane] = slow(columns.each_ref().map(|column| column[lane % MAX_LANES]));
        lanes &= lanes - 1;
    }
    V::load(&values)
}

/// Returns a bit mask of the lanes in which `a < b` is false, which includes those with a NaN.
#[inline(always)]
pub(super) fn not_less_mask<V: Reals>(a: V, b: V) -> u32 {
    V::bitmask(a.lt(b)) ^ (u32::MAX >> (32 - V::LANES))
}

/// Does the work of [`Formula::apply`] for a function that is not vectorised.
#[inline]
pub(super) fn map_groups<const K: usize>(values: &mut [f64], sample: impl Fn([f64; K]) -> f64) {
    for index in 0..values.len() / K {
        let group = values.get(index * K..).and_then(<[f64]>::first_chunk).copied();
        if let (Some(group), Some(value)) = (group, values.get_mut(index)) {
            *value = sample(group);
        }
    }
}

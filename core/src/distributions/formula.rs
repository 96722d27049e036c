//! Runs a distribution's formula over a block, at any lane width.

use crate::simd::{Isa, Kernel, MAX_LANES, Reals, Simd};

/// A sample as a function of `K` uniforms, written once over lanes.
pub(super) trait Formula<const K: usize>: Sized {
    /// Must be `#[inline(always)]`.
    fn sample<V: Reals>(&self, uniforms: [V; K]) -> V;

    /// Does the work of [`Distribution::transform`](super::Distribution::transform).
    #[inline(always)]
    fn apply(&self, simd: Simd, values: &mut [f64]) {
        simd.run(Apply::<Self, K>::new(self, values));
    }
}

/// A block whose uniforms are being turned into samples, in place.
pub(super) struct Apply<'a, F, const K: usize> {
    pub(super) formula: &'a F,
    pub(super) values: &'a mut [f64],
    /// The samples made so far.
    pub(super) done: usize,
}

impl<'a, F: Formula<K>, const K: usize> Apply<'a, F, K> {
    #[inline(always)]
    pub(super) fn new(formula: &'a F, values: &'a mut [f64]) -> Self {
        Self { formula, values, done: 0 }
    }

    /// A kernel comes by pointer, so its own fields would be stored after every vector.
    #[inline(always)]
    pub(super) fn into_registers(self) -> Self {
        Self::new(self.formula, self.values)
    }

    /// The uniforms of the next vector of samples, if there are that many.
    #[inline(always)]
    pub(super) fn next_uniforms<V: Reals>(&self) -> Option<[V; K]> {
        let group = self.values.get(K * self.done..)?.get(..K * V::LANES)?;
        let mut uniforms = [V::load(group); K];
        if K > 1 {
            for (offset, uniform) in uniforms.iter_mut().enumerate() {
                *uniform = V::load_every::<K>(group, offset).in_order();
            }
        }
        Some(uniforms)
    }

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
    fn take<V: Reals>(&mut self) {
        while let Some(uniforms) = self.next_uniforms::<V>() {
            self.put(self.formula.sample(uniforms));
        }
    }

    /// Makes the rest of the samples, a register at a time and then singly.
    #[inline(always)]
    pub(super) fn finish<I: Isa>(mut self) {
        if I::Vector::LANES > 1 {
            self.take::<I::Vector>();
        }
        self.take::<I::One>();
    }
}

impl<F: Formula<K>, const K: usize> Kernel for Apply<'_, F, K> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        let mut block = self.into_registers();
        if I::Wide::LANES > 1 {
            block.take::<I::Wide>();
        }
        block.finish::<I>();
    }
}

/// Replaces the lanes of `samples` named in `lanes` with `slow` of that lane's `inputs`.
#[inline(always)]
pub(super) fn patch<V: Reals, const N: usize>(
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

/// Appends the lanes named in `lanes` to a list of `len` items, by `put(place, lane)`.
///
/// The mask comes at the end of a long chain, so a wrong guess at it idles the vector units for that long.
/// The first `BLIND` calls are therefore made in any case: those too many write some lane past the list's end.
#[inline(always)]
pub(super) fn append<V: Reals, const BLIND: usize>(
    mut lanes: u32,
    len: &mut usize,
    mut put: impl FnMut(usize, usize),
) {
    let mut step = |lanes: &mut u32| {
        put(*len, (*lanes | 1 << (V::LANES - 1)).trailing_zeros() as usize % V::LANES);
        *len += usize::from(*lanes != 0);
        *lanes &= lanes.wrapping_sub(1);
    };
    for _ in 0..BLIND {
        step(&mut lanes);
    }
    while lanes != 0 {
        step(&mut lanes);
    }
}

/// The lanes in which `a < b` is false.
#[inline(always)]
pub(super) fn unless_less<V: Reals>(a: V, b: V) -> u32 {
    V::bitmask(a.lt(b)) ^ (u32::MAX >> (32 - V::LANES))
}

/// Like [`Formula::apply`], for a function that has no form over lanes.
#[inline]
pub(super) fn each_group<const K: usize>(values: &mut [f64], sample: impl Fn([f64; K]) -> f64) {
    for index in 0..values.len() / K {
        let group = values.get(index * K..).and_then(<[f64]>::first_chunk).copied();
        if let (Some(group), Some(value)) = (group, values.get_mut(index)) {
            *value = sample(group);
        }
    }
}

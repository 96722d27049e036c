//! Runs a formula that has a fast common path and a slow rare one over a block.
//!
//! For example, one normal quantile in 250 lies in a tail, and needs a logarithm and a square root.
//! If each vector computed its own tails, those few would take nearly as long as all the rest. So
//! the kernel first takes the common path, and [marks](Marks) the lanes in which that is wrong. Those
//! keep their uniforms. It then gathers them into whole vectors for the rare path.

use super::formula::{Apply, Formula};
use super::marks::Marks;
use crate::simd::{Aligned, Bits, Isa, Kernel, MAX_LANES, Reals, Simd};

/// The most rare uniforms that are gathered at a time.
const MAX_DEFERRED: usize = 16;

/// The common path runs over this many samples before the rare path does.
type Run = Marks<32>;

/// The number of indices that are stored at a time.
const TILE: usize = 256;

/// A function of one uniform, with two paths. Implementations must be `#[inline(always)]`.
pub(super) trait TwoPaths: Copy {
    /// Returns an index into a table, if the common path needs one. A kernel stores the indices for
    /// several vectors before it uses any, so that no load has to wait for its index.
    #[inline(always)]
    fn index<V: Reals>(_u: V) -> Option<V::Bits> {
        None
    }

    /// Returns the common path's samples, and a mask of the lanes that need [`Self::rare`] instead.
    /// `indices` begins with each lane's [`Self::index`].
    fn common<V: Reals>(&self, u: V, indices: &[u64]) -> (V, V::Mask);

    /// Returns the argument that [`Self::common`] needs for one vector.
    #[inline(always)]
    fn indices<V: Reals>(u: V) -> [u64; MAX_LANES] {
        let mut indices = [0; MAX_LANES];
        if let Some(index) = Self::index(u) {
            index.store(&mut indices);
        }
        indices
    }

    /// Returns the rare path's samples. Lanes that are not rare may get any value.
    fn rare<V: Reals>(&self, u: V) -> V;
}

impl<T: TwoPaths> Formula<1> for T {
    #[inline(always)]
    fn sample<V: Reals>(&self, [u]: [V; 1]) -> V {
        let (common, is_rare) = self.common(u, &Self::indices(u));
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
        let Self(formula, values) = self;
        let whole =
            if I::Wide::LANES > 1 { values.len() / I::Wide::LANES * I::Wide::LANES } else { 0 };
        let Some((vectors, rest)) = values.split_at_mut_checked(whole) else { return };
        let Aligned(indices) = &mut Aligned([0; TILE]);
        let lanes = I::Wide::LANES;
        for run in vectors.chunks_mut(Run::SAMPLES) {
            let mut marks = Run::new();
            let mut done = 0;
            for tile in run.chunks_mut(TILE) {
                for (group, indices) in
                    tile.chunks_exact(lanes).zip(indices.chunks_exact_mut(lanes))
                {
                    if let Some(index) = T::index(I::Wide::load(group)) {
                        index.store(indices);
                    }
                }
                for (group, indices) in
                    tile.chunks_exact_mut(lanes).zip(indices.chunks_exact(lanes))
                {
                    let (samples, is_rare) = formula.common(I::Wide::load(group), indices);
                    marks.set(done, I::Wide::bitmask(is_rare));
                    I::Wide::select(is_rare, I::Wide::load(group), samples.barrier()).store(group);
                    done += lanes;
                }
            }
            while replace_rare::<I::Vector>(&formula, &mut marks, run) == MAX_DEFERRED {}
        }
        Apply::new(&formula, rest).finish::<I>();
    }
}

/// Takes the rare path for up to [`MAX_DEFERRED`] of the marked uniforms, and returns their number.
#[inline(always)]
fn replace_rare<V: Reals>(formula: &impl TwoPaths, marks: &mut Run, run: &mut [f64]) -> usize {
    let mut indices = [0; MAX_DEFERRED];
    let mut deferred = [0.5; MAX_DEFERRED];
    let mut count = 0;
    while count < MAX_DEFERRED
        && let Some(index) = marks.next()
        && let Some(uniform) = run.get(index)
    {
        (indices[count], deferred[count]) = (index, *uniform);
        count += 1;
    }
    for group in deferred.chunks_exact_mut(V::LANES).take(count.div_ceil(V::LANES)) {
        formula.rare(V::load(group)).store(group);
    }
    for (index, sample) in indices.iter().zip(&deferred).take(count) {
        if let Some(value) = run.get_mut(*index) {
            *value = *sample;
        }
    }
    count
}

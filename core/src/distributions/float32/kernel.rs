//! Runs a formula in single precision over a block.
//!
//! A block is transformed in place, as in [`super::super::formula`], and holds each sample's bits.
//! The loops are plain Rust. [`Simd::run`] compiles them for each level, and the compiler vectorises
//! them without changing a bit.
//!
//! A formula is one long chain of dependent operations, and a processor cannot look far enough ahead
//! to overlap such chains. So a formula has three *stages*, and each is a loop of its own over a tile
//! of samples.

use core::marker::PhantomData;

use crate::distributions::marks::Marks;
use crate::simd::{Aligned, Isa, Kernel, MAX_LANES, Simd};

/// A distribution's two parameters as they were given, and then a constant derived from them.
pub(super) type Parameters = [f32; 3];

/// A sample as a function of `K` fractions. Implementations must be `#[inline(always)]`, and only
/// `rare` may branch.
pub(super) trait Formula<const K: usize>: Sized {
    /// Whether `middle` ever asks for `rare`.
    const HAS_RARE_PATH: bool = false;

    /// Returns two intermediate results.
    fn first(fractions: [u32; K]) -> [f32; 2];

    /// Returns the argument of [`Self::last`], and whether [`Self::rare`] must replace it.
    fn middle(parameters: Parameters, first: [f32; 2], fractions: [u32; K]) -> (f32, bool);

    #[inline(always)]
    fn rare(_: Parameters, _: [u32; K]) -> f32 {
        0.0
    }

    /// Returns the sample. `second` is the second of the first stage's results.
    #[inline(always)]
    fn last(_: Parameters, middle: f32, _second: f32) -> f32 {
        middle
    }

    /// Turns each `K` fractions into a sample, and leaves the samples at the front of `values`.
    fn transform(parameters: &Parameters, simd: Simd, values: &mut [u32]) {
        simd.run(Block::<Self, K> { parameters: *parameters, values, formula: PhantomData });
    }
}

type Tile = Marks<4>;

/// A tile's set-up would cost more than it saves for fewer samples than this.
const MIN_TILE: usize = 16;

struct Block<'a, F, const K: usize> {
    parameters: Parameters,
    values: &'a mut [u32],
    formula: PhantomData<F>,
}

impl<F: Formula<K>, const K: usize> Block<'_, F, K> {
    #[inline(always)]
    fn fill_tiles(self) {
        let Self { parameters, values, .. } = self;
        let Aligned([firsts, seconds]) = &mut Aligned([[0.0; Tile::SAMPLES]; 2]);
        let Aligned(is_rare) = &mut Aligned([0u8; Tile::SAMPLES]);
        for done in (0..values.len() / K).step_by(Tile::SAMPLES) {
            let rest = values.as_chunks::<K>().0.get(done..).unwrap_or_default();
            let fractions = &rest[..rest.len().min(Tile::SAMPLES)];
            for i in 0..fractions.len() {
                [firsts[i], seconds[i]] = F::first(fractions[i]);
            }
            for i in 0..fractions.len() {
                let (middle, flag) = F::middle(parameters, [firsts[i], seconds[i]], fractions[i]);
                firsts[i] = middle;
                if F::HAS_RARE_PATH {
                    is_rare[i] = flag.into();
                }
            }
            if F::HAS_RARE_PATH {
                for i in marks_of(is_rare) {
                    let Some(fractions) = fractions.get(i) else { break };
                    firsts[i] = F::rare(parameters, *fractions);
                }
            }
            let end = done + fractions.len();
            let out = values.get_mut(done..end).unwrap_or_default();
            for i in 0..out.len().min(Tile::SAMPLES) {
                out[i] = F::last(parameters, firsts[i], seconds[i]).to_bits();
            }
        }
    }

    #[inline(always)]
    fn fill_singly(self) {
        let Self { parameters, values, .. } = self;
        let mut done = 0;
        while let Some(&fractions) = values.as_chunks::<K>().0.get(done)
            && let Some(sample) = values.get_mut(done)
        {
            let first = F::first(fractions);
            let (middle, is_rare) = F::middle(parameters, first, fractions);
            let middle = if is_rare { F::rare(parameters, fractions) } else { middle };
            *sample = F::last(parameters, middle, first[1]).to_bits();
            done += 1;
        }
    }
}

/// Marks the samples whose flag is 1.
#[inline(always)]
fn marks_of(flags: &[u8; Tile::SAMPLES]) -> Tile {
    let mut marks = Tile::new();
    for (index, group) in flags.as_chunks::<32>().0.iter().enumerate() {
        let mut lanes = 0;
        for eight in group.as_chunks::<8>().0.iter().rev() {
            // The product gathers the low bit of each byte into its top byte.
            lanes =
                lanes << 8 | u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        }
        marks.set(32 * index, lanes as u32);
    }
    marks
}

impl<F: Formula<K>, const K: usize> Kernel for Block<'_, F, K> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self) {
        if MAX_LANES > 1 && self.values.len() >= K * MIN_TILE {
            self.fill_tiles()
        } else {
            self.fill_singly()
        }
    }
}

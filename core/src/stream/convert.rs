//! Turns a generator's words into a stream's samples, singly or in blocks.

use super::Raw;
use crate::distributions::{MAX_UNIFORMS, draw_one};
use crate::simd::Aligned;
use crate::{Distribution, Float32, Generator, Integers, Simd};

/// Uniforms are generated and transformed this many at a time, so that they stay in the processor's
/// first-level cache. It is also the size of the stack buffer for distributions that take several
/// uniforms per sample, so it is small on 32-bit targets.
const CHUNK: usize = if cfg!(target_pointer_width = "64") { 2048 } else { 2 * MAX_UNIFORMS };

/// The private half of [`Output`](super::Output). Other crates cannot name it, which seals
/// `Output`.
pub trait Convert<G, T> {
    /// A value with which a constant can fill a buffer.
    const ZERO: T;
    /// Returns the number of words that one sample takes from `generator`.
    fn words_per_sample(&self, generator: &G) -> u32;
    /// Draws one sample, without checking for the end of the stream.
    fn draw_one(&self, generator: &mut G, simd: Simd) -> T;
    /// Fills `out` with samples, without checking for the end of the stream.
    fn draw_block(&self, generator: &mut G, simd: Simd, out: &mut [T]);
}

impl<G: Generator> Convert<G, G::Word> for Raw {
    const ZERO: G::Word = G::ZERO;

    #[inline]
    fn words_per_sample(&self, _: &G) -> u32 {
        1
    }

    #[inline]
    fn draw_one(&self, generator: &mut G, _: Simd) -> G::Word {
        generator.word()
    }

    #[inline]
    fn draw_block(&self, generator: &mut G, simd: Simd, out: &mut [G::Word]) {
        generator.fill_words(simd, out);
    }
}

impl<G: Generator, D: Distribution> Convert<G, f64> for D {
    const ZERO: f64 = 0.0;

    #[inline]
    fn words_per_sample(&self, generator: &G) -> u32 {
        self.uniforms() as u32 * generator.words_per_uniform()
    }

    #[inline]
    fn draw_one(&self, generator: &mut G, simd: Simd) -> f64 {
        draw_one(self, simd, || generator.uniform())
    }

    fn draw_block(&self, generator: &mut G, simd: Simd, out: &mut [f64]) {
        match self.uniforms().min(MAX_UNIFORMS) {
            0 => self.transform(simd, out),
            per_sample => draw_in_chunks(per_sample, out, |values| {
                generator.fill_uniforms(simd, values);
                self.transform(simd, values);
            }),
        }
    }
}

impl<G: Generator> Convert<G, f32> for Float32 {
    const ZERO: f32 = 0.0;

    #[inline]
    fn words_per_sample(&self, _: &G) -> u32 {
        self.words() as u32
    }

    #[inline]
    fn draw_one(&self, generator: &mut G, simd: Simd) -> f32 {
        self.draw(simd, || generator.fraction())
    }

    fn draw_block(&self, generator: &mut G, simd: Simd, out: &mut [f32]) {
        draw_in_chunks(self.words(), bytemuck::must_cast_slice_mut(out), |values| {
            generator.fill_fractions(simd, values);
            self.transform(simd, values);
        });
    }
}

impl<G: Generator, D: Distribution> Convert<G, i64> for Integers<D> {
    const ZERO: i64 = 0;

    #[inline]
    fn words_per_sample(&self, generator: &G) -> u32 {
        self.0.words_per_sample(generator)
    }

    #[inline]
    fn draw_one(&self, generator: &mut G, simd: Simd) -> i64 {
        self.0.draw_one(generator, simd) as i64
    }

    fn draw_block(&self, generator: &mut G, simd: Simd, out: &mut [i64]) {
        for chunk in out.chunks_mut(CHUNK) {
            self.0.draw_block(generator, simd, bytemuck::must_cast_slice_mut(chunk));
            for sample in chunk {
                *sample = f64::from_bits(*sample as u64) as i64;
            }
        }
    }
}

/// Fills `out` with samples of `per_sample` uniforms each. `draw` must fill its argument with
/// uniforms, and turn them into samples at its front.
#[inline]
fn draw_in_chunks<T: Copy + Default>(
    per_sample: usize,
    out: &mut [T],
    mut draw: impl FnMut(&mut [T]),
) {
    match per_sample {
        1 => out.chunks_mut(CHUNK).for_each(draw),
        // For a few samples, zeroing the full-sized buffer would cost more than drawing them.
        _ if out.len() <= 16 && CHUNK > 128 => draw_buffered::<T, 128>(per_sample, out, draw),
        _ => {
            // The unfilled part of `out` serves as the buffer while a chunk's uniforms fit in it.
            let count = samples_per_chunk::<CHUNK>(per_sample);
            let mut rest = out;
            while let Some(uniforms) = rest.get_mut(..per_sample * count) {
                draw(uniforms);
                rest = rest.get_mut(count..).unwrap_or_default();
            }
            draw_buffered::<T, CHUNK>(per_sample, rest, draw);
        }
    }
}

/// Returns how many samples, of `per_sample` uniforms each, to draw from a buffer of `N` uniforms.
/// The result is a power of two, so that no remainder is left for the slower, narrower kernels.
#[inline]
fn samples_per_chunk<const N: usize>(per_sample: usize) -> usize {
    (N / per_sample.clamp(1, MAX_UNIFORMS).next_power_of_two()).max(1)
}

/// Does the work of [`draw_in_chunks`] through a stack buffer of `N` uniforms.
#[inline(never)]
fn draw_buffered<T: Copy + Default, const N: usize>(
    per_sample: usize,
    out: &mut [T],
    mut draw: impl FnMut(&mut [T]),
) {
    let Aligned(buffer) = &mut Aligned([T::default(); N]);
    for chunk in out.chunks_mut(samples_per_chunk::<N>(per_sample)) {
        let values = &mut buffer[..N.min(per_sample * chunk.len())];
        draw(values);
        for (sample, value) in chunk.iter_mut().zip(values) {
            *sample = *value;
        }
    }
}

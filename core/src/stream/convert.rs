//! Turns a generator's words into a stream's samples, singly or in blocks.

use super::Raw;
use crate::distributions::MAX_UNIFORMS;
use crate::simd::Aligned;
use crate::{Distribution, Generator, Simd};

/// Uniforms are generated and transformed this many at a time, so that they stay in the processor's
/// first-level cache. It is also the size of the stack buffer for distributions that take several
/// uniforms per sample, so it is small on 32-bit targets.
const CHUNK: usize = if cfg!(target_pointer_width = "64") { 2048 } else { 2 * MAX_UNIFORMS };

/// The private half of [`Output`](super::Output). Other crates cannot name it, which seals
/// `Output`.
pub trait Convert<G, T> {
    /// Returns the number of words that one sample takes from `generator`.
    fn words_per_sample(&self, generator: &G) -> u32;
    /// Draws one sample, without checking for the end of the stream.
    fn draw_one(&self, generator: &mut G, simd: Simd) -> T;
    /// Fills `out` with samples, without checking for the end of the stream.
    fn draw_block(&self, generator: &mut G, simd: Simd, out: &mut [T]);
}

impl<G: Generator> Convert<G, G::Word> for Raw {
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
    #[inline]
    fn words_per_sample(&self, generator: &G) -> u32 {
        self.uniforms() as u32 * generator.words_per_uniform()
    }

    #[inline]
    fn draw_one(&self, generator: &mut G, simd: Simd) -> f64 {
        let mut values = [0.0; MAX_UNIFORMS];
        let count = self.uniforms().min(MAX_UNIFORMS);
        values[..count].fill_with(|| generator.uniform());
        // A constant takes no uniforms, but still needs somewhere to write its sample.
        self.transform(simd.one_lane(), &mut values[..count.max(1)]);
        values[0]
    }

    fn draw_block(&self, generator: &mut G, simd: Simd, out: &mut [f64]) {
        match self.uniforms().min(MAX_UNIFORMS) {
            0 => self.transform(simd, out),
            1 => {
                for chunk in out.chunks_mut(CHUNK) {
                    generator.fill_uniforms(simd, chunk);
                    self.transform(simd, chunk);
                }
            }
            // For a few samples, zeroing the full-sized buffer would cost more than drawing them.
            per_sample if out.len() <= 16 && CHUNK > 128 => {
                draw_buffered::<128>(self, per_sample, generator, simd, out);
            }
            per_sample => {
                // The unfilled part of `out` serves as the buffer while a chunk's uniforms fit in
                // it.
                let count = samples_per_chunk::<CHUNK>(per_sample);
                let mut rest = out;
                while let Some(uniforms) = rest.get_mut(..per_sample * count) {
                    generator.fill_uniforms(simd, uniforms);
                    self.transform(simd, uniforms);
                    rest = rest.get_mut(count..).unwrap_or_default();
                }
                draw_buffered::<CHUNK>(self, per_sample, generator, simd, rest);
            }
        }
    }
}

/// Returns how many samples, of `per_sample` uniforms each, to draw from a buffer of `N` uniforms.
/// The result is a power of two, so that no remainder is left for the slower, narrower kernels.
#[inline]
fn samples_per_chunk<const N: usize>(per_sample: usize) -> usize {
    (N / per_sample.clamp(1, MAX_UNIFORMS).next_power_of_two()).max(1)
}

/// Fills `out` with samples of `per_sample` uniforms each, through a stack buffer of `N` uniforms.
#[inline(never)]
fn draw_buffered<const N: usize>(
    distribution: &impl Distribution,
    per_sample: usize,
    generator: &mut impl Generator,
    simd: Simd,
    out: &mut [f64],
) {
    let Aligned(buffer) = &mut Aligned([0.0; N]);
    for chunk in out.chunks_mut(samples_per_chunk::<N>(per_sample)) {
        let values = &mut buffer[..N.min(per_sample * chunk.len())];
        generator.fill_uniforms(simd, values);
        distribution.transform(simd, values);
        for (sample, value) in chunk.iter_mut().zip(values) {
            *sample = *value;
        }
    }
}

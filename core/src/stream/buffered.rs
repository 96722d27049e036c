//! A stream that computes its samples a block at a time, and holds the block itself.

use core::convert::Infallible;
use core::fmt;

use super::{Output, Stream};
use crate::Generator;
use crate::simd::{Aligned, MAX_LANES};

/// A long block spreads the cost of starting a vector kernel. Without vectors, a short one is as
/// fast.
const DEFAULT_SAMPLES: usize = if MAX_LANES > 1 { 512 } else { 16 };

/// A [`Stream`] with a buffer of `N` samples. This is the ordinary way to draw one sample at a time.
///
/// It gives exactly the stream's samples, and needs no allocator and no thread. By default `N` is
/// 512 on x86-64 and AArch64, and 16 elsewhere. To have the blocks computed ahead, on another core
/// or in an interrupt, use a [`Cache`](crate::Cache).
///
/// ```
/// use arng_core::{Ars, Buffered, Exponential, Stream};
///
/// let stream = Stream::new(Ars::new(42), Exponential::with_mean(2.0)?);
/// let mut gaps = stream.clone().buffered();
/// let mut small = Buffered::<_, _, 32>::new(stream);
/// assert_eq!(gaps.sample(), small.sample());
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
#[derive(Clone)]
pub struct Buffered<G, D: Output<G>, const N: usize = DEFAULT_SAMPLES> {
    /// The unread samples are those from `next` to the end. `stream` is positioned after them.
    samples: Aligned<[D::Item; N]>,
    next: usize,
    stream: Stream<G, D>,
}

impl<G: Generator, D: Output<G>, const N: usize> Buffered<G, D, N> {
    /// Puts a buffer in front of `stream`. Nothing is computed until the first sample is drawn.
    pub const fn new(stream: Stream<G, D>) -> Self {
        const { assert!(N > 0, "a buffer must hold at least one sample") };
        Self { samples: Aligned([D::ZERO; N]), next: N, stream }
    }

    /// Returns the next sample.
    ///
    /// # Errors
    ///
    /// Fails if the stream has ended.
    #[inline(always)]
    pub fn try_sample(&mut self) -> Result<D::Item, G::Error> {
        let index = if self.next < N { self.next } else { self.refill()?.min(N - 1) };
        self.next = index + 1;
        Ok(self.samples.0[index])
    }

    /// Fills `out` with the next samples.
    ///
    /// # Errors
    ///
    /// Fails, and takes no samples, if the stream has too few left.
    pub fn try_fill(&mut self, out: &mut [D::Item]) -> Result<(), G::Error> {
        let unread = self.samples.0.get(self.next..).unwrap_or_default();
        let (front, back) = out.split_at_mut(unread.len().min(out.len()));
        self.stream.try_fill(back)?;
        for (target, sample) in front.iter_mut().zip(unread) {
            *target = *sample;
        }
        self.next += front.len();
        Ok(())
    }

    /// Moves to the stream's sample `index`, forwards or backwards, and empties the buffer.
    ///
    /// # Errors
    ///
    /// Fails, and does not move, if `index` is past the end of the stream.
    pub fn seek(&mut self, index: u64) -> Result<(), G::Error> {
        self.stream.seek(index)?;
        self.next = N;
        Ok(())
    }

    /// Returns a copy of the stream, positioned at the next sample that this would give.
    pub fn to_stream(&self) -> Stream<G, D>
    where
        D: Clone,
    {
        let mut stream = self.stream.clone();
        let unread = stream.words_for((N - self.next) as u64);
        stream.generator.set_position(stream.generator.position().wrapping_sub(unread));
        stream
    }

    /// Returns the generator, at no particular position.
    #[inline]
    pub(crate) fn generator(&self) -> &G {
        &self.stream.generator
    }

    /// Computes a block, and returns the index of its first sample. That is 0, unless the stream has
    /// less than a whole block left.
    #[cold]
    #[inline(never)]
    fn refill(&mut self) -> Result<usize, G::Error> {
        // At the end of the stream, asking for one sample supplies the error.
        let count = self.stream.remaining().map_or(N, |left| left.clamp(1, N as u64) as usize);
        self.stream.try_fill(self.samples.0.get_mut(N - count..).unwrap_or_default())?;
        Ok(N - count)
    }
}

impl<G: Generator<Error = Infallible>, D: Output<G>, const N: usize> Buffered<G, D, N> {
    /// Returns the next sample.
    #[inline(always)]
    pub fn sample(&mut self) -> D::Item {
        let Ok(sample) = self.try_sample();
        sample
    }

    /// Fills `out` with the next samples.
    pub fn fill(&mut self, out: &mut [D::Item]) {
        let Ok(()) = self.try_fill(out);
    }
}

impl<G: fmt::Debug, D: Output<G> + fmt::Debug, const N: usize> fmt::Debug for Buffered<G, D, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Buffered")
            .field("stream", &self.stream)
            .field("unread", &(N - self.next))
            .finish_non_exhaustive()
    }
}

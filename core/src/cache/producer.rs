//! The side of a cache that fills blocks ahead.

use core::fmt;

use super::ring::{ProducerEnd, Progress};
use crate::{Generator, Output, Stream};

/// Fills the blocks of one production line of a [`Cache`](super::Cache).
///
/// A producer has no thread of its own: a thread, an interrupt handler or an idle loop calls
/// [`fill`](Self::fill). The consumer never waits for it, so a producer may be late, stop half-way
/// through a block, panic or be dropped at any time. The blocks that it has finished are still
/// read.
///
/// ```
/// use arng_core::{CacheMemory, Philox, Progress, Raw, Stream};
///
/// let mut memory = CacheMemory::<_, 1, 2>::new([0; 3 * 16]);
/// let (cache, [mut producer]) = memory.split(Stream::new(Philox::new(42), Raw))?;
/// assert_eq!(producer.fill(), Progress::Filled);
/// assert_eq!(producer.fill(), Progress::Filled);
/// assert_eq!(producer.fill(), Progress::Idle);
/// drop(cache);
/// assert_eq!(producer.fill(), Progress::Closed);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Producer<'a, G, D: Output<G>> {
    ring: ProducerEnd<'a, D::Item>,
    stream: Stream<G, D>,
}

impl<'a, G: Generator, D: Output<G>> Producer<'a, G, D> {
    pub(super) fn new(ring: ProducerEnd<'a, D::Item>, stream: Stream<G, D>) -> Self {
        Self { ring, stream }
    }

    /// Fills the next block that the cache has requested, if there is one. This never waits.
    pub fn fill(&mut self) -> Progress {
        self.ring.serve(|start, block| self.stream.fill_from(start, block))
    }

    /// Returns the number of filled blocks that the consumer has yet to finish, or `None` if
    /// [`fill`](Self::fill) has nothing to do. A thread that runs several producers should run the
    /// one with the lowest stock first.
    ///
    /// The result is only a hint, since the consumer may meanwhile read blocks and request more.
    /// After the cache is dropped it is `Some(0)`, so that a call of `fill` reports the closure.
    pub fn stock(&self) -> Option<usize> {
        self.ring.ready_blocks()
    }
}

impl<G: fmt::Debug, D: Output<G> + fmt::Debug> fmt::Debug for Producer<'_, G, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Producer").field("stream", &self.stream).finish_non_exhaustive()
    }
}

//! The hooks through which a pool of threads wakes a cache's producers and tunes the cache.

use super::Tuning;

/// Manages a [`Cache`](super::Cache) whose producers run on threads that can sleep.
///
/// The cache calls these methods on the consumer's thread, and only at block boundaries.
#[doc(hidden)]
pub trait Supervisor: Send {
    /// Asks for the producer of `line` to run, because it has a backlog of requests or the cache
    /// has been dropped.
    fn wake(&mut self, line: usize);

    /// Is called once, before the first block is requested. It may change the settings.
    fn start(&mut self, _tuning: &mut Tuning) {}

    /// Is called when the consumer has used up its current block.
    fn begin_block(&mut self) {}

    /// Is called when the consumer has obtained its next block, of `_samples` samples. It may
    /// change the settings.
    fn end_block(&mut self, _samples: usize, _tuning: &mut Tuning) {}
}

/// Holds a cache's supervisor, if it has one. Without `alloc` there is never a supervisor, and this
/// type takes no space.
#[derive(Default)]
pub(super) struct Hooks {
    #[cfg(feature = "alloc")]
    pub(super) supervisor: Option<alloc::boxed::Box<dyn Supervisor>>,
}

impl Hooks {
    #[inline(always)]
    pub(super) fn get(&mut self) -> Option<&mut (dyn Supervisor + 'static)> {
        #[cfg(feature = "alloc")]
        return self.supervisor.as_deref_mut();
        #[cfg(not(feature = "alloc"))]
        None
    }
}

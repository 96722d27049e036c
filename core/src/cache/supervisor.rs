//! The hooks by which a pool of threads looks after a cache.

use super::Tuning;

/// Looks after a [`Cache`](super::Cache) whose producers run on threads that sleep.
///
/// The cache calls it on the consumer's thread, at block boundaries only.
#[doc(hidden)]
pub trait Supervisor: Send {
    /// `line` has a backlog of orders, or has been closed. Its producer should run.
    fn wake(&mut self, line: usize);

    /// May change the settings before the first block is ordered.
    fn start(&mut self, _tuning: &mut Tuning) {}

    /// The consumer has run out of samples.
    fn begin_block(&mut self) {}

    /// The consumer has its next `_samples` samples. May change the settings.
    fn end_block(&mut self, _samples: usize, _tuning: &mut Tuning) {}
}

/// A cache's supervisor, if it has one. Without a heap it cannot, and this takes no space.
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

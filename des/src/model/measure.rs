//! The handles through which entities feed measures.

use super::sealed::Handle;

/// A [`Tally`], a [`TimeAverage`] or a [`Rate`].
///
/// Each is a handle for one entity to feed. Where several entities feed one measure, give each a
/// handle of its own from [`Model::share`](super::Model::share). Their totals are then added in a
/// fixed order, wherever the entities ran.
pub trait Measure: Handle {}

macro_rules! handle {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        // It must not become `Copy`. A closure that consumes one would then borrow it, which breaks programs.
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        pub struct $name(u32);

        impl Measure for $name {}

        impl Handle for $name {
            fn from_accumulator(index: u32) -> Self {
                Self(index)
            }

            #[inline(always)]
            fn accumulator(&self) -> usize {
                self.0 as usize
            }
        }
    };
}

handle! {
    /// The mean of some observations, such as response times. For a fraction, observe 0 or 1.
    ///
    /// [`Model::tally`](super::Model::tally) makes one, and [`Context::observe`](super::Context::observe)
    /// feeds it.
    Tally
}
handle! {
    /// The mean over time of a level, such as the length of a queue.
    ///
    /// [`Model::time_average`](super::Model::time_average) makes one, and
    /// [`Context::set`](super::Context::set) feeds it.
    TimeAverage
}
handle! {
    /// Occurrences per unit of time, such as throughput.
    ///
    /// [`Model::rate`](super::Model::rate) makes one, and [`Context::count`](super::Context::count)
    /// feeds it.
    Rate
}

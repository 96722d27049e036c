//! The atomics and cells that the ring uses: the real ones, or loom's under `--cfg loom`.

#[cfg(loom)]
pub(super) use loom::cell::{ConstPtr as Reading, UnsafeCell};
#[cfg(loom)]
pub(super) use loom::sync::atomic::AtomicU32;
#[cfg(not(loom))]
pub(super) use portable_atomic::AtomicU32;
#[cfg(not(loom))]
pub(super) use real::{Reading, UnsafeCell};

/// Implements the part of loom's interface that the ring uses, at no cost.
#[cfg(not(loom))]
mod real {
    use core::marker::PhantomData;

    pub(crate) struct UnsafeCell<T>(core::cell::UnsafeCell<T>);

    /// A read guard. Loom counts the cell as being read for as long as its version of this lives.
    pub(crate) struct Reading<T>(PhantomData<T>);

    impl<T> UnsafeCell<T> {
        pub(crate) const fn new(value: T) -> Self {
            Self(core::cell::UnsafeCell::new(value))
        }

        pub(crate) fn get(&self) -> Reading<T> {
            Reading(PhantomData)
        }

        pub(crate) fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
            read(self.0.get())
        }

        pub(crate) fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
            write(self.0.get())
        }
    }
}

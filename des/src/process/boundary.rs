//! The two places where futures meet the rest of the simulator. All of the crate's `unsafe` code is here.
#![allow(unsafe_code)]

use core::cell::Cell;
use core::mem;
use core::ptr::NonNull;

use super::kernel::Host;

/// Lets futures, which live for many events, reach the context of the event that is running.
#[derive(Default)]
pub(super) struct LentContext(Cell<Option<NonNull<Host<'static>>>>);

impl LentContext {
    /// Makes `context` available to [`with`](Self::with) while `run` runs.
    #[inline(always)]
    pub(super) fn lend(&self, context: &mut Host<'_>, run: impl FnOnce()) {
        struct EndOfLoan<'a>(&'a LentContext);

        impl Drop for EndOfLoan<'_> {
            fn drop(&mut self) {
                self.0.0.set(None);
            }
        }

        // SAFETY: only the lifetime changes. `EndOfLoan` removes the pointer before the true lifetime ends,
        // even if `run` panics.
        let pointer = unsafe {
            mem::transmute::<NonNull<Host<'_>>, NonNull<Host<'static>>>(NonNull::from(context))
        };
        self.0.set(Some(pointer));
        let _loan = EndOfLoan(self);
        run();
    }

    /// Calls `action` with the context, unless none is lent or it is already in use.
    #[inline(always)]
    pub(super) fn with<R>(&self, action: impl FnOnce(&mut Host<'_>) -> R) -> Option<R> {
        let mut pointer = self.0.take()?;
        // SAFETY: a pointer is in the cell only during `lend`, which holds the exclusive borrow. It has been
        // taken out, so this is the only reference. `action` must accept any lifetime, so it cannot keep it.
        let result = action(unsafe { pointer.as_mut() });
        self.0.set(Some(pointer));
        Some(result)
    }
}

/// A value that only the thread which made it can reach.
///
/// Experiments share a model between threads, so its entities must be `Send` and `Sync`. Futures that hold
/// an `Rc` are neither, but they exist only in a run, and a run of processes stays on its thread. Without
/// `std` there are no threads to tell apart, and this type is neither `Send` nor `Sync`.
pub(super) struct ThreadBound<T> {
    value: Option<T>,
    thread: u64,
}

// SAFETY: other threads can neither reach the value nor drop it.
#[cfg(feature = "std")]
unsafe impl<T> Send for ThreadBound<T> {}
// SAFETY: likewise.
#[cfg(feature = "std")]
unsafe impl<T> Sync for ThreadBound<T> {}

impl<T> ThreadBound<T> {
    pub(super) fn new(value: T) -> Self {
        Self { value: Some(value), thread: current_thread() }
    }

    #[inline(always)]
    pub(super) fn get(&self) -> Option<&T> {
        if self.thread == current_thread() { self.value.as_ref() } else { None }
    }
}

impl<T> Drop for ThreadBound<T> {
    fn drop(&mut self) {
        if self.thread != current_thread() {
            mem::forget(self.value.take());
        }
    }
}

/// Returns a number that no other thread has had. `std::thread::current`, which crates for this purpose use,
/// takes two atomic operations, and that is a quarter of the time of a simple event.
#[cfg(feature = "std")]
#[inline(always)]
fn current_thread() -> u64 {
    use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

    static THREADS: AtomicU64 = AtomicU64::new(0);
    std::thread_local!(static NUMBER: u64 = THREADS.fetch_add(1, Relaxed));
    NUMBER.with(|number| *number)
}

#[cfg(not(feature = "std"))]
fn current_thread() -> u64 {
    0
}

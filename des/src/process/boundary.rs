//! Where futures meet the rest of the simulator: its context, its memory and its threads. All of
//! the crate's `unsafe` code is here.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::any::{Any, TypeId};
use core::cell::{Cell, RefCell, RefMut};
use core::mem;
use core::pin::Pin;
use core::ptr::NonNull;
use core::task::{self, Poll};

use super::host::Host;

/// Some state, and the context of the event that is running. It lets futures, which live for many events,
/// reach that context.
pub(super) struct Shared<S> {
    state: RefCell<S>,
    context: Cell<Option<NonNull<dyn Host>>>,
}

impl<S> Shared<S> {
    pub(super) fn new(state: S) -> Self {
        Self { state: RefCell::new(state), context: Cell::new(None) }
    }

    #[inline(always)]
    pub(super) fn state(&self) -> RefMut<'_, S> {
        self.state.borrow_mut()
    }

    /// Makes `context` available to [`with`](Self::with) while `run` runs.
    #[inline(always)]
    pub(super) fn lend<'c>(&self, context: &mut (dyn Host + 'c), run: impl FnOnce()) {
        struct EndOfLoan<'a>(&'a Cell<Option<NonNull<dyn Host>>>);

        impl Drop for EndOfLoan<'_> {
            #[inline(always)]
            fn drop(&mut self) {
                self.0.set(None);
            }
        }

        // SAFETY: only the lifetime changes. `EndOfLoan` removes the pointer before the true lifetime ends,
        // even if `run` panics.
        let pointer = unsafe {
            mem::transmute::<NonNull<dyn Host + 'c>, NonNull<dyn Host>>(NonNull::from(context))
        };
        self.context.set(Some(pointer));
        let _loan = EndOfLoan(&self.context);
        run();
    }

    /// Calls `action` with the state and the context, unless no context is lent.
    #[inline(always)]
    pub(super) fn with<R>(&self, action: impl FnOnce(&mut S, &mut dyn Host) -> R) -> Option<R> {
        let mut pointer = self.context.get()?;
        let mut state = self.state();
        // SAFETY: a pointer is in the cell only during `lend`, which holds the exclusive borrow. A nested call
        // would have panicked on the state, so this is the only reference. `action` must accept any lifetime,
        // so it cannot keep it.
        Some(action(&mut state, unsafe { pointer.as_mut() }))
    }
}

/// A place on the heap for one future at a time, all of the same type.
pub(super) struct Task(Pin<Box<dyn FuturePlace>>);

trait FuturePlace: Any {
    fn poll(self: Pin<&mut Self>, context: &mut task::Context<'_>) -> Poll<()>;
}

impl<F: Future<Output = ()> + 'static> FuturePlace for Option<F> {
    fn poll(mut self: Pin<&mut Self>, context: &mut task::Context<'_>) -> Poll<()> {
        if let Some(future) = self.as_mut().as_pin_mut() {
            task::ready!(future.poll(context));
        }
        self.set(None);
        Poll::Ready(())
    }
}

impl Task {
    pub(super) fn empty<F: Future<Output = ()> + 'static>() -> Self {
        Self(Box::pin(None::<F>))
    }

    /// Polls the future, and drops it if it is complete.
    #[inline(always)]
    pub(super) fn poll(&mut self, context: &mut task::Context<'_>) -> Poll<()> {
        self.0.as_mut().poll(context)
    }

    /// Has `make` build the next future in place. `Any` offers no way to downcast what is pinned.
    #[inline(always)]
    pub(super) fn fill<F: 'static>(&mut self, make: impl FnOnce() -> F) {
        // SAFETY: nothing is moved out of this reference. The future is written only where there is none.
        let place: &mut dyn Any = unsafe { self.0.as_mut().get_unchecked_mut() };
        debug_assert!((*place).type_id() == TypeId::of::<Option<F>>());
        if let Some(place @ None) = place.downcast_mut::<Option<F>>() {
            // SAFETY: the reference is valid, and `None` needs no drop. An assignment would copy the future.
            unsafe { NonNull::from(place).write(Some(make())) };
        }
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

//! Runs the C program's simulation for one engine.
//!
//! The simulation gets a thread of its own, for two reasons. It expects a stack as large as the main
//! thread's, since Fortran keeps arrays there. And if it never returns, that thread can be abandoned.

use std::ffi::c_void;
use std::sync::mpsc::channel;
use std::thread;

use super::duplicates::Trace;
use super::isolation::Trial;
use super::names;
use super::observer::Observer;
use crate::status::Error;

/// `arng_simulation`. With this ABI, a C++ exception that escapes aborts the program. With the plain
/// one, its effect would be undefined.
pub(super) type Callback = unsafe extern "C-unwind" fn(*mut Observer<'_>, *mut c_void);

/// The C program's simulation.
pub(super) struct Simulation<'a> {
    callback: Callback,
    context: *mut c_void,
    pub(super) measures: Vec<&'a str>,
}

// SAFETY: by the header's contract, the callback may be given its context on several threads at once.
unsafe impl Sync for Simulation<'_> {}

impl<'a> Simulation<'a> {
    /// # Safety
    ///
    /// `callback` may be called with `context`, on any thread, for as long as the result lives.
    pub(super) unsafe fn new(
        callback: Callback,
        context: *mut c_void,
        measures: &'a str,
    ) -> Result<Self, Error> {
        Ok(Self { callback, context, measures: names("measures", measures)? })
    }

    /// Calls the simulation once. It takes its streams from `engine`, and its observations go to `trial`
    /// if there is one, or else to `engine`.
    pub(super) fn run(
        &self,
        engine: &mut arng::Observer,
        trial: Option<&mut Trial>,
    ) -> Result<Trace, String> {
        let (sender, verdict) = channel();
        let body = move || {
            let mut observer = Observer::new(engine, &self.measures, trial, sender);
            // SAFETY: the promise to `new`.
            unsafe { (self.callback)(&raw mut observer, self.context) };
            observer.finish();
        };
        let builder =
            thread::Builder::new().name("arng-simulation".into()).stack_size(stack_bytes());
        // SAFETY: the thread is joined below, unless it has parked for ever and so uses no borrow again.
        let thread = unsafe { builder.spawn_unchecked(body) }
            .map_err(|cause| format!("its thread cannot start: {cause}; use fewer engines"))?;
        let verdict = verdict.recv();
        if !matches!(verdict, Ok(Verdict::Abandoned)) {
            let _ = thread.join();
        }
        match verdict {
            Ok(Verdict::Returned(result)) => result,
            Ok(Verdict::Abandoned) => {
                Err("it went on after it was told to stop; return once arng_observe gives 0".into())
            }
            Err(_) => Err("arng panicked; please report this".into()),
        }
    }
}

/// How a call of the simulation has ended.
pub(super) enum Verdict {
    Returned(Result<Trace, String>),
    /// It ignores the order to stop, and its thread will never run again.
    Abandoned,
}

/// Returns the size that `ulimit -s` allows the main thread, within what many threads can each reserve.
fn stack_bytes() -> usize {
    const MIN: usize = 8 << 20;
    #[cfg(unix)]
    {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call only writes `limit`.
        unsafe { libc::getrlimit(libc::RLIMIT_STACK, &mut limit) };
        (limit.rlim_cur.min(1 << 30) as usize).max(MIN)
    }
    #[cfg(not(unix))]
    MIN
}

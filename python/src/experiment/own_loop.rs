//! Runs a Python function as the loop of each engine.
//!
//! Each engine's loop has a thread of its own, and the caller's thread waits for signals. The first
//! exception in a loop, or Ctrl-C, ends all the loops, and is then raised in the caller's thread.

use std::collections::BTreeSet;
use std::ffi::{c_long, c_ulong};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use pyo3::ffi;
use pyo3::prelude::*;

use super::observer::{LoopStopped, Observer};
use super::{experiment, explain};
use crate::arguments::{self, Whole};
use crate::errors::bad_input;
use crate::interrupt::interruptible;
use crate::report::Rendered;

/// Calls `simulate` once for each engine. The loop observes the measures that have these `names`.
#[pyfunction]
#[allow(clippy::too_many_arguments, reason = "they are the keywords of `arng.run_loop`")]
pub fn run_loop(
    py: Python<'_>,
    simulate: Py<PyAny>,
    names: Vec<String>,
    measures: Option<Vec<String>>,
    quantiles: Vec<f64>,
    precision: Option<f64>,
    absolute_precision: Option<f64>,
    confidence: f64,
    engines: Whole,
    max_events: Whole,
    generator: &str,
    seed: Whole,
    hash_seed: bool,
) -> PyResult<Rendered> {
    if names.is_empty() {
        return Err(bad_input("`names` is empty; name each measure that the loop observes"));
    }
    let generator = arguments::generator(generator)?;
    let loops = Loops::default();
    let mut experiment = experiment(measures, quantiles, confidence)
        .generator(generator)
        .seed(arguments::seed(py, generator, seed, hash_seed)?)
        .engines(engines.get("engines")?)
        .max_events(max_events.get("max_events")?)
        .interrupt(Arc::clone(&loops.is_abandoned));
    if let Some(fraction) = precision {
        experiment = experiment.precision(fraction);
    }
    if let Some(half_width) = absolute_precision {
        experiment = experiment.absolute_precision(half_width);
    }
    let shared_names: Arc<[String]> = names.as_slice().into();
    let run_engine = |observer: &mut arng::Observer| {
        Python::try_attach(|py| {
            loops.run(py, || {
                let names = Arc::clone(&shared_names);
                let is_abandoned = Arc::clone(&loops.is_abandoned);
                Observer::lend(observer, generator, names, is_abandoned, simulate.bind(py))
            });
        });
    };
    let observed: Vec<&str> = names.iter().map(String::as_str).collect();
    let report =
        interruptible(py, || experiment.run_loop(&observed, run_engine), |py| loops.stop(py))?;
    if let Some(exception) = loops.first_exception.into_inner() {
        return Err(exception);
    }
    Rendered::new(&report.map_err(|error| explain(error, &names))?)
}

/// What the loops of one experiment share.
#[derive(Default)]
struct Loops {
    /// Whether an exception has made the result unwanted.
    is_abandoned: Arc<AtomicBool>,
    first_exception: OnceLock<PyErr>,
    /// The threads that are inside a loop. It is locked only with the GIL.
    threads: Mutex<BTreeSet<c_ulong>>,
}

#[allow(unsafe_code, reason = "PyO3 has no safe way to raise an exception in another thread")]
impl Loops {
    /// Runs one loop on this thread, and keeps its exception.
    fn run(&self, py: Python<'_>, simulate: impl FnOnce() -> PyResult<()>) {
        if self.is_abandoned.load(Relaxed) {
            return;
        }
        // SAFETY: The function has no requirements.
        let thread = unsafe { ffi::PyThread_get_thread_ident() };
        self.threads().insert(thread);
        let result = simulate();
        self.threads().remove(&thread);
        if let Err(exception) = result
            && !exception.is_instance_of::<LoopStopped>(py)
        {
            self.is_abandoned.store(true, Relaxed);
            let _ = self.first_exception.set(exception);
        }
    }

    /// Ends every loop, even one that is far from its next observation.
    fn stop(&self, py: Python<'_>) {
        self.is_abandoned.store(true, Relaxed);
        let exception = py.get_type::<LoopStopped>();
        for &thread in self.threads().iter() {
            // SAFETY: The GIL is held, and `exception` is an exception's class.
            unsafe { ffi::PyThreadState_SetAsyncExc(thread as c_long, exception.as_ptr()) };
        }
    }

    fn threads(&self) -> MutexGuard<'_, BTreeSet<c_ulong>> {
        self.threads.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

//! `arng.Observer`, through which a Python loop reaches its engine.
//!
//! The engine's own observer blocks while other engines take their turns, so it must be called without
//! the GIL. To release the GIL for each observation would be slow, so they are handed over in blocks.
//! The engine takes them one by one and ignores those after its end, so the result is that of the same
//! loop in Rust.

#![allow(unsafe_code, reason = "a Python object cannot hold a borrowed reference")]

use std::mem;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use arng::{Address, GeneratorKind, Uniform};
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use pyo3::types::IntoPyDict;

use crate::arguments::Whole;
use crate::errors::{bad_input, failed, unknown_measure};
use crate::stream::Stream;

/// It divides the distance between analysis points, so a loop hears of the stop without delay.
const BLOCK: usize = 256;

/// A loop that makes this many observations after it was told to stop is taken to be endless.
const MAX_IGNORED: u32 = 1000;

pyo3::create_exception!(
    arng._native,
    LoopStopped,
    PyBaseException,
    "Unwinds a loop that must end. Like `GeneratorExit`, it passes through `except Exception`."
);

/// Gives one engine of `run_loop` its random numbers, and takes its observations.
///
/// It works only inside the loop that it was given to, and on that loop's thread.
#[pyclass(frozen, module = "arng")]
pub struct Observer {
    generator: GeneratorKind,
    address: Address,
    names: Arc<[String]>,
    is_abandoned: Arc<AtomicBool>,
    thread: ThreadId,
    /// It is locked only with the GIL, and no Python code runs under it.
    state: Mutex<State>,
}

struct State {
    /// It is missing once the loop has returned.
    engine: Option<Engine>,
    /// Each observation's measure and value, since the last block was handed over.
    pending: Vec<(usize, f64)>,
    /// Whether the engine has said to stop, and the number of observations since.
    is_stopped: bool,
    ignored: u32,
}

#[derive(Clone, Copy)]
struct Engine(*mut arng::Observer);

// SAFETY: Only `with_engine` follows the pointer, and only on the thread that lent it.
unsafe impl Send for Engine {}

impl Observer {
    /// Calls `simulate` with an observer that stands for `engine` during that call.
    pub fn lend(
        engine: &mut arng::Observer,
        generator: GeneratorKind,
        names: Arc<[String]>,
        is_abandoned: Arc<AtomicBool>,
        simulate: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        /// Withdraws the pointer, even on a panic. The user may have kept the observer.
        struct Loan<'a>(&'a Observer);
        impl Drop for Loan<'_> {
            fn drop(&mut self) {
                self.0.state().engine = None;
            }
        }

        let py = simulate.py();
        let address = engine.address();
        let engine = Some(Engine(engine));
        let state =
            Mutex::new(State { engine, pending: Vec::new(), is_stopped: false, ignored: 0 });
        let thread = thread::current().id();
        let observer =
            Bound::new(py, Self { generator, address, names, is_abandoned, thread, state })?;
        let loan = Loan(observer.get());
        simulate.call1((&observer,))?;
        loan.0.hand_over(py)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the engine, if the caller is its loop.
    fn engine(&self, state: &State) -> PyResult<Engine> {
        state.engine.filter(|_| thread::current().id() == self.thread).ok_or_else(|| {
            failed(
                "an observer was used outside its loop; \
                 use the one that this call of the loop was given, on the loop's own thread",
            )
        })
    }

    fn with_engine<T>(&self, action: impl FnOnce(&mut arng::Observer) -> T) -> PyResult<T> {
        let engine = self.engine(&self.state())?;
        // SAFETY: This is the lending thread, and the loan has not ended, so `lend` is further up the
        // stack and does not use its reference. No action runs Python code, so none is nested.
        Ok(action(unsafe { &mut *engine.0 }))
    }

    /// Gives the pending observations to the engine, and waits while other engines take their turns.
    fn hand_over(&self, py: Python<'_>) -> PyResult<()> {
        let block = mem::replace(&mut self.state().pending, Vec::with_capacity(BLOCK));
        let goes_on = self.with_engine(|engine| {
            py.detach(|| block.iter().all(|&(measure, value)| engine.observe(measure, value)))
        })?;
        self.state().is_stopped |= !goes_on;
        Ok(())
    }

    /// Returns the address of stream `number`, and has the engine check that it is opened only once.
    fn claim(&self, number: Whole) -> PyResult<Address> {
        let number = number.get("stream")?;
        self.with_engine(|engine| drop(engine.stream(number, Uniform::STANDARD)))?;
        Ok(self.address.stream(number))
    }
}

#[pymethods]
impl Observer {
    /// Adds `value` to the measure called `name`. Returns False once the loop should stop.
    fn observe(&self, py: Python<'_>, name: &str, value: f64) -> PyResult<bool> {
        let Some(measure) = self.names.iter().position(|known| known == name) else {
            return Err(bad_input(unknown_measure(name, self.names.to_vec())));
        };
        if !value.is_finite() {
            return Err(bad_input(format_args!("`{name}` was given {value}; give finite values")));
        }
        let mut state = self.state();
        self.engine(&state)?;
        if state.is_stopped || self.is_abandoned.load(Relaxed) {
            state.ignored = state.ignored.saturating_add(1);
            return if state.ignored > MAX_IGNORED {
                Err(LoopStopped::new_err(()))
            } else {
                Ok(false)
            };
        }
        state.pending.push((measure, value));
        let is_full = state.pending.len() == BLOCK;
        drop(state);
        if is_full {
            self.hand_over(py)?;
        }
        Ok(self.running())
    }

    /// Whether the loop should go on.
    #[getter]
    fn running(&self) -> bool {
        let state = self.state();
        state.engine.is_some() && !state.is_stopped && !self.is_abandoned.load(Relaxed)
    }

    /// The number of this engine, from 0.
    #[getter]
    fn replication(&self) -> u32 {
        self.address.replication_number()
    }

    /// Returns the samples of `distribution` on this engine's stream number `stream`.
    ///
    /// Open each number once, before the loop. To open it again would repeat its samples, and so
    /// fails the experiment.
    fn stream(&self, py: Python<'_>, stream: Whole, distribution: &str) -> PyResult<Stream> {
        let generator = self.generator.open(self.claim(stream)?).map_err(bad_input)?;
        Stream::open(py, distribution, false, generator)
    }

    /// Returns this engine's stream number `stream`, for `numpy.random.Generator`.
    ///
    /// As with `stream`, open each number once.
    fn bit_generator<'py>(&self, py: Python<'py>, stream: Whole) -> PyResult<Bound<'py, PyAny>> {
        let address = self.claim(stream)?;
        let arguments = (address.seed(), address.stream_number(), address.replication_number());
        let keywords = [("generator", self.generator.name())].into_py_dict(py)?;
        py.import("arng")?.call_method("BitGenerator", arguments, Some(&keywords))
    }
}

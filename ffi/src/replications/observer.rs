//! Implements `arng_observer` and `arng_draws`.
//!
//! These calls return no status, so that a loop stays short. Instead, the first mistake is kept,
//! `arng_observe` tells the simulation to stop, and `arng_run` returns the error.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::{c_char, c_int};
use std::sync::mpsc::Sender;
use std::{ptr, thread};

use arng::{Address, DefaultFloats, Distribution, Uniform};

use super::duplicates::Trace;
use super::engine::Verdict;
use super::isolation::Trial;
use super::trimmed;
use crate::distribution::Erased;
use crate::precision::Real;
use crate::status::{Error, hosted::last_error};
use crate::stream::CAddress;
use crate::wrapper::overwritten;

/// A simulation that has taken no stream by this many observations is refused.
const MAX_OBSERVATIONS_WITHOUT_STREAM: u64 = 1000;

/// A simulation may finish the step that it is in. One that goes on for this many observations after it
/// was told to stop is taken never to return.
const MAX_OBSERVATIONS_AFTER_STOP: u32 = 1_000_000;

/// One call of the simulation. Its streams point back to it, so it is only ever shared.
pub(super) struct Observer<'a> {
    engine: RefCell<&'a mut arng::Observer>,
    measures: &'a [&'a str],
    trial: Option<RefCell<&'a mut Trial>>,
    verdict: Sender<Verdict>,
    /// The streams that C holds pointers to, from `Box::into_raw`.
    streams: RefCell<Vec<*mut Draws<'a>>>,
    /// Whether the simulation has taken a stream or an address.
    has_stream: Cell<bool>,
    /// The observations made while `streams` is empty, when nothing shows that the engines differ.
    trace: RefCell<Trace>,
    /// The observations since the simulation was told to stop, once it has been.
    after_stop: Cell<Option<u32>>,
    failure: OnceCell<String>,
}

/// A stream of an observer.
pub(super) struct Draws<'a> {
    observer: *const Observer<'a>,
    sample: Box<dyn FnMut() -> f64>,
}

impl<'a> Observer<'a> {
    pub(super) fn new(
        engine: &'a mut arng::Observer,
        measures: &'a [&'a str],
        trial: Option<&'a mut Trial>,
        verdict: Sender<Verdict>,
    ) -> Self {
        Self {
            engine: RefCell::new(engine),
            measures,
            trial: trial.map(RefCell::new),
            verdict,
            streams: RefCell::default(),
            has_stream: Cell::new(false),
            trace: RefCell::default(),
            after_stop: Cell::new(None),
            failure: OnceCell::new(),
        }
    }

    /// Frees the streams and sends the verdict, once the simulation has returned.
    pub(super) fn finish(mut self) {
        for stream in self.streams.take() {
            // SAFETY: the simulation has returned, so nothing else holds this pointer.
            drop(unsafe { Box::from_raw(stream) });
        }
        if self.after_stop.get().is_none() {
            self.fail(
                "it returned before it was told to stop; go on until arng_observe gives 0".into(),
            );
        }
        let result = self.failure.take().map_or(Ok(self.trace.take()), Err);
        let _ = self.verdict.send(Verdict::Returned(result));
    }

    /// Keeps the first failure, and has the simulation told to stop.
    #[cold]
    fn fail(&self, message: String) {
        self.failure.get_or_init(|| message);
        self.after_stop.set(self.after_stop.get().or(Some(0)));
    }

    #[inline]
    fn observe(&self, measure: usize, value: f64) -> bool {
        if let Some(count) = self.after_stop.get() {
            self.count_after_stop(count);
            return false;
        }
        if measure >= self.measures.len() || !value.is_finite() {
            self.refuse(measure, value);
            return false;
        }
        if self.streams.borrow().is_empty() {
            self.trace(measure, value);
        }
        let goes_on = match &self.trial {
            None => self.engine.borrow_mut().observe(measure, value),
            Some(trial) => trial.borrow_mut().observe(measure, value),
        };
        if !goes_on {
            self.after_stop.set(Some(0));
        }
        self.after_stop.get().is_none()
    }

    #[cold]
    fn refuse(&self, measure: usize, value: f64) {
        self.fail(match self.measures.get(measure) {
            Some(name) => format!("it gave `{name}` the value {value}; observe only finite values"),
            None => format!(
                "it observed a measure that is not among the {} in `measures`; \
                 count from 0 in C and C++, and from 1 in Fortran",
                self.measures.len()
            ),
        });
    }

    /// Engines with a fixed seed of their own would all be the same, and the interval far too narrow.
    fn trace(&self, measure: usize, value: f64) {
        let mut trace = self.trace.borrow_mut();
        trace.add(measure, value);
        if !self.has_stream.get() && trace.observations == MAX_OBSERVATIONS_WITHOUT_STREAM {
            self.fail(
                "it takes no stream from its observer, so its engines are not independent; \
                 open every stream through the observer, before the loop"
                    .into(),
            );
        }
    }

    #[cold]
    fn count_after_stop(&self, count: u32) {
        self.after_stop.set(Some(count + 1));
        if count == MAX_OBSERVATIONS_AFTER_STOP {
            // The observer lives on this thread's stack, so the sender outlives the message.
            let _ = self.verdict.send(Verdict::Abandoned);
            loop {
                thread::park();
            }
        }
    }

    /// Opens this engine's stream `number`. The engine refuses a number that is opened twice.
    fn sampler(&self, number: u32, of: impl Distribution + 'static) -> Box<dyn FnMut() -> f64> {
        self.has_stream.set(true);
        let mut samples = self.engine.borrow_mut().stream(number, of);
        Box::new(move || samples.sample())
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_observer_stream<'a>(
    observer: Option<&Observer<'a>>,
    number: u32,
    of: *const Erased,
) -> *mut Draws<'a> {
    let Some(observer) = observer else { return ptr::null_mut() };
    // SAFETY: the header's contract.
    let erased = unsafe { Erased::get(of) };
    let sample = match erased.and_then(|erased| erased.to_distribution().map_err(Error::from)) {
        Ok(distribution) => observer.sampler(number, distribution),
        Err(_) => {
            observer.fail(format!("for stream {number}, {}", last_error()));
            // Ordinary numbers let the simulation reach its next observation, where NaN might not.
            observer.sampler(number, Uniform::STANDARD)
        }
    };
    let draws = Box::into_raw(Box::new(Draws { observer, sample }));
    observer.streams.borrow_mut().push(draws);
    draws
}

#[unsafe(no_mangle)]
extern "C" fn arng_observer_address(observer: Option<&Observer<'_>>, number: u32) -> CAddress {
    let Some(observer) = observer else { return CAddress::default() };
    // Opening the stream reserves its number.
    drop(observer.sampler(number, Uniform::STANDARD));
    let address = observer.engine.borrow().address();
    let (seed, replication) = (address.seed(), address.replication_number());
    CAddress { seed, stream: number, replication, replications: replications(address) }
}

/// Returns the number of replications that `address` is one of. It has no method that tells.
pub(super) fn replications(address: Address) -> u32 {
    let mut counts = address.replication_number() + 1..u32::MAX;
    counts.find(|count| address.of_replications(*count) == address).unwrap_or(u32::MAX)
}

#[unsafe(no_mangle)]
extern "C" fn arng_draw(draws: Option<&mut Draws<'_>>) -> f64 {
    let Some(draws) = draws else { return f64::NAN };
    // SAFETY: the observer outlives its streams.
    let observer = unsafe { &*draws.observer };
    let sample = (draws.sample)();
    if let Some(trial) = &observer.trial {
        trial.borrow_mut().record(sample);
    }
    if sample.is_overwritten() {
        overwritten();
        observer.fail(last_error());
    }
    sample
}

#[unsafe(no_mangle)]
extern "C" fn arng_observe(observer: Option<&Observer<'_>>, measure: usize, value: f64) -> c_int {
    // The simulation may have changed its thread's environment, and the statistics are computed here.
    let floats = DefaultFloats::enter();
    floats.after(observer.is_some_and(|observer| observer.observe(measure, value)).into())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_observer_fail(observer: Option<&Observer<'_>>, message: *const c_char) {
    if let Some(observer) = observer {
        // SAFETY: the header's contract.
        observer.fail(unsafe { trimmed(message) });
    }
}

//! A stream's position, from which each call reserves its samples.
//!
//! A sample is a function of its index. So a long call only reserves its indices under the lock, and
//! computes them afterwards on a copy of the stream.
//!
//! The position counts the generator's words, which the two precisions share. A call rounds it up to a
//! whole sample of its own precision. Thus no word serves twice, and each value is one that
//! `arng sample` prints at some `--skip`.
//!
//! # Invariant
//!
//! The lock is held only with the GIL, and no Python code runs under it. So it cannot deadlock with
//! the GIL, and is free whenever Python forks.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arng::{Antithetic, AnyGenerator, Float32, Generator, Output, Stream};
use arng_model_file::distribution::SharedDistribution;
use pyo3::prelude::*;

use crate::errors::{bad_input, failed};

/// The type of a sample.
pub trait Float: numpy::Element + Copy + Default + Send {
    type Distribution: Output<AnyGenerator, Item = Self> + Clone + Send + Sync;

    /// Returns the stream of this precision, at no particular position.
    fn source(sources: &mut Sources) -> PyResult<&mut Source<Self>>;
}

pub type Source<T> = Stream<AnyGenerator, <T as Float>::Distribution>;

pub struct Sources {
    double: Source<f64>,
    /// The error says why the distribution has no single precision.
    single: Result<Source<f32>, String>,
}

impl Float for f64 {
    type Distribution = SharedDistribution;

    fn source(sources: &mut Sources) -> PyResult<&mut Source<Self>> {
        Ok(&mut sources.double)
    }
}

impl Float for f32 {
    type Distribution = Float32;

    fn source(sources: &mut Sources) -> PyResult<&mut Source<Self>> {
        sources.single.as_mut().map_err(|problem| bad_input(format_args!("{problem}; use float64")))
    }
}

pub struct Cursor(Mutex<Shared>);

struct Shared {
    /// The first word that no call has reserved.
    position: u64,
    sources: Sources,
}

/// Samples that one call has taken, and has yet to compute.
pub struct Reservation<T: Float> {
    /// It starts at the first of the samples.
    pub source: Source<T>,
    /// The cursor's positions before and after the call.
    before: u64,
    after: u64,
}

impl Cursor {
    /// `generator` must be at the start of its stream.
    pub fn new(
        generator: AnyGenerator,
        mut distribution: SharedDistribution,
        antithetic: bool,
        position: u64,
    ) -> PyResult<Self> {
        const NO_PARTNER: &str =
            "this distribution is not sampled by inversion, so it has no antithetic partner";
        let mut single = match Float32::counterpart(&*distribution) {
            Some(single) => single.map_err(|error| format!("in single precision, {error}")),
            None => Err("single precision has only the constant, uniform, exponential, normal, \
                         lognormal, weibull, gamma and erlang distributions"
                .into()),
        };
        if antithetic {
            let refuse = |_| bad_input(format_args!("{NO_PARTNER}; use another stream instead"));
            distribution = Arc::new(Antithetic::new(distribution).map_err(refuse)?);
            single = single.and_then(|single| single.antithetic().map_err(|_| NO_PARTNER.into()));
        }
        let sources = Sources {
            single: single.map(|single| Stream::new(generator.clone(), single)),
            double: Stream::new(generator, distribution),
        };
        Ok(Self(Mutex::new(Shared { position, sources })))
    }

    pub fn position(&self) -> u64 {
        self.lock().position
    }

    /// Returns the next sample.
    pub fn next<T: Float>(&self) -> PyResult<T> {
        let mut shared = self.lock();
        shared.take::<T>(1)?.try_sample().map_err(failed)
    }

    /// Fills `out` under the lock, which suits only a few samples.
    pub fn fill<T: Float>(&self, out: &mut [T]) -> PyResult<()> {
        let mut shared = self.lock();
        shared.take::<T>(out.len() as u64)?.try_fill(out).map_err(failed)
    }

    /// Takes `count` samples, or none if the stream has too few.
    pub fn reserve<T: Float>(&self, count: u64) -> PyResult<Reservation<T>> {
        let mut shared = self.lock();
        let before = shared.position;
        let source = shared.take::<T>(count)?.clone();
        Ok(Reservation { source, before, after: shared.position })
    }

    /// Reserves `count` samples, and has `compute` draw them. If that fails, they are given back,
    /// unless another thread has taken later ones meanwhile.
    pub fn draw<T: Float>(
        &self,
        count: usize,
        compute: impl FnOnce(&mut Source<T>) -> PyResult<()>,
    ) -> PyResult<()> {
        let Reservation { mut source, before, after } = self.reserve::<T>(count as u64)?;
        let result = compute(&mut source);
        let mut shared = self.lock();
        if shared.position == after {
            match result {
                // This spares the next call a jump, which is slow for a Mersenne Twister.
                Ok(()) => *T::source(&mut shared.sources)? = source,
                Err(_) => shared.position = before,
            }
        }
        result
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        // The position is valid after a panic, and every call moves its source to the position.
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Shared {
    /// Moves the position past `count` samples, and returns a source that is at the first of them.
    fn take<T: Float>(&mut self, count: u64) -> PyResult<&mut Source<T>> {
        let source = T::source(&mut self.sources)?;
        let words = u64::from(source.words_per_sample());
        if count == 0 || words == 0 {
            return Ok(source);
        }
        let index = self.position.div_ceil(words);
        let end = index.checked_add(count).and_then(|end| end.checked_mul(words));
        let end = end.ok_or_else(|| {
            failed("this would take the stream past 2^64 words; use another `stream` instead")
        })?;
        if source.generator().position() != u128::from(index * words) {
            source.seek(index).map_err(failed)?;
        }
        if source.remaining().is_some_and(|remaining| remaining < count) {
            // The jump fails without moving, and its error names the stream.
            source.jump(count).map_err(failed)?;
        }
        self.position = end;
        Ok(source)
    }
}

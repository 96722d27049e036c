//! Computes reserved samples without the GIL, on one thread or several.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use arng::ExperimentError;
use pyo3::prelude::*;

use super::cursor::{Float, Source};
use crate::arguments::Whole;
use crate::errors::{bad_input, failed};
use crate::interrupt::interruptible;

const MAX_THREADS: usize = 1024;

/// A thread is started only for this many samples, which take longer than starting it does. It is
/// also the number between two checks for an interruption.
const CHUNK: usize = 1 << 16;

/// Up to this many samples take so little time that Ctrl-C can wait for them.
const MAX_UNINTERRUPTED: usize = 1 << 21;

/// Checks the argument `threads`.
pub fn threads(threads: Whole) -> PyResult<usize> {
    let valid = threads.get("threads").ok().filter(|count| (1..=MAX_THREADS).contains(count));
    valid.ok_or_else(|| bad_input(format_args!("`threads` must be from 1 to {MAX_THREADS}")))
}

/// Fills `out` from `source`, and leaves that after the last sample.
pub fn fill<T: Float>(
    py: Python<'_>,
    source: &mut Source<T>,
    out: &mut [T],
    threads: usize,
) -> PyResult<()> {
    let is_short = out.len() <= MAX_UNINTERRUPTED;
    let stop = AtomicBool::new(false);
    let work = || in_parts(source, out, threads, &stop);
    if is_short { py.detach(work) } else { interruptible(py, work, |_| stop.store(true, Relaxed))? }
}

/// Gives each thread one part of `out`. The threads end with the call, so a fork loses none.
fn in_parts<T: Float>(
    source: &mut Source<T>,
    out: &mut [T],
    threads: usize,
    stop: &AtomicBool,
) -> PyResult<()> {
    let parts = threads.min(out.len() / CHUNK).max(1);
    let length = out.len() / parts;
    // This thread takes the last part, so that `source` ends up after all of them.
    let (others, own) = out.split_at_mut((parts - 1) * length);
    let own_start = others.len();
    thread::scope(|scope| {
        let mut workers = Vec::new();
        for (index, part) in others.chunks_mut(length.max(1)).enumerate() {
            let mut source = source.clone();
            let work = move || fill_part(&mut source, index * length, part, stop);
            let worker = thread::Builder::new().spawn_scoped(scope, work);
            workers.push(worker.map_err(|cause| failed(ExperimentError::Spawn(cause)))?);
        }
        fill_part(source, own_start, own, stop)?;
        let mut workers = workers.into_iter();
        workers.try_for_each(|worker| worker.join().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

/// Skips `offset` samples, and then fills `out` unless told to `stop`.
fn fill_part<T: Float>(
    source: &mut Source<T>,
    offset: usize,
    out: &mut [T],
    stop: &AtomicBool,
) -> PyResult<()> {
    if offset > 0 {
        source.jump(offset as u64).map_err(failed)?;
    }
    let mut chunks = out.chunks_mut(CHUNK).take_while(|_| !stop.load(Relaxed));
    chunks.try_for_each(|chunk| source.try_fill(chunk)).map_err(failed)
}

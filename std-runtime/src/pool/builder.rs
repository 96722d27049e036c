//! Starts a pool.

use std::sync::mpsc::{self, TryRecvError};
use std::{fmt, io};

use super::worker::Worker;
use super::{Pool, affinity, openmp, placement, signals};

const MAX_WORKERS: usize = 1024;

/// Starts a [`Pool`] with a chosen number of workers, or on chosen CPUs.
///
/// ```
/// let pool = arng::Pool::builder().workers(3).build()?;
/// for warning in pool.warnings() {
///     eprintln!("{warning}");
/// }
/// # Ok::<(), arng::PoolError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PoolBuilder {
    workers: Option<usize>,
    cpus: Option<Vec<usize>>,
}

impl PoolBuilder {
    /// Sets the number of threads, up to 1,024. The default is one for each of the
    /// [`cpus`](Self::cpus), or else one less than the number of CPUs that the process may use.
    pub fn workers(self, workers: usize) -> Self {
        Self { workers: Some(workers), ..self }
    }

    /// Pins the workers to these CPUs, in turn. An empty list leaves them unpinned.
    ///
    /// By default they are pinned inside the mask that the process was started with: first to
    /// cores other than the calling thread's, then to hardware siblings. Workers for which no CPU
    /// is left are not pinned.
    pub fn cpus(self, cpus: impl IntoIterator<Item = usize>) -> Self {
        Self { cpus: Some(cpus.into_iter().collect()), ..self }
    }

    /// Starts the workers. A worker that cannot be pinned runs unpinned, and leaves a
    /// [warning](Pool::warnings).
    ///
    /// # Errors
    ///
    /// Returns [`PoolError::TooManyWorkers`] for more than 1,024 workers, and [`PoolError::Spawn`] if
    /// the operating system cannot start a thread.
    pub fn build(self) -> Result<Pool, PoolError> {
        // The workers inherit the floating-point environment too.
        let _floats = arng_core::DefaultFloats::enter();
        let allowed = affinity::allowed();
        let listed = self.cpus.as_ref().map(Vec::len).filter(|count| *count > 0);
        let count =
            self.workers.or(listed).unwrap_or_else(|| (affinity::usable() - 1).min(MAX_WORKERS));
        if count > MAX_WORKERS {
            return Err(PoolError::TooManyWorkers(count));
        }
        let cpus = match self.cpus {
            Some(cpus) => cpus.into_iter().cycle().take(count).collect(),
            None if count == 0 => Vec::new(),
            None => {
                let mut cpus =
                    placement::preference(&allowed, affinity::current(), affinity::core_of);
                // The last CPU is left for the consumer.
                cpus.pop();
                cpus
            }
        };

        let mut pool = Pool::empty();
        if self.workers.is_none() && count == 0 && allowed.len() == 1 && openmp::binds_threads() {
            pool.warnings.push(PinWarning(Unpinned::BoundByOpenMp));
        }
        let (report, reports) = mpsc::channel();
        for index in 0..count {
            let cpu = cpus.get(index).copied();
            let report = report.clone();
            let pin = move || {
                // A worker without a CPU calls `pin` too, to widen the mask that it inherited.
                let pinned = affinity::pin(cpu);
                if let (Some(cpu), Err(cause)) = (cpu, pinned) {
                    let _ = report.send(PinWarning(Unpinned::Worker { cpu, cause }));
                }
            };
            let worker = signals::blocked(|| Worker::spawn(index, pin));
            pool.workers.push(worker.map_err(PoolError::Spawn)?);
        }
        drop(report);
        // The loop ends when every worker has tried to pin itself and has dropped its sender. It is
        // skipped under loom, whose threads have not run yet. It polls because blocking would make
        // `std` allocate a handle for this thread, which valgrind reports as a leak when this is the
        // main thread of a C program.
        while !cfg!(loom) {
            match reports.try_recv() {
                Ok(warning) => pool.warnings.push(warning),
                Err(TryRecvError::Empty) => std::thread::yield_now(),
                Err(TryRecvError::Disconnected) => break,
            }
        }
        Ok(pool)
    }
}

/// A warning that a worker runs unpinned, or that no CPU was left for any worker.
#[derive(Debug)]
pub struct PinWarning(Unpinned);

#[derive(Debug)]
enum Unpinned {
    Worker { cpu: usize, cause: io::Error },
    BoundByOpenMp,
}

impl fmt::Display for PinWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Unpinned::Worker { cpu, cause } => {
                write!(f, "a producer runs unpinned, since CPU {cpu} is not to be had: {cause}")
            }
            Unpinned::BoundByOpenMp => f.write_str(
                "the pool has no producers, since the process has one CPU; if OpenMP took the \
                 others, link its runtime as a shared library, or set OMP_PROC_BIND=false",
            ),
        }
    }
}

/// A [`Pool`] could not be started.
#[non_exhaustive]
pub enum PoolError {
    /// This many workers were asked for.
    TooManyWorkers(usize),
    /// The operating system would not start a thread.
    Spawn(io::Error),
}

impl fmt::Display for PoolError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooManyWorkers(count) => {
                write!(f, "a pool cannot have {count} producers; use at most {MAX_WORKERS}")
            }
            Self::Spawn(cause) => write!(f, "cannot start a producer thread: {cause}; use fewer"),
        }
    }
}

arng_core::impl_error!(PoolError);

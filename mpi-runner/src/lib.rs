//! Runs arng's experiments on the ranks of an MPI job.
//!
//! Change one line of your program, and start the program with `mpirun`:
//!
//! ```no_run
//! # fn simulate<E: arng::Entity<Event: Send> + Send + Sync>(
//! #     experiment: arng::Experiment, model: arng::Model<E>,
//! # ) -> Result<(), arng_mpi::Error> {
//! let report = arng_mpi::run(&experiment, &model)?; // instead of experiment.run(&model)?
//! println!("{report}");
//! # Ok(()) }
//! ```
//!
//! To run several experiments in one job, call [`world`] once and pass the cluster to
//! [`Experiment::run_on`]. A program that is started without `mpirun` runs as a single rank.

mod closing;
#[doc(hidden)]
pub mod launcher;
mod raw;
mod transport;

use std::fmt;

use arng::{Cluster, Entity, Experiment, ExperimentError, Model, Report};

/// Returns the cluster of all the ranks of this job. Every rank must call this on its main thread.
///
/// This function initialises MPI, and dropping the cluster finalises MPI, so a program can call it
/// only once.
///
/// A program may instead initialise MPI itself, with `MPI_THREAD_FUNNELED` or a higher level. It
/// must then drop the cluster before it finalises MPI. That waits for all ranks to do the same.
/// The cluster has a communicator of its own,
/// so its messages never mix with the program's.
///
/// # Errors
///
/// - [`Error::AlreadyStarted`] if an earlier call initialised MPI, or if MPI has been finalised.
/// - [`Error::Threading`] if MPI does not allow other threads, or if it allows calls only from its
///   main thread and this is another thread.
/// - [`Error::Alone`] if the launcher started several tasks, but MPI does not connect them.
///
/// # Panics
///
/// This function does not panic. If a later panic drops the cluster in a job of several ranks, the
/// whole job is aborted with status 101, so that no rank waits for the one that panicked.
///
/// # Examples
///
/// ```no_run
/// # fn simulate<E: arng::Entity<Event: Send> + Send + Sync>(
/// #     model: arng::Model<E>,
/// # ) -> Result<(), arng_mpi::Error> {
/// let mut cluster = arng_mpi::world()?;
/// for seed in [1, 2, 3] {
///     let report = arng::Experiment::new().seed(seed).run_on(&mut cluster, &model)?;
///     // Every rank gets the report, so only one of them prints it.
///     if cluster.rank() == 0 {
///         println!("{report}");
///     }
/// }
/// # Ok(()) }
/// ```
pub fn world() -> Result<Cluster, Error> {
    transport::MpiTransport::open().map(Cluster::new)
}

/// Runs `experiment` on all the ranks of this job, and returns the report on rank 0.
///
/// On every other rank, the process exits when the experiment ends, with status 0 on success and 1
/// on failure. The code after this call therefore runs once. This function initialises and
/// finalises MPI, so a program can call it only once. Use [`world`] for several experiments.
///
/// # Errors
///
/// - [`Error::AlreadyStarted`] if MPI has already been initialised.
/// - [`Error::Threading`] if the MPI library does not allow other threads.
/// - [`Error::Alone`] if the launcher started several tasks, but MPI does not connect them.
/// - [`Error::Experiment`] if the experiment fails.
///
/// # Panics
///
/// A panic in the model does not propagate: it fails the experiment on every rank, and is returned
/// as [`Error::Experiment`]. Any other panic during the run aborts the whole job, as [`world`]
/// describes.
///
/// # Examples
///
/// ```no_run
/// # fn simulate<E: arng::Entity<Event: Send> + Send + Sync>(
/// #     model: arng::Model<E>,
/// # ) -> Result<(), arng_mpi::Error> {
/// let experiment = arng::Experiment::new().precision(0.001);
/// let report = arng_mpi::run(&experiment, &model)?;
/// println!("{report}"); // Only rank 0 gets here.
/// # Ok(()) }
/// ```
pub fn run<E>(experiment: &Experiment, model: &Model<E>) -> Result<Report, Error>
where
    E: Entity<Event: Send> + Send + Sync,
{
    if mpi::environment::is_initialized() {
        return Err(Error::AlreadyStarted);
    }
    let mut cluster = world()?;
    let rank = cluster.rank();
    let result = experiment.run_on(&mut cluster, model);
    if rank == 1
        && let Err(ExperimentError::Cluster(error)) = &result
    {
        // Rank 0 may be the rank that was lost, so rank 1 prints this error too.
        eprintln!("error: {error}");
    }
    drop(cluster);
    if rank > 0 {
        // `mpirun` kills all ranks as soon as one fails, so give rank 0 time to print the error.
        if result.is_err() {
            std::thread::sleep(std::time::Duration::from_secs(1));
        }
        std::process::exit(result.is_err().into());
    }
    result.map_err(Error::Experiment)
}

/// An error from [`run`] or [`world`]: MPI could not be used, or the experiment failed.
///
/// # Examples
///
/// ```no_run
/// match arng_mpi::world() {
///     Ok(cluster) => println!("rank {} of {}", cluster.rank(), cluster.ranks()),
///     Err(arng_mpi::Error::AlreadyStarted) => eprintln!("reuse the first cluster"),
///     Err(error) => eprintln!("error: {error}"),
/// }
/// ```
#[non_exhaustive]
pub enum Error {
    /// MPI has already been initialised, and a process can initialise it only once.
    AlreadyStarted,
    /// MPI does not allow other threads, or the caller is not MPI's main thread.
    Threading,
    /// The experiment failed.
    Experiment(ExperimentError),
    /// The launcher started several tasks, but MPI takes each for a job of its own.
    Alone,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AlreadyStarted => f.write_str(
                "MPI cannot be started twice; call `arng_mpi::world` once, and `run_on` for each experiment",
            ),
            Self::Threading => f.write_str(
                "MPI does not allow threads here; start it with MPI_THREAD_FUNNELED or more, and call from that thread",
            ),
            Self::Experiment(error) => error.fmt(f),
            Self::Alone => {
                write!(f, "this task is one of several, but MPI finds it alone; {}", launcher::CURE)
            }
        }
    }
}

arng::impl_error!(Error);

impl From<ExperimentError> for Error {
    fn from(error: ExperimentError) -> Self {
        Self::Experiment(error)
    }
}

/// Compiles and runs the tutorial's examples.
#[cfg(doctest)]
#[doc = include_str!("../../docs/tutorial.md")]
struct Tutorial;

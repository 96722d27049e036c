//! Fast, reproducible random numbers and discrete-event simulation.
//!
//! This is the one dependency of a hosted program. It re-exports the `no_std` crates [`arng_core`]
//! (generators, distributions, caches) and [`arng_des`] (entities, events, measures), and adds:
//!
//! - [`Pool`]: threads that compute samples ahead, on spare cores.
//! - [`Experiment`]: runs a [`Model`] until its estimates are as precise as wanted, on
//!   threads or on the ranks of a [`Cluster`].
//!
//! ```
//! use arng::{Exponential, Philox, Pool, Stream};
//!
//! let pool = Pool::new();
//! let mut service = pool.cache(Stream::new(Philox::new(42), Exponential::with_mean(2.0)?));
//! let total: f64 = (0..1_000_000).map(|_| service.sample()).sum();
//! assert!((total / 1e6 - 2.0).abs() < 0.01);
//! # Ok::<(), arng::ParameterError>(())
//! ```
//!
//! # Guarantees
//!
//! - A sample is a pure function of its generator, address, distribution and index. A result is a
//!   pure function of its model and experiment. Producers, threads, ranks, partitions, timing and
//!   processor change only how long they take.
//! - Drawing never waits for another thread.
//! - What would make an answer wrong, such as an exhausted stream, is an error that says what to
//!   change.

mod affinity;
mod checkpoint;
mod error;
mod experiment;
mod judge;
mod memory;
mod partition;
mod plan;
mod pool;
mod replications;
mod report;
mod settings;
mod supply;
mod transport;

pub use arng_core::*;
pub use arng_des::{
    Context, Entity, EntityId, Fault, Fixed, Growable, Halt, Line, Measure, Model, Rate, Sampler,
    Samplers, Samples, Simulation, SimulationError, Storage, Streams, Tally, TimeAverage,
};
pub use error::{CheckpointError, ExperimentError};
pub use experiment::{Draws, Experiment, Inspection, MeasureInspection, Observer};
pub use judge::Stop;
pub use pool::{CacheOptions, PinWarning, Pool, PoolBuilder, PoolError};
#[doc(hidden)]
pub use report::columns;
pub use report::{Execution, Interval, MeasureReport, Partitioning, Report};
pub use settings::{Partition, Status};
pub use transport::{Cluster, ClusterError, Threads, Transport};

/// Compiles and runs the README's examples.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

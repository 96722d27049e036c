//! Fast, reproducible random numbers and discrete-event simulation.
//!
//! This is the one dependency of a hosted program. It re-exports the `no_std` crates [`arng_core`] and
//! [`arng_des`], and adds what needs threads.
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
//! # Topics
//!
//! Every name is also exported at the root, so `use arng::Philox` is enough.
//!
//! | To | See |
//! |---|---|
//! | Draw random numbers | [`generators`], [`distributions`] and [`stream`] |
//! | Have them computed ahead, on spare cores | [`cache`] and [`pool`] |
//! | Describe a system as processes | [`process`] |
//! | Describe it as entities and events | [`model`] |
//! | Step through one run | [`simulation`] |
//! | Run a model until its estimates are precise | [`experiment`] and [`report`] |
//! | Find quantiles, try many designs, or compare two | [`Experiment::measures`], [`Experiment::sweep`] and [`Experiment::compare`] |
//! | Run it on several processes | [`transport`] |
//!
//! # Guarantees
//!
//! - A sample is a pure function of its generator, address, distribution and index. A result is a
//!   pure function of its model and experiment. Producers, threads, ranks, partitions, timing and
//!   processor change only how long they take.
//! - Drawing never waits for another thread.
//! - What would make an answer wrong, such as an exhausted stream, is an error that says what to
//!   change.

mod analysis;
mod checkpoint;
pub mod experiment;
mod partition;
pub mod pool;
mod replications;
pub mod report;
pub mod transport;

#[doc(no_inline)]
pub use arng_core::*;
#[doc(inline)]
pub use arng_core::{cache, distributions, generators, rngs, simd, stream};
#[doc(inline)]
pub use arng_des::{entities, model, process, simulation, storage};

#[doc(hidden)]
pub use experiment::{AnyModel, Inspection, MeasureInspection, PointRunner};
#[doc(no_inline)]
pub use experiment::{
    CheckpointError, Draws, Experiment, ExperimentError, Observer, Partition, Status, Visit,
    VisitOutcome,
};
#[doc(no_inline)]
pub use model::{
    Context, Entity, EntityId, Measure, Model, Rate, Sampler, Samplers, Tally, TimeAverage, Timer,
};
#[doc(no_inline)]
pub use pool::{CacheOptions, PinWarning, Pool, PoolBuilder, PoolError};
#[doc(no_inline)]
pub use process::{
    Container, Either, Guard, Interrupt, NoEntity, ProcessEntity, ProcessEvent, ProcessId,
    ProcessMeasure, ProcessModel, Quantity, Queued, Resource, Signal, Sim, Store, Variate,
};
#[doc(hidden)]
pub use report::columns;
#[doc(no_inline)]
pub use report::{
    Comparison, Execution, Interval, MeasureReport, Partitioning, Period, Report, Stop,
};
#[doc(no_inline)]
pub use simulation::{Fault, Halt, Line, Samples, Simulation, SimulationError, Streams};
#[doc(no_inline)]
pub use storage::{Fixed, Growable, Storage};
#[doc(no_inline)]
pub use transport::{Cluster, ClusterError, Threads, Transport};

/// Compiles and runs the README's examples.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

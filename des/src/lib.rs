//! A deterministic discrete-event simulator. The crate is `no_std`, and runs on [`Fixed`] storage
//! without an allocator. On a hosted system, depend on `arng` instead, which re-exports it and adds
//! experiments that run to a precision.
//!
//! A [`Model`] is a set of [`Entity`]s that own their state and interact only by timestamped
//! events. A [`Simulation`] is one run of it.
//!
//! ```
//! use arng_core::{Exponential, Philox};
//! use arng_des::{Context, Entity, Fixed, Model, Rate, Sampler, Simulation};
//!
//! #[derive(Clone)]
//! struct Geiger {
//!     gap: Sampler,
//!     clicks: Rate,
//! }
//!
//! impl Entity for Geiger {
//!     type Event = ();
//!
//!     fn start(&mut self, context: &mut impl Context<()>) {
//!         context.schedule_after(&mut self.gap, ());
//!     }
//!
//!     fn handle(&mut self, _click: (), context: &mut impl Context<()>) {
//!         context.count(&self.clicks);
//!         self.start(context);
//!     }
//! }
//!
//! let gaps = Exponential::with_rate(3.0)?;
//! let mut model = Model::<_, Fixed<1, 1, 1, 1>>::fixed();
//! let (gap, clicks) = (model.sampler(&gaps), model.rate("clicks"));
//! model.add(Geiger { gap, clicks: clicks.clone() });
//!
//! let mut simulation = Simulation::new(&model, 42, |at| Ok(Philox::new(at)))?;
//! simulation.run_until(10_000.0)?;
//! assert!((simulation.mean(&clicks).unwrap() - 3.0).abs() < 0.1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The reference is arranged by topic: [`model`] describes a system, [`simulation`] runs it, and
//! [`storage`] chooses between the heap and fixed arrays. With the `alloc` feature, `process` lets a model
//! be written as `async` functions. Every name is also exported at the root.

#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "serde")]
#[doc(hidden)]
pub mod analysis;
mod event_list;
mod execution;
pub mod model;
#[cfg(feature = "alloc")]
pub mod process;
mod samples;
pub mod simulation;
pub mod storage;

#[doc(no_inline)]
pub use model::{
    Context, Entity, EntityId, Measure, Model, Rate, Sampler, Tally, TimeAverage, Timer,
};
#[cfg(feature = "alloc")]
#[doc(no_inline)]
pub use process::{
    Container, Either, Guard, Interrupt, NoEntity, ProcessEntity, ProcessEvent, ProcessId,
    ProcessMeasure, ProcessModel, Quantity, Queued, Resource, Signal, Sim, Store, Variate,
};
#[doc(no_inline)]
pub use simulation::{Fault, Halt, Samples, Simulation, SimulationError, Streams};
#[doc(no_inline)]
pub use storage::{Fixed, Storage};
#[cfg(feature = "alloc")]
#[doc(no_inline)]
pub use {model::Samplers, simulation::Line, storage::Growable};

/// What `arng` and `arng-models` build on. Like everything else that is hidden from the
/// documentation, it is no part of the public interface, and any release may change it.
#[cfg(feature = "serde")]
#[doc(hidden)]
pub mod internal {
    pub use crate::event_list::{Calendar, EventList};
    pub use crate::execution::{
        Accumulator, Bounds, Clock, Codec, EMPTY_DIGEST, Environment, EventFault, EventSink, Key,
        LogicalProcess, Notice, Prefetcher, ScheduledEvent, Scheduler, Slot, Snapshot, StationId,
        Step, Total, VisitId, Watch, digest_of, fold, prefetch_upcoming, run_events,
    };
    pub use crate::model::heap::shared;
    pub use crate::model::plans::SamplerPlan;
    pub use crate::model::stations::Stations;
    pub use crate::model::work_in_progress::{CountSink, Holder, LargestQueue, WorkInProgress};
    pub use crate::samples::{SampleBuffers, SampleSource, StreamUsage};
    pub use crate::storage::containers::LineSink;
}

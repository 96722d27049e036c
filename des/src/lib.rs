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
//!         let gap = context.sample(&mut self.gap);
//!         context.schedule(gap, ());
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
//! # The order of events
//!
//! Events run in order of time, then zero-delay depth, then sender, then the order in which that
//! sender sent them. An event sent with no delay is one deeper than the event that sent it, so it
//! runs after everything that was already due at that depth. A delay too small to change the clock
//! counts as none. Nothing in this order depends on how a model is divided among workers.
//!
//! Each entity folds the keys of its events into a hash. Combined in entity order, these are the
//! run's [digest](Simulation::digest), by which two runs can be shown to be the same.

#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
extern crate alloc;

mod ahead;
#[cfg(feature = "serde")]
#[doc(hidden)]
pub mod analysis;
#[cfg(feature = "alloc")]
mod calendar;
mod clock;
mod entity;
mod error;
mod event;
#[cfg(feature = "alloc")]
mod line;
mod measure;
mod model;
mod sampler;
mod samples;
mod scope;
mod simulation;
#[cfg(feature = "serde")]
mod snapshot;
mod storage;

pub use entity::{Context, Entity, EntityId};
pub use error::{Fault, SimulationError};
pub use measure::{Measure, Rate, Tally, TimeAverage};
pub use model::Model;
pub use sampler::Sampler;
pub use samples::{Samples, Streams};
pub use simulation::{Halt, Simulation};
pub use storage::{Fixed, Storage};
#[cfg(feature = "alloc")]
pub use {line::Line, model::Samplers, storage::Growable};

/// The parts that `arng` builds its engines from. Like everything else that is hidden from the
/// documentation, they are no part of the public interface, and any release may change them.
#[cfg(feature = "serde")]
#[doc(hidden)]
pub mod internal {
    pub use crate::ahead::Prefetcher;
    pub use crate::calendar::Calendar;
    pub use crate::clock::Clock;
    pub use crate::event::{EMPTY_DIGEST, Key, Pending, digest_of, fold};
    pub use crate::measure::{Part, Total};
    pub use crate::model::{CountSink, Holder, SamplerPlan, WorkInProgress, shared};
    pub use crate::samples::{Blocks, Supply};
    pub use crate::scope::{Outlet, Resident, Surroundings};
    pub use crate::snapshot::{Codec, Snapshot};
    pub use crate::storage::{EventList, Lines};
}

//! Ready-made models for the arng simulator.
//!
//! | Module | Model | Start with |
//! |---|---|---|
//! | [`network`] | A queueing network: open, closed or mixed | [`Network`] |
//! | [`loss`] | A loss system, in which an arrival gets its resources at once or is lost | [`Loss`] |
//! | [`phold`] | PHOLD, the usual benchmark of parallel simulators | [`Phold`] |
//!
//! Each model has a builder, whose `build` method returns an [`arng_des::Model`] or a
//! [`ModelError`]. This example estimates the mean response time of an M/M/1 queue:
//!
//! ```
//! use arng::{Experiment, Exponential};
//! use arng_models::{Network, Source, Station};
//!
//! let network = Network::new()
//!     .source(Source::new("arrivals", Exponential::with_rate(0.5)?, "desk"))
//!     .station(Station::new("desk").service(Exponential::with_mean(1.0)?));
//!
//! let report = Experiment::new().run(&network.build()?)?;
//! let response = report.measure("desk.response").and_then(|measure| measure.mean);
//! assert!((response.unwrap() - 2.0).abs() < 0.2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! All the models are [portable](arng_des::Model::make_portable), so their runs can be saved in
//! checkpoints and spread over ranks. Those with several entities declare their links, so their
//! runs can be partitioned.
//!
//! The crate is `no_std` with `alloc`. Its entities are ordinary [`arng_des::Entity`]s, and can be
//! read as larger examples. But the crate also uses hidden items of `arng-core` and `arng-des`,
//! which your own models should not rely on: for example, to prefetch, to count unfinished jobs,
//! and to tell the output analysis what is known of each measure.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

pub mod loss;
pub mod network;
pub mod phold;

mod error;
mod format;
mod load;
mod moments;
mod time;
mod validate;

pub use error::{Component, ModelError, Problem};
#[doc(hidden)]
pub use load::Load;
#[doc(no_inline)]
pub use loss::{Class, Exchange, Loss};
#[doc(no_inline)]
pub use network::{
    ClassSettings, Discipline, Network, NetworkEvent, Node, Preemption, RouteRule, Schedule,
    Source, Station, Trace, TraceError, WhenFull,
};
#[doc(no_inline)]
pub use phold::{Phold, Process};

/// A distribution of any type, which a builder shares with the models that it builds.
type SharedDistribution = alloc::sync::Arc<dyn arng_core::Distribution>;

//! Ready-made models for the arng simulator. They are `no_std` with `alloc`, and use only the
//! public interface of `arng-des`, so they also serve as larger examples of it.
//!
//! [`Network`] is a queueing network, [`Loss`] a loss system, and [`Phold`] the usual benchmark of
//! parallel simulators. All are portable, and declare their links.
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

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod error;
mod format;
mod load;
mod loss;
mod network;
mod phold;
mod rules;
mod tails;
mod time;

pub use error::{Component, ModelError, Problem};
#[doc(hidden)]
pub use load::Load;
pub use loss::{Class, Exchange, Loss};
pub use network::{Discipline, Network, NetworkEvent, Node, Source, Station, Trace, TraceError};
pub use phold::{Phold, Process};

type Shared = alloc::sync::Arc<dyn arng_core::Distribution>;

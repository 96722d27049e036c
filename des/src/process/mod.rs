//! Models that are written as processes: `async` functions that wait for time to pass, and for each other.
//!
//! ```
//! use arng_core::{Exponential, Philox};
//! use arng_des::{ProcessModel, Simulation};
//!
//! let mut model = ProcessModel::new();
//! let gap = model.variate(Exponential::with_rate(0.5)?);
//! let service = model.variate(Exponential::with_mean(1.0)?);
//! let desk = model.resource("desk", 1);
//! let response = model.process_tally("response");
//!
//! model.spawn("door", async move |sim| loop {
//!     sim.delay(gap).await;
//!     sim.spawn("customer", async move |sim| {
//!         let arrived = sim.now();
//!         let _turn = sim.request(desk).await;
//!         sim.delay(service).await;
//!         sim.observe(response, sim.now() - arrived);
//!     });
//! });
//!
//! let mut simulation = Simulation::new(&model, 42, |address| Ok(Philox::new(address)))?;
//! simulation.run_until(100_000.0)?;
//! assert!((simulation.mean(&response).unwrap() - 2.0).abs() < 0.1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`ProcessModel`] hands out handles, which are `Copy`. A process uses them through its [`Sim`].
//!
//! # The order of ties
//!
//! A process runs until it has to wait. A process that is spawned, granted what it asked for or interrupted
//! joins the back of a queue of ready processes. That queue is emptied before the next delay ends, even one
//! that ends at the same time. Delays that end at the same time do so in the order in which they began.
//!
//! # How it works
//!
//! A *group* of processes is one [`Entity`](crate::Entity), which holds their futures and polls them. Each
//! delay is a [`Timer`](crate::Timer) of that entity. Every other wait is a place in the queue of a *stock*,
//! which is the common form of resources, stores, containers and signals.

mod boundary;
mod builder;
mod claim;
mod combinators;
mod deadlock;
mod delay;
mod entity;
mod executor;
mod handles;
mod host;
mod interrupt;
mod kernel;
mod process_table;
mod resources;
mod sim;
mod stock;
#[cfg(feature = "serde")]
mod unfinished;
mod wait_queue;

pub use builder::ProcessModel;
pub use combinators::Either;
pub use entity::{NoEntity, ProcessEntity, ProcessEvent};
pub use handles::{
    Container, ProcessId, ProcessMeasure, Quantity, Queued, Resource, Signal, Store, Variate,
};
pub use interrupt::Interrupt;
pub use resources::Guard;
pub use sim::Sim;

//! Loss systems, in which an arrival takes all the resources that it needs at once, or is lost.
//!
//! A [`Loss`] system has *resources*, each with a number of units, and [`Class`]es of arrivals. An
//! arrival needs some units of each resource. If all of those are free, it is *admitted*, and holds
//! them until its *completion*. Otherwise it is lost, so nothing ever waits. The simplest example
//! is Erlang's telephone exchange, with one class of calls and one resource of lines.
//!
//! Here two classes share a link, and the class that needs more of it is lost more often:
//!
//! ```
//! use arng::{Experiment, Exponential};
//! use arng_models::loss::{Class, Loss};
//!
//! let holding = Exponential::with_mean(1.0)?;
//! let system = Loss::new()
//!     .resource("link", 10)
//!     .class(Class::new("voice", Exponential::with_rate(4.0)?, holding).needs("link", 1))
//!     .class(Class::new("video", Exponential::with_rate(1.0)?, holding).needs("link", 4));
//!
//! let report = Experiment::new().run(&system.build()?)?;
//! let mean = |name| report.measure(name).and_then(|measure| measure.mean).unwrap();
//! assert!(mean("video.loss") > mean("voice.loss"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Measures
//!
//! | Measure | Meaning |
//! |---|---|
//! | `CLASS.loss` | The fraction of the class's arrivals that are lost. It is [required](arng_des::Model::require). |
//! | `RESOURCE.blocked` | The fraction of all arrivals that find too few units of the resource |
//!
//! # Simultaneous events
//!
//! At equal times, completions come first, and then arrivals in the order of their classes.
//!
//! # How it is simulated
//!
//! The whole system is one entity, an [`Exchange`], which handles about a thousand arrivals in each
//! event. It does in software what the two hardware accelerators of Bumble & Coraor's *Implementing
//! Parallelism in Random Discrete Event-Driven Simulation* do: it generates arrivals ahead of time,
//! and it filters out the blocked ones without putting them in an event list. The counts are
//! exactly those of a simulation that takes one event at a time.

// To read the code, start at `exchange`, which drives the two accelerators: `arrival_process` and
// `filter`.
mod arrival_process;
mod build;
mod class;
mod exchange;
mod filter;
mod priors;
mod resolution;
mod timing;
mod units;

use alloc::{string::String, vec::Vec};

use arng_des::Model;

use crate::{Load, ModelError};
pub use class::Class;
pub use exchange::Exchange;

/// A builder of a [loss system](self), which has resources and classes of arrivals.
///
/// Each class has the required measure `NAME.loss`, and each resource has `NAME.blocked`.
///
/// ```
/// use arng::{Experiment, Exponential};
/// use arng_models::{Class, Loss};
///
/// let calls = Class::new("calls", Exponential::with_rate(1.0)?, Exponential::with_mean(2.0)?);
/// let system = Loss::new().resource("lines", 2).class(calls.needs("lines", 1));
///
/// let report = Experiment::new().run(&system.build()?)?;
/// assert!((report.measures[0].mean.unwrap() - 0.4).abs() < 0.02); // Erlang's formula
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loss {
    resources: Vec<Resource>,
    classes: Vec<Class>,
}

#[derive(Clone, Debug)]
struct Resource {
    name: String,
    units: u32,
}

impl Loss {
    /// Creates a system with no resources and no classes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a resource that has this many `units`.
    pub fn resource(mut self, name: impl Into<String>, units: u32) -> Self {
        self.resources.push(Resource { name: name.into(), units });
        self
    }

    /// Adds a class of arrivals.
    pub fn class(mut self, class: Class) -> Self {
        self.classes.push(class);
        self
    }

    /// Checks the system, and builds its model.
    ///
    /// With r resources, class number i uses the 2 + r streams from (2 + r)·i on. The first is for
    /// its interarrival times, the second for its holding times, and the rest for its need of each
    /// resource.
    ///
    /// # Errors
    ///
    /// Returns the first of these errors that it finds:
    ///
    /// - There is no class, or there are more than 1,000 classes or resources.
    /// - A name is invalid or is used twice.
    /// - A resource has more than 1e9 units.
    /// - A time can be negative, or an interarrival time is always 0.
    /// - A class names a resource twice, names one that does not exist, or draws a need that is not
    ///   a whole number from 0 up.
    pub fn build(&self) -> Result<Model<Exchange>, ModelError> {
        build::build(self)
    }

    /// Returns the load that is offered to each resource, which counts the lost arrivals too.
    #[doc(hidden)]
    pub fn loads(&self) -> Vec<Load> {
        self.resources.iter().map(|resource| self.load(resource)).collect()
    }

    fn load(&self, resource: &Resource) -> Load {
        let mut rate = 0.0;
        let mut offered = Some(0.0);
        for class in &self.classes {
            let Some(need) = class.need_of(&resource.name) else { continue };
            rate += class.rate();
            offered = match (offered, need.mean(), class.holding.mean()) {
                (Some(sum), Some(units), Some(time)) => Some(sum + class.rate() * units * time),
                _ => None,
            };
        }
        Load {
            name: resource.name.clone(),
            rate: Some(rate),
            offered,
            per_server: offered.map(|offered| offered / f64::from(resource.units)),
            is_lower_bound: false,
            is_upper_bound: false,
        }
    }
}

//! Loss systems, with Bumble & Coraor's two accelerators done in software.

mod arrivals;
mod block;
mod completions;
mod exchange;
mod filter;
mod leap;
mod merge;
mod priors;
mod resolution;
mod timing;
mod units;

use alloc::{format, string::String, sync::Arc, vec, vec::Vec};

use arng_core::{Distribution, Simd};
use arng_des::Model;

use crate::rules::{self, can_be_negative};
use crate::{Component, Load, ModelError, Problem, Shared};
use arrivals::{Arrivals, BLOCK};
pub use exchange::Exchange;
use filter::Filter;
use timing::Timing;
use units::LANES;

/// The most units of a resource. Counts of them must fit a vector's 32-bit lanes.
const MOST_UNITS: u32 = 1_000_000_000;

/// The most classes, and the most resources.
const MOST: usize = 1000;

/// A system in which an arrival takes all the resources that it needs at once, or is lost.
///
/// Each class has the required measure `NAME.loss`: the share of its arrivals that are lost. Each
/// resource has `NAME.blocked`: the share of all arrivals that found too little of it. At equal
/// times, completions come first, and then arrivals in the order of their classes.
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
    resources: Vec<(String, u32)>,
    classes: Vec<Class>,
}

/// One kind of arrival at a [`Loss`] system.
#[derive(Clone, Debug)]
#[must_use]
pub struct Class {
    name: String,
    interarrival: Shared,
    holding: Shared,
    needs: Vec<(String, Need)>,
}

#[derive(Clone, Debug)]
enum Need {
    Fixed(u32),
    Drawn(Shared),
}

impl Class {
    /// One arrives after each `interarrival` time, and keeps what it needs for a `holding` time.
    pub fn new(
        name: impl Into<String>,
        interarrival: impl Distribution + 'static,
        holding: impl Distribution + 'static,
    ) -> Self {
        let (interarrival, holding) = (Arc::new(interarrival), Arc::new(holding));
        Self { name: name.into(), interarrival, holding, needs: Vec::new() }
    }

    /// Each arrival needs this many `units` of `resource`.
    pub fn needs(mut self, resource: impl Into<String>, units: u32) -> Self {
        self.needs.push((resource.into(), Need::Fixed(units)));
        self
    }

    /// Each arrival draws the `units` that it needs of `resource`. They must be whole numbers.
    pub fn needs_drawn(
        mut self,
        resource: impl Into<String>,
        units: impl Distribution + 'static,
    ) -> Self {
        self.needs.push((resource.into(), Need::Drawn(Arc::new(units))));
        self
    }

    fn rate(&self) -> f64 {
        self.interarrival.mean().map_or(1.0, f64::recip)
    }

    /// The setting that is wrong, and why.
    fn problem(&self) -> Option<(&'static str, Problem)> {
        let names = || self.needs.iter().map(|(name, _)| name);
        let is_count = |(_, need): &(String, Need)| match need {
            Need::Fixed(_) => true,
            Need::Drawn(units) => !can_be_negative(units) && looks_whole(units),
        };
        let needs = |valid: &'static str| Some(("needs", Problem::Range(valid)));
        if let Some(problem) = rules::interarrival(&self.interarrival) {
            Some(("interarrival", problem))
        } else if can_be_negative(&self.holding) {
            Some(("holding", Problem::NegativeTime))
        } else if names().enumerate().any(|(index, name)| names().take(index).any(|n| n == name)) {
            needs("name each resource once")
        } else if !self.needs.iter().all(is_count) {
            needs("use a distribution of whole numbers from 0 up, such as integer or poisson")
        } else {
            None
        }
    }
}

/// Whether a few samples are whole. The rest are checked as they are drawn.
fn looks_whole(units: &Shared) -> bool {
    [0.0123, 0.377, 0.619, 0.9871].into_iter().all(|uniform| {
        let mut values = vec![uniform; units.uniforms().max(1)];
        units.transform(Simd::scalar(), &mut values);
        values[0] % 1.0 == 0.0
    })
}

impl Loss {
    /// A system with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a resource of this many `units`.
    pub fn resource(mut self, name: impl Into<String>, units: u32) -> Self {
        self.resources.push((name.into(), units));
        self
    }

    /// Adds a class.
    pub fn class(mut self, class: Class) -> Self {
        self.classes.push(class);
        self
    }

    /// Of each resource, as if no arrival were lost.
    #[doc(hidden)]
    pub fn loads(&self) -> Vec<Load> {
        let load = |(resource, units): &(String, u32)| {
            let (mut rate, mut work) = (0.0, Some(0.0));
            for class in &self.classes {
                let need = match class.needs.iter().find(|(name, _)| name == resource) {
                    Some((_, Need::Fixed(units))) => Some(f64::from(*units)),
                    Some((_, Need::Drawn(units))) => units.mean(),
                    None => continue,
                };
                let more =
                    need.zip(class.holding.mean()).map(|(need, time)| class.rate() * need * time);
                rate += class.rate();
                work = work.zip(more).map(|(work, more)| work + more);
            }
            let share = work.map(|work| work / f64::from(*units));
            Load { name: resource.clone(), rate: Some(rate), work, share, is_lower_bound: false }
        };
        self.resources.iter().map(load).collect()
    }

    /// Checks the system, and makes a model of it.
    ///
    /// With r resources, class number i has the streams from (2 + r)·i on: for its interarrival
    /// times, its holding times, and its need of each resource.
    pub fn build(&self) -> Result<Model<Exchange>, ModelError> {
        let Self { resources, classes } = self;
        if classes.is_empty() {
            return Err(ModelError::whole("class", Problem::NoJobs));
        } else if classes.len().max(resources.len()) > MOST {
            let setting = if classes.len() > MOST { "class" } else { "resources" };
            return Err(ModelError::whole(setting, Problem::Range("give at most 1000")));
        }
        rules::numbers(classes.iter().map(|class| class.name.as_str()), Component::Class)?;
        let numbers = rules::numbers(resources.iter().map(|r| r.0.as_str()), Component::Resource)?;
        if let Some(index) = resources.iter().position(|(_, units)| *units > MOST_UNITS) {
            let (name, problem) = (&resources[index].0, Problem::Range("give at most 1e9 units"));
            return Err(ModelError::of(Component::Resource(index), name, "resources", problem));
        }

        let mut model = Model::new();
        let width = resources.len().div_ceil(LANES).max(1);
        let rate: f64 = classes.iter().map(Class::rate).sum();
        let (mut arrivals, mut losses) = (Vec::new(), Vec::new());
        for (index, class) in classes.iter().enumerate() {
            let blame = |(setting, problem)| {
                ModelError::of(Component::Class(index), &class.name, setting, problem)
            };
            class.problem().map_or(Ok(()), |problem| Err(blame(problem)))?;
            let stream = (index * (2 + resources.len())) as u32;
            let gap = model.sampler_on(stream, Arc::clone(&class.interarrival));
            let holding = model.sampler_on(stream + 1, Arc::clone(&class.holding));
            let mut queue = Arrivals::new(gap, holding, class.rate() / rate, width);
            for (name, need) in &class.needs {
                let unknown = || blame(("needs", Problem::NoSuchResource(name.clone())));
                let resource = *numbers.get(name.as_str()).ok_or_else(unknown)?;
                match need {
                    Need::Fixed(units) => queue.fix_need(resource, *units),
                    Need::Drawn(units) => {
                        let stream = stream + 2 + resource as u32;
                        queue.draw_need(resource, model.sampler_on(stream, Arc::clone(units)));
                    }
                }
            }
            arrivals.push(queue);
            losses.push(model.tally(format!("{}.loss", class.name)));
        }
        losses.iter().for_each(|loss| model.require(loss));
        let blocked = resources.iter().map(|(name, _)| model.tally(format!("{name}.blocked")));
        let blocked = blocked.collect();
        let filter = Filter::new(resources.iter().map(|(_, units)| *units), width);
        for (queue, timing) in arrivals.iter_mut().zip(Timing::of(classes)) {
            queue.timing = timing;
        }
        model.add(Exchange::new(arrivals, filter, losses, blocked));
        model.set_stride(2 * BLOCK as u32);
        model.set_prior_knowledge(priors::priors(self));
        model.make_portable();
        Ok(model)
    }
}

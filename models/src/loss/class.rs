//! The builder of one class of arrivals.

use alloc::{string::String, sync::Arc, vec, vec::Vec};

use arng_core::{Distribution, Simd};

use crate::validate::{can_be_negative, check_interarrival};
use crate::{Component, ModelError, Problem, SharedDistribution};

/// One kind of arrival at a [`Loss`](super::Loss) system.
///
/// ```
/// use arng::{Exponential, Integer};
/// use arng_models::{Class, Loss};
///
/// // A job needs one licence, and from 1 to 8 cores.
/// let jobs = Class::new("jobs", Exponential::with_rate(2.0)?, Exponential::with_mean(3.0)?)
///     .needs("licences", 1)
///     .needs_drawn("cores", Integer::new(1, 8)?);
///
/// let model = Loss::new().resource("licences", 10).resource("cores", 32).class(jobs).build()?;
/// let names: Vec<&str> = model.measures().map(|(name, _)| name).collect();
/// assert_eq!(names, ["jobs.loss", "licences.blocked", "cores.blocked"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Class {
    pub(super) name: String,
    pub(super) interarrival: SharedDistribution,
    pub(super) holding: SharedDistribution,
    /// The name of each resource that an arrival needs, and how much of it.
    pub(super) needs: Vec<(String, Need)>,
}

impl Class {
    /// Creates a class that has one arrival after each `interarrival` time. An arrival that is
    /// admitted keeps its units for a `holding` time.
    pub fn new(
        name: impl Into<String>,
        interarrival: impl Distribution + 'static,
        holding: impl Distribution + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            interarrival: Arc::new(interarrival),
            holding: Arc::new(holding),
            needs: Vec::new(),
        }
    }

    /// Makes each arrival need this many `units` of `resource`.
    pub fn needs(mut self, resource: impl Into<String>, units: u32) -> Self {
        self.needs.push((resource.into(), Need::Fixed(units)));
        self
    }

    /// Makes each arrival draw the `units` that it needs of `resource`. The samples must be whole
    /// numbers from 0 up.
    pub fn needs_drawn(
        mut self,
        resource: impl Into<String>,
        units: impl Distribution + 'static,
    ) -> Self {
        self.needs.push((resource.into(), Need::Drawn(Arc::new(units))));
        self
    }

    /// Returns the arrivals in a unit of time, or 1 if the mean interarrival time is unknown.
    pub(super) fn rate(&self) -> f64 {
        self.interarrival.mean().map_or(1.0, f64::recip)
    }

    /// Returns what an arrival needs of `resource`, or `None` if the class does not name it.
    pub(super) fn need_of(&self, resource: &str) -> Option<&Need> {
        self.needs.iter().find(|(name, _)| name == resource).map(|(_, need)| need)
    }

    /// Checks the settings of this class, which is number `index` in its system.
    pub(super) fn validate(&self, index: usize) -> Result<(), ModelError> {
        let invalid = |setting, problem| Err(self.error(index, setting, problem));
        let names = || self.needs.iter().map(|(name, _)| name);
        let is_repeated = |(position, name)| names().take(position).any(|earlier| earlier == name);
        if let Err(problem) = check_interarrival(&self.interarrival) {
            invalid("interarrival", problem)
        } else if can_be_negative(&self.holding) {
            invalid("holding", Problem::NegativeTime)
        } else if names().enumerate().any(is_repeated) {
            invalid("needs", Problem::Range("name each resource once"))
        } else if !self.needs.iter().all(|(_, need)| need.looks_like_a_count()) {
            let advice =
                "use a distribution of whole numbers from 0 up, such as integer or poisson";
            invalid("needs", Problem::Range(advice))
        } else {
            Ok(())
        }
    }

    /// Creates an error in a `setting` of this class, which is number `index` in its system.
    pub(super) fn error(
        &self,
        index: usize,
        setting: &'static str,
        problem: Problem,
    ) -> ModelError {
        ModelError::in_component(Component::Class(index), &self.name, setting, problem)
    }
}

/// The units of one resource that an arrival needs.
#[derive(Clone, Debug)]
pub(super) enum Need {
    Fixed(u32),
    Drawn(SharedDistribution),
}

impl Need {
    /// Returns the mean number of units, if that is known.
    pub(super) fn mean(&self) -> Option<f64> {
        match self {
            Self::Fixed(units) => Some(f64::from(*units)),
            Self::Drawn(units) => units.mean(),
        }
    }

    /// Returns the largest number of units, which may be infinite.
    pub(super) fn max(&self) -> f64 {
        match self {
            Self::Fixed(units) => f64::from(*units),
            Self::Drawn(units) => *units.support().end(),
        }
    }

    /// Returns whether the need seems to be a whole number from 0 up. A few arbitrary samples catch
    /// a continuous distribution here, and the run checks every sample that it draws.
    fn looks_like_a_count(&self) -> bool {
        let Self::Drawn(units) = self else { return true };
        let gives_whole_sample = |uniform: f64| {
            let mut values = vec![uniform; units.uniforms().max(1)];
            units.transform(Simd::scalar(), &mut values);
            values[0] % 1.0 == 0.0
        };
        !can_be_negative(units)
            && [0.0123, 0.377, 0.619, 0.9871].into_iter().all(gives_whole_sample)
    }
}

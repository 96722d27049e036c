//! What a model knows of a measure before it is run, from the exact moments of its inputs.

/// A model of the user's own says nothing, and gets the default.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PriorKnowledge {
    pub tail: Tail,
    pub episode: Episode,
    pub floor: VarianceFloor,
    pub range: Range,
}

/// From the lightest to the heaviest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tail {
    /// The estimate has a finite variance. If that is large, the [`VarianceFloor`] says so.
    Finite,
    /// Only the data can tell.
    #[default]
    Unknown,
    InfiniteVariance,
    InfiniteMean,
}

/// What a run may have missed altogether, such as a spell of losses.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Episode {
    /// Nothing: a measure that has been constant will stay so.
    Impossible,
    /// One such episode adds about this much to the measure's sum, or less.
    Adds(f64),
    #[default]
    Unknown,
}

/// The least variance of a mean of n observations is (`relative` · (mean - `base`)² + `absolute`) / n.
///
/// A run that has not yet met its rarest and longest jobs finds too small a variance, and too low a
/// mean. The model's own moments include those jobs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct VarianceFloor {
    pub relative: f64,
    pub base: f64,
    pub absolute: f64,
}

impl VarianceFloor {
    /// The least standard error of this `mean`.
    pub(super) fn error(self, mean: f64, observations: u64) -> f64 {
        let relative = libm::sqrt(self.relative) * (mean - self.base).max(0.0);
        libm::hypot(relative, libm::sqrt(self.absolute)) / libm::sqrt(observations.max(1) as f64)
    }
}

/// The values that a measure can have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Range {
    #[default]
    Any,
    NotNegative,
    /// From 0 to 1.
    Fraction,
}

impl PriorKnowledge {
    /// Of a measure that is 0 in every run.
    pub const ZERO: Self = Self {
        tail: Tail::Finite,
        episode: Episode::Impossible,
        floor: VarianceFloor { relative: 0.0, base: 0.0, absolute: 0.0 },
        range: Range::NotNegative,
    };
}

//! Truncation: the conditional distribution of samples, given that they lie in a range.
//!
//! # The idea
//!
//! Discarding the samples that fall outside the range would take unbounded time for an unlikely
//! range, and clamping them would put mass on the bounds. So each family has a method that samples
//! the conditional distribution directly. The constructor chooses it and does the numerical set-up.
//!
//! | Family | Method | Module |
//! |---|---|---|
//! | Uniform, integer | The same family on the smaller range | [`continuous`], [`counting`] |
//! | Exponential, geometric, hyperexponential, Weibull, Pareto | Invert a truncated exponential | [`exponential`] |
//! | Normal, lognormal | Inversion | [`normal`], [`normal_offset`] |
//! | Triangular | Inversion | [`triangular`] |
//! | Gamma, beta | Rejection under a fitted hat | [`gamma`], [`beta`], [`envelope`] |
//! | Poisson, binomial | A table, or else rejection | [`counting`] |
//! | Discrete, empirical, quantile function | Invert part of the table or function | [`tabulated`] |
//!
//! Nested wrappers are flattened. A *variate* is a draw from the innermost law, and a *sample* is a
//! variate after every shift. The bounds are translated into bounds on the variate, and intersected
//! with any inner bounds. For example, take an exponential that is truncated at 5, shifted by 1,
//! and truncated to 2..=10. Its variates are drawn from the exponential on 1..=5, and then 1 is
//! added.
//!
//! # Invariants
//!
//! 1. Every sample lies in `support`, which lies within the bounds that were asked for.
//! 2. A distribution that is sampled by inversion still is after truncation.
//! 3. The time for a sample is bounded, however unlikely the range.
//! 4. A range that cannot be sampled accurately is refused by the constructor.

mod beta;
mod continuous;
mod counting;
mod envelope;
mod exponential;
mod gamma;
mod method;
mod normal;
mod normal_offset;
mod numeric;
mod tabulated;
#[cfg(test)]
mod tests;
mod triangular;

use core::ops::{Bound, RangeBounds, RangeInclusive};

use self::method::{ClosedRange, Method, RangeError};
use super::formula::Formula;
use super::law::Description;
use super::parameter::{Check, ValidRange};
use super::{Distribution, ParameterError, Sealed};
use crate::Simd;

const CHECK: Check = Check("truncated");

/// The conditional distribution of another distribution's samples, given that they lie in a range.
///
/// No probability piles up at a bound, and the time for a sample does not grow as the range becomes
/// less likely. The result is sampled by inversion whenever the original distribution is.
///
/// ```
/// use arng_core::{Distribution, Normal, Philox, Poisson, Stream, Truncated};
///
/// let service = Truncated::new(Normal::new(5.0, 3.0)?, 0.0..)?;
/// assert!(Stream::new(Philox::new(42), service).sample() >= 0.0);
///
/// let batch = Truncated::new(Poisson::new(3.0)?, 1.0..10.0)?;
/// assert_eq!(batch.support(), 1.0..=9.0);
/// assert!(Truncated::new(Poisson::new(3.0)?, 1.2..=1.8).is_err());
/// # Ok::<(), arng_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Truncated<D> {
    pub(super) distribution: D,
    conditional: Conditional,
}

impl<D: Distribution> Truncated<D> {
    /// Restricts `distribution` to `bounds`, such as `0.0..`, `..=5.0` or `1.0..=2.0`.
    ///
    /// # Errors
    ///
    /// The error calls the lower bound `min` and the upper bound `max`. This function fails if:
    ///
    /// - a bound is NaN, `min` is above `max` or 1e100, or `max` is below -1e100;
    /// - the range has probability 0;
    /// - the range is too narrow, or too far into a tail, to be sampled accurately in `f64`;
    /// - `distribution` is your own, and not a [`FromQuantile`](crate::FromQuantile).
    pub fn new(distribution: D, bounds: impl RangeBounds<f64>) -> Result<Self, ParameterError> {
        let start = bounds.start_bound().cloned();
        let end = bounds.end_bound().cloned();
        let conditional = Conditional::new(&distribution, start, end)?;
        Ok(Self { distribution, conditional })
    }

    /// Returns bounds that are equivalent to those that were given.
    #[cfg(feature = "serde")]
    pub(super) fn bounds(&self) -> [Bound<f64>; 2] {
        let Conditional { bounds: ClosedRange { min, max }, excludes, .. } = self.conditional;
        [
            if excludes[0] { Bound::Excluded(min.next_down()) } else { Bound::Included(min) },
            if excludes[1] { Bound::Excluded(max.next_up()) } else { Bound::Included(max) },
        ]
    }
}

/// The part of a [`Truncated`] that does not depend on the inner distribution's type, so that its
/// code is compiled only once.
#[derive(Clone, Debug, PartialEq)]
struct Conditional {
    method: Method,
    /// The range of samples that was asked for, with both ends included.
    bounds: ClosedRange,
    /// Whether each of the bounds that were given excluded its own value.
    excludes: [bool; 2],
    /// The range of samples that can occur, which lies within `bounds`.
    support: ClosedRange,
    /// The bounds of the variates, as in [`Description`].
    low: f64,
    high: f64,
    antithetic: bool,
    mean: Option<f64>,
}

impl Conditional {
    /// Checks the bounds, and sets up the method for `parent`.
    fn new(
        parent: &dyn Distribution,
        start: Bound<f64>,
        end: Bound<f64>,
    ) -> Result<Self, ParameterError> {
        let min = value_of(start).unwrap_or(f64::NEG_INFINITY);
        let max = value_of(end).unwrap_or(f64::INFINITY);
        CHECK.within("min", min, ValidRange(f64::NEG_INFINITY, 1e100, "a number up to 1e100"))?;
        CHECK.within("max", max, ValidRange(-1e100, f64::INFINITY, "a number from -1e100 up"))?;
        CHECK.within("max", max, ValidRange(min, f64::INFINITY, "at least `min`"))?;

        let excludes = |bound| matches!(bound, Bound::Excluded(value) if f64::is_finite(value));
        let bounds = ClosedRange {
            min: if excludes(start) { min.next_up() } else { min },
            max: if excludes(end) { max.next_down() } else { max },
        };
        let conditional =
            Self::within(parent, bounds, ClosedRange { min, max }).map_err(|error| {
                // Blame `max` if `min` cuts nothing off.
                if min <= *parent.support().start() && max.is_finite() {
                    CHECK.error("max", max, error.requirement())
                } else {
                    CHECK.error("min", min, error.requirement())
                }
            })?;
        Ok(Self { excludes: [excludes(start), excludes(end)], ..conditional })
    }

    /// Sets up the method for checked `bounds`. `closure` is the same range with any excluded end
    /// included.
    fn within(
        parent: &dyn Distribution,
        bounds: ClosedRange,
        closure: ClosedRange,
    ) -> Result<Self, RangeError> {
        let description = parent.describe();
        let to_sample = |variate| {
            let mut values = [variate];
            parent.variates_to_samples(Simd::scalar(), &mut values);
            values[0]
        };
        let setup = method::set_up(&description, bounds, closure, &to_sample)?;
        let support = ClosedRange {
            min: bounds.clamp(to_sample(setup.support.min)),
            max: bounds.clamp(to_sample(setup.support.max)),
        };
        Ok(Self {
            method: setup.method,
            bounds,
            excludes: [false; 2],
            support,
            low: setup.low,
            high: setup.high,
            antithetic: description.antithetic,
            mean: setup.mean.map(|mean| support.clamp(mean + description.shift)),
        })
    }
}

fn value_of(bound: Bound<f64>) -> Option<f64> {
    match bound {
        Bound::Included(value) | Bound::Excluded(value) => Some(value),
        Bound::Unbounded => None,
    }
}

impl<D> Sealed for Truncated<D> {}

impl<D: Distribution> Distribution for Truncated<D> {
    #[inline]
    fn uniforms(&self) -> usize {
        self.conditional.method.uniforms()
    }

    fn is_inversion(&self) -> bool {
        self.uniforms() <= 1 && !self.conditional.antithetic
    }

    fn mean(&self) -> Option<f64> {
        self.conditional.mean
    }

    fn support(&self) -> RangeInclusive<f64> {
        self.conditional.support.min..=self.conditional.support.max
    }

    fn transform(&self, simd: Simd, values: &mut [f64]) {
        if self.conditional.antithetic {
            for u in values.iter_mut() {
                *u = 1.0 - *u;
            }
        }
        self.conditional.method.transform(&self.distribution, simd, values);
        let count = values.len() / self.uniforms().max(1);
        let samples = values.get_mut(..count).unwrap_or_default();
        self.distribution.variates_to_samples(simd, samples);
        // Rounding can carry a sample just past a bound, so clamp it.
        self.conditional.support.apply(simd, samples);
    }

    fn describe(&self) -> Description<'_> {
        let Conditional { low, high, .. } = self.conditional;
        Description { low, high, ..self.distribution.describe() }
    }

    fn variates_to_samples(&self, simd: Simd, variates: &mut [f64]) {
        self.distribution.variates_to_samples(simd, variates);
        self.conditional.bounds.apply(simd, variates);
    }

    #[cfg(feature = "alloc")]
    fn identify(&self, add: &mut dyn FnMut(f64)) {
        // The mean is left out, since a later release may compute it more accurately.
        self.distribution.identify(add);
        self.describe().law.identify(add);
        add(self.conditional.bounds.min);
        add(self.conditional.bounds.max);
    }

    #[cfg(feature = "alloc")]
    fn decimal_places(&self) -> Option<u32> {
        self.describe().decimal_places()
    }
}

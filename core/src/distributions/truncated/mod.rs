//! A distribution, given that its samples lie in a range.
//!
//! Nested wrappers are flattened: the innermost law is restricted to the intersection of all their
//! ranges, and sampled directly. The wrappers then only shift its variates.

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

use self::method::{Clamp, Method, Refusal};
use super::formula::Formula;
use super::law::Description;
use super::parameter::{Check, Range};
use super::{Distribution, ParameterError, Sealed};
use crate::Simd;

const CHECK: Check = Check("truncated");

/// The conditional distribution of another's samples, given that they lie in a range.
///
/// Nothing piles up at a bound, and the time for a sample does not grow as the range gets less
/// likely. It is sampled by inversion whenever the other distribution is.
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
    distribution: D,
    conditional: Conditional,
}

impl<D: Distribution> Truncated<D> {
    /// Restricts `distribution` to `bounds`, such as `0.0..`, `..=5.0` or `1.0..=2.0`.
    ///
    /// # Errors
    ///
    /// The error names the lower bound `min` and the upper one `max`. It fails if:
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
}

/// All that does not depend on the distribution's type.
#[derive(Clone, Debug, PartialEq)]
struct Conditional {
    method: Method,
    /// The range of samples that was asked for, with both ends included.
    bounds: Clamp,
    /// The samples that can occur. It lies within `bounds`.
    support: Clamp,
    /// As in [`Description`].
    low: f64,
    high: f64,
    antithetic: bool,
    mean: Option<f64>,
}

impl Conditional {
    fn new(
        parent: &dyn Distribution,
        start: Bound<f64>,
        end: Bound<f64>,
    ) -> Result<Self, ParameterError> {
        let min = value_of(start).unwrap_or(f64::NEG_INFINITY);
        let max = value_of(end).unwrap_or(f64::INFINITY);
        CHECK.within("min", min, Range(f64::NEG_INFINITY, 1e100, "a number up to 1e100"))?;
        CHECK.within("max", max, Range(-1e100, f64::INFINITY, "a number from -1e100 up"))?;
        CHECK.within("max", max, Range(min, f64::INFINITY, "at least `min`"))?;

        let excludes = |bound| matches!(bound, Bound::Excluded(value) if f64::is_finite(value));
        let bounds = Clamp {
            min: if excludes(start) { min.next_up() } else { min },
            max: if excludes(end) { max.next_down() } else { max },
        };
        Self::within(parent, bounds, Clamp { min, max }).map_err(|refusal| {
            // A `min` that cuts nothing off is not at fault.
            if min <= *parent.support().start() && max.is_finite() {
                CHECK.error("max", max, refusal.requirement())
            } else {
                CHECK.error("min", min, refusal.requirement())
            }
        })
    }

    fn within(parent: &dyn Distribution, bounds: Clamp, closure: Clamp) -> Result<Self, Refusal> {
        let description = parent.describe();
        let place = |variate| {
            let mut values = [variate];
            parent.place(Simd::scalar(), &mut values);
            values[0]
        };
        let plan = method::plan(&description, bounds, closure, &place)?;
        let support = Clamp {
            min: bounds.of(place(plan.support.min)),
            max: bounds.of(place(plan.support.max)),
        };
        Ok(Self {
            method: plan.method,
            bounds,
            support,
            low: plan.low,
            high: plan.high,
            antithetic: description.antithetic,
            mean: plan.mean.map(|mean| support.of(mean + description.shift)),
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
            values.iter_mut().for_each(|u| *u = 1.0 - *u);
        }
        self.conditional.method.transform(&self.distribution, simd, values);
        let count = values.len() / self.uniforms().max(1);
        let samples = values.get_mut(..count).unwrap_or_default();
        self.distribution.place(simd, samples);
        // Only rounding can have carried a sample past a bound.
        self.conditional.support.apply(simd, samples);
    }

    fn describe(&self) -> Description<'_> {
        let Conditional { low, high, .. } = self.conditional;
        Description { low, high, ..self.distribution.describe() }
    }

    fn place(&self, simd: Simd, variates: &mut [f64]) {
        self.distribution.place(simd, variates);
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

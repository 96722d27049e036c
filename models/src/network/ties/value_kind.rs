//! Classifies an input time by the values that it takes.

use arng_core::decimal_places;

use crate::SharedDistribution;
use crate::time::probe;

/// The number of samples from which a distribution of decimals is judged to be dyadic.
const SAMPLES: usize = 256;

const MILLISECONDS_PER_DAY: f64 = 86_400_000.0;

/// The properties of a time's values that decide whether sums of them can tie.
#[derive(Clone, Copy)]
pub(crate) struct ValueKind {
    /// The decimal places that the values need, or `None` if that is more than 9 or is unknown.
    pub(crate) places: Option<u32>,
    /// Whether the same values recur, so that two sums of them can be equal. A constant of 1/3
    /// recurs, although it is not decimal.
    pub(crate) recurs: bool,
    /// Whether there is only one value.
    pub(crate) is_constant: bool,
    /// Whether the values are binary fractions, such as 3 and 0.25, whose sums are exact.
    pub(crate) is_dyadic: bool,
}

impl ValueKind {
    /// The kind of a time that is always 0.
    pub(crate) const ZERO: Self =
        Self { places: Some(0), recurs: true, is_constant: true, is_dyadic: true };

    /// The kind of a time from a continuous distribution.
    pub(crate) const CONTINUOUS: Self =
        Self { places: None, recurs: false, is_constant: false, is_dyadic: false };

    /// Classifies the samples of the distribution `time`.
    pub(crate) fn of(time: &SharedDistribution) -> Self {
        let places = time.decimal_places();
        let (min, max) = time.support().into_inner();
        let is_constant = min == max;
        let is_dyadic = match places {
            None => false,
            Some(0) => true,
            Some(_) if is_constant => is_dyadic(min),
            Some(_) => probe(time, SAMPLES).into_iter().chain([min, max]).all(is_dyadic),
        };
        Self { places, recurs: places.is_some() || is_constant, is_constant, is_dyadic }
    }

    /// Classifies one column of a trace.
    pub(crate) fn of_recorded(mut times: impl Iterator<Item = f64> + Clone) -> Self {
        let places = decimal_places(times.clone());
        Self {
            places,
            recurs: places.is_some() || times.clone().all(could_be_whole_milliseconds),
            is_constant: false,
            is_dyadic: times.all(is_dyadic),
        }
    }

    pub(crate) fn is_decimal(self) -> bool {
        self.places.is_some()
    }
}

/// Returns whether `time` is a binary fraction with at most 9 decimal places. Those are the
/// multiples of 2^-9.
fn is_dyadic(time: f64) -> bool {
    time * 512.0 % 1.0 == 0.0
}

/// Returns whether `time` could be a whole number of milliseconds, expressed in minutes, hours or
/// days. A log's timestamps in those units recur, although they are seldom decimal.
fn could_be_whole_milliseconds(time: f64) -> bool {
    // A day is a whole number of hours and of minutes, so this one factor serves all three units.
    let scaled = time * MILLISECONDS_PER_DAY;
    (scaled - libm::rint(scaled)).abs() <= 2.0 * f64::EPSILON * scaled
}

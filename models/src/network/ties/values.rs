//! Classifies a time by the values that it takes.

use arng_core::decimal_places;

use crate::Shared;
use crate::time::probe;

/// The samples by which a table of decimals is judged to hold only binary fractions.
const SAMPLES: usize = 256;

/// What kind of values a time takes.
#[derive(Clone, Copy)]
pub(super) struct Values {
    /// Their decimal places, if they are short decimals.
    pub(super) places: Option<u32>,
    /// Whether they recur, so that two sums of them can be equal.
    pub(super) recur: bool,
    /// Whether there is only one.
    pub(super) is_constant: bool,
    /// Whether they are decimals such as 3 and 0.25, whose sums are exact.
    pub(super) is_dyadic: bool,
}

impl Values {
    pub(super) const ZERO: Self =
        Self { places: Some(0), recur: true, is_constant: true, is_dyadic: true };

    pub(super) const CONTINUOUS: Self =
        Self { places: None, recur: false, is_constant: false, is_dyadic: false };

    pub(super) fn of(time: &Shared) -> Self {
        let places = time.decimal_places();
        let (least, most) = time.support().into_inner();
        let is_constant = least == most;
        let is_dyadic = match places {
            None => false,
            Some(0) => true,
            Some(_) if is_constant => is_dyadic(least),
            Some(_) => probe(time, SAMPLES).into_iter().chain([least, most]).all(is_dyadic),
        };
        Self { places, recur: places.is_some() || is_constant, is_constant, is_dyadic }
    }

    pub(super) fn of_recorded(mut times: impl Iterator<Item = f64> + Clone) -> Self {
        let places = decimal_places(times.clone());
        Self {
            places,
            recur: places.is_some() || times.clone().all(is_clock_reading),
            is_constant: false,
            is_dyadic: times.all(is_dyadic),
        }
    }

    pub(super) fn is_decimal(self) -> bool {
        self.places.is_some()
    }
}

/// A binary fraction with up to 9 decimal places is a multiple of 2^-9.
fn is_dyadic(time: f64) -> bool {
    time * 512.0 % 1.0 == 0.0
}

/// Whether `time` could be whole milliseconds in minutes, hours or days, which is seldom a decimal.
fn is_clock_reading(time: f64) -> bool {
    let ticks = time * 86_400_000.0;
    (ticks - libm::rint(ticks)).abs() <= 2.0 * f64::EPSILON * ticks
}

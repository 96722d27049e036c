//! Checks a distribution's parameters.

use core::fmt;

/// The error of giving a parameter outside the range in which its distribution is defined and
/// accurate.
///
/// ```
/// use arng_core::Exponential;
///
/// let error = Exponential::with_mean(-1.0).unwrap_err();
/// assert_eq!(error.parameter(), "mean");
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ParameterError {
    distribution: &'static str,
    parameter: &'static str,
    value: f64,
    valid: &'static str,
}

impl ParameterError {
    /// Returns the parameter's name, as the constructor spells it.
    pub fn parameter(&self) -> &'static str {
        self.parameter
    }
}

impl fmt::Display for ParameterError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { distribution, parameter, value, valid } = self;
        write!(f, "{distribution}: `{parameter}` is ")?;
        if *value == 0.0 || (1e-5..1e15).contains(&value.abs()) {
            write!(f, "{value}")?;
        } else {
            write!(f, "{value:e}")?;
        }
        write!(f, ", but must be {valid}")
    }
}

impl core::error::Error for ParameterError {}

/// The minimum and maximum of a parameter, both included, and the words that describe them in an
/// error message.
#[derive(Clone, Copy)]
pub(crate) struct ValidRange(pub(crate) f64, pub(crate) f64, pub(crate) &'static str);

/// Builds a [`ValidRange`] from two literals, and describes it as "from MIN to MAX".
macro_rules! range {
    ($min:literal, $max:literal) => {
        $crate::distributions::parameter::ValidRange(
            $min as f64,
            $max as f64,
            concat!("from ", stringify!($min), " to ", stringify!($max)),
        )
    };
}
pub(crate) use range;

// Within these ranges, no formula overflows or loses bits to subnormal numbers.
pub(super) const LOCATION: ValidRange = range!(-1e100, 1e100);
pub(super) const SCALE: ValidRange = range!(1e-100, 1e100);
pub(super) const NON_NEGATIVE: ValidRange = range!(0, 1e100);
pub(super) const PROBABILITY: ValidRange = range!(0, 1);

/// Checks parameters on behalf of the distribution that it names.
#[derive(Clone, Copy)]
pub(crate) struct Check(pub(crate) &'static str);

impl Check {
    /// Fails unless `value` is in the range. NaN is in no range.
    #[inline]
    pub(crate) const fn within(
        self,
        parameter: &'static str,
        value: f64,
        ValidRange(min, max, valid): ValidRange,
    ) -> Result<(), ParameterError> {
        if min <= value && value <= max { Ok(()) } else { Err(self.error(parameter, value, valid)) }
    }

    /// Builds an error. `valid` completes the sentence "`parameter` is `value`, but must be ...".
    #[inline]
    pub(super) const fn error(
        self,
        parameter: &'static str,
        value: f64,
        valid: &'static str,
    ) -> ParameterError {
        ParameterError { distribution: self.0, parameter, value, valid }
    }

    /// Checks the ends of an interval.
    pub(super) fn interval(self, min: f64, max: f64) -> Result<(), ParameterError> {
        self.within("min", min, LOCATION)?;
        self.within("max", max, ValidRange(min, LOCATION.1, "from `min` to 1e100"))
    }
}

//! Checks a distribution's parameters.

use core::fmt;

/// A parameter lies outside the range in which its distribution is defined and accurate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ParameterError {
    distribution: &'static str,
    parameter: &'static str,
    value: f64,
    valid: &'static str,
}

impl ParameterError {
    /// The parameter's name, as the constructor spells it.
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

/// A closed range, and the words for it.
#[derive(Clone, Copy)]
pub(crate) struct Range(pub(crate) f64, pub(crate) f64, pub(crate) &'static str);

macro_rules! range {
    ($min:literal, $max:literal) => {
        $crate::distributions::parameter::Range(
            $min as f64,
            $max as f64,
            concat!("from ", stringify!($min), " to ", stringify!($max)),
        )
    };
}
pub(crate) use range;

// Within these, no formula overflows or loses bits to subnormal numbers.
pub(super) const LOCATION: Range = range!(-1e100, 1e100);
pub(super) const SCALE: Range = range!(1e-100, 1e100);
pub(super) const SPREAD: Range = range!(0, 1e100);
pub(super) const PROBABILITY: Range = range!(0, 1);

/// Checks the parameters of the distribution of this name.
#[derive(Clone, Copy)]
pub(crate) struct Check(pub(crate) &'static str);

impl Check {
    #[inline]
    pub(crate) const fn within(
        self,
        parameter: &'static str,
        value: f64,
        Range(min, max, valid): Range,
    ) -> Result<(), ParameterError> {
        if min <= value && value <= max { Ok(()) } else { Err(self.error(parameter, value, valid)) }
    }

    /// `valid` completes "`parameter` is `value`, but must be".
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
        self.within("max", max, Range(min, LOCATION.1, "from `min` to 1e100"))
    }
}

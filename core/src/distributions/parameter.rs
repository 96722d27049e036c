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
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ParameterError {
    distribution: &'static str,
    parameter: &'static str,
    value: Value,
    valid: &'static str,
}

/// A parameter's value. Widening an `f32` would link a double-precision routine.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Value {
    Double(f64),
    Single(f32),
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
        let is_plain = |value: f64| value == 0.0 || (1e-5..1e15).contains(&value.abs());
        match *value {
            Value::Double(value) if is_plain(value) => write!(f, "{value}"),
            Value::Double(value) => write!(f, "{value:e}"),
            Value::Single(value) if is_plain(value.into()) => write!(f, "{value}"),
            Value::Single(value) => write!(f, "{value:e}"),
        }?;
        let precision = if let Value::Single(_) = value { " in single precision" } else { "" };
        write!(f, ", but must be {valid}{precision}")
    }
}

crate::impl_error!(ParameterError);

/// The minimum and maximum of a parameter, both included, and the words that describe them in an
/// error message.
#[derive(Clone, Copy)]
pub(crate) struct ValidRange<T = f64>(pub(crate) T, pub(crate) T, pub(crate) &'static str);

/// Builds a [`ValidRange`] from two literals, and describes it as "from MIN to MAX".
macro_rules! range {
    ($min:literal, $max:literal) => {
        $crate::distributions::parameter::range!(f64: $min, $max)
    };
    ($type:ty: $min:literal, $max:literal) => {
        $crate::distributions::parameter::ValidRange(
            $min as $type,
            $max as $type,
            concat!("from ", stringify!($min), " to ", stringify!($max)),
        )
    };
}
pub(crate) use range;

/// Checks parameters by their names, and returns the first error. It serves `const` functions, which
/// cannot use `?`.
macro_rules! check {
    ($name:literal: $($rest:tt)*) => {
        $crate::distributions::parameter::check!(within $name: $($rest)*)
    };
    ($within:ident $name:literal: $($parameter:ident in $range:expr),*) => {{$(
        let check = $crate::distributions::parameter::Check($name);
        #[allow(clippy::question_mark, reason = "other callers are `const`")]
        if let Err(error) = check.$within(stringify!($parameter), $parameter, $range) {
            return Err(error);
        }
    )*}};
}
pub(super) use check;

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

    /// Does what [`Self::within`] does, in single precision.
    #[inline]
    pub(super) const fn within_f32(
        self,
        parameter: &'static str,
        value: f32,
        ValidRange(min, max, valid): ValidRange<f32>,
    ) -> Result<(), ParameterError> {
        if min <= value && value <= max {
            return Ok(());
        }
        Err(ParameterError { distribution: self.0, parameter, value: Value::Single(value), valid })
    }

    /// Builds an error. `valid` completes the sentence "`parameter` is `value`, but must be ...".
    #[inline]
    pub(super) const fn error(
        self,
        parameter: &'static str,
        value: f64,
        valid: &'static str,
    ) -> ParameterError {
        ParameterError { distribution: self.0, parameter, value: Value::Double(value), valid }
    }

    /// Checks the ends of an interval.
    pub(super) const fn interval(self, min: f64, max: f64) -> Result<(), ParameterError> {
        if let Err(error) = self.within("min", min, LOCATION) {
            return Err(error);
        }
        self.within("max", max, ValidRange(min, LOCATION.1, "from `min` to 1e100"))
    }
}

//! Implements rvms.h: checks each function's arguments, and hands them to its distribution.

mod laws;
mod search;
mod special;

use std::ffi::c_long;
use std::fmt::Debug;
use std::ops::RangeInclusive;

use arng_core::DefaultFloats;

use self::laws::*;
use super::{exit_with, export};

/// An argument's valid values, and the words for them.
type Valid<T> = (RangeInclusive<T>, &'static str);

const PROBABILITY: Valid<f64> = (0.0..=1.0, "from 0 to 1");
const BELOW_ONE: Valid<f64> = (0.0..=1f64.next_down(), "at least 0 and less than 1");
const LOCATION: Valid<f64> = (-1e300..=1e300, "from -1e300 to 1e300");
const SCALE: Valid<f64> = (1e-300..=1e300, "from 1e-300 to 1e300");
const ANY_WHOLE: Valid<c_long> = (c_long::MIN..=c_long::MAX, "a whole number");
const NOT_NEGATIVE: Valid<c_long> = (0..=c_long::MAX, "at least 0");
const DEGREES: Valid<c_long> = (1..=c_long::MAX, "at least 1");
// The time that the series take grows with the square root of these.
const TRIALS: Valid<c_long> = (0..=2_000_000_000, "from 0 to 2e9");
const COUNT: Valid<c_long> = (1..=2_000_000_000, "from 1 to 2e9");

/// The exported function that is being evaluated, by its name.
#[derive(Clone, Copy)]
struct Function(&'static str);

impl Function {
    /// Ends the program unless `value` is valid. NaN never is.
    fn check<T: PartialOrd + Debug>(self, name: &str, value: T, (range, words): Valid<T>) {
        if !range.contains(&value) {
            exit_with(format_args!("{}: `{name}` is {value:?}, but must be {words}", self.0));
        }
    }
}

/// Extends the discrete distributions to every argument.
mod discrete {
    use super::*;

    pub(super) fn pdf(_: Function, law: impl Discrete, x: i64) -> f64 {
        let (min, max) = law.support();
        if x < min || max.is_some_and(|max| x > max) { 0.0 } else { law.pdf(x) }
    }

    pub(super) fn cdf(_: Function, law: impl Discrete, x: i64) -> f64 {
        match law.support() {
            (min, _) if x < min => 0.0,
            (_, Some(max)) if x >= max => 1.0,
            _ => law.cdf(x),
        }
    }

    pub(super) fn idf(function: Function, law: impl Discrete, u: f64) -> c_long {
        function.check("u", u, if law.support().1.is_some() { PROBABILITY } else { BELOW_ONE });
        law.idf(u).and_then(|x| c_long::try_from(x).ok()).unwrap_or_else(|| {
            exit_with(format_args!(
                "{}: the result does not fit a long; use a smaller `p`",
                function.0
            ))
        })
    }
}

/// Extends the continuous distributions to every argument.
mod continuous {
    use super::*;

    const NUMBER: Valid<f64> = (f64::NEG_INFINITY..=f64::INFINITY, "a number");

    pub(super) fn pdf(function: Function, law: impl Continuous, x: f64) -> f64 {
        function.check("x", x, NUMBER);
        if x.is_finite() { law.pdf(x) } else { 0.0 }
    }

    pub(super) fn cdf(function: Function, law: impl Continuous, x: f64) -> f64 {
        function.check("x", x, NUMBER);
        if x.is_finite() { law.cdf(x) } else { f64::from(x > 0.0) }
    }

    pub(super) fn idf(function: Function, law: impl Continuous, u: f64) -> f64 {
        function.check("u", u, PROBABILITY);
        law.idf(u)
    }
}

/// Exports one function of one distribution.
macro_rules! function {
    ($symbol:literal $name:ident = $evaluate:path, $law:expr,
     ($($parameter:ident: $type:ty [$valid:expr]),*), $argument:ty => $result:ty) => {
        export!($symbol fn $name($($parameter: $type,)* argument: $argument) -> $result {
            // A search tries extreme arguments, whose overflows must not reach a host's trap.
            let floats = DefaultFloats::enter();
            let function = Function(stringify!($name));
            $(function.check(stringify!($parameter), $parameter, $valid);)*
            floats.after($evaluate(function, $law, argument as _))
        });
    };
}

/// Each row has the type of the values, the distribution, its parameters with their valid ranges,
/// and its three functions.
macro_rules! distributions {
    ($($kind:ident($value:ty): $law:expr, $parameters:tt,
       $pdf_symbol:literal $pdf:ident, $cdf_symbol:literal $cdf:ident, $idf_symbol:literal $idf:ident;)*) => {$(
        function!($pdf_symbol $pdf = $kind::pdf, $law, $parameters, $value => f64);
        function!($cdf_symbol $cdf = $kind::cdf, $law, $parameters, $value => f64);
        function!($idf_symbol $idf = $kind::idf, $law, $parameters, f64 => $value);
    )*};
}

distributions! {
    discrete(c_long): Bernoulli(p), (p: f64 [PROBABILITY]),
        "_Z12pdfBernoullidl" pdfBernoulli, "_Z12cdfBernoullidl" cdfBernoulli, "_Z12idfBernoullidd" idfBernoulli;
    discrete(c_long): Equilikely(a as _, b as _), (a: c_long [ANY_WHOLE], b: c_long [(a..=c_long::MAX, "at least `a`")]),
        "_Z13pdfEquilikelylll" pdfEquilikely, "_Z13cdfEquilikelylll" cdfEquilikely, "_Z13idfEquilikelylld" idfEquilikely;
    discrete(c_long): Binomial(n as _, p), (n: c_long [TRIALS], p: f64 [PROBABILITY]),
        "_Z11pdfBinomialldl" pdfBinomial, "_Z11cdfBinomialldl" cdfBinomial, "_Z11idfBinomialldd" idfBinomial;
    discrete(c_long): Pascal(1, p), (p: f64 [BELOW_ONE]),
        "_Z12pdfGeometricdl" pdfGeometric, "_Z12cdfGeometricdl" cdfGeometric, "_Z12idfGeometricdd" idfGeometric;
    discrete(c_long): Pascal(n as _, p), (n: c_long [COUNT], p: f64 [BELOW_ONE]),
        "_Z9pdfPascalldl" pdfPascal, "_Z9cdfPascalldl" cdfPascal, "_Z9idfPascalldd" idfPascal;
    discrete(c_long): Poisson(m), (m: f64 [(0.0..=2e9, "from 0 to 2e9")]),
        "_Z10pdfPoissondl" pdfPoisson, "_Z10cdfPoissondl" cdfPoisson, "_Z10idfPoissondd" idfPoisson;
    continuous(f64): Uniform(a, b), (a: f64 [LOCATION], b: f64 [(a.next_up()..=1e300, "above `a`, up to 1e300")]),
        "_Z10pdfUniformddd" pdfUniform, "_Z10cdfUniformddd" cdfUniform, "_Z10idfUniformddd" idfUniform;
    continuous(f64): Gamma(1.0, m), (m: f64 [SCALE]),
        "_Z14pdfExponentialdd" pdfExponential, "_Z14cdfExponentialdd" cdfExponential, "_Z14idfExponentialdd" idfExponential;
    continuous(f64): Gamma(n as f64, b), (n: c_long [COUNT], b: f64 [SCALE]),
        "_Z9pdfErlangldd" pdfErlang, "_Z9cdfErlangldd" cdfErlang, "_Z9idfErlangldd" idfErlang;
    continuous(f64): Normal(m, s), (m: f64 [LOCATION], s: f64 [SCALE]),
        "_Z9pdfNormalddd" pdfNormal, "_Z9cdfNormalddd" cdfNormal, "_Z9idfNormalddd" idfNormal;
    continuous(f64): Lognormal(Normal(a, b)), (a: f64 [LOCATION], b: f64 [SCALE]),
        "_Z12pdfLognormalddd" pdfLognormal, "_Z12cdfLognormalddd" cdfLognormal, "_Z12idfLognormalddd" idfLognormal;
    continuous(f64): Gamma(0.5 * n as f64, 2.0), (n: c_long [COUNT]),
        "_Z12pdfChisquareld" pdfChisquare, "_Z12cdfChisquareld" cdfChisquare, "_Z12idfChisquareld" idfChisquare;
    continuous(f64): Student(n as f64), (n: c_long [DEGREES]),
        "_Z10pdfStudentld" pdfStudent, "_Z10cdfStudentld" cdfStudent, "_Z10idfStudentld" idfStudent;
}

export!("_Z12LogFactoriall" fn LogFactorial(n: c_long) -> f64 {
    Function("LogFactorial").check("n", n, NOT_NEGATIVE);
    libm::lgamma(n as f64 + 1.0)
});

export!("_Z9LogChoosell" fn LogChoose(n: c_long, m: c_long) -> f64 {
    Function("LogChoose").check("n", n, NOT_NEGATIVE);
    Function("LogChoose").check("m", m, (0..=n, "from 0 to `n`"));
    special::ln_choose(m as f64, (n - m) as f64)
});

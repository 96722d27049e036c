//! Implements rvgs.h.

use std::ffi::c_long;

use arng_core::rngs::Formulas;

use super::rngs::next_uniform;
use super::{exit_with, export};

macro_rules! variates {
    ($($symbol:literal $name:ident = $method:ident($($parameter:ident: $type:ty),*) $(or $fail:ident)? -> $result:ty;)*) => {$(
        export!($symbol fn $name($($parameter: $type),*) -> $result {
            Formulas(next_uniform).$method($($parameter as _),*)
                $(.unwrap_or_else(|error| $fail(error)))? as $result
        });
    )*};
}

variates! {
    "_Z9Bernoullid" Bernoulli = bernoulli(p: f64) -> c_long;
    "_Z8Binomialld" Binomial = binomial(n: c_long, p: f64) -> c_long;
    "_Z10Equilikelyll" Equilikely = equilikely(a: c_long, b: c_long) -> c_long;
    "_Z9Geometricd" Geometric = geometric(p: f64) or exit_with -> c_long;
    "_Z6Pascalld" Pascal = pascal(n: c_long, p: f64) or exit_with -> c_long;
    "_Z7Poissond" Poisson = poisson(mean: f64) or exit_with -> c_long;
    "_Z7Uniformdd" Uniform = uniform(a: f64, b: f64) -> f64;
    "_Z11Exponentiald" Exponential = exponential(mean: f64) -> f64;
    "_Z6Erlangld" Erlang = erlang(n: c_long, b: f64) -> f64;
    "_Z6Normaldd" Normal = normal(mean: f64, sd: f64) -> f64;
    "_Z9Lognormaldd" Lognormal = lognormal(a: f64, b: f64) -> f64;
    "_Z9Chisquarel" Chisquare = chisquare(n: c_long) -> f64;
    "_Z7Studentl" Student = student(n: c_long) -> f64;
}

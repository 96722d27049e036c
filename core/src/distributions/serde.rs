//! Implements `serde`'s traits. A distribution is stored as its name and its constructor's
//! arguments, such as `{"normal": {"mean": "0.0", "sd": "1.0"}}`.
//!
//! It is read through that constructor, so a damaged value is an error. Stored data depends on the
//! names here and on the order of the fields, so neither may change.

use core::fmt;
use core::ops::Bound;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::float32::Family;
use super::{
    Antithetic, Bernoulli, Beta, Binomial, Constant, Distribution, Exponential, Float32, Gamma,
    Geometric, Hyperexponential, Integer, Integers, Lognormal, Normal, Pareto, Poisson, Shifted,
    Triangular, Truncated, Uniform, Weibull, Ziggurat,
};

/// A number that is a string in readable formats. Some parsers change the last bit of a number, and
/// with it every sample, and JSON has no infinity.
#[derive(Clone, Copy)]
struct Exact(f64);

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(&format_args!("{:?}", self.0))
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Exact {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_str(Decimal)
        } else {
            f64::deserialize(deserializer).map(Self)
        }
    }
}

struct Decimal;

impl de::Visitor<'_> for Decimal {
    type Value = Exact;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number in quotation marks")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Exact, E> {
        text.parse().map(Exact).map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self))
    }
}

/// Stores a family as the arguments of `$new`, each of which is read from `$this` as an `f64`.
macro_rules! families {
    ($($name:literal: $type:ident::$new:ident(|$this:ident| $($field:ident $(as $integer:ty)? = $value:expr),*);)*) => {$(
        const _: () = {
            #[derive(Serialize, Deserialize)]
            #[serde(rename = "Distribution", deny_unknown_fields)]
            enum Stored {
                #[serde(rename = $name)]
                Family { $($field: Exact),* },
            }

            impl Serialize for $type {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let $this = self;
                    $(let $field = $value;)*
                    // Another constructor can lead just outside this one's ranges.
                    $type::$new($($field $(as $integer)?),*).map_err(ser::Error::custom)?;
                    Stored::Family { $($field: Exact($field)),* }.serialize(serializer)
                }
            }

            impl<'de> Deserialize<'de> for $type {
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    let Stored::Family { $($field: Exact($field)),* } = Stored::deserialize(deserializer)?;
                    $($(if $field as $integer as f64 != $field {
                        return Err(de::Error::invalid_value(de::Unexpected::Float($field), &"a whole number"));
                    })?)*
                    Self::$new($($field $(as $integer)?),*).map_err(de::Error::custom)
                }
            }
        };
    )*};
}

// The reciprocal of a reciprocal may differ from the shape that was given, but it has the same
// reciprocal, and so the same samples.
families! {
    "bernoulli": Bernoulli::new(|d| p = d.p);
    "beta": Beta::new(|d| alpha = d.x.shape, beta = d.y.shape);
    "binomial": Binomial::new(|d| n as u64 = d.n, p = d.p);
    "constant": Constant::new(|d| value = d.value);
    "exponential": Exponential::with_mean(|d| mean = d.scale());
    "gamma": Gamma::new(|d| shape = d.standard.shape, scale = d.scale);
    "geometric": Geometric::new(|d| p = d.p);
    "hyperexponential": Hyperexponential::new(|d| mean = d.mean, scv = d.scv);
    "integer": Integer::new(|d| min as i64 = d.min, max as i64 = d.min + (d.count - 1) as f64);
    "lognormal": Lognormal::new(|d| mu = d.mu, sigma = d.sigma);
    "normal": Normal::new(|d| mean = d.mean, sd = d.sd);
    "pareto": Pareto::new(|d| shape = -1.0 / d.ln_root.factor(), scale = d.scale);
    "poisson": Poisson::new(|d| mean = d.mean);
    "triangular": Triangular::new(|d| min = d.min, mode = d.mode, max = d.max);
    "uniform": Uniform::new(|d| min = d.min, max = d.max);
    "weibull": Weibull::new(|d| shape = 1.0 / d.ln_root.factor(), scale = d.scale);
}

/// Stores a type with one parameter `$inner` as the given fields. `$new` is a `Result`.
macro_rules! generic {
    ($name:literal: $type:ident<$inner:ident>, [$($writes:tt)*], [$($reads:tt)*],
     |$this:ident| { $($field:ident: $stored:ty = $value:expr),* } => $new:expr) => {
        #[allow(non_camel_case_types, reason = "each field's type parameter has the field's name")]
        const _: () = {
            impl<$inner: $($writes)*> Serialize for $type<$inner> {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    #[derive(Serialize)]
                    #[serde(rename = "Distribution")]
                    enum Stored<$($field),*> {
                        #[serde(rename = $name)]
                        Family { $($field: $field),* },
                    }
                    let $this = self;
                    Stored::Family { $($field: $value),* }.serialize(serializer)
                }
            }

            impl<'de, $inner: $($reads)*> Deserialize<'de> for $type<$inner> {
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    #[derive(Deserialize)]
                    #[serde(rename = "Distribution", deny_unknown_fields)]
                    enum Stored<$($field),*> {
                        #[serde(rename = $name)]
                        Family { $($field: $field),* },
                    }
                    let Stored::Family { $($field),* } = Stored::<$($stored),*>::deserialize(deserializer)?;
                    $new.map_err(de::Error::custom)
                }
            }
        };
    };
}

/// The result of a constructor that cannot fail.
type Always<T> = Result<T, core::convert::Infallible>;

generic! {
    "antithetic": Antithetic<T>, [Serialize], [Deserialize<'de> + Distribution],
    |d| { of: T = &d.0 } => Self::new(of)
}
generic! {
    "integers": Integers<T>, [Serialize], [Deserialize<'de> + super::integers::Counting],
    |d| { of: T = &d.0 } => Always::Ok(Self(of))
}
generic! {
    "ziggurat": Ziggurat<T>, [Serialize], [Deserialize<'de>],
    |d| { of: T = &d.0 } => Always::Ok(Self(of))
}
generic! {
    "shifted": Shifted<T>, [Serialize], [Deserialize<'de> + Distribution],
    |d| { of: T = &d.distribution, by: Exact = Exact(d.shift.by) } => Self::new(of, by.0)
}
generic! {
    "truncated": Truncated<T>, [Serialize + Distribution], [Deserialize<'de> + Distribution],
    |d| {
        of: T = &d.distribution,
        min: Bound<Exact> = d.bounds()[0].map(Exact),
        max: Bound<Exact> = d.bounds()[1].map(Exact)
    } => Self::new(of, (min.map(|min| min.0), max.map(|max| max.0)))
}

#[cfg(feature = "alloc")]
mod tables {
    use alloc::vec::Vec;

    use super::{Deserialize, Deserializer, Exact, Serialize, Serializer, de};
    use crate::{Discrete, Empirical};

    fn table<T, U, S: TryFrom<Vec<U>>>(
        stored: Vec<T>,
        convert: impl Fn(T) -> U,
    ) -> Result<S, &'static str> {
        let entries: Vec<U> = stored.into_iter().map(convert).collect();
        entries.try_into().map_err(|_| "the stored table has another length; read it into a Vec")
    }

    generic! {
        "empirical": Empirical<T>, [AsRef<[f64]>], [TryFrom<Vec<f64>> + AsMut<[f64]>],
        |d| { values: Vec<Exact> = d.sorted.as_ref().iter().copied().map(Exact).collect::<Vec<_>>() }
        => Self::new(table(values, |value| value.0).map_err(de::Error::custom)?)
    }

    // The weights cannot be recovered exactly from their sums, so the sums are stored.
    generic! {
        "discrete": Discrete<T>, [AsRef<[(f64, f64)]>], [TryFrom<Vec<(f64, f64)>> + AsRef<[(f64, f64)]>],
        |d| {
            cumulative: Vec<[Exact; 2]> =
                d.table.as_ref().iter().map(|step| [Exact(step.0), Exact(step.1)]).collect::<Vec<_>>(),
            mean: Exact = Exact(d.mean)
        } => table(cumulative, |[value, sum]| (value.0, sum.0))
            .and_then(|steps| Self::from_steps(steps, mean.0))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Distribution", deny_unknown_fields)]
enum StoredFloat32 {
    #[serde(rename = "float32")]
    Float32 { family: Family, parameters: [Exact; 2], antithetic: bool },
}

impl Serialize for Float32 {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { family, parameters: [first, second, _], is_antithetic: antithetic, .. } = *self;
        let parameters = [Exact(first.into()), Exact(second.into())];
        StoredFloat32::Float32 { family, parameters, antithetic }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Float32 {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredFloat32::Float32 { family, parameters, antithetic } =
            StoredFloat32::deserialize(deserializer)?;
        let [first, second] = parameters.map(|parameter| parameter.0 as f32);
        let plain = match family {
            Family::Uniform => Self::uniform(first, second),
            Family::Exponential => Self::exponential(first),
            Family::Normal => Self::normal(first, second),
            Family::Lognormal => Self::lognormal(first, second),
            Family::Weibull => Self::weibull(first, second),
            Family::Gamma => Self::gamma(first, second),
        };
        let plain = plain.map_err(de::Error::custom)?;
        if antithetic { plain.antithetic().map_err(de::Error::custom) } else { Ok(plain) }
    }
}

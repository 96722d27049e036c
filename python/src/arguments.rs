//! Reads the arguments that several functions share: whole numbers, and a generator with its seed.

use arng::GeneratorKind;
use arng_model_file::parse_integer;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::errors::{bad_input, warn};

pub const DEFAULT_SEED: u64 = 12345;

/// An argument that should be a whole number. As on the command line, it may be written as `1e6`.
///
/// A number that is out of range is kept as text, so that the error can name its argument.
pub struct Whole(Result<u64, String>);

impl Whole {
    pub const fn of(number: u64) -> Self {
        Self(Ok(number))
    }

    /// Returns the value of the argument called `name`, if `T` can hold it.
    pub fn get<T: TryFrom<u64>>(self, name: &str) -> PyResult<T> {
        let text = match self.0 {
            Ok(number) => match T::try_from(number) {
                Ok(value) => return Ok(value),
                Err(_) => number.to_string(),
            },
            Err(text) => text,
        };
        parse_integer(&text)
            .map_err(|remedy| bad_input(format_args!("`{name}` cannot be {text}; {remedy}")))
    }
}

impl FromPyObject<'_, '_> for Whole {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Ok(number) = object.extract() {
            Ok(Self::of(number))
        } else if object.is_instance_of::<PyFloat>() || object.hasattr("__index__")? {
            Ok(Self(Err(object.str()?.to_string())))
        } else {
            // This includes `None`, with which NumPy's users ask for an unpredictable seed.
            Err(PyTypeError::new_err(format!("give a whole number, not {}", object.repr()?)))
        }
    }
}

/// Returns the generator of this `name`.
pub fn generator(name: &str) -> PyResult<GeneratorKind> {
    name.parse().map_err(|error| bad_input(format_args!("`{name}`: {error}")))
}

/// Returns the seed with which to open `generator`. Warns if its results may be related to another
/// seed's.
pub fn seed(py: Python<'_>, generator: GeneratorKind, seed: Whole, hash: bool) -> PyResult<u64> {
    let seed = seed.get("seed")?;
    if hash {
        return Ok(generator.hash_seed(seed));
    }
    let is_linear = matches!(generator, GeneratorKind::Lehmer | GeneratorKind::Mrg32k3a);
    if is_linear && seed != DEFAULT_SEED {
        let note = format!(
            "{generator} gives correlated results for seeds in a simple ratio, such as 1 and 2; \
             for independent runs, use replications, or add hash_seed=True"
        );
        warn(py, &note)?;
    }
    Ok(seed)
}

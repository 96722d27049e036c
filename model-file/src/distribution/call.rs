//! Gives a distribution's constructor typed access to the parameters that the user wrote.

use std::sync::Arc;

use arng::{Distribution, ParameterError};

use super::SharedDistribution;
use super::syntax::{Parameter, ParseError, Value};
use crate::failure::Failure;
use crate::input::Folder;

/// A parsed call, such as `gamma(shape=2, scale=1)`, that matches one signature.
pub struct Call<'a> {
    /// The parameters, in the order of the signature.
    pub parameters: Vec<&'a Parameter<'a>>,
    /// The first argument of a wrapper such as `truncated`.
    pub inner: Option<SharedDistribution>,
    pub folder: Folder<'a>,
}

impl Call<'_> {
    pub fn number(&self, index: usize) -> Result<f64, ParseError> {
        match self.parameters[index].value {
            Value::Number(number) => Ok(number),
            _ => Err(self.must_be(index, "a number, without quotes or brackets")),
        }
    }

    pub fn inner(&self) -> SharedDistribution {
        self.inner.clone().expect("the parser has read one for each of the `WRAPPERS`")
    }

    /// Returns the parameter as an integer. `range` only appears in the error message: the
    /// distribution's constructor checks the range.
    pub fn integer<T: TryFrom<i64>>(&self, index: usize, range: &str) -> Result<T, ParseError> {
        let number = self.number(index)?;
        let is_integer = number.fract() == 0.0 && number.abs() < 1e18;
        let integer = T::try_from(number as i64).ok().filter(|_| is_integer);
        integer.ok_or_else(|| self.must_be(index, &format!("a whole number {range}")))
    }

    pub fn list(&self, index: usize) -> Result<&[f64], ParseError> {
        match &self.parameters[index].value {
            Value::List(numbers) => Ok(numbers),
            _ => Err(self.must_be(index, "a list, such as [1, 2.5, 4]")),
        }
    }

    pub fn text(&self, index: usize) -> Result<&str, ParseError> {
        match self.parameters[index].value {
            Value::Text(text) => Ok(text),
            _ => Err(self.must_be(index, "in quotes, such as 'times.csv'")),
        }
    }

    /// Converts a constructor's `result`. An error is located at the parameter that the constructor
    /// refused.
    pub fn finish(
        &self,
        result: Result<impl Distribution + 'static, ParameterError>,
    ) -> Result<SharedDistribution, ParseError> {
        result.map(|distribution| Arc::new(distribution) as SharedDistribution).map_err(|error| {
            let index =
                self.parameters.iter().position(|given| given.name.text == error.parameter());
            self.point_at(index.unwrap_or(0), Failure::input(error))
        })
    }

    /// Locates `failure` at the parameter with this `index`.
    pub fn point_at(&self, index: usize, failure: Failure) -> ParseError {
        ParseError { span: self.parameters[index].span.clone(), failure }
    }

    fn must_be(&self, index: usize, what: &str) -> ParseError {
        self.point_at(
            index,
            Failure::input(format_args!("`{}` must be {what}", self.parameters[index].name.text)),
        )
    }
}

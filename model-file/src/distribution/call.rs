//! The parameters that a distribution was given, read as the types that it wants.

use std::sync::Arc;

use arng::{Distribution, ParameterError};

use super::Shared;
use super::syntax::{Mistake, Parameter, Value};
use crate::failure::Failure;
use crate::input::Folder;

pub struct Call<'a> {
    /// In the order of the distribution's form.
    pub parameters: Vec<&'a Parameter<'a>>,
    /// The distribution that it is made from, if any.
    pub inner: Option<Shared>,
    pub folder: Folder<'a>,
}

impl Call<'_> {
    pub fn number(&self, index: usize) -> Result<f64, Mistake> {
        match self.parameters[index].value {
            Value::Number(number) => Ok(number),
            _ => Err(self.must_be(index, "a number, without quotes or brackets")),
        }
    }

    pub fn inner(&self) -> Shared {
        self.inner.clone().expect("the parser has read one for each of the `WRAPPERS`")
    }

    /// `range` is for the message. The distribution checks it.
    pub fn whole<T: TryFrom<i64>>(&self, index: usize, range: &str) -> Result<T, Mistake> {
        let number = self.number(index)?;
        let whole = T::try_from(number as i64)
            .ok()
            .filter(|_| number.fract() == 0.0 && number.abs() < 1e18);
        whole.ok_or_else(|| self.must_be(index, &format!("a whole number {range}")))
    }

    pub fn list(&self, index: usize) -> Result<&[f64], Mistake> {
        match &self.parameters[index].value {
            Value::List(numbers) => Ok(numbers),
            _ => Err(self.must_be(index, "a list, such as [1, 2.5, 4]")),
        }
    }

    pub fn text(&self, index: usize) -> Result<&str, Mistake> {
        match self.parameters[index].value {
            Value::Text(text) => Ok(text),
            _ => Err(self.must_be(index, "in quotes, such as 'times.csv'")),
        }
    }

    /// Shares the distribution, or points at the parameter that it refused.
    pub fn made(
        &self,
        made: Result<impl Distribution + 'static, ParameterError>,
    ) -> Result<Shared, Mistake> {
        made.map(|distribution| Arc::new(distribution) as Shared).map_err(|error| {
            let index =
                self.parameters.iter().position(|given| given.name.text == error.parameter());
            self.blame(index.unwrap_or(0), Failure::input(error))
        })
    }

    pub fn blame(&self, index: usize, failure: Failure) -> Mistake {
        (self.parameters[index].span.clone(), failure)
    }

    fn must_be(&self, index: usize, what: &str) -> Mistake {
        self.blame(
            index,
            Failure::input(format_args!("`{}` must be {what}", self.parameters[index].name.text)),
        )
    }
}

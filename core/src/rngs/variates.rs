//! The thirteen variates of `rvgs`, on the selected stream.

use super::{Formulas, Rngs};
use crate::ParameterError;

/// As in `rvgs`, most parameters are not checked. The three variates that could loop for ever or
/// have no value do check theirs, and return a `Result`.
impl Rngs {
    /// Returns 1 with probability `p`, or else 0. It takes one draw.
    pub fn bernoulli(&mut self, p: f64) -> i64 {
        Formulas(|| self.random()).bernoulli(p)
    }

    /// Returns the sum of `n` Bernoulli variates. It takes `n` draws.
    pub fn binomial(&mut self, n: i64, p: f64) -> i64 {
        Formulas(|| self.random()).binomial(n, p)
    }

    /// Returns an integer from `a` to `b`, both included. It takes one draw.
    pub fn equilikely(&mut self, a: i64, b: i64) -> i64 {
        Formulas(|| self.random()).equilikely(a, b)
    }

    /// Returns the number of successes before the first failure, when each success has probability
    /// `p`. It takes one draw. The mean is p / (1 - p), unlike that of
    /// [`Geometric`](crate::Geometric).
    ///
    /// # Errors
    ///
    /// Fails unless `p` is at least 0 and less than 1.
    pub fn geometric(&mut self, p: f64) -> Result<i64, ParameterError> {
        Formulas(|| self.random()).geometric(p)
    }

    /// Returns the sum of `n` geometric variates. It takes `n` draws.
    ///
    /// # Errors
    ///
    /// Fails unless `p` is at least 0 and less than 1.
    pub fn pascal(&mut self, n: i64, p: f64) -> Result<i64, ParameterError> {
        Formulas(|| self.random()).pascal(n, p)
    }

    /// Returns the number of arrivals at rate 1 before time `mean`. It takes one draw more than
    /// that number. As in `rvgs`, a mean of zero or less draws nothing and gives -1.
    ///
    /// # Errors
    ///
    /// Fails if `mean` is NaN or above 1e9.
    pub fn poisson(&mut self, mean: f64) -> Result<i64, ParameterError> {
        Formulas(|| self.random()).poisson(mean)
    }

    /// Returns a number between `a` and `b`. It takes one draw.
    pub fn uniform(&mut self, a: f64, b: f64) -> f64 {
        Formulas(|| self.random()).uniform(a, b)
    }

    /// Returns an exponential variate. It takes one draw.
    pub fn exponential(&mut self, mean: f64) -> f64 {
        Formulas(|| self.random()).exponential(mean)
    }

    /// Returns the sum of `n` exponential variates, each of mean `b`. It takes `n` draws.
    pub fn erlang(&mut self, n: i64, b: f64) -> f64 {
        Formulas(|| self.random()).erlang(n, b)
    }

    /// Returns a normal variate, by Odeh & Evans' approximate quantile. It takes one draw.
    pub fn normal(&mut self, mean: f64, sd: f64) -> f64 {
        Formulas(|| self.random()).normal(mean, sd)
    }

    /// Returns the exponential of a normal variate with mean `a` and standard deviation `b`. It
    /// takes one draw.
    pub fn lognormal(&mut self, a: f64, b: f64) -> f64 {
        Formulas(|| self.random()).lognormal(a, b)
    }

    /// Returns the sum of `n` squared standard normal variates. It takes `n` draws.
    pub fn chisquare(&mut self, n: i64) -> f64 {
        Formulas(|| self.random()).chisquare(n)
    }

    /// Returns a variate of Student's t with `n` degrees of freedom. It takes `n` + 1 draws, of
    /// which the first is the numerator's.
    pub fn student(&mut self, n: i64) -> f64 {
        Formulas(|| self.random()).student(n)
    }
}

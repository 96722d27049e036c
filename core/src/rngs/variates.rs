//! The thirteen variates of `rvgs`. Each formula keeps the order of that library's operations, on
//! which the last bits depend.

use libm::{exp, log, sqrt};

use super::Rngs;
use crate::ParameterError;
use crate::distributions::parameter::{Check, ValidRange};

/// Odeh & Evans' (1974) correction to t = √(-2 ln p), as a ratio of polynomials in t.
const NUMERATOR: [f64; 5] =
    [0.322232431088, 1.0, 0.342242088547, 0.0204231210245, 0.453642210148e-4];
const DENOMINATOR: [f64; 5] =
    [0.099348462606, 0.588581570495, 0.531103462366, 0.10353775285, 0.0038560700634];

const BELOW_ONE: ValidRange =
    ValidRange(0.0, 1.0 - f64::EPSILON / 2.0, "at least 0 and less than 1");

/// As in `rvgs`, most parameters are not checked. The three variates that could loop for ever or
/// have no value do check theirs, and return a `Result`.
impl Rngs {
    /// Returns 1 with probability `p`, or else 0. It takes one draw.
    pub fn bernoulli(&mut self, p: f64) -> i64 {
        if self.random() < 1.0 - p { 0 } else { 1 }
    }

    /// Returns the sum of `n` Bernoulli variates. It takes `n` draws.
    pub fn binomial(&mut self, n: i64, p: f64) -> i64 {
        (0..n).map(|_| self.bernoulli(p)).sum()
    }

    /// Returns an integer from `a` to `b`, both included. It takes one draw.
    pub fn equilikely(&mut self, a: i64, b: i64) -> i64 {
        let count = (i128::from(b) - i128::from(a) + 1) as f64;
        (i128::from(a) + (count * self.random()) as i128) as i64
    }

    /// Returns the number of successes before the first failure, when each success has probability
    /// `p`. It takes one draw. The mean is p / (1 - p), unlike that of
    /// [`Geometric`](crate::Geometric).
    ///
    /// # Errors
    ///
    /// Fails unless `p` is at least 0 and less than 1.
    pub fn geometric(&mut self, p: f64) -> Result<i64, ParameterError> {
        Check("Geometric").within("p", p, BELOW_ONE)?;
        Ok((log(1.0 - self.random()) / log(p)) as i64)
    }

    /// Returns the sum of `n` geometric variates. It takes `n` draws.
    ///
    /// # Errors
    ///
    /// Fails unless `p` is at least 0 and less than 1.
    pub fn pascal(&mut self, n: i64, p: f64) -> Result<i64, ParameterError> {
        Check("Pascal").within("p", p, BELOW_ONE)?;
        (0..n).try_fold(0, |sum: i64, _| Ok(sum.saturating_add(self.geometric(p)?)))
    }

    /// Returns the number of arrivals at rate 1 before time `mean`. It takes one draw more than
    /// that number. As in `rvgs`, a mean of zero or less draws nothing and gives -1.
    ///
    /// # Errors
    ///
    /// Fails if `mean` is NaN or above 1e9.
    pub fn poisson(&mut self, mean: f64) -> Result<i64, ParameterError> {
        Check("Poisson").within("mean", mean, ValidRange(f64::NEG_INFINITY, 1e9, "at most 1e9"))?;
        let mut time = 0.0;
        let mut count = -1;
        while time < mean {
            time += self.exponential(1.0);
            count += 1;
        }
        Ok(count)
    }

    /// Returns a number between `a` and `b`. It takes one draw.
    pub fn uniform(&mut self, a: f64, b: f64) -> f64 {
        a + (b - a) * self.random()
    }

    /// Returns an exponential variate. It takes one draw.
    pub fn exponential(&mut self, mean: f64) -> f64 {
        -mean * log(1.0 - self.random())
    }

    /// Returns the sum of `n` exponential variates, each of mean `b`. It takes `n` draws.
    pub fn erlang(&mut self, n: i64, b: f64) -> f64 {
        (0..n).fold(0.0, |sum, _| sum + self.exponential(b))
    }

    /// Returns a normal variate, by Odeh & Evans' approximate quantile. It takes one draw.
    pub fn normal(&mut self, mean: f64, sd: f64) -> f64 {
        let u = self.random();
        let t = sqrt(-2.0 * log(u.min(1.0 - u)));
        let horner = |terms: [f64; 5]| terms.iter().rfold(0.0, |sum, term| term + t * sum);
        let correction = horner(NUMERATOR) / horner(DENOMINATOR);
        mean + sd * if u < 0.5 { correction - t } else { t - correction }
    }

    /// Returns the exponential of a normal variate with mean `a` and standard deviation `b`. It
    /// takes one draw.
    pub fn lognormal(&mut self, a: f64, b: f64) -> f64 {
        exp(self.normal(a, b))
    }

    /// Returns the sum of `n` squared standard normal variates. It takes `n` draws.
    pub fn chisquare(&mut self, n: i64) -> f64 {
        (0..n).map(|_| self.normal(0.0, 1.0)).fold(0.0, |sum, z| sum + z * z)
    }

    /// Returns a variate of Student's t with `n` degrees of freedom. It takes `n` + 1 draws, of
    /// which the first is the numerator's.
    pub fn student(&mut self, n: i64) -> f64 {
        self.normal(0.0, 1.0) / sqrt(self.chisquare(n) / n as f64)
    }
}

//! The formulas of the variates of `rvgs`. Each keeps the order of that library's operations, on which
//! the last bits depend.

use libm::{exp, log, sqrt};

use crate::ParameterError;
use crate::distributions::parameter::{Check, ValidRange};

/// Odeh & Evans' (1974) correction to t = √(-2 ln p), as a ratio of polynomials in t.
const NUMERATOR: [f64; 5] =
    [0.322232431088, 1.0, 0.342242088547, 0.0204231210245, 0.453642210148e-4];
const DENOMINATOR: [f64; 5] =
    [0.099348462606, 0.588581570495, 0.531103462366, 0.10353775285, 0.0038560700634];

const BELOW_ONE: ValidRange =
    ValidRange(0.0, 1.0 - f64::EPSILON / 2.0, "at least 0 and less than 1");

/// The variates that [`Rngs`](super::Rngs) documents, on any source of uniforms. The C library needs
/// that for a program that defines its own `Random`.
#[derive(Debug)]
pub struct Formulas<F>(pub F);

#[allow(missing_docs, clippy::missing_errors_doc, reason = "`Rngs` documents each")]
impl<F: FnMut() -> f64> Formulas<F> {
    #[inline]
    pub fn bernoulli(&mut self, p: f64) -> i64 {
        if self.0() < 1.0 - p { 0 } else { 1 }
    }

    #[inline]
    pub fn binomial(&mut self, n: i64, p: f64) -> i64 {
        (0..n).map(|_| self.bernoulli(p)).sum()
    }

    #[inline]
    pub fn equilikely(&mut self, a: i64, b: i64) -> i64 {
        let count = (i128::from(b) - i128::from(a) + 1) as f64;
        (i128::from(a) + (count * self.0()) as i128) as i64
    }

    #[inline]
    pub fn geometric(&mut self, p: f64) -> Result<i64, ParameterError> {
        Check("Geometric").within("p", p, BELOW_ONE)?;
        Ok((log(1.0 - self.0()) / log(p)) as i64)
    }

    #[inline]
    pub fn pascal(&mut self, n: i64, p: f64) -> Result<i64, ParameterError> {
        Check("Pascal").within("p", p, BELOW_ONE)?;
        (0..n).try_fold(0, |sum: i64, _| Ok(sum.saturating_add(self.geometric(p)?)))
    }

    #[inline]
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

    #[inline]
    pub fn uniform(&mut self, a: f64, b: f64) -> f64 {
        a + (b - a) * self.0()
    }

    #[inline]
    pub fn exponential(&mut self, mean: f64) -> f64 {
        -mean * log(1.0 - self.0())
    }

    #[inline]
    pub fn erlang(&mut self, n: i64, b: f64) -> f64 {
        (0..n).fold(0.0, |sum, _| sum + self.exponential(b))
    }

    #[inline]
    pub fn normal(&mut self, mean: f64, sd: f64) -> f64 {
        let u = self.0();
        let t = sqrt(-2.0 * log(u.min(1.0 - u)));
        let horner = |terms: [f64; 5]| terms.iter().rfold(0.0, |sum, term| term + t * sum);
        let correction = horner(NUMERATOR) / horner(DENOMINATOR);
        mean + sd * if u < 0.5 { correction - t } else { t - correction }
    }

    #[inline]
    pub fn lognormal(&mut self, a: f64, b: f64) -> f64 {
        exp(self.normal(a, b))
    }

    #[inline]
    pub fn chisquare(&mut self, n: i64) -> f64 {
        (0..n).map(|_| self.normal(0.0, 1.0)).fold(0.0, |sum, z| sum + z * z)
    }

    #[inline]
    pub fn student(&mut self, n: i64) -> f64 {
        self.normal(0.0, 1.0) / sqrt(self.chisquare(n) / n as f64)
    }
}

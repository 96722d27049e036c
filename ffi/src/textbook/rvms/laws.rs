//! The distributions of rvms.h, with the textbook's parameters. The caller has checked those.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use arng_core::{Distribution, Simd};
use libm::{atan2, erfc, exp, expm1, log, log1p, sqrt};

use super::search::{first, first_unbounded, positive_quantile, symmetric_quantile};
use super::special::{binomial_term, incomplete_beta, incomplete_gamma, poisson_term};

/// A distribution of whole numbers. `pdf` and `cdf` are called only within its support.
pub(super) trait Discrete {
    /// Returns the least value, and the greatest if there is one.
    fn support(&self) -> (i64, Option<i64>);
    fn pdf(&self, x: i64) -> f64;
    fn cdf(&self, x: i64) -> f64;

    /// Returns the least x with F(x) > u, or else the greatest value if there is one.
    fn idf(&self, u: f64) -> Option<i64> {
        match self.support() {
            (min, Some(max)) => Some(first(min, max, |x| self.cdf(x) > u)),
            (_, None) => first_unbounded(|x| self.cdf(x) > u),
        }
    }
}

/// A distribution with a density. `pdf` and `cdf` are called only with a finite x.
pub(super) trait Continuous {
    fn pdf(&self, x: f64) -> f64;
    fn cdf(&self, x: f64) -> f64;
    fn idf(&self, u: f64) -> f64;
}

pub(super) struct Bernoulli(pub(super) f64);

impl Discrete for Bernoulli {
    fn support(&self) -> (i64, Option<i64>) {
        (0, Some((self.0 > 0.0).into()))
    }
    fn pdf(&self, x: i64) -> f64 {
        if x == 0 { 1.0 - self.0 } else { self.0 }
    }
    fn cdf(&self, _: i64) -> f64 {
        1.0 - self.0
    }
}

/// The least and the greatest value.
pub(super) struct Equilikely(pub(super) i64, pub(super) i64);

impl Equilikely {
    fn count_up_to(&self, x: i64) -> f64 {
        x.abs_diff(self.0) as f64 + 1.0
    }
}

impl Discrete for Equilikely {
    fn support(&self) -> (i64, Option<i64>) {
        (self.0, Some(self.1))
    }
    fn pdf(&self, _: i64) -> f64 {
        1.0 / self.count_up_to(self.1)
    }
    fn cdf(&self, x: i64) -> f64 {
        self.count_up_to(x) / self.count_up_to(self.1)
    }
    fn idf(&self, u: f64) -> Option<i64> {
        Some(self.0.saturating_add_unsigned((u * self.count_up_to(self.1)) as u64).min(self.1))
    }
}

/// The successes in n trials, each with the probability p.
pub(super) struct Binomial(pub(super) i64, pub(super) f64);

impl Discrete for Binomial {
    fn support(&self) -> (i64, Option<i64>) {
        (0, Some(if self.1 == 0.0 { 0 } else { self.0 }))
    }
    fn pdf(&self, x: i64) -> f64 {
        let Self(n, p) = *self;
        binomial_term(x as f64, (n - x) as f64, p, 1.0 - p)
    }
    fn cdf(&self, x: i64) -> f64 {
        let Self(n, p) = *self;
        incomplete_beta(x as f64 + 1.0, (n - x) as f64, p, 1.0 - p).upper
    }
}

/// The successes before failure number n, when each trial succeeds with the probability p.
pub(super) struct Pascal(pub(super) i64, pub(super) f64);

impl Discrete for Pascal {
    fn support(&self) -> (i64, Option<i64>) {
        (0, (self.1 == 0.0).then_some(0))
    }
    fn pdf(&self, x: i64) -> f64 {
        let Self(n, p) = *self;
        (1.0 - p) * binomial_term(x as f64, (n - 1) as f64, p, 1.0 - p)
    }
    fn cdf(&self, x: i64) -> f64 {
        match *self {
            Self(1, p) => -expm1((x as f64 + 1.0) * log(p)),
            Self(n, p) => incomplete_beta(x as f64 + 1.0, n as f64, p, 1.0 - p).upper,
        }
    }
}

/// The mean.
pub(super) struct Poisson(pub(super) f64);

impl Discrete for Poisson {
    fn support(&self) -> (i64, Option<i64>) {
        (0, (self.0 == 0.0).then_some(0))
    }
    fn pdf(&self, x: i64) -> f64 {
        poisson_term(x as f64, self.0)
    }
    fn cdf(&self, x: i64) -> f64 {
        incomplete_gamma(x as f64 + 1.0, self.0).upper
    }
}

/// The ends.
pub(super) struct Uniform(pub(super) f64, pub(super) f64);

impl Continuous for Uniform {
    fn pdf(&self, x: f64) -> f64 {
        if (self.0..=self.1).contains(&x) { 1.0 / (self.1 - self.0) } else { 0.0 }
    }
    fn cdf(&self, x: f64) -> f64 {
        ((x - self.0) / (self.1 - self.0)).clamp(0.0, 1.0)
    }
    fn idf(&self, u: f64) -> f64 {
        (self.0 + (self.1 - self.0) * u).min(self.1)
    }
}

/// The shape and the scale. This serves the exponential, Erlang and chi-square distributions.
pub(super) struct Gamma(pub(super) f64, pub(super) f64);

impl Continuous for Gamma {
    fn pdf(&self, x: f64) -> f64 {
        let Self(shape, scale) = *self;
        if x < 0.0 {
            0.0
        } else if shape >= 1.0 {
            poisson_term(shape - 1.0, x / scale) / scale
        } else {
            // The only shape below 1 is the ½ of one degree of freedom.
            exp(-x / scale) / sqrt(PI * scale * x.abs())
        }
    }
    fn cdf(&self, x: f64) -> f64 {
        match *self {
            Self(1.0, scale) if x > 0.0 => -expm1(-x / scale),
            Self(shape, scale) => incomplete_gamma(shape, x / scale).lower,
        }
    }
    fn idf(&self, u: f64) -> f64 {
        match *self {
            Self(1.0, scale) => -scale * log1p(-u),
            Self(shape, scale) => scale * positive_quantile(u, |x| incomplete_gamma(shape, x)),
        }
    }
}

/// The mean and the standard deviation.
pub(super) struct Normal(pub(super) f64, pub(super) f64);

fn above_standard(z: f64) -> f64 {
    0.5 * erfc(z * FRAC_1_SQRT_2)
}

impl Continuous for Normal {
    fn pdf(&self, x: f64) -> f64 {
        let z = (x - self.0) / self.1;
        exp(-0.5 * z * z) / (self.1 * sqrt(TAU))
    }
    fn cdf(&self, x: f64) -> f64 {
        above_standard((self.0 - x) / self.1)
    }
    fn idf(&self, u: f64) -> f64 {
        let mut z = [u];
        // Programs sample with this function, so it uses the kernel wherever that is defined.
        match arng_core::Normal::new(0.0, 1.0) {
            Ok(standard) if (f64::EPSILON / 2.0..1.0).contains(&u) => {
                standard.transform(Simd::best(), &mut z);
            }
            _ => z = [symmetric_quantile(u, above_standard)],
        }
        self.0 + self.1 * z[0]
    }
}

/// The distribution of the logarithm.
pub(super) struct Lognormal(pub(super) Normal);

impl Continuous for Lognormal {
    fn pdf(&self, x: f64) -> f64 {
        if x > 0.0 { self.0.pdf(log(x)) / x } else { 0.0 }
    }
    fn cdf(&self, x: f64) -> f64 {
        if x > 0.0 { self.0.cdf(log(x)) } else { 0.0 }
    }
    fn idf(&self, u: f64) -> f64 {
        exp(self.0.idf(u))
    }
}

/// The degrees of freedom.
pub(super) struct Student(pub(super) f64);

impl Student {
    /// Returns n / (n + t²) and its complement.
    fn beta_argument(&self, t: f64) -> (f64, f64) {
        let ratio = t * t / self.0;
        (1.0 / (1.0 + ratio), 1.0 / (1.0 + 1.0 / ratio))
    }

    /// Returns P(T > t), for t ≥ 0.
    fn above(&self, t: f64) -> f64 {
        // With one degree of freedom, the tail is far from 0 even where t² overflows.
        if self.0 == 1.0 {
            return atan2(1.0, t) / PI;
        }
        let (x, y) = self.beta_argument(t);
        0.5 * incomplete_beta(0.5 * self.0, 0.5, x, y).lower
    }
}

impl Continuous for Student {
    fn pdf(&self, t: f64) -> f64 {
        let n = self.0;
        // The term x^a y^b / B(a, b) of the incomplete beta function is |t| times the density. So its
        // value at t = 1 gives the density there, and that is scaled to t.
        let (x, y) = self.beta_argument(1.0);
        let at_one = binomial_term(0.5 * n, 0.5, x, y) * 0.5 * n / (n + 1.0);
        at_one * exp(0.5 * (n + 1.0) * (log1p(1.0 / n) - log1p(t * t / n)))
    }
    fn cdf(&self, t: f64) -> f64 {
        if t < 0.0 { self.above(-t) } else { 1.0 - self.above(t) }
    }
    fn idf(&self, u: f64) -> f64 {
        symmetric_quantile(u, |t| self.above(t))
    }
}

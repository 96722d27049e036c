//! The incomplete gamma and beta functions, and the probability terms that they are built on.
//!
//! A difference of log-gammas would lose a digit for each digit of the parameters. So the terms use
//! Loader's saddle-point form, in which the large parts cancel algebraically.

use std::f64::consts::TAU;

use libm::{exp, lgamma, log, log1p, sqrt};

/// The probabilities below and above a point. Each is accurate even if the other is nearly 1.
#[derive(Clone, Copy)]
pub(super) struct Tails {
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl Tails {
    pub(super) fn of_lower(lower: f64) -> Self {
        Self { lower, upper: 1.0 - lower }
    }

    pub(super) fn mirrored(self) -> Self {
        Self { lower: self.upper, upper: self.lower }
    }
}

/// Returns ln x! - ln(√(2πx) (x/e)^x), for x > 0.
fn stirling_error(x: f64) -> f64 {
    if x < 15.0 {
        return lgamma(x + 1.0) - (x + 0.5) * log(x) + x - 0.5 * log(TAU);
    }
    let series = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0];
    series.iter().rfold(0.0, |sum, term| term + sum / (x * x)) / x
}

/// Returns x ln(x / mean) + mean - x, for x > 0.
fn deviance(x: f64, mean: f64) -> f64 {
    let v = (x - mean) / (x + mean);
    if v.abs() > 0.25 {
        let ratio = x / mean;
        let ln_ratio = if ratio.is_normal() { log(ratio) } else { log(x) - log(mean) };
        return x * ln_ratio + mean - x;
    }
    // ln(x / mean) is 2 (v + v³/3 + v⁵/5 + ...), and its first term cancels with mean - x.
    let rest = (1..=14).rfold(0.0, |sum, k| (sum + 1.0 / f64::from(2 * k + 1)) * v * v);
    (x - mean) * v + 2.0 * x * v * rest
}

/// Returns ln C(a + b, a), for a, b ≥ 0.
pub(super) fn ln_choose(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    a * log1p(b / a) + b * log1p(a / b) + ln_central_term(a, b)
}

/// Returns the logarithm of [`binomial_term`] at p = a / (a + b).
fn ln_central_term(a: f64, b: f64) -> f64 {
    let errors = stirling_error(a + b) - stirling_error(a) - stirling_error(b);
    errors + 0.5 * log((a + b) / (TAU * a * b))
}

/// Returns mean^k e^-mean / k!, for real k ≥ 0.
pub(super) fn poisson_term(k: f64, mean: f64) -> f64 {
    if k == 0.0 {
        exp(-mean)
    } else if mean == f64::INFINITY {
        0.0
    } else {
        exp(-stirling_error(k) - deviance(k, mean)) / sqrt(TAU * k)
    }
}

/// Returns C(a + b, a) p^a q^b, for real a, b ≥ 0. The caller gives q = 1 - p, since it may know that
/// more accurately.
pub(super) fn binomial_term(a: f64, b: f64, p: f64, q: f64) -> f64 {
    let ln = |x: f64, complement: f64| if x < 0.5 { log(x) } else { log1p(-complement) };
    match (a == 0.0, b == 0.0) {
        (true, true) => 1.0,
        (true, false) => exp(b * ln(q, p)),
        (false, true) => exp(a * ln(p, q)),
        _ => exp(ln_central_term(a, b) - deviance(a, (a + b) * p) - deviance(b, (a + b) * q)),
    }
}

/// Evaluates first + a₁ / (b₁ + a₂ / (b₂ + ...)) by Lentz's method. `terms` gives (aₘ, bₘ).
fn continued_fraction(first: f64, terms: impl Fn(f64) -> (f64, f64)) -> f64 {
    // The fractions here take at most a few times the square root of a parameter of up to 2e9.
    // This bound only guards against rounding that would keep a step just away from 1.
    const MAX_TERMS: u32 = 1_000_000;
    let (mut value, mut numerators, mut denominators) = (first, first, 0.0);
    for m in 1..MAX_TERMS {
        let (a, b) = terms(m.into());
        numerators = b + a / numerators;
        denominators = 1.0 / (b + a * denominators);
        let step = numerators * denominators;
        value *= step;
        if (step - 1.0).abs() <= 2.0 * f64::EPSILON {
            break;
        }
    }
    value
}

/// Returns the regularised incomplete gamma functions P(a, x) and Q(a, x).
pub(super) fn incomplete_gamma(a: f64, x: f64) -> Tails {
    let factor = if x > 0.0 { poisson_term(a, x) } else { 0.0 };
    if factor == 0.0 {
        return Tails::of_lower(if x < a { 0.0 } else { 1.0 });
    }
    if x < a + 1.0 {
        let (mut sum, mut term, mut divisor) = (1.0, 1.0, a);
        while term > sum * f64::EPSILON / 4.0 {
            divisor += 1.0;
            term *= x / divisor;
            sum += term;
        }
        return Tails::of_lower(factor * sum);
    }
    // Legendre's continued fraction.
    let fraction = continued_fraction(x - a + 1.0, |m| (m * (a - m), x - a + 2.0 * m + 1.0));
    Tails::of_lower(a * factor / fraction).mirrored()
}

/// Returns the regularised incomplete beta function I_x(a, b) and its complement. y is 1 - x.
pub(super) fn incomplete_beta(a: f64, b: f64, x: f64, y: f64) -> Tails {
    if a * y < b * x {
        return incomplete_beta(b, a, y, x).mirrored();
    }
    let factor = binomial_term(a, b, x, y) * (a * b / (a + b));
    if factor == 0.0 {
        return Tails::of_lower(0.0);
    }
    // DiDonato & Morris's continued fraction. It has x and y only in a form that stays accurate when
    // one parameter is large.
    let distance = a * y - b * x + 1.0;
    let fraction = continued_fraction(a * distance / (a + 1.0), |m| {
        let odd = a + 2.0 * m - 1.0;
        let shared = m * (b - m) * x / odd;
        let numerator = (a + m - 1.0) * (a + b + m - 1.0) * shared * x / odd;
        (numerator, m + shared + (a + m) * (distance + m * (1.0 + y)) / (odd + 2.0))
    });
    Tails::of_lower(factor / fraction)
}

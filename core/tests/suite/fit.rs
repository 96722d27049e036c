//! Goodness of fit, with every generator, across each distribution's accepted range.
//!
//! Each case is a χ² test against a distribution function in closed form or from `statrs`. The
//! same test must reject a twin whose parameters are slightly off, which shows that it has power.
//! Run with `--nocapture` to see the p-values.

use arng_core::*;
use statrs::function::{beta::beta_reg, gamma::gamma_lr, gamma::gamma_ur};

use crate::catalogue::{Shared, draw, shared};

const COUNT: usize = 300_000;

/// The significance level of one test. With under 1,000 tests, correct samplers pass them all 99
/// times in 100.
pub const LEVEL: f64 = 1e-5;

/// Returns the bin edges: quantiles of a pilot sample, which are closer together in the tails.
fn edges(distribution: &Shared) -> Vec<f64> {
    let mut pilot = draw(GeneratorKind::Philox, 999, distribution.clone(), COUNT);
    pilot.sort_by(f64::total_cmp);
    let tail = [0.0003, 0.002, 0.01];
    let fractions = tail
        .into_iter()
        .chain((1..20).map(|i| f64::from(i) / 20.0))
        .chain(tail.into_iter().rev().map(|p| 1.0 - p));
    let mut edges: Vec<f64> =
        fractions.map(|fraction| pilot[(fraction * COUNT as f64) as usize]).collect();
    // Where f64 cannot tell samples apart, rounding decides on which side of an edge they fall.
    let continuous = pilot.iter().any(|x| x.fract() != 0.0);
    edges.retain(|x| !continuous || x.abs() > 1e-300 && !(1.0 - 1e-13..=1.0).contains(x));
    edges.retain(|x| *x < pilot[COUNT - 10]);
    edges.dedup();
    edges
}

pub fn p_value(samples: &[f64], edges: &[f64], cdf: &impl Fn(f64) -> f64) -> f64 {
    let mut counts = vec![0.0; edges.len() + 1];
    for x in samples {
        counts[edges.partition_point(|edge| edge < x)] += 1.0;
    }
    let mut below = 0.0;
    let mut statistic = 0.0;
    for (count, through) in counts.iter().zip(edges.iter().map(|edge| cdf(*edge)).chain([1.0])) {
        let expected = (through - below) * samples.len() as f64;
        assert!(expected >= 5.0, "a bin expects only {expected}");
        statistic += (count - expected).powi(2) / expected;
        below = through;
    }
    gamma_ur(edges.len() as f64 / 2.0, statistic / 2.0)
}

/// Checks that `right` fits `cdf` and that `wrong` does not. If `bin_edges` is empty, the edges
/// come from a pilot sample.
#[track_caller]
fn check_at(mut bin_edges: Vec<f64>, right: Shared, wrong: Shared, cdf: impl Fn(f64) -> f64) {
    let line = std::panic::Location::caller().line();
    if bin_edges.is_empty() {
        bin_edges = edges(&right);
    }
    for &kind in GeneratorKind::ALL {
        let fit = p_value(&draw(kind, 12345, right.clone(), COUNT), &bin_edges, &cdf);
        let misfit = p_value(&draw(kind, 12345, wrong.clone(), COUNT), &bin_edges, &cdf);
        println!("line {line}, {kind:>10}: p = {fit:.3}, and {misfit:.1e} when slightly wrong");
        assert!(fit > LEVEL, "{kind}: p = {fit:e} for {right:?}");
        assert!(misfit < LEVEL, "{kind}: p = {misfit:e} for the wrong {wrong:?}");
    }
}

#[track_caller]
fn check<D: Distribution + 'static>(
    right: Result<D, ParameterError>,
    wrong: Result<D, ParameterError>,
    cdf: impl Fn(f64) -> f64,
) {
    check_at(Vec::new(), shared(right), shared(wrong), cdf);
}

pub fn phi(z: f64) -> f64 {
    libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0
}

/// Beyond a shape of 1e5, Wilson and Hilferty's approximation is good to 1e-7.
pub fn gamma_cdf(shape: f64, x: f64) -> f64 {
    match shape {
        // `statrs` takes such an x for zero. The series' first term is exact here.
        _ if x < 1e-12 => (shape * x.ln() - libm::lgamma(shape + 1.0)).exp(),
        ..1e5 => gamma_lr(shape, x),
        _ => phi(((x / shape).cbrt() - 1.0 + 1.0 / (9.0 * shape)) * (9.0 * shape).sqrt()),
    }
}

const SCALES: [f64; 3] = [1e-100, 2.5, 9e99];

#[test]
fn uniform_and_triangular() {
    for (min, max) in [(0.0, 1.0), (-1e100, 1e100), (1e-100, 3e-100), (1e6, 1e6 + 1.0)] {
        let width = max - min;
        check(Uniform::new(min, max), Uniform::new(min, max - 0.003 * width), |x| {
            (x - min) / width
        });
        for peak in [0.0, 0.25, 1.0] {
            let other = if peak < 1.0 { peak + 0.02 } else { 0.98 };
            check(
                Triangular::new(min, min + peak * width, max),
                Triangular::new(min, min + other * width, max),
                |x| {
                    let x = (x - min) / width;
                    if x < peak { x * x / peak } else { 1.0 - (1.0 - x).powi(2) / (1.0 - peak) }
                },
            );
        }
    }
}

#[test]
fn exponential_and_hyperexponential() {
    for mean in SCALES {
        let cdf = |x: f64| -(-x / mean).exp_m1();
        check(Exponential::with_mean(mean), Exponential::with_mean(mean * 1.025), cdf);
        check(Exponential::with_rate(1.0 / mean), Exponential::with_rate(0.975 / mean), cdf);
        let ziggurat = |mean| Exponential::with_mean(mean).map(Exponential::ziggurat);
        check(ziggurat(mean), ziggurat(mean * 1.025), cdf);
    }
    for (mean, scv) in [(1e-100, 1.0_f64), (2.0, 4.0), (9e99, 100.0), (1.0, 1e6)] {
        let p = (1.0 + ((scv - 1.0) / (scv + 1.0)).sqrt()) / 2.0;
        check(Hyperexponential::new(mean, scv), Hyperexponential::new(mean * 1.03, scv), |x| {
            1.0 - p * (-2.0 * p * x / mean).exp() - (1.0 - p) * (-2.0 * (1.0 - p) * x / mean).exp()
        });
    }
}

#[test]
fn normal_and_lognormal() {
    for (mean, sd) in [(0.0, 1.0), (-1e100, 1e100), (0.0, 1e-300), (1e9, 1.0)] {
        check(Normal::new(mean, sd), Normal::new(mean, sd * 0.98), |x| phi((x - mean) / sd));
        let ziggurat = |sd| Normal::new(mean, sd).map(Normal::ziggurat);
        check(ziggurat(sd), ziggurat(sd * 0.98), |x| phi((x - mean) / sd));
    }
    for (mu, sigma) in [(0.5, 0.25), (-250.0, 50.0), (250.0, 50.0), (3.0, 1e-6)] {
        check(Lognormal::new(mu, sigma), Lognormal::new(mu, sigma * 0.98), |x| {
            phi((x.ln() - mu) / sigma)
        });
    }
    for (mean, ratio) in [(1e-100, 1e6_f64), (0.64, 1.5), (1e100, 1e-5)] {
        let variance = (ratio * ratio).ln_1p();
        let off = if ratio > 100.0 { 0.85 } else { 0.97 };
        check(
            Lognormal::with_mean(mean, ratio * mean),
            Lognormal::with_mean(mean, off * ratio * mean),
            |x| phi(((x / mean).ln() + variance / 2.0) / variance.sqrt()),
        );
    }
}

#[test]
fn weibull_and_pareto() {
    for (shape, scale) in [(0.1, 1e-100), (0.1, 1e100), (1.5, 3.0), (1e6, 1e-100), (1e6, 1e100)] {
        let other = if shape < 1.0 { shape * 1.025 } else { shape * 0.975 };
        check(Weibull::new(shape, scale), Weibull::new(other, scale), |x| {
            -(-(x / scale).powf(shape)).exp_m1()
        });
        check(Pareto::new(shape, scale), Pareto::new(other, scale), |x| {
            1.0 - (scale / x).powf(shape)
        });
    }
}

#[test]
fn gamma_and_erlang() {
    let cases = [
        (1e-3, 1e100),
        (0.05, 1.0),
        (0.999, 1e-100),
        (1.0, 1.0),
        (2.5, 1e100),
        (1e3, 1e3),
        (1e12, 1e-100),
    ];
    for (shape, scale) in cases {
        let other = shape - 0.025 * f64::min(shape, shape.sqrt());
        let cdf = |x: f64| match x / scale {
            ..1e-200 => (shape * (x.ln() - scale.ln()) - libm::lgamma(shape + 1.0)).exp(),
            x => gamma_cdf(shape, x),
        };
        check(Gamma::new(shape, scale), Gamma::new(other, scale), cdf);
    }
    // All but 0.07% of these samples are too small for an f64.
    let right = shared(Gamma::new(1e-6, 1.0));
    let wrong = shared(Gamma::new(1.6e-6, 1.0));
    check_at(vec![1e-300, 1e-150], right, wrong, |x| gamma_cdf(1e-6, x));

    for (k, mean) in [(1, 1e-100), (5, 1.5), (1_000_000_000_000, 9e99)] {
        let shape = k as f64;
        check(Gamma::erlang(k, mean), Gamma::erlang(k, mean * (1.0 + 0.025 / shape.sqrt())), |x| {
            gamma_cdf(shape, x / mean * shape)
        });
    }
}

#[test]
fn beta() {
    for (a, b) in [(2.0, 5.0), (1.0, 1.0), (0.5, 0.5), (0.2, 40.0), (3.0, 0.3), (500.0, 900.0)] {
        let other = a + 0.04 * f64::min(a, a.sqrt());
        check(Beta::new(a, b), Beta::new(other, b), |x| match x {
            ..1e-12 => (a * x.ln() - a.ln() - statrs::function::beta::ln_beta(a, b)).exp(),
            _ => beta_reg(a, b, x),
        });
    }
    // In the limits: a normal, a scaled gamma, and two atoms with power tails.
    check(Beta::new(1e12, 1e12), Beta::new(1e12 - 4e4, 1e12), |x| phi((x - 0.5) * 8e12_f64.sqrt()));
    check(Beta::new(0.5, 1e12), Beta::new(0.515, 1e12), |x| gamma_cdf(0.5, x * 1e12));
    for a in [1e-6, 1e-4] {
        let right = shared(Beta::new(a, a));
        let wrong = shared(Beta::new(a * 1.04, a));
        check_at(vec![1e-300, 1e-100, 0.5], right, wrong, |x| (x / (1.0 - x)).powf(a) / 2.0);
    }
}

#[test]
fn integer_bernoulli_and_geometric() {
    let widest = 4_000_000_000_000_000;
    for (min, max) in
        [(0, 1), (-3, 8), (1, 1 << 24), (0, 1 << 24), (-widest, widest), (widest - 9, widest)]
    {
        let count = max - min + 1;
        check(Integer::new(min, max), Integer::new(min, max - (count / 300).max(1)), |x| {
            (x - min as f64 + 1.0) / count as f64
        });
    }
    for (p, other) in [(0.001, 0.0015), (0.3, 0.307), (0.999, 0.9985)] {
        check(Bernoulli::new(p), Bernoulli::new(other), |_| 1.0 - p);
    }
    for (p, other) in [(1e-12, 1.025e-12), (0.1, 0.1025), (0.999, 0.9985)] {
        check(Geometric::new(p), Geometric::new(other), |k| -((k + 1.0) * f64::ln_1p(-p)).exp_m1());
    }
}

#[test]
fn poisson() {
    for mean in [0.001, 1.0, 5.0, 16.0, 16.001, 37.3, 1000.0, 1e7, 1e12] {
        check(Poisson::new(mean), Poisson::new(mean - 0.025 * f64::sqrt(mean)), |k| {
            1.0 - gamma_cdf(k + 1.0, mean)
        });
    }
}

#[test]
fn binomial() {
    let trillion = 1_000_000_000_000;
    let cases = [
        (1, 0.5),
        (20, 0.3),
        (63, 0.5),
        (64, 0.5),
        (64, 0.25),
        (65, 0.25),
        (100, 0.9),
        (1000, 0.7),
        (16_000_000, 3e-10),
        (trillion, 1.6e-11),
        (trillion, 4e-11),
        (trillion, 1.0 - 1e-10),
        (trillion, 0.5),
    ];
    for (n, p) in cases {
        let trials = n as f64;
        let q: f64 = 1.0 - p;
        let other = p + 0.025 * (p * q / trials).sqrt();
        // The last three arms are limits that are good to 1e-9 where they are used.
        check(Binomial::new(n, p), Binomial::new(n, other), |k| match n {
            ..=1000 => beta_reg(trials - k, k + 1.0, q),
            _ if p < 1e-9 => gamma_ur(k + 1.0, trials * p),
            _ if q < 1e-9 => gamma_lr(trials - k, trials * q),
            _ => phi((k + 0.5 - trials * p) / (trials * p * q).sqrt()),
        });
    }
}

#[test]
fn discrete_and_empirical() {
    for (count, unit) in [(2, 1.0), (16, 1e-100), (17, 1e95), (5000, 1.0)] {
        // Value i has weight i, and they are given in reverse.
        let pairs = |extra: f64| {
            (1..=count)
                .rev()
                .map(|i| (f64::from(i), (f64::from(i) + extra) * unit))
                .collect::<Vec<_>>()
        };
        let count = f64::from(count);
        check(Discrete::new(pairs(0.0)), Discrete::new(pairs(0.05 * count)), |x| {
            x * (x + 1.0) / (count * (count + 1.0))
        });
    }
    for count in [2, 100, 100_000] {
        let data = |count: i32| (1..=count).rev().map(f64::from).collect::<Vec<_>>();
        check(
            Empirical::new(data(count)),
            Empirical::new(data(count - (count / 300).max(1))),
            |x| x / f64::from(count),
        );
    }
}

#[test]
fn a_distribution_of_rand_distr_through_the_keyed_generator() {
    let cauchy = |scale: f64| -> Shared {
        let cauchy = rand_distr::Cauchy::new(0.0, scale).unwrap();
        std::sync::Arc::new(FromRng::new(move |rng| rand_distr::Distribution::sample(&cauchy, rng)))
    };
    check_at(Vec::new(), cauchy(1.0), cauchy(1.04), |x| 0.5 + x.atan() / std::f64::consts::PI);
}

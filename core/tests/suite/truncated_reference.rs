//! Truncated distributions against means, quantiles and probabilities computed with mpmath.

use arng_core::*;
use serde_json::Value;

use crate::catalogue::{Shared, draw, shared};

fn numbers(array: &Value) -> Vec<f64> {
    array.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

fn reference() -> Value {
    serde_json::from_str(include_str!("../reference/truncated.json")).unwrap()
}

fn parent(case: &Value) -> Shared {
    match (case["law"].as_str().unwrap(), &numbers(&case["parameters"])[..]) {
        ("uniform", &[min, max]) => shared(Uniform::new(min, max)),
        ("exponential", &[mean]) => shared(Exponential::with_mean(mean)),
        ("normal", &[mean, sd]) => shared(Normal::new(mean, sd)),
        ("lognormal", &[mu, sigma]) => shared(Lognormal::new(mu, sigma)),
        ("weibull", &[shape, scale]) => shared(Weibull::new(shape, scale)),
        ("pareto", &[shape, scale]) => shared(Pareto::new(shape, scale)),
        ("triangular", &[min, mode, max]) => shared(Triangular::new(min, mode, max)),
        ("gamma", &[shape, scale]) => shared(Gamma::new(shape, scale)),
        ("beta", &[alpha, beta]) => shared(Beta::new(alpha, beta)),
        ("hyperexponential", &[mean, scv]) => shared(Hyperexponential::new(mean, scv)),
        ("integer", &[min, max]) => shared(Integer::new(min as i64, max as i64)),
        ("geometric", &[p]) => shared(Geometric::new(p)),
        ("poisson", &[mean]) => shared(Poisson::new(mean)),
        ("binomial", &[n, p]) => shared(Binomial::new(n as u64, p)),
        other => panic!("{other:?}"),
    }
}

/// Returns the name, the distribution and the entry `key` of each case that has such an entry.
fn cases(key: &str) -> Vec<(String, Shared, Value)> {
    let reference = reference();
    let with_key =
        reference["cases"].as_array().unwrap().iter().filter(|case| !case[key].is_null());
    let cases: Vec<_> = with_key
        .map(|case| {
            let min = case["min"].as_f64().unwrap_or(f64::NEG_INFINITY);
            let max = case["max"].as_f64().unwrap_or(f64::INFINITY);
            let name = format!("{} {} in {min:?}..={max:?}", case["law"], case["parameters"]);
            (name, shared(Truncated::new(parent(case), min..=max)), case[key].clone())
        })
        .collect();
    assert!(cases.len() > 40);
    cases
}

#[test]
fn means_match() {
    let mut worst = 0f64;
    for (name, distribution, expected) in cases("mean") {
        let error = (distribution.mean().unwrap() / expected.as_f64().unwrap() - 1.0).abs();
        let is_zero = expected.as_f64().unwrap().abs() < 1e-100;
        if is_zero {
            assert!(distribution.mean().unwrap().abs() < 1e-14, "{name}");
        } else {
            assert!(error < 1e-12, "{name}: {error:e}");
            worst = worst.max(error);
        }
    }
    println!("largest relative error of a mean: {worst:e}");
}

/// A sample must be within 1e-13 of the quantile of a number within two spacings of its uniform.
#[test]
fn quantiles_match() {
    let uniforms = numbers(&reference()["uniforms"]);
    let mut worst = 0f64;
    for (name, distribution, expected) in cases("quantiles") {
        assert!(distribution.is_inversion(), "{name}");
        let expected = numbers(&expected);
        let interquantile = expected[7] - expected[3];
        for (&u, &expected) in uniforms.iter().zip(&expected) {
            let min_uniform = f64::EPSILON / 2.0;
            let spacings = 2.0 * f64::EPSILON;
            let mut samples =
                [(u - spacings).max(min_uniform), (u + spacings).min(1.0 - min_uniform)];
            distribution.transform(Simd::best(), &mut samples);
            let miss = (samples[0] - expected).max(expected - samples[1]);
            let is_positive = *distribution.support().start() >= 0.0;
            let size =
                if is_positive && u > 0.01 { expected } else { expected.abs().max(interquantile) };
            // The outermost uniforms have no neighbour beyond, and stand for a wide range of values.
            if u == min_uniform || u == 1.0 - min_uniform {
                assert!(miss / size < 0.03, "{name} at {u}: {samples:?}, not {expected}");
            } else {
                assert!(miss / size < 1e-13, "{name} at {u}: {samples:?}, not {expected}");
                worst = worst.max(miss / size);
            }
        }
    }
    println!("largest relative error of a quantile: {worst:e}");
}

#[test]
fn samples_fit_their_distribution_function() {
    const COUNT: usize = 1_000_000;
    for (seed, (name, distribution, points)) in (1..).zip(cases("cdf")) {
        let samples = draw(GeneratorKind::Philox, seed, distribution.clone(), COUNT);
        let support = distribution.support();
        assert!(samples.iter().all(|sample| support.contains(sample)), "{name}");
        for point in points.as_array().unwrap() {
            let [x, p] = numbers(point)[..] else { panic!("{point}") };
            let fraction =
                samples.iter().filter(|sample| **sample <= x).count() as f64 / COUNT as f64;
            let error = (p * (1.0 - p) / COUNT as f64).sqrt();
            assert!((fraction - p).abs() <= 4.5 * error, "{name} at {x}: {fraction}, not {p}");
        }
    }
}

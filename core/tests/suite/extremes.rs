//! Extreme parameters and extreme uniforms.

use arng_core::*;

use crate::catalogue::{Shared, draw, everything, shared};

const MIN_UNIFORM: f64 = f64::EPSILON / 2.0;

/// Returns each distribution at every corner of its accepted range of parameters.
pub fn corners() -> Vec<Shared> {
    let mut all: Vec<Shared> = everything().into_iter().map(|entry| entry.1).collect();
    for scale in [1e-100, 1e100] {
        all.extend([shared(Exponential::with_mean(scale)), shared(Exponential::with_rate(scale))]);
        all.extend([0.0, 1e6 * scale].map(|sd| shared(Lognormal::with_mean(scale, sd))));
        all.extend([0.1, 1e6].map(|shape| shared(Weibull::new(shape, scale))));
        all.extend([0.1, 1e6].map(|shape| shared(Pareto::new(shape, scale))));
        all.extend([1e-6, 0.999, 1.0, 1e12].map(|shape| shared(Gamma::new(shape, scale))));
        all.extend([1, 1_000_000_000_000].map(|k| shared(Gamma::erlang(k, scale))));
        all.extend([1.0, 1e6].map(|scv| shared(Hyperexponential::new(scale, scv))));
    }
    for (min, max) in [(-1e100, 1e100), (5.0, 5.0), (0.0, 5e-324), (-1e100, 0.1), (0.1, 0.3)] {
        all.push(shared(Uniform::new(min, max)));
        all.extend([min, max].map(|mode| shared(Triangular::new(min, mode, max))));
        all.extend([0.0, 1e100].map(|sd| shared(Normal::new(min, sd))));
    }
    for (mu, sigma) in [(-250.0, 50.0), (250.0, 50.0), (250.0, 0.0)] {
        all.push(shared(Lognormal::new(mu, sigma)));
    }
    for alpha in [1e-6, 1e-4, 1.0, 1e12] {
        all.extend([1e-6, 1e-4, 1.0, 1e12].map(|beta| shared(Beta::new(alpha, beta))));
    }
    for p in [0.0, 1e-300, 3e-10, 0.5, 0.5 + 1e-9, 1.0 - MIN_UNIFORM, 1.0] {
        all.push(shared(Bernoulli::new(p)));
        all.extend(
            [0, 1, 32, 63, 64, 1 << 31, 1_000_000_000_000].map(|n| shared(Binomial::new(n, p))),
        );
    }
    all.extend([1e-12, 1.0 - MIN_UNIFORM, 1.0].map(|p| shared(Geometric::new(p))));
    all.extend([0.0, 1e-300, 16.0, 16.001, 1e12].map(|mean| shared(Poisson::new(mean))));
    let widest = 4_000_000_000_000_000;
    for (min, max) in
        [(7, 7), (0, 2), (1, 1 << 24), (0, 1 << 24), (widest - 2, widest), (-widest, widest)]
    {
        all.push(shared(Integer::new(min, max)));
    }
    all.push(shared(Discrete::new([(-9.0, 0.0), (1.0, 0.1), (2.0, 0.2), (9.0, 0.0)])));
    all.push(shared(Empirical::new([4.0])));
    all
}

#[test]
fn extreme_uniforms_give_finite_samples_inside_the_support() {
    let choices = [MIN_UNIFORM, 0.5, 1.0 - MIN_UNIFORM];
    for distribution in corners() {
        let per_sample = distribution.uniforms().max(1) as u32;
        let count = 3usize.pow(per_sample).max(50);
        let digit =
            |index: usize| index / per_sample as usize / 3usize.pow(index as u32 % per_sample) % 3;
        for simd in Simd::available() {
            let mut values: Vec<f64> =
                (0..count * per_sample as usize).map(|i| choices[digit(i)]).collect();
            distribution.transform(simd, &mut values);
            for sample in &values[..count] {
                assert!(
                    sample.is_finite() && distribution.support().contains(sample),
                    "{sample} of {distribution:?}"
                );
            }
        }
    }
}

#[test]
fn inversions_increase() {
    for distribution in corners().into_iter().filter(|distribution| distribution.is_inversion()) {
        let mut values: Vec<f64> = (0..=10_000)
            .map(|i| (f64::from(i) / 1e4).clamp(MIN_UNIFORM, 1.0 - MIN_UNIFORM))
            .collect();
        distribution.transform(Simd::best(), &mut values);
        assert!(values.is_sorted(), "{distribution:?}");
    }
}

#[test]
fn certain_outcomes_are_certain() {
    let cases = [
        (shared(Bernoulli::new(0.0)), 0.0),
        (shared(Bernoulli::new(1.0)), 1.0),
        (shared(Geometric::new(1.0)), 0.0),
        (shared(Poisson::new(0.0)), 0.0),
        (shared(Binomial::new(1 << 31, 1e-300)), 0.0),
        (shared(Binomial::new(1 << 31, 1.0)), 2_147_483_648.0),
        (shared(Binomial::new(5, 1.0)), 5.0),
        (shared(Binomial::new(0, 0.7)), 0.0),
        (shared(Normal::new(4.0, 0.0)), 4.0),
        (shared(Discrete::new([(1.0, 0.0), (2.0, 3.0), (3.0, 0.0)])), 2.0),
    ];
    for (distribution, certain) in cases {
        let mut values = [MIN_UNIFORM, 0.3, 1.0 - MIN_UNIFORM];
        distribution.transform(Simd::best(), &mut values);
        assert_eq!(values.map(f64::to_bits), [f64::to_bits(certain); 3], "{distribution:?}");
    }
}

#[test]
fn a_beta_of_tiny_shapes_lands_at_both_ends() {
    let samples = draw(GeneratorKind::Philox, 1, Beta::new(1e-4, 1e-4).unwrap(), 100_000);
    let low = samples.iter().filter(|x| **x < 1e-6).count();
    let high = samples.iter().filter(|x| **x > 1.0 - 1e-6).count();
    assert!(low + high > 99_700 && low.abs_diff(high) < 1400, "{low} and {high}");
}

#[test]
fn stated_means_are_the_means_of_the_samples() {
    for (name, distribution) in everything() {
        let samples = draw(GeneratorKind::Philox, 3, distribution.clone(), 400_000);
        let count = samples.len() as f64;
        let mean = samples.iter().sum::<f64>() / count;
        let error = samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>().sqrt() / count;
        assert!(
            (mean - distribution.mean().unwrap()).abs() <= 4.0 * error + 1e-10,
            "{name}: {mean}"
        );
    }
    assert_eq!(Pareto::new(0.9, 1.0).unwrap().mean(), Some(f64::INFINITY));
}

#[test]
fn bad_parameters_are_refused_by_name() {
    type Make = fn(f64) -> Option<ParameterError>;
    let cases: &[(&str, Make, &[f64])] = &[
        ("value", |x| Constant::new(x).err(), &[1e101]),
        ("min", |x| Uniform::new(x, 1.0).err(), &[-1e101]),
        ("max", |x| Uniform::new(0.0, x).err(), &[-1.0]),
        ("mean", |x| Exponential::with_mean(x).err(), &[0.0, -1.0]),
        ("rate", |x| Exponential::with_rate(x).err(), &[0.0, -1.0]),
        ("mean", |x| Normal::new(x, 1.0).err(), &[]),
        ("sd", |x| Normal::new(0.0, x).err(), &[-1.0]),
        ("mu", |x| Lognormal::new(x, 1.0).err(), &[251.0]),
        ("sigma", |x| Lognormal::new(0.0, x).err(), &[-1.0, 51.0]),
        ("mean", |x| Lognormal::with_mean(x, 1.0).err(), &[0.0]),
        ("sd", |x| Lognormal::with_mean(1.0, x).err(), &[-1.0, 2e6]),
        ("shape", |x| Weibull::new(x, 1.0).err(), &[0.09]),
        ("scale", |x| Weibull::new(1.0, x).err(), &[0.0]),
        ("shape", |x| Pareto::new(x, 1.0).err(), &[0.09]),
        ("scale", |x| Pareto::new(1.0, x).err(), &[0.0]),
        ("mode", |x| Triangular::new(0.0, x, 1.0).err(), &[-0.1, 1.1]),
        ("shape", |x| Gamma::new(x, 1.0).err(), &[0.0, 2e12]),
        ("scale", |x| Gamma::new(1.0, x).err(), &[0.0]),
        ("k", |x| Gamma::erlang(x as u64, 1.0).err(), &[0.0]),
        ("mean", |x| Gamma::erlang(1, x).err(), &[0.0]),
        ("alpha", |x| Beta::new(x, 1.0).err(), &[0.0]),
        ("beta", |x| Beta::new(1.0, x).err(), &[0.0]),
        ("mean", |x| Hyperexponential::new(x, 2.0).err(), &[0.0]),
        ("scv", |x| Hyperexponential::new(1.0, x).err(), &[0.9]),
        ("max", |x| Integer::new(1, x as i64).err(), &[0.0]),
        ("p", |x| Bernoulli::new(x).err(), &[-0.1, 1.1]),
        ("p", |x| Geometric::new(x).err(), &[0.0, 1.1]),
        ("p", |x| Binomial::new(5, x).err(), &[-0.1, 1.1]),
        ("mean", |x| Poisson::new(x).err(), &[-1.0, 1e306]),
        ("values", |x| Discrete::new([(x, 1.0)]).err(), &[]),
        ("weights", |x| Discrete::new([(1.0, x)]).err(), &[0.0, -1.0]),
        ("values", |x| Empirical::new([1.0, x]).err(), &[]),
    ];
    for (parameter, make, values) in cases {
        for &value in values.iter().chain(&[f64::NAN, f64::INFINITY, f64::NEG_INFINITY]) {
            assert_eq!(make(value).map(|error| error.parameter()), Some(*parameter), "{value}");
        }
    }
    assert!(Discrete::new([]).is_err() && Empirical::new([]).is_err());
    assert!(Binomial::new(u64::MAX, 0.5).is_err() && Integer::new(i64::MIN, 0).is_err());
    assert_eq!(
        Poisson::new(1e306).unwrap_err().to_string(),
        "poisson: `mean` is 1e306, but must be from 0 to 1e12"
    );
}

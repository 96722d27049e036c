//! Truncated distributions: their bounds, their nesting, and what they refuse.

use std::ops::{Bound, RangeBounds};

use arng_core::*;
use proptest::prelude::*;
use proptest::sample::select;

use crate::catalogue::{Shared, catalogue, draw, named, shared, wrapped};
use crate::extremes::corners;

const INF: f64 = f64::INFINITY;
const MIN_UNIFORM: f64 = f64::EPSILON / 2.0;

fn samples(distribution: &Shared, seed: u64, count: usize) -> Vec<f64> {
    draw(GeneratorKind::Philox, seed, distribution.clone(), count)
}

/// Returns the two-sample Kolmogorov-Smirnov statistic, scaled so that it exceeds 2.5 with
/// probability 1e-5.
fn distance(mut first: Vec<f64>, mut second: Vec<f64>) -> f64 {
    first.sort_by(f64::total_cmp);
    second.sort_by(f64::total_cmp);
    let cdf = |of: &[f64], x: f64| of.partition_point(|y| *y <= x) as f64 / of.len() as f64;
    let gaps = first.iter().chain(&second).map(|x| (cdf(&first, *x) - cdf(&second, *x)).abs());
    gaps.fold(0.0, f64::max) / (1.0 / first.len() as f64 + 1.0 / second.len() as f64).sqrt()
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    /// Each layer shifts, and then truncates at two of the samples, so that bounds fall on atoms.
    #[test]
    fn any_nesting_has_the_law_of_discarding_samples(
        (name, mut distribution) in select(catalogue()),
        layers in prop::collection::vec(
            (select(&[0.0, 0.1, -0.7, 3.0][..]), 0.0..0.35, 0.65..1.0, any::<bool>()), 1..4),
    ) {
        // Shifted, most of this one's samples round to the shift itself.
        prop_assume!(!name.starts_with("gamma(shape=0.05"));
        for (by, from, to, is_open) in layers {
            let parent = shared(Shifted::new(distribution, by));
            let mut plain = samples(&parent, 1, 8000);
            plain.sort_by(f64::total_cmp);
            let [min, max] = [from, to].map(|fraction: f64| plain[(fraction * 8000.0) as usize]);
            let end = if is_open && min < max { Bound::Excluded(max) } else { Bound::Included(max) };
            let bounds = (Bound::Included(min), end);
            plain.retain(|x| bounds.contains(x));

            distribution = shared(Truncated::new(parent.clone(), bounds));
            let drawn = samples(&distribution, 2, 8000);
            prop_assert!(drawn.iter().all(|x| bounds.contains(x)));
            prop_assert!(distribution.is_inversion() || !parent.is_inversion());
            let mean = drawn.iter().sum::<f64>() / 8000.0;
            let error = drawn.iter().map(|x| (x - mean).powi(2)).sum::<f64>().sqrt() / 8000.0;
            prop_assert!((mean - distribution.mean().unwrap()).abs() <= 5.0 * error + 1e-11);
            prop_assert!(distance(plain, drawn) < 2.5);
        }
    }
}

#[test]
fn every_corner_is_refused_or_has_samples_that_agree_with_its_mean() {
    let ends = [
        -INF,
        -1e100,
        -1.0,
        0.0,
        5e-324,
        1e-280,
        1e-100,
        0.3,
        1.0 - MIN_UNIFORM,
        1.0,
        1.0 + 1e-9,
        50.0,
        1e15,
        1e100,
        f64::MAX,
        INF,
    ];
    let mut accepted = 0;
    for parent in corners() {
        // Setting up one of these sums 1e7 terms.
        let is_slow = parent.decimal_places() == Some(0) && parent.mean().unwrap() > 1e9;
        let ends = ends.iter().step_by(if is_slow { 5 } else { 1 });
        for (&min, &max) in ends.clone().flat_map(|min| ends.clone().map(move |max| (min, max))) {
            let Ok(truncated) = Truncated::new(parent.clone(), min..=max) else { continue };
            accepted += 1;
            let name = || format!("{parent:?} in {min:e}..={max:e}");
            let support = truncated.support();
            let mean = truncated.mean().unwrap();
            assert!(min <= *support.start() && *support.end() <= max, "{}", name());
            assert!(support.contains(&mean), "{}", name());

            let per_sample = truncated.uniforms().max(1);
            let mut extremes =
                [MIN_UNIFORM, MIN_UNIFORM, 0.5, 1.0 - MIN_UNIFORM, 1.0 - MIN_UNIFORM, MIN_UNIFORM];
            truncated.transform(Simd::best(), &mut extremes);
            assert!(extremes[..6 / per_sample].iter().all(|x| x.is_finite()), "{}", name());

            // By Markov's inequality, at most a quarter lie 4 times as far from an end as the mean.
            let mut drawn = draw(GeneratorKind::Philox, 1, truncated, 200);
            drawn.sort_by(f64::total_cmp);
            let slack = 1e-12 * drawn[100].abs() + 1e-300;
            assert!(
                drawn[100] - support.start() <= 4.0 * (mean - support.start()) + slack,
                "{}",
                name()
            );
            assert!(
                mean == INF || support.end() - drawn[100] <= 4.0 * (support.end() - mean) + slack,
                "{}",
                name()
            );
        }
    }
    assert!(accepted > 5000, "{accepted}");
}

#[test]
fn a_range_that_cuts_nothing_changes_neither_law_nor_mean() {
    for parent in corners() {
        let whole = Truncated::new(parent.clone(), ..);
        let whole = shared(whole.map_err(|error| format!("{parent:?}: {error}")));
        let mean = whole.mean().unwrap();
        let expected = parent.mean().unwrap();
        let size = expected.abs().max(1e-17);
        assert!(mean == expected || (mean - expected).abs() < 1e-9 * size, "{parent:?}: {mean}");
        // Single precision hides where two methods round differently.
        let coarse =
            |of, seed| samples(of, seed, 4000).iter().map(|x| f64::from(*x as f32)).collect();
        assert!(distance(coarse(&parent, 1), coarse(&whole, 2)) < 2.5, "{parent:?}");
    }
}

/// Most of the mass of these lies within one `f64` of an end.
#[test]
fn a_bound_at_the_end_of_a_law_cuts_nothing() {
    let positive = (Bound::Excluded(0.0), Bound::Unbounded);
    let gamma = Truncated::new(Gamma::new(1e-4, 1.0).unwrap(), positive).unwrap();
    assert!((gamma.mean().unwrap() - 1e-4).abs() < 1e-16);

    let beta = Shifted::new(Beta::new(1.0, 0.01).unwrap(), 0.4).unwrap();
    let mean = Truncated::new(beta, ..=1.4).unwrap().mean().unwrap();
    assert!((mean - (0.4 + 1.0 / 1.01)).abs() < 1e-12, "{mean}");
}

#[test]
fn a_steep_geometric_has_the_mean_of_its_two_values() {
    let mean = Truncated::new(Geometric::new(0.75).unwrap(), 2.0..=3.0).unwrap().mean().unwrap();
    assert!((mean - 2.2).abs() < 1e-15, "{mean}");
}

#[test]
fn supports_are_tight() {
    let support = |name, min, max| Truncated::new(named(name), min..=max).unwrap().support();
    assert_eq!(support("poisson(mean=5)", 0.5, 7.5), 1.0..=7.0);
    assert_eq!(support("discrete(3 values)", 0.0, 99.0), 2.5..=5.0);
    assert_eq!(support("discrete(40 values)", -1.0, 10.0), 1.0..=9.0);
    assert_eq!(support("empirical(100 values)", 2.0, 50.0), 4.0..=49.0);
    assert_eq!(support("pareto(shape=2.5, scale=1)", 0.0, 9.0), 1.0..=9.0);
    assert_eq!(support("normal(mean=0, sd=1)", -5.0, 1.0), -5.0..=1.0);
    let far = support("normal(mean=0, sd=1)", 40.0, INF);
    assert!(*far.start() == 40.0 && (40.9..41.0).contains(far.end()), "{far:?}");

    let open = (Bound::Excluded(0.0), Bound::Excluded(4.0));
    assert_eq!(Truncated::new(named("poisson(mean=5)"), open).unwrap().support(), 1.0..=3.0);
    let certain = Truncated::new(Bernoulli::new(1e-300).unwrap(), 0.5..).unwrap();
    assert_eq!(draw(GeneratorKind::Philox, 1, certain, 9), [1.0; 9]);
}

#[test]
fn bad_ranges_are_refused_by_name() {
    for (name, min, max, parameter, words) in [
        ("normal(mean=0, sd=1)", f64::NAN, 1.0, "min", "a number"),
        ("normal(mean=0, sd=1)", 0.0, f64::NAN, "max", "a number"),
        ("normal(mean=0, sd=1)", INF, INF, "min", "a number"),
        ("normal(mean=0, sd=1)", 2.0, 1.0, "max", "at least `min`"),
        ("normal(mean=0, sd=1)", 1.0, 1.0, "min", "above 0"),
        ("normal(mean=0, sd=1)", 1e9, INF, "min", "accurately"),
        ("normal(mean=0, sd=1)", -INF, -1e60, "max", "accurately"),
        ("exponential(mean=2)", -INF, 0.0, "max", "above 0"),
        ("exponential(mean=2)", 1e20, INF, "min", "accurately"),
        ("uniform(min=1, max=2)", 2.0, 3.0, "min", "above 0"),
        ("constant(value=3)", -INF, 2.0, "max", "above 0"),
        ("poisson(mean=5)", 1.2, 1.8, "min", "above 0"),
        ("poisson(mean=5)", 1e16, INF, "min", "accurately"),
        ("binomial(n=20, p=0.3)", 21.0, INF, "min", "above 0"),
        ("discrete(3 values)", 3.0, 4.0, "min", "above 0"),
        ("discrete(40 values)", -INF, 0.0, "max", "1e-9"),
        ("empirical(100 values)", 5.0, 8.0, "min", "above 0"),
    ] {
        let error = Truncated::new(named(name), min..=max).unwrap_err();
        assert!(
            error.parameter() == parameter && error.to_string().contains(words),
            "{name}: {error}"
        );
    }
    assert!(Truncated::new(named("poisson(mean=5)"), 2.0..2.0).is_err());
    assert!(Truncated::new(Poisson::new(0.0).unwrap(), 1.0..).is_err());
    assert!(Truncated::new(Bernoulli::new(1.0).unwrap(), ..1.0).is_err());
    for name in ["poisson(mean=5)", "exponential(mean=2)", "empirical(100 values)"] {
        let inner = Truncated::new(named(name), ..=4.0).unwrap();
        assert!(Truncated::new(inner, 5.0..).is_err(), "{name}");
    }
    assert_eq!(
        Truncated::new(Uniform::STANDARD, 2.0..).unwrap_err().to_string(),
        "truncated: `min` is 2, but must be such that the range has a probability above 0"
    );
}

#[test]
fn a_quantile_function_is_truncated_and_other_functions_are_refused() {
    let square = FromQuantile::new(|u| u * u);
    let inner = Truncated::new(Declared::new(square, 1.0 / 3.0, 0.0..=1.0).unwrap(), 0.25..);
    let outer = Truncated::new(Shifted::new(inner.unwrap(), 1.0).unwrap(), ..=1.81).unwrap();
    let mut values = [0.25, 0.5];
    outer.transform(Simd::best(), &mut values);
    assert!((values[0] - 1.36).abs() < 1e-15 && (values[1] - 1.49).abs() < 1e-15, "{values:?}");
    assert_eq!(outer.mean(), None);

    assert!(Truncated::new(square, 1.0 - 1e-12..).is_err());
    assert!(Truncated::new(FromQuantile::new(|u| -u), -2.0..).is_err());
    let error = Truncated::new(FromUniforms::new(|[u]| u), 0.5..).unwrap_err();
    assert!(error.to_string().contains("FromQuantile"), "{error}");
}

#[test]
fn antithetic_and_truncated_commute() {
    let normal = Normal::new(1.0, 2.0).unwrap();
    let outside = shared(Antithetic::new(Truncated::new(normal, 0.0..).unwrap()));
    let inside = shared(Truncated::new(Antithetic::new(normal).unwrap(), 0.0..));
    assert_eq!(samples(&outside, 1, 100), samples(&inside, 1, 100));
    assert!(!inside.is_inversion());
}

#[test]
fn identities_differ_and_decimal_places_follow_the_kept_values() {
    // `Antithetic` has the parameters of its partner, and differs in every sample.
    let plain = wrapped().into_iter().filter(|entry| !entry.0.contains("antithetic"));
    let mut all: Vec<Shared> = plain.map(|entry| entry.1).collect();
    all.extend([2.0, 3.0].map(|sd| shared(Truncated::new(Normal::new(0.0, sd).unwrap(), 8.0..))));
    all.extend([2.0, 3.0].map(|by| shared(Shifted::new(Uniform::STANDARD, by))));
    let mut seen = Vec::new();
    for distribution in all {
        let mut identity = Vec::new();
        distribution.identify(&mut |number| identity.push(number));
        assert!(!seen.contains(&identity), "{distribution:?}");
        seen.push(identity);
    }

    let places = |name, min| Truncated::new(named(name), min..).unwrap().decimal_places();
    assert_eq!(places("poisson(mean=5)", 0.5), Some(0));
    assert_eq!(places("discrete(3 values)", 0.0), Some(1));
    assert_eq!(places("discrete(3 values)", 3.0), Some(0));
    assert_eq!(places("exponential(mean=2)", 1.0), None);
}

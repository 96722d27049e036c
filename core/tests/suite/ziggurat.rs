//! A ziggurat's wedges and tail hold under 1% of its samples, so they need a long test of their own.

use arng_core::*;

use crate::catalogue::draw;
use crate::fit::{LEVEL, p_value, phi};

/// Passes evenly spaced uniforms through `distribution`. The common path then adds no noise, so the
/// bins' counts are as close to the law as the rare path makes them.
fn worst_bin_error(distribution: &dyn Distribution, cdf: impl Fn(f64) -> f64) -> f64 {
    const COUNT: usize = 1 << 24;
    const BINS: usize = 256;
    let mut values: Vec<f64> = (0..COUNT).map(|i| (i as f64 + 0.5) / COUNT as f64).collect();
    distribution.transform(Simd::best(), &mut values);
    let mut counts = [0.0; BINS];
    for x in values {
        counts[(cdf(x) * BINS as f64) as usize] += 1.0;
    }
    counts
        .iter()
        .map(|count| (count * BINS as f64 / COUNT as f64 - 1.0_f64).abs())
        .fold(0.0, f64::max)
}

/// Accepting or rejecting every point in the wedges would put some bin out by over 1%.
#[test]
fn the_wedges_follow_the_density() {
    let exponential = Exponential::with_mean(1.0).unwrap().ziggurat();
    let normal = Normal::new(0.0, 1.0).unwrap().ziggurat();
    for error in [worst_bin_error(&exponential, |x| -(-x).exp_m1()), worst_bin_error(&normal, phi)]
    {
        assert!(error < 0.004, "{error}");
    }
}

#[test]
fn the_tails_follow_the_law() {
    const COUNT: usize = 40_000_000;
    let exponential = Exponential::with_mean(1.0).unwrap().ziggurat();
    let edges: Vec<f64> = (10..29).map(|half| f64::from(half) / 2.0).collect();
    let samples = draw(GeneratorKind::Ars, 1, exponential, COUNT);
    assert!(p_value(&samples, &edges, &|x| -(-x).exp_m1()) > LEVEL);

    let normal = Normal::new(0.0, 1.0).unwrap().ziggurat();
    let edges: Vec<f64> = (-24..=24).map(|fifth| f64::from(fifth) / 5.0).collect();
    let samples = draw(GeneratorKind::Ars, 2, normal, COUNT);
    assert!(p_value(&samples, &edges, &phi) > LEVEL);
}

#[test]
fn a_ziggurat_has_no_antithetic_partner() {
    assert!(Antithetic::new(Normal::new(0.0, 1.0).unwrap().ziggurat()).is_err());
}

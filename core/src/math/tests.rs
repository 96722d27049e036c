//! Measures each function's error against the platform's or `libm`'s, which are independent of
//! ours. Run with `--nocapture` to see the figures.

use std::println;

use rand::{RngExt, SeedableRng, rngs::SmallRng};

use super::*;

const POINTS: usize = 4_000_000;

fn max_error(mut error: impl FnMut(&mut SmallRng) -> f64) -> f64 {
    let mut rng = SmallRng::seed_from_u64(1);
    (0..POINTS).map(|_| error(&mut rng).abs()).max_by(f64::total_cmp).unwrap()
}

fn ulps(ours: f64, theirs: f64) -> f64 {
    ours.to_bits().abs_diff(theirs.to_bits()) as f64
}

// The platform's `ln` and `exp` are within 1 ulp, so 3 ulp from them is within 4 of the truth.
#[test]
fn ln_is_within_4_ulp() {
    let simd = Simd::scalar();
    let error = max_error(|rng| {
        let x = match rng.random_range(0..3) {
            0 => rng.random_range(0.25..4.0),
            1 => 1.0 + rng.random_range(-1.0..1.0) * rng.random_range(-36.0..-1.0_f64).exp(),
            _ => rng.random_range(-707.0..708.0_f64).exp(),
        };
        ulps(simd.ln(x), x.ln())
    });
    println!("ln: at most {error} ulp from the platform's");
    assert!(error <= 3.0);
    assert_eq!(simd.ln(1.0), 0.0);
}

#[test]
fn exp_is_within_4_ulp() {
    let simd = Simd::scalar();
    let error = max_error(|rng| {
        let size = [1e-9, 1.0, 40.0, EXP_LIMIT][rng.random_range(0..4)];
        let x = size * rng.random_range(-1.0..=1.0);
        ulps(simd.exp(x), x.exp())
    });
    println!("exp: at most {error} ulp from the platform's");
    assert!(error <= 3.0);
    assert_eq!(simd.exp(0.0), 1.0);
    assert!(simd.exp(-EXP_LIMIT).is_normal() && simd.exp(EXP_LIMIT).is_normal());
}

#[test]
fn ln_1p_keeps_small_arguments() {
    let error = max_error(|rng| {
        let x = rng.random_range(-1.0..1.0) * rng.random_range(-60.0..0.0_f64).exp();
        ulps(Simd::scalar().ln_1p(x), x.ln_1p())
    });
    assert!(error <= 4.0, "{error}");
}

/// Returns the relative error of our quantile of `u`, estimated by one Newton step towards the true
/// one.
fn quantile_error(u: f64) -> f64 {
    let x = Simd::scalar().normal_quantile(u);
    let scaled = x * core::f64::consts::FRAC_1_SQRT_2;
    let excess = match u {
        ..0.25 => libm::erfc(-scaled) / 2.0 - u,
        ..0.75 => libm::erf(scaled) / 2.0 - (u - 0.5),
        _ => (1.0 - u) - libm::erfc(scaled) / 2.0,
    };
    let density = (-x * x / 2.0).exp() / core::f64::consts::TAU.sqrt();
    excess / density / x
}

#[test]
fn normal_quantile_is_within_1e_14() {
    let error = max_error(|rng| {
        let small = rng.random_range(-36.7..-0.7_f64).exp();
        // The centre's rounding is worst at its edge.
        let edge = rng.random_range(0.00195..0.0022);
        let choices = [uniform_of(rng.random()), small, 1.0 - small, 0.5 + small, edge];
        quantile_error(choices[rng.random_range(0..5)])
    });
    println!("normal quantile: relative error at most {error:.2e}");
    assert!(error <= 1e-14);
    for extreme in [uniform_of(0), uniform_of(u64::MAX)] {
        assert!(quantile_error(extreme).abs() <= 1e-14);
        assert!(Simd::scalar().normal_quantile(extreme).abs() < NORMAL_LIMIT);
    }
}

#[test]
fn the_64_bit_rule_is_exact() {
    for word in [0, 1 << 12, 1 << 63, 0x0123_4567_89ab_cdef, u64::MAX] {
        assert_eq!(uniform_of(word), ((word >> 12) as f64 + 0.5) / (1u64 << 52) as f64);
    }
}
